"""Options with early exercise or cash dividends against QuantLib, and the fast ways against the slow."""

import json
from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from tailcast.models.instruments.american import American
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.european import European
from tailcast.models.instruments.grids import OptionValuer
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.instruments.with_dividends import WithDividends
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tests.support.american import quantlib_price

SPOT = 100.0
TOLERANCE = 1e-4 * SPOT


def american(kind, strike, days, volatility, rate, dividend_yield=0.0, **others):
    return American(kind, SPOT, strike, days, volatility, rate, dividend_yield, asset="A", **others)


def in_quantlib(option, **changes):
    one = replace(option, **changes)
    terms = one.kind, one.spot, one.strike, one.days, one.volatility, one.rate, one.dividend_yield, one.dividends
    return quantlib_price(*terms, is_american=isinstance(one, American))


def seeded(count, seed):
    """From a day to five years, and from far out of the money to deep in it."""
    generator = np.random.default_rng(seed)
    for number in range(count):
        days, volatility = int(np.exp(generator.uniform(0, np.log(1826)))), generator.uniform(0.05, 1.0)
        distance = generator.normal() * volatility * np.sqrt(days / 365) if number % 3 else generator.uniform(-1, 1)
        rate, dividend_yield = generator.uniform(-0.01, 0.12), generator.choice([0, generator.uniform(0, 0.1)])
        strike = SPOT * np.exp(np.clip(distance, -1, 1))
        yield american(("call", "put")[number % 2], strike, days, volatility, rate, dividend_yield)


def test_prices_are_quantlibs():
    for option in seeded(120, seed=0):
        assert option.price == pytest.approx(in_quantlib(option), abs=TOLERANCE), option


@pytest.mark.parametrize(
    ("option", "spots"),
    [
        (american("put", 100.0, 365, 0.3, 0.06), (66, 76)),
        (american("put", 100.0, 1826, 0.05, 0.1), (97, 102)),  # waiting is dear, and the time value a thin layer
        (american("put", 100.0, 1097, 0.086, 0.024, 0.096), (22, 28)),  # at the strike times the rate over the yield
        (american("put", 100.0, 394, 0.9, 0.058), (22, 30)),
        (american("call", 100.0, 2, 0.4, 0.0, 0.1), (104, 112)),
    ],
)
def test_prices_are_quantlibs_across_the_boundary_of_exercise(option, spots):
    sign, time_values = 1 if option.kind == "call" else -1, []
    for spot in np.linspace(*spots, 15):
        price = replace(option, spot=spot).price
        assert price == pytest.approx(in_quantlib(option, spot=spot), abs=1e-4 * spot)
        time_values.append(price - sign * (spot - option.strike))
    assert min(time_values) == 0 < max(time_values)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_under_negative_rates_it_is_exercised_only_between_two_boundaries(kind):
    """The case of Andersen and Lake (2021), with the rate and the yield swapped for the call."""
    rates, power = ((-0.01, -0.04), 1) if kind == "put" else ((-0.04, -0.01), -1)
    options = [american(kind, SPOT * ratio**power, 730, 0.1, *rates) for ratio in (6, 1.7, 1.0)]
    assert [one.price == abs(SPOT - one.strike) for one in options] == [False, True, False]
    for option in options:
        assert option.price == pytest.approx(in_quantlib(option), abs=TOLERANCE)


@pytest.mark.parametrize("option", [american("call", 90.0, 400, 0.3, 0.04), american("put", 130.0, 400, 0.3, -0.01)])
def test_one_that_is_never_exercised_early_is_european(option):
    european = European(option.kind, SPOT, option.strike, option.days, option.volatility, option.rate)
    assert (option.price, option.greeks) == (european.price, european.greeks)


@pytest.mark.parametrize("style", [American, WithDividends])
@pytest.mark.parametrize("kind", ["call", "put"])
@pytest.mark.parametrize(
    ("strike", "days", "dividends"),
    [
        (100.0, 400, ((30, 1.0), (121, 1.0), (212, 1.0), (303, 1.0), (394, 1.0), (485, 1.0))),
        (75.0, 500, ((1, 6.0),)),
        (125.0, 20, ((12, 3.0),)),
        (98.0, 45, ((45, 2.0),)),
    ],
    ids=["quarterly", "tomorrow", "deep and short", "on the last day"],
)
def test_prices_with_cash_dividends_are_quantlibs(style, kind, strike, days, dividends):
    option = style(kind, SPOT, strike, days, 0.28, 0.045, dividends=dividends)
    assert option.price == pytest.approx(in_quantlib(option), abs=TOLERANCE)


def bumped(option):
    """Delta, gamma, vega, theta and rho, by differences of QuantLib's prices."""

    def around(name, step):
        return [in_quantlib(option, **{name: getattr(option, name) + sign * step}) for sign in (-1, 1)]

    step = 0.02 * SPOT * option.volatility * np.sqrt(option.days / 365)
    (down, up), middle = around("spot", step), in_quantlib(option)
    steps = {"volatility": 1e-3, "days": 1, "rate": 1e-4}
    vega, theta, rho = (np.diff(around(name, size))[0] / (2 * size) for name, size in steps.items())
    return (up - down) / (2 * step), (up - 2 * middle + down) / step**2, vega, -365 * theta, rho


def test_greeks_are_differences_of_quantlibs_prices():
    """Each to a share of what an option at the money has. Gamma jumps at the boundary of exercise, so it has no value
    there to compare."""
    for option in (one for one in seeded(70, seed=1) if one.days > 10):
        deviation, years = option.volatility * np.sqrt(option.days / 365), option.days / 365
        near = (replace(option, spot=SPOT * np.exp(sign * 0.15 * deviation)) for sign in (-1, 1))
        if len({one.price == abs(one.spot - one.strike) for one in near}) == 1:
            usual = 0.4 * np.array(
                [1, 1 / (SPOT * deviation), SPOT * years**0.5, SPOT * deviation / 2 / years, SPOT * years]
            )
            errors = np.abs(np.subtract([*option.greeks, option.rho], bumped(option))) / usual
            assert (errors < [1e-3, 5e-3, 5e-3, 5e-3, 1e-2]).all(), (option, errors)


@pytest.mark.parametrize("kind", ["call", "put"])
def test_delta_gamma_and_vega_with_cash_dividends_are_quantlibs(kind):
    option = american(kind, 95.0, 150, 0.3, 0.04, dividends=((20, 1.5), (111, 1.5)))
    down, middle, up = (in_quantlib(option, spot=spot) for spot in (99, 100, 101))
    vega = (in_quantlib(option, volatility=0.31) - in_quantlib(option, volatility=0.29)) / 0.02
    assert option.greeks[:3] == pytest.approx(((up - down) / 2, up - 2 * middle + down, vega), rel=5e-3)


@pytest.mark.parametrize("volatility", [1e-4, 0.01, 3.0])
@pytest.mark.parametrize("days", [0.4, 3650])
def test_at_the_extremes_it_lies_between_a_european_option_and_what_it_can_pay(volatility, days):
    for kind, strike in product(("call", "put"), (20.0, 100.0, 500.0)):
        option = american(kind, strike, days, volatility, 0.05, 0.02)
        european = European(kind, SPOT, strike, days, volatility, 0.05, 0.02)
        assert european.price - TOLERANCE <= option.price <= (SPOT if kind == "call" else strike)
        assert np.isfinite(option.greeks).all()


def pnl_along(option, closes, days):
    book, rows = Book.of([Position("one", option)]), rows_of(["A"])
    return Pricer(book.positions, rows)(book.period(rows, days).along(np.array([closes]) / SPOT - 1))[0]


def test_a_forecasts_moves_include_the_dividend_so_it_is_taken_off_the_price():
    for option in (
        american("put", 100.0, 60, 0.3, 0.04, dividends=((2, 3.0),)),
        american("call", 120.0, 60, 0.3, 0.04, dividends=((2, 3.0),)),
        WithDividends("call", SPOT, 70.0, 60, 0.3, 0.04, asset="A", dividends=((2, 3.0),)),
    ):
        expected = in_quantlib(option, spot=101.0, days=57, dividends=()) - option.price
        assert pnl_along(option, [101, 102, 104], [1, 2, 3]) == pytest.approx(expected, abs=TOLERANCE)


def test_a_call_is_exercised_on_what_is_known_the_evening_before_the_ex_date():
    call = american("call", 85.0, 30, 0.3, 0.04, dividends=((2, 3.0),))
    assert pnl_along(call, [100, 100, 100], [1, 2, 3]) == pytest.approx(15 - call.price)
    assert pnl_along(call, [100, 90, 70], [1, 2, 3]) == pytest.approx(-15 - call.price)  # it holds the share
    held = in_quantlib(call, spot=107.0, days=27, dividends=())
    assert pnl_along(call, [85, 100, 110], [1, 2, 3]) == pytest.approx(held - call.price, abs=TOLERANCE)
    expiring = replace(call, days=3)
    assert pnl_along(expiring, [100, 99, 98, 50], [1, 2, 3, 4]) == pytest.approx(13 - expiring.price)


def test_an_outcomes_closes_have_already_dropped():
    call = american("call", 85.0, 30, 0.3, 0.04, dividends=((2, 3.0),))
    assert pnl_along(call.as_scored(3), [100, 97, 97], [1, 2, 3]) == pytest.approx(15 - call.price)
    unstated = american("call", 85.0, 30, 0.3, 0.04)
    told = unstated.as_scored(3).after_dividends([(2, 3.0)])
    assert pnl_along(told, [100, 97, 97], [1, 2, 3]) == pytest.approx(15 - unstated.price)


def test_below_zero_a_put_is_worth_its_exercise_and_a_call_nothing():
    spots, rows = np.linspace(-50, 0, 11), rows_of(["A"])
    for kind, expected in (("put", 90 - spots), ("call", 0 * spots)):
        option = american(kind, 90.0, 200, 0.5, 0.04, 0.04, level=SPOT)
        found = option.price + option.pnl(Scenarios(rows, spots[None] - SPOT, 1))
        np.testing.assert_allclose(found, expected, atol=1e-7)


def moves(count):
    """Of a price and its implied volatility, with fat tails."""
    changes = np.expm1(np.random.default_rng(0).standard_t(3, (2, count)) * [[0.02], [0.06]])
    return Scenarios(rows_of(["A", "V"]), changes, 1)


def test_prices_under_a_moving_volatility_are_quantlibs():
    scenarios = moves(6)
    for option in (replace(one, implied="V") for one in seeded(16, seed=2)):
        expected = [
            in_quantlib(
                option, spot=SPOT * (1 + change), volatility=option.volatility * (1 + of_it), days=option.days - 1
            )
            for change, of_it in scenarios.changes.T
        ]
        np.testing.assert_allclose(option.price + option.pnl(scenarios), expected, rtol=0, atol=TOLERANCE)


@pytest.mark.parametrize("implied", [None, "V"])
def test_the_grid_gives_what_each_option_does_alone(implied):
    sizes, scenarios = np.random.default_rng(3).normal(size=30), moves(8000)
    options = [
        replace(one, size=size, implied=implied, dividends=((1 + number % 3, 1.0),) if number % 4 < 2 else ())
        for number, (one, size) in enumerate(zip(seeded(30, seed=3), sizes, strict=True))
    ]
    scenarios = (
        Book.of(Position(str(n), one) for n, one in enumerate(options))
        .period(scenarios.rows, [1])
        .at_once(scenarios.changes)
    )
    fast, slow = OptionValuer(options)(scenarios), sum(option.pnl(scenarios) for option in options)
    assert 0 < np.abs(fast - slow).max() < 2e-3 * -np.quantile(slow, 0.01)


def test_a_scenarios_price_does_not_depend_on_what_was_kept_from_others():
    option, scenarios = american("put", 110.0, 200, 0.3, 0.05, implied="V"), moves(300)
    spots, ratios = SPOT * (1 + scenarios.changes[0]), 1 + scenarios.changes[1]
    whole = option.revaluation(1, room=1e9)(spots, ratios, None)
    for room in (0, 1e9):
        prices = option.revaluation(1, room)
        parts = [prices(spots[first : first + 30], ratios[first : first + 30], None) for first in range(0, 300, 30)]
        np.testing.assert_array_equal(np.concatenate(parts), whole)


@pytest.mark.parametrize("style", [American, WithDividends])
def test_it_is_read_back_as_itself(style):
    option = style("put", SPOT, 90.0, 30.0, 0.3, 0.04, asset="A", size=-2.0, dividends=((7.0, 0.5),))
    book = Book.of([Position("one", option)])
    assert Book.from_json(json.loads(json.dumps(book.as_json))) == book
