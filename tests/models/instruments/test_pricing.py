"""Option prices against QuantLib, and the fast revaluation against the exact one."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from tailcast.models.instruments.barrier import Barrier
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.digital import Digital
from tailcast.models.instruments.european import European
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.measures.distributions import Sample
from tailcast.models.moves.scenarios import Scenarios, rows_of

TODAY = ql.Date(2, 1, 2024)
KNOCKS = {
    "down-and-out": ql.Barrier.DownOut,
    "down-and-in": ql.Barrier.DownIn,
    "up-and-out": ql.Barrier.UpOut,
    "up-and-in": ql.Barrier.UpIn,
}
STYLES = [{}, {"payout": 7.0}, *({"knock": knock, "barrier": 90.0 if "down" in knock else 112.0} for knock in KNOCKS)]


def option_of(*terms, **others):
    kind = Barrier if "knock" in others else Digital if "payout" in others else European
    return kind(*terms, asset="A", **others)


def in_quantlib(option):
    ql.Settings.instance().evaluationDate = TODAY
    count = ql.Actual365Fixed()
    rate, dividend = (
        ql.YieldTermStructureHandle(ql.FlatForward(TODAY, level, count))
        for level in (option.rate, option.dividend_yield)
    )
    volatility = ql.BlackVolTermStructureHandle(ql.BlackConstantVol(TODAY, ql.NullCalendar(), option.volatility, count))
    process = ql.BlackScholesMertonProcess(ql.QuoteHandle(ql.SimpleQuote(option.spot)), dividend, rate, volatility)
    kind, exercise = (
        ql.Option.Call if option.kind == "call" else ql.Option.Put,
        ql.EuropeanExercise(TODAY + int(option.days)),
    )
    payoff = (
        ql.CashOrNothingPayoff(kind, option.strike, option.payout)
        if isinstance(option, Digital)
        else ql.PlainVanillaPayoff(kind, option.strike)
    )
    if isinstance(option, Barrier):
        peer = ql.BarrierOption(KNOCKS[option.knock], option.barrier, 0.0, payoff, exercise)
        peer.setPricingEngine(ql.AnalyticBarrierEngine(process))
    else:
        peer = ql.VanillaOption(payoff, exercise)
        peer.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return peer


def bumped_greeks(option):
    """QuantLib has no Greeks for barriers, so difference its prices."""

    def near(name, step):
        return [
            in_quantlib(replace(option, **{name: getattr(option, name) + steps * step})).NPV() for steps in range(-3, 4)
        ]

    slope, bend = np.array([-1, 9, -45, 0, 45, -9, 1]) / 60, np.array([2, -27, 270, -490, 270, -27, 2]) / 180
    spots = near("spot", 0.05)
    return (
        slope @ spots / 0.05,
        bend @ spots / 0.05**2,
        slope @ near("volatility", 1e-3) / 1e-3,
        -365 * slope @ near("days", 1),
    )


@pytest.mark.parametrize(("kind", "style"), list(product(("call", "put"), STYLES)), ids=str)
def test_prices_and_greeks_are_quantlibs(kind, style):
    for strike, days, volatility, (rate, dividend) in product(
        (80.0, 100.0, 125.0), (60, 730), (0.12, 0.6), ((0.04, 0.01), (-0.005, 0.03))
    ):
        option = option_of(kind, 100.0, strike, days, volatility, rate, dividend, **style)
        peer = in_quantlib(option)
        assert option.price == pytest.approx(peer.NPV(), abs=1e-8)
        expected = (
            bumped_greeks(option)
            if isinstance(option, Barrier)
            else (peer.delta(), peer.gamma(), peer.vega(), peer.theta())
        )
        assert option.greeks == pytest.approx(expected, abs=1e-5)


def test_a_barrier_at_a_tiny_volatility_does_not_overflow():
    option = option_of("call", 100.0, 95.0, 365, 0.002, 0.05, barrier=130.0, knock="up-and-out")
    assert option.price == pytest.approx(100 - 95 * np.exp(-0.05))


def book_of(*options):
    return Book.of(Position(str(number), option) for number, option in enumerate(options))


def along(book, closes, days):
    rows = rows_of(book.factors)
    return Pricer(book.positions, rows)(book.period(rows, days).along(np.array([closes]) / 100 - 1))[0]


def test_an_option_that_expires_on_the_way_pays_at_its_last_close():
    call = option_of("call", 100.0, 100.0, 2, 0.3)
    assert along(book_of(call), [103, 108, 50], [1, 2, 3]) == pytest.approx(8 - call.price)
    assert along(book_of(call), [103, 150], [1, 4]) == pytest.approx(3 - call.price)  # it expires on the Saturday
    assert along(book_of(call), [150], [3]) == pytest.approx(-call.price)
    digital = option_of("call", 100.0, 100.0, 1, 0.3, payout=5.0)
    assert along(book_of(digital), [100.01], [1]) == pytest.approx(5 - digital.price)


def test_a_barrier_that_a_close_has_crossed_stays_crossed():
    out = option_of("call", 100.0, 100.0, 100, 0.3, barrier=90.0, knock="down-and-out")
    knock_in, plain = replace(out, knock="down-and-in"), option_of("call", 110.0, 100.0, 97, 0.3)
    assert along(book_of(out), [95, 89, 110], [1, 2, 3]) == pytest.approx(-out.price)
    assert along(book_of(knock_in), [95, 90, 110], [1, 2, 3]) == pytest.approx(
        in_quantlib(plain).NPV() - knock_in.price
    )
    assert along(book_of(out), [95, 91, 110], [1, 2, 3]) == pytest.approx(
        in_quantlib(replace(out, spot=110.0, days=97)).NPV() - out.price
    )


def test_delta_gamma_is_right_to_second_order_and_delta_to_first():
    call = option_of("call", 100.0, 105.0, 90, 0.25, 0.03, implied="V", size=10.0)
    positions, rows = [Position("call", call, (("FX", -1),))], rows_of(["A", "FX", "V"])
    errors = {"delta": [], "delta-gamma": []}
    for size in (0.02, 0.01):
        move = Scenarios(rows, np.array([[size], [-size], [size**2]]), size**2 * 1000)
        for valuation, found in errors.items():
            found.append(abs(Pricer(positions, rows, valuation)(move) - Pricer(positions, rows)(move))[0])
    assert np.divide(*errors["delta"]) == pytest.approx(4, rel=0.15)
    assert np.divide(*errors["delta-gamma"]) == pytest.approx(8, rel=0.15)


@pytest.mark.parametrize("implied", [None, "V"])
def test_the_price_grid_moves_var_and_es_by_under_a_thousandth(implied):
    generator = np.random.default_rng(0)
    options = [
        option_of(
            ("call", "put")[number % 2],
            100.0,
            generator.uniform(80, 120),
            generator.integers(1, 400),
            generator.uniform(0.1, 0.5),
            0.03,
            **STYLES[number % 6],
        )
        for number in range(60)
    ]
    book = book_of(*(replace(option, size=generator.normal(), implied=implied) for option in options))
    changes = np.expm1(generator.standard_t(3, (2, 40_000)) * [[0.02], [0.06]])[: len(book.factors)]
    rows = rows_of(book.factors)
    pricer = Pricer(book.positions, rows)
    fast, exact = (
        Sample((np.concatenate([pricer(Scenarios(rows, part, 1)) for part in np.split(changes, parts, axis=1)]),))
        for parts in (4, 20)
    )
    assert not np.array_equal(fast.batches[0], exact.batches[0])
    for level in product(("long", "short"), (0.975, 0.999)):
        assert fast.at(*level).var == pytest.approx(exact.at(*level).var, rel=1e-3)
        assert fast.at(*level).es == pytest.approx(exact.at(*level).es, rel=1e-3)
