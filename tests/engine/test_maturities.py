"""Futures whose history is not of like maturity: contracts that are lacking, late, or in no chain."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.support.futures import MULTIPLIER, dated, future, made_chain

CHAIN = made_chain()
FRONT, SECOND, THIRD = "XBZ23", "XBF24", "XBG24"
DAY = CHAIN.before(FRONT, 12)
PRICES = CHAIN.by_contract[:DAY].dropna(axis=1, how="all")
SPREAD, BACK_SPREAD = [dated(FRONT), dated(SECOND, -1)], [dated(SECOND), dated(THIRD, -1)]
HEADING = {"XB": {}}
STEPS = np.random.default_rng(1).normal(0, 0.3, (len(PRICES), 2)) @ [[1, 1], [0, 0.05]]
HELD_ONLY = pd.DataFrame(100 + STEPS.cumsum(axis=0), PRICES.index, [FRONT, SECOND])
CALL = {"option": "call", "strike": 50, "expiry": date(2023, 11, 15), "volatility": 0.2, "rate": 0}


def forecast(positions, prices, futures):
    settings = {"window": 250, "confidence": 0.99, "calendar": "XNYS"}
    return tailcast.forecast(prices, positions, "historical", futures=futures, **settings).iloc[0]


@pytest.mark.parametrize(
    ("prices", "futures"),
    [
        (HELD_ONLY, HEADING),
        (HELD_ONLY, {"XB": {"expiries": {name: CHAIN.expiries[name] for name in HELD_ONLY}}}),
        (PRICES.drop(columns=["XBM23", "XBN23"]), HEADING),
    ],
    ids=["only those held", "only those listed", "two in the middle"],
)
def test_a_chain_that_lacks_contracts_says_so_and_degrades_a_spread(prices, futures):
    spread, outright = forecast(SPREAD, prices, futures), forecast(SPREAD[:1], prices, futures)
    assert (spread["status"], outright["status"]) == ("degraded", "ok")
    assert all("that [futures.XB] lacks" in one["note"] for one in (spread, outright))


@pytest.mark.parametrize("months", ["HMUZ", "HKNUZ", "HKNV"])
def test_a_chain_that_skips_the_same_months_each_year_lacks_nothing(months):
    ends = {name: day for name, day in CHAIN.expiries.items() if name[2] in months}
    walk = HELD_ONLY[FRONT]
    prices = pd.DataFrame({name: walk[: pd.Timestamp(day)] for name, day in ends.items()}).dropna(axis=1, how="all")
    held = next(name for name, day in ends.items() if day > DAY.date())
    assert forecast([dated(held)], prices, HEADING)["note"] is None


@pytest.mark.parametrize("futures", [{}, HEADING])
def test_a_lone_contract_is_degraded_once_it_moves_far_more_than_it_used_to(futures):
    waking = (STEPS[:, 0] * np.where(np.arange(len(STEPS)) < len(STEPS) - 60, 1, 2.5)).cumsum()
    found = forecast(SPREAD[:1], pd.DataFrame({FRONT: 100 + waking}, PRICES.index), futures)
    assert (found["status"], "times as much of late" in found["note"]) == ("degraded", True)
    assert forecast(SPREAD[:1], HELD_ONLY[[FRONT]], futures)["status"] == "ok"


@pytest.mark.parametrize("second", [SPREAD[1], SPREAD[1] | CALL], ids=["a future", "an option"])
def test_a_calendar_spread_is_told_by_the_deltas_of_its_legs(second):
    found = forecast([SPREAD[0] | CALL, second], HELD_ONLY, {})
    assert (found["status"], "calendar spread's risk" in found["note"]) == ("degraded", True)


@pytest.mark.parametrize("futures", [{}, HEADING])
def test_stressed_var_and_a_replay_tell_of_such_a_history_too(futures):
    stress = {"then": {"start": PRICES.index[50], "end": PRICES.index[60]}}
    assert "calendar spread's risk" in tailcast.stressed_var(HELD_ONLY, SPREAD, futures=futures)["note"][0]
    assert "calendar spread's risk" in tailcast.stress_results(HELD_ONLY, SPREAD, stress, futures=futures)["note"][0]


@pytest.mark.parametrize("late", [FRONT, SECOND])
@pytest.mark.parametrize("held", [SPREAD, BACK_SPREAD], ids=["front", "back"])
def test_a_contract_whose_price_is_late_keeps_its_rank(late, held):
    prices = PRICES.copy()
    prices.loc[DAY, late] = np.nan
    assert forecast(held, prices, HEADING)["var"] == forecast(held, prices, CHAIN.settings())["var"]


def test_two_held_contracts_never_share_a_rank():
    prices = CHAIN.by_contract[: CHAIN.before(FRONT, 1)].copy()
    prices.loc[prices.index[-1], FRONT] = np.nan
    found = forecast({"spread": SPREAD, "other": BACK_SPREAD}, prices, HEADING)
    assert found["status"] == "missing"
    assert "XBZ23 seems to have ended" in found["note"]


def test_ratios_are_not_advised_for_a_chain_that_has_been_below_zero():
    prices = CHAIN.nearby.add(np.linspace(-90, 300, len(CHAIN.nearby)), axis=0)
    prices.iloc[10, 0] = -5
    stress = {"then": {"start": prices.index[5], "end": prices.index[15]}}
    note = tailcast.stress_results(prices, [future(nearby=1)], stress, futures=CHAIN.settings(3))["note"][0]
    assert "times today's" in note
    assert "relative" not in note


def test_a_book_with_one_session_left_has_the_same_stressed_var_at_ten_days():
    prices = CHAIN.nearby[: CHAIN.before(FRONT, 1)].copy()
    prices.iloc[-3:] -= np.array([[10], [20], [30]])
    found = tailcast.stressed_var(prices, [future(FRONT)], futures=CHAIN.settings(3), horizons=[1, 10], calendar="XNYS")
    by_horizon = found.groupby("horizon")["es"].max()
    assert by_horizon[10] == by_horizon[1] > 5 * MULTIPLIER


def test_a_book_whose_contracts_have_all_expired_has_no_stressed_period_before_its_prices():
    found = tailcast.stressed_var(CHAIN.nearby, [future(FRONT)], futures=CHAIN.settings(3), calendar="XNYS").iloc[0]
    assert (found["var"], found["period_end"]) == (0, CHAIN.nearby.index[-1])
