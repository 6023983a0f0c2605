"""A thousand bonds and swaps under a thousand scenarios, against QuantLib.

    python -m benchmarks.rates

QuantLib keeps its instruments and its bootstrapped curve, and only the quotes are moved. Our time is that of all the
pricer's work for a new book and new scenarios. Neither side builds its instruments.
"""

import numpy as np
import pandas as pd
import QuantLib as ql

import tailcast
from benchmarks.support import data_folder, peak_megabytes, race, seconds
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tests.support import quantlib_rates as peer
from tests.support.rates import bond, real_curve, real_rates, swap, valued

TRADES, SCENARIOS, TODAY = 1000, 1000, pd.Timestamp("2024-06-14")
TENORS = ["6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"]


def trades():
    """Their maturities fall on any day of thirty years."""
    generator, positions = np.random.default_rng(0), []
    for number in range(TRADES):
        maturity = TODAY + pd.Timedelta(days=int(generator.integers(200, 10_900)))
        size, rate = generator.uniform(-1e6, 3e6), round(generator.uniform(0.01, 0.06), 4)
        terms = {"notional": abs(size), "rate": rate, "fixing": 0.053, "end_of_month": False}
        start = maturity - pd.DateOffset(years=maturity.year - TODAY.year + 2)
        positions.append(swap(start, maturity, **terms) if number % 2 else bond(maturity, face=size, coupon=rate))
    return positions


class Peer:
    def __init__(self, positions, yields):
        ql.Settings.instance().evaluationDate = today = peer.as_date(TODAY)
        self.yields, self.quotes = yields / 100, [ql.SimpleQuote(rate / 100) for rate in yields]
        plain, index = (
            (peer.NO_HOLIDAYS, ql.Semiannual, ql.Unadjusted),
            ql.IborIndex(
                "par", ql.Period("6M"), 0, ql.USDCurrency(), peer.NO_HOLIDAYS, ql.Unadjusted, False, peer.COUNT
            ),
        )
        helpers = [  # a par swap's fixed leg is a par bond, and its rate is a quote that can be moved
            ql.SwapRateHelper(ql.QuoteHandle(quote), ql.Period(tenor), *plain, peer.DAY_COUNTS["30/360"], index)
            for tenor, quote in zip(TENORS, self.quotes, strict=True)
        ]
        curve, self.trades = ql.YieldTermStructureHandle(ql.PiecewiseLinearZero(today, helpers, peer.COUNT)), []
        fixings = set()
        for position in positions:
            if position["instrument"] == "bond":
                trade = peer.bond_of(position, TODAY)
                trade.setPricingEngine(ql.DiscountingBondEngine(curve))
            else:
                trade, floating, dates = peer.swap_of(position, curve, TODAY)
                fixings.add(max(day for day in dates if day <= today))
            self.trades.append((trade, position.get("face", 100) / 100))
        floating.addFixings(list(fixings), [0.053] * len(fixings))

    def value(self, moves):
        for quote, rate in zip(self.quotes, self.yields + moves / 100, strict=True):
            quote.setValue(rate)
        return sum(trade.NPV() * size for trade, size in self.trades)

    def pnls(self, moves):
        return np.array([self.value(one) for one in moves.T]) - self.value(0)


def main():
    rates, positions = real_rates(data_folder(), "ust").loc[:TODAY, TENORS], trades()
    curves, moves = {"UST": real_curve(rates)}, np.ascontiguousarray(rates.diff().to_numpy()[-SCENARIOS:].T)
    book, theirs, rows = (
        valued(rates, positions, curves=curves),
        Peer(positions, rates.iloc[-1].to_numpy()),
        rows_of(TENORS),
    )

    def ours():
        return Pricer(book, rows)(Scenarios(rows, moves, 0))

    error = np.abs(ours()[:20] - theirs.pnls(moves[:, :20])).max() / sum(abs(one.instrument.size) for one in book)
    print(f"The P&Ls differ by at most {error:.1e} of the notional.")
    race(f"{TRADES:,} bonds and swaps", ours, lambda: theirs.pnls(moves), "QuantLib", "100x, goal 1,000x", rounds=1)
    for model, count in (("historical", SCENARIOS), ("dcc-skewt", 100_000)):
        tailcast.forecast(rates[:-1], positions[:2], model, curves=curves)
        whole = seconds(lambda model=model: tailcast.forecast(rates, positions, model, curves=curves))
        print(f"A whole {model} forecast from the terms, {count:,} scenarios: {whole:.2f} s")
    explained = seconds(lambda: tailcast.contributions(rates, positions, "dcc-skewt", curves=curves))
    print(f"The same with contributions: {explained:.1f} s")
    print(f"Peak memory, with QuantLib's: {peak_megabytes():,.0f} MB (target 1,000)")


if __name__ == "__main__":
    main()
