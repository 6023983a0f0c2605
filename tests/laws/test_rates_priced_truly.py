"""Forecasts, stress tests and outcomes of bonds, swaps and forwards, each against a plain loop over QuantLib."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.support import quantlib_rates as peer
from tests.support.rates import CURVES, MARKET, bond, forward, made_rates, par_bond, swap

PRICES = made_rates(days=420)
AS_OF = pd.Timestamp("2023-11-10")  # a Friday
BOOK = {
    "pays a coupon in five days": bond("2034-11-15", spread="BAA"),
    "pays one on Sunday": bond("2030-05-12", face=-5e5, day_count="30/360", spread=0.004),
    "matures on Saturday": bond("2023-11-11"),
    "matures in ten days": bond("2023-11-20", face=2e6),
    "a zero in euros": bond("2043-02-15", curve="ECB", coupon=0),
    "resets on Sunday": swap("2022-05-12", "2029-05-12", notional=3e6),
    "resets in six days": swap("2023-02-16", "2033-02-16", pay="floating", fixing=0.05),
    "resets on the tenth session": swap("2023-08-27", "2025-08-27", curve="ECB", rate=-0.001),
    "starts in a week": swap("2023-11-17", "2028-11-17", floating_frequency=12),
    "ends in four days": swap("2022-11-14", "2023-11-14", notional=1e7),
    "a forward": forward("2024-09-18", quantity=-2e6),
    "a forward that expires on Saturday week": forward("2023-11-18"),
    "a stock": {"asset": "AAA", "quantity": 500},
}
NAMED = [terms | {"name": name} for name, terms in BOOK.items()]


class World:
    """Closes up to a last row, which may be made up."""

    def __init__(self, closes):
        self.closes = closes
        self.curve_on = cache(self._curve_on)

    def _curve_on(self, name, day):
        earlier = self.closes.loc[:day]
        return peer.curve_of(CURVES[name], earlier.iloc[-1], earlier.index[-1])

    def worth(self, terms, since=AS_OF):
        """In dollars, with the cash received."""
        day, last, name = self.closes.index[-1], self.closes.iloc[-1], terms.get("curve")
        if "instrument" not in terms:
            return terms["quantity"] * last[terms["asset"]]
        if terms["instrument"] == "forward":
            spot = self.closes["EURUSD"].loc[: terms["expiry"]].iloc[-1]
            return peer.forward_worth(terms, spot, self.curve_on("UST", day), self.curve_on("ECB", day), day)
        if terms["instrument"] == "bond":
            spread = last["BAA"] / 100 if terms.get("spread") == "BAA" else terms.get("spread", 0.0)
            own = peer.bond_worth(terms, self.curve_on(name, day), spread, since, day)
        else:
            own = peer.swap_worth(terms, lambda day: self.curve_on(name, day), since, day)
        return own * (last["EURUSD"] if name == "ECB" else 1)


def moved(first, last):
    """The as-of closes under the moves between two past rows."""
    row, ratios = PRICES.loc[AS_OF] + PRICES.iloc[last] - PRICES.iloc[first], ["AAA", "EURUSD"]
    row[ratios] = PRICES.loc[AS_OF, ratios] * PRICES.iloc[last][ratios] / PRICES.iloc[first][ratios]
    return row


def gains(closes, book):
    before, after = World(PRICES[:AS_OF]), World(closes)
    return {name: after.worth(terms) - before.worth(terms) for name, terms in book.items()}


def test_each_outcome_is_the_revaluation_with_the_cash_received():
    books = {name: [terms] for name, terms in BOOK.items()}
    days = tailcast.backtest(PRICES, books, "historical", AS_OF, AS_OF, window=250, horizons=[1, 3, 10], **MARKET)
    assert len(days) == 3 * 2 * len(BOOK)
    for target, own in days.groupby("target_date"):
        for name, gain in gains(PRICES[:target], BOOK).items():
            assert own.loc[own["portfolio"] == name, "loss"].tolist() == pytest.approx([-gain] * 2, abs=1e-4), name


def test_historical_var_of_a_mixed_book_is_that_of_a_plain_loop():
    today, monday, before = PRICES.index.get_loc(AS_OF), AS_OF + pd.Timedelta(days=3), World(PRICES[:AS_OF])
    value, pnls = sum(map(before.worth, BOOK.values())), []
    for day in range(today - 98, today + 1):
        world = World(pd.concat([PRICES[:AS_OF], moved(day - 1, day).to_frame(monday).T]))
        pnls.append(sum(map(world.worth, BOOK.values())) - value)
    rows = tailcast.forecast(PRICES[:AS_OF], NAMED, "historical", window=99, confidence=[0.9, 0.97], **MARKET)
    assert rows["value"].tolist() == pytest.approx([value] * 2, abs=1e-4)
    assert rows["var"].tolist() == pytest.approx(-np.sort(pnls)[[9, 2]], abs=1e-4)  # of 99, the 10th and 3rd worst
    assert set(rows["status"]) == {"ok"}


def test_ten_day_stressed_var_follows_resets_and_expiries_close_by_close():
    book = {name: BOOK[name] for name in ("resets in six days", "a forward that expires on Saturday week")}
    prices = PRICES[:AS_OF].iloc[-260:]  # one run of 250 overlapping moves
    ahead = pd.bdate_range(AS_OF, periods=11)[1:]
    first, pnls = PRICES.index.get_loc(prices.index[0]), []
    before = sum(map(World(PRICES[:AS_OF]).worth, book.values()))
    for start in range(first, first + 250):
        closes = pd.DataFrame({ahead[step - 1]: moved(start, start + step) for step in (4, 5, 10)}).T
        pnls.append(sum(map(World(pd.concat([PRICES[:AS_OF], closes])).worth, book.values())) - before)
    (found,) = tailcast.stressed_var(prices, [*book.values()], horizons=10, confidence=1 - 3 / 251, **MARKET)["var"]
    assert found == pytest.approx(-np.sort(pnls)[2], abs=1e-4)


UST = list(CURVES["UST"]["tenors"].values())
STEEPER = {"US2y": -0.2, "US3y": -0.125, "US5y": 0.025, "US7y": 0.175, "US10y": 0.4}


@pytest.mark.parametrize(
    ("scenario", "shifts"),
    [
        ({"basis_points": {"UST": 100}}, dict.fromkeys(UST, 1.0)),
        ({"basis_points": {"UST": {"2y": -20, "10y": 40}, "BAA": 250}}, STEEPER | {"BAA": 2.5}),
        ({"basis_points": {"UST": {"120m": 1}}}, {"US10y": 0.01}),
        ({"basis_points": {"US30y": 0, "UST": -400}}, dict.fromkeys(UST[:-1], -4.0)),
        ({"shifts": {"US5y": 0.3}, "others": -0.5}, {"US5y": 0.3, "AAA": -PRICES.loc[AS_OF, "AAA"] / 2}),
        ({"start": PRICES.index[20], "end": PRICES.index[90]}, moved(20, 90) - PRICES.loc[AS_OF]),
    ],
    ids=["parallel", "steeper and wider", "one tenor", "below zero but for a tenor", "others spare rates", "replay"],
)
def test_a_stress_is_the_revaluation_with_no_time_passing(scenario, shifts):
    closes = PRICES[:AS_OF].copy()
    closes.iloc[-1] = closes.iloc[-1].add(pd.Series(shifts), fill_value=0)[closes.columns]
    found = tailcast.stress_results(PRICES[:AS_OF], NAMED, {"it": scenario}, **MARKET).set_index("position")["loss"]
    assert (-found).to_dict() == pytest.approx(gains(closes, BOOK), abs=1e-4)


def test_a_bond_of_constant_maturity_is_scored_as_the_bond_that_was_issued():
    (loss,) = tailcast.backtest(
        PRICES, [par_bond("7y")], "historical", AS_OF, AS_OF, window=250, horizons=10, confidence=0.99, **MARKET
    )["loss"]
    issued = par_bond("7y") | {"coupon": PRICES.loc[AS_OF, "US7y"] / 100}
    assert loss == pytest.approx(1e6 - World(PRICES[:"2023-11-27"]).worth(issued), abs=1e-4)


@pytest.mark.parametrize("name", [name for name in BOOK if name.startswith(("matures", "ends", "a forward that"))])
def test_what_has_ended_is_the_cash_that_it_paid(name):
    later = PRICES[:"2023-12-01"]
    row = tailcast.forecast(later, [BOOK[name]], "fhs", window=250, confidence=0.99, **MARKET).iloc[0]
    assert (row["value"], row["var"]) == pytest.approx((World(later).worth(BOOK[name]), 0), abs=1e-6)
    assert (row["status"], "counts as cash" in row["note"]) == ("ok", True)


def test_a_bond_with_a_series_of_prices_is_scored_on_them():
    """It falls ten points over its coupon date, while the curve knows nothing."""
    prices = PRICES.assign(ACME=np.where(PRICES.index > "2023-11-14", 85.0, 95.0))
    held = bond("2034-11-15", price="ACME", spread="BAA", day_count="30/360")
    days = tailcast.backtest(prices, [held], "fhs", AS_OF, AS_OF, window=250, horizons=10, confidence=0.99, **MARKET)
    assert days["loss"].item() == pytest.approx(100_000 - 40_000 * 17 / 360, abs=1e-6)


def test_a_dated_price_gives_a_spread_that_stays():
    written, later = pd.Timestamp("2023-06-01"), PRICES[:AS_OF]
    common = {"model": "historical", "window": 250, "confidence": 0.99, **MARKET}
    price = World(PRICES[:written]).worth(bond(spread=0.02), written) / 1e4 - 4 * 17 / 368
    found = tailcast.forecast(later, [bond(price=price)], positions_date=written, **common)
    assert found["value"].item() == pytest.approx(World(later).worth(bond(spread=0.02)), abs=1e-4)
