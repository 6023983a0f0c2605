"""Option prices against QuantLib, and the fast revaluation against the exact one."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
import QuantLib as ql

from tailcast.models.measures import Sample
from tailcast.models.pricing.book import Book, Holding
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.option import Option
from tailcast.models.pricing.revaluation import Revaluation
from tailcast.models.stressed import worst_period

TODAY = ql.Date(2, 1, 2024)
KNOCKS = {
    "down-and-out": ql.Barrier.DownOut,
    "down-and-in": ql.Barrier.DownIn,
    "up-and-out": ql.Barrier.UpOut,
    "up-and-in": ql.Barrier.UpIn,
}
STYLES = [{}, {"payout": 7.0}, *({"knock": knock, "barrier": 90.0 if "down" in knock else 112.0} for knock in KNOCKS)]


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
        if option.payout
        else ql.PlainVanillaPayoff(kind, option.strike)
    )
    if option.knock:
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
        option = Option(kind, 100.0, strike, days, volatility, rate, dividend, **style)
        peer = in_quantlib(option)
        assert option.price == pytest.approx(peer.NPV(), abs=1e-8)
        expected = bumped_greeks(option) if option.knock else (peer.delta(), peer.gamma(), peer.vega(), peer.theta())
        assert option.greeks == pytest.approx(expected, abs=1e-5)


def test_a_barrier_at_a_tiny_volatility_does_not_overflow():
    option = Option("call", 100.0, 95.0, 365, 0.002, 0.05, barrier=130.0, knock="up-and-out")
    assert option.price == pytest.approx(100 - 95 * np.exp(-0.05))


def book_of(*options):
    return Book.of(Holding(str(number), "A", 1.0, option=option) for number, option in enumerate(options))


def along(book, closes, days):
    move = Move.first(book, np.array([[closes[0] / 100]]), days[0])
    for close, day in zip(closes[1:], days[1:], strict=True):
        move = move.then(book, np.array([[close / 100]]), day)
    return Revaluation(book)(move)[0]


def test_an_option_that_expires_on_the_way_pays_at_its_last_close():
    call = Option("call", 100.0, 100.0, 2, 0.3)
    assert along(book_of(call), [103, 108, 50], [1, 2, 3]) == pytest.approx(8 - call.price)
    assert along(book_of(call), [103, 150], [1, 4]) == pytest.approx(3 - call.price)  # it expires on the Saturday
    assert along(book_of(call), [150], [3]) == pytest.approx(-call.price)
    digital = replace(call, days=1, payout=5.0)
    assert along(book_of(digital), [100.01], [1]) == pytest.approx(5 - digital.price)


def test_a_barrier_that_a_close_has_crossed_stays_crossed():
    out = Option("call", 100.0, 100.0, 100, 0.3, barrier=90.0, knock="down-and-out")
    knock_in, plain = replace(out, knock="down-and-in"), replace(out, barrier=None, knock=None, spot=110.0, days=97)
    assert along(book_of(out), [95, 89, 110], [1, 2, 3]) == pytest.approx(-out.price)
    assert along(book_of(knock_in), [95, 90, 110], [1, 2, 3]) == pytest.approx(
        in_quantlib(plain).NPV() - knock_in.price
    )
    assert along(book_of(out), [95, 91, 110], [1, 2, 3]) == pytest.approx(
        in_quantlib(replace(out, spot=110.0, days=97)).NPV() - out.price
    )


def test_delta_gamma_is_right_to_second_order_and_delta_to_first():
    book = Book.of([Holding("call", "A", 10.0, (("FX", -1),), Option("call", 100.0, 105.0, 90, 0.25, 0.03), "V")])
    errors = {"delta": [], "delta-gamma": []}
    for size in (0.02, 0.01):
        move = Move(np.array([[1 + size], [1 - size], [1 + size**2]]), size**2 * 1000)
        for valuation, found in errors.items():
            found.append(abs(Revaluation(book, valuation)(move) - Revaluation(book)(move))[0])
    assert np.divide(*errors["delta"]) == pytest.approx(4, rel=0.15)
    assert np.divide(*errors["delta-gamma"]) == pytest.approx(8, rel=0.15)


@pytest.mark.parametrize("implied", [None, "V"])
def test_the_price_grid_moves_var_and_es_by_under_a_thousandth(implied):
    generator = np.random.default_rng(0)
    options = [
        Option(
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
    book = Book.of(
        Holding(str(number), "A", generator.normal(), option=option, implied=implied)
        for number, option in enumerate(options)
    )
    ratios = np.exp(generator.standard_t(3, (2, 40_000)) * [[0.02], [0.06]])[: len(book.factors)]
    revalue = Revaluation(book)
    fast, exact = (
        Sample((np.concatenate([revalue(Move(part, 1)) for part in np.split(ratios, parts, axis=1)]),))
        for parts in (4, 20)
    )
    assert not np.array_equal(fast.batches[0], exact.batches[0])
    for level in product(("long", "short"), (0.975, 0.999)):
        assert fast.measures(*level).var == pytest.approx(exact.measures(*level).var, rel=1e-3)
        assert fast.measures(*level).es == pytest.approx(exact.measures(*level).es, rel=1e-3)


@pytest.mark.parametrize(("side", "confidence"), [("long", 0.99), ("short", 0.975)])
def test_the_worst_period_is_that_of_a_search_through_all_of_them(side, confidence):
    pnl = np.random.default_rng(1).standard_t(3, 1500).round(1)
    windows = np.lib.stride_tricks.sliding_window_view(-pnl if side == "long" else pnl, 250)
    assert worst_period(pnl, side, confidence).measures.var == pytest.approx(
        np.quantile(windows, confidence, axis=1, method="weibull").max()
    )
