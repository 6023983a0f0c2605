"""Options of every kind whose rate comes from a curve, and options on futures."""

import json
from dataclasses import replace
from datetime import date

import numpy as np
import pytest
import QuantLib as ql

from tailcast.models.curves.curve import Curve
from tailcast.models.instruments.american import American
from tailcast.models.instruments.barrier import Barrier
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.digital import Digital
from tailcast.models.instruments.european import European
from tailcast.models.instruments.grids import OptionValuer
from tailcast.models.instruments.with_dividends import WithDividends
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tests.support.american import quantlib_price

TENORS = ("3M", "1Y", "2Y", "5Y")
CURVE = Curve("UST", date(2024, 1, 2), TENORS, (0.25, 1.0, 2.0, 5.0), (0.05, 0.045, 0.04, 0.035), (0.01,) * 4, True, 2)
ROWS = rows_of(["A", "V", *TENORS])
STYLES = {
    "european": (European, {}),
    "digital": (Digital, {"payout": 7.0}),
    "barrier": (Barrier, {"barrier": 60.0, "knock": "down-and-out"}),
    "future": (European, {"is_on_future": True}),
    "dividends": (WithDividends, {"dividends": ((40.0, 1.5),)}),
    "american": (American, {}),
    "american future": (American, {"is_on_future": True}),
}


def at_rate(option, rate, **changes):
    return replace(option, rate=rate, dividend_yield=rate if option.is_on_future else 0.0, **changes)


def on_curve(style, kind="put", strike=105.0, days=500.0, **others):
    family, terms = STYLES[style]
    option = family(kind, 100.0, strike, days, 0.3, curve=CURVE.up_to(days), asset="A", **terms, **others)
    return at_rate(option, CURVE.zero_rate(days))


def moves(count, days=1, size=1.0):
    generator = np.random.default_rng(0)
    own, level = size * generator.standard_t(4, (6, count)), size * generator.standard_t(4, count)
    return Scenarios(ROWS, np.vstack([np.expm1(own[:2] * [[0.02], [0.05]]), 0.1 * level + 0.04 * own[2:]]), days)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("count", [3, 30], ids=["each alone", "blended"])
def test_a_scenario_prices_it_at_the_zero_rate_of_the_moved_curve(style, count):
    option, scenarios = on_curve(style, implied="V"), moves(count, days=14, size=2)
    expected = []
    for change, of_volatility, *of_quotes in scenarios.changes.T:
        moved = replace(CURVE, today=date(2024, 1, 16), quotes=tuple(np.add(CURVE.quotes, np.divide(of_quotes, 100))))
        later = {"spot": 100 * (1 + change), "volatility": 0.3 * (1 + of_volatility), "days": 486, "curve": None}
        later |= {"dividends": ((26.0, 1.5),)} if style == "dividends" else {}
        expected.append(at_rate(option, moved.zero_rate(486), **later).price)
    tolerance = 5e-3 if count > 3 and isinstance(option, WithDividends) else 1e-7
    np.testing.assert_allclose(option.price + option.pnl(scenarios), expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize("style", STYLES)
def test_each_tenors_delta_is_the_slope_of_the_pnl(style):
    option = on_curve(style, size=-3.0)
    deltas = option.sensitivities.deltas
    assert option.absolute == {"3M", "1Y", "2Y"} == deltas.keys() - {"A"} == option.reach.keys() - {"A"}
    for tenor in option.absolute:
        changes = np.outer(np.array(list(ROWS)) == tenor, [-0.1, 0.1])
        slope = np.diff(option.pnl(Scenarios(ROWS, changes, 0)))[0] / 0.2
        assert deltas[tenor] == pytest.approx(slope, abs=5e-3 * abs(deltas["2Y"]))
        assert abs(deltas[tenor]) <= option.reach[tenor]


@pytest.mark.parametrize("implied", [None, "V"])
@pytest.mark.parametrize("expiries", [(90.0, 600.0), tuple(np.geomspace(20, 1500, 21).round())], ids=["few", "many"])
def test_the_grid_feels_each_options_own_rate(implied, expiries):
    generator, scenarios = np.random.default_rng(1), moves(4000)
    options = [
        on_curve(
            list(STYLES)[number % len(STYLES)],
            ("call", "put")[number % 2],
            generator.uniform(80, 120),
            expiries[number % len(expiries)],
            size=generator.normal(),
            implied=implied,
        )
        for number in range(21)
    ]
    fast, slow = OptionValuer(options)(scenarios), sum(option.pnl(scenarios) for option in options)
    without_rates = sum(replace(option, curve=None).pnl(scenarios) for option in options)
    assert 0 < np.abs(fast - slow).max() < 0.01 * np.abs(without_rates - slow).max()
    assert np.quantile(fast, 0.01) == pytest.approx(np.quantile(slow, 0.01), rel=1e-3)


@pytest.mark.parametrize("style", STYLES)
@pytest.mark.parametrize("kind", ["call", "put"])
def test_no_scenario_takes_it_out_of_its_range(style, kind):
    option = on_curve(style, kind, days=200.0, size=-2.0)
    changes = np.zeros((6, 8))
    changes[0], changes[2:] = [-1, -1, -0.999, -0.5, 0, 0, 9, 9], [-90, 0, 5, -4.5, -30, 90, -90, 90]
    pnl, (lowest, highest) = option.pnl(Scenarios(ROWS, changes, 1)), option.pnl_range
    assert ((lowest - 1e-9 <= pnl) & (pnl <= highest + 1e-9)).all(), pnl


@pytest.mark.parametrize("kind", ["call", "put"])
def test_an_option_on_a_future_has_blacks_price_and_rho(kind):
    european, american = (on_curve(style, kind) for style in ("future", "american future"))
    years, right = 500 / 365, ql.Option.Call if kind == "call" else ql.Option.Put
    black = ql.blackFormula(right, 105.0, 100.0, 0.3 * years**0.5, np.exp(-european.rate * years))
    assert (european.price, european.rho) == pytest.approx((black, -years * black))
    assert american.price == pytest.approx(quantlib_price(kind, 100, 105, 500, 0.3, *[american.rate] * 2), abs=1e-2)
    assert american.price > black + 0.1


@pytest.mark.parametrize("style", STYLES)
def test_it_is_read_back_as_itself(style):
    book = Book.of([Position("one", on_curve(style))])
    assert Book.from_json(json.loads(json.dumps(book.as_json))) == book


def test_an_option_with_a_flat_rate_is_stored_as_it_always_was():
    stored = European("put", 100.0, 90.0, 30.0, 0.3, 0.04, asset="A").to_json()["option"]
    terms = {"kind": "put", "spot": 100.0, "strike": 90.0, "days": 30.0, "volatility": 0.3, "rate": 0.04}
    assert stored == terms | {
        "dividend_yield": 0.0,
        "payout": None,
        "barrier": None,
        "knock": None,
        "is_touched": False,
    }
