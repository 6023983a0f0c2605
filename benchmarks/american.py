"""American options against the same book of European ones: `python -m benchmarks.american [part ...]`.

Each time counts all that a user waits for, from the terms to the figure.
"""

import statistics
import sys
import time
import warnings
from datetime import date, timedelta
from multiprocessing import get_context

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

import tailcast
from benchmarks.support import data_folder, peak_megabytes, prices
from tailcast.models.curves.curve import Curve
from tailcast.models.instruments.american import American
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.european import European
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.measures.distributions import Sample
from tailcast.models.moves.scenarios import rows_of

OPTIONS, UNDERLYINGS, SCENARIOS = 1000, 30, 100_000
TENORS = {"3m": 0.25, "6m": 0.5, "1y": 1.0, "2y": 2.0}
CURVE = Curve("UST", date(2024, 1, 2), (*TENORS,), (*TENORS.values(),), (0.04,) * 4, (0.01,) * 4, True, 2)
NEAR_THE_VAR = 20  # scenarios on each side of it, which are priced exactly


def _terms():
    generator = np.random.default_rng(0)
    for number in range(OPTIONS):
        yield {
            "kind": ("call", "put")[number % 2],
            "strike": generator.uniform(80, 120),
            "days": float(generator.integers(7, 730)),
            "volatility": generator.uniform(0.15, 0.5),
            "underlying": int(generator.integers(UNDERLYINGS)),
            "size": generator.normal(),
        }


def _book(kind, every, has_implied=False, has_curve=False, has_dividends=False):
    """With a yield or dividends, so that calls too may be exercised early."""
    positions = []
    for number, given in enumerate(every):
        terms = given | {"spot": 100.0, "rate": 0.04, "dividend_yield": 0.02}
        underlying = terms.pop("underlying")
        terms |= {"implied": f"vol {underlying}"} if has_implied else {}
        if has_curve:
            terms |= {"curve": CURVE.up_to(terms["days"]), "rate": CURVE.zero_rate(terms["days"])}
        if has_dividends and kind is American:
            terms |= {"dividend_yield": 0.0, "dividends": tuple((1.0 + 3 * underlying + 91 * n, 0.5) for n in range(8))}
        positions.append(Position(str(number), kind(asset=f"stock {underlying}", **terms)))
    return Book.of(positions)


def _changes(factors):
    generator = np.random.default_rng(1)
    market, level = generator.standard_t(4, (2, SCENARIOS))
    moves = {
        "stock": lambda own: np.expm1(0.01 * (market + own)),
        "vol": lambda own: np.expm1(0.03 * (own - market)),
        "rate": lambda own: 0.04 * level + 0.015 * own,  # in percent
    }
    kinds = ("rate" if name in TENORS else name.split()[0] for name in factors)
    return np.array([moves[kind](generator.standard_t(4, SCENARIOS)) for kind in kinds])


def _compare(title, work, target="", rounds=3):
    """``work`` takes whether the book is American. After a first call that may compile, both are timed in turn."""

    def seconds(is_american):
        started = time.process_time()
        work(is_american)
        return time.process_time() - started

    with threadpool_limits(1):
        work(True), work(False)
        times = [(seconds(True), seconds(False)) for _ in range(rounds)]
    american, european = (statistics.median(side) for side in zip(*times, strict=True))
    print(
        f"{title}: {american * 1e3:,.0f} ms against {european * 1e3:,.0f} ms for European: {american / european:.1f}x"
        + (target and f" (target {target})"),
        flush=True,
    )


def _priced(title, target="", **features):
    every = list(_terms())
    factors = _book(European, every, **features).factors
    rows, changes = rows_of(factors), _changes(factors)

    def work(is_american):
        book = _book(American if is_american else European, every, **features)
        assert book.exposures  # the Greeks
        pricer, period = Pricer(book.positions, rows), book.period(rows, [1])
        return book, np.concatenate([pricer(period.at_once(part)) for part in np.split(changes, 8, axis=1)])

    _compare(title, work, target)
    book, pnl = work(True)
    fast, rank = Sample((pnl,)).at("long", 0.99).var, SCENARIOS // 100
    # A few scenarios at a time are each solved at their own volatility and rate. Those far from the VaR cannot move it.
    near, pricer, period = (
        np.argsort(pnl)[rank - NEAR_THE_VAR : rank + NEAR_THE_VAR],
        Pricer(book.positions, rows),
        book.period(rows, [1]),
    )
    parts = np.split(near, len(near) // 4) if features.keys() & {"has_implied", "has_curve"} else [near]
    exact = pnl.copy()
    exact[near] = np.concatenate([pricer(period.at_once(changes[:, part])) for part in parts])
    print(
        f"  VaR differs by {abs(fast / Sample((exact,)).at('long', 0.99).var - 1):.4%} (target 0.5%), and no scenario "
        f"near it by more than {np.abs(pnl - exact).max() / fast:.4%} of it",
        flush=True,
    )


def pricing():
    _priced("1,000 options on 30 underlyings, 100,000 scenarios", "5x")


def factors():
    _priced("with an implied volatility for each underlying", has_implied=True)
    _priced("with rates from a curve", has_curve=True)
    _priced("with both", has_implied=True, has_curve=True)
    _priced("with quarterly cash dividends, against a yield", has_dividends=True)


def _real(is_american, volatility=None):
    """Prices since 2005 with the VIX, the book, and its settings."""
    stocks = prices("us375").dropna(axis=1).iloc[:, :UNDERLYINGS]
    vix = pd.read_csv(data_folder() / "bars" / "implied_vol_indices_pct.csv", index_col=0, parse_dates=True)["VIX"]
    frame = stocks.join(vix, how="inner").dropna()
    book = [
        {
            "name": str(number),
            "asset": (asset := frame.columns[one["underlying"]]),
            "value": 1e5 * one["size"],
            "option": one["kind"],
            "exercise": "american" if is_american else "european",
            "strike": one["strike"] / 100 * frame[asset].iloc[-1],
            "expiry": frame.index[-1].date() + timedelta(one["days"]),
            "volatility": volatility or one["volatility"],
            "rate": 0.04,
            "dividend_yield": 0.02,
        }
        for number, one in enumerate(_terms())
    ]
    return frame, book


def whole():
    calls = {
        "forecast, dcc-skewt": lambda *given: tailcast.forecast(*given, "dcc-skewt", horizons=[1, 10]),
        "forecast, fhs": lambda *given: tailcast.forecast(*given, "fhs", horizons=[1, 10]),
        "contributions, dcc-skewt": lambda *given: tailcast.contributions(*given, "dcc-skewt", horizons=1),
        "stressed VaR": lambda *given: tailcast.stressed_var(*given, horizons=10),
    }
    for volatility in (None, "VIX"):
        given = {is_american: _real(is_american, volatility) for is_american in (False, True)}
        for title, call in calls.items():
            _compare(
                title + (", on the VIX" if volatility else ""),
                lambda which, call=call, given=given: call(*given[which]),
                rounds=1,
            )


def _peak():
    warnings.simplefilter("ignore")
    tailcast.contributions(*_real(True, "VIX"), "dcc-skewt", horizons=[1, 10])
    return peak_megabytes()


def memory():
    with get_context("spawn").Pool(1) as pool:
        print(f"contributions on the VIX at 1 and 10 days: {pool.apply(_peak):,.0f} MB (target 1,000)")


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    PARTS = {"pricing": pricing, "factors": factors, "whole": whole, "memory": memory}
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
