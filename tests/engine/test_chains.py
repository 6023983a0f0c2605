"""Chains of futures: gaps, stress, options, and mistakes in their settings."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.errors import InputError
from tests.support.futures import MULTIPLIER, SPREAD, future, made_chain
from tests.support.prices import made_prices

CHAIN = made_chain()
FRONT, SECOND = "XBZ23", "XBF24"
DAY = CHAIN.before(FRONT, 8)
PRICES, NEARBY = CHAIN.by_contract[:DAY], CHAIN.nearby[:DAY]
QUICK = {"window": 250, "confidence": 0.99, "calendar": "XNYS"}
ROLLING_CALL = {"quantity": 1, "option": "call", "moneyness": 1, "tenor": "1m", "volatility": 0.2, "rate": 0}


def forecast(positions, prices=NEARBY, futures=None, **settings):
    futures = CHAIN.settings(3) if futures is None else futures
    return tailcast.forecast(prices, positions, "historical", futures=futures, **QUICK | settings)


def without(*names):
    return {name: day for name, day in CHAIN.expiries.items() if name not in names}


@pytest.mark.parametrize(
    ("position", "changes", "message"),
    [
        (future("XB01", expiry=date(2024, 1, 19)), {}, 'XB01 changes contracts at each roll.*"XB", with nearby = 1'),
        ({"asset": "XB02", "quantity": 1}, {}, "XB02 changes contracts at each roll.*nearby = 2"),
        (ROLLING_CALL | {"asset": "XB02"}, {}, "XB02 changes contracts at each roll. Name one contract.*XBF24"),
        (ROLLING_CALL | {"asset": "XB"}, {}, "XB is a whole chain. Name one contract"),
        (ROLLING_CALL | {"asset": SECOND, "tenor": "6m"}, {}, "outlasts XBF24, which ends on 2023-12-20"),
        (future(FRONT, expiry=date(2023, 12, 20)), {}, "position XBZ23: it expires on 2023-12-20"),
        (future(), {}, "XB is a whole chain. Name one contract"),
        (future("AAA"), {}, "position AAA: a future needs an expiry"),
        (future("AAA", nearby=1), {}, r"AAA nearby 1: AAA is no chain.*\[futures.AAA\]"),
        (future(FRONT, nearby=1), {}, "XBZ23 is one contract, which does not roll"),
        (future(expiry=date(2023, 12, 5)), {}, "XB 2023-12-05: no contract of XB ends on 2023-12-05, and the nearest"),
        (future(FRONT, expiry=date(2024, 11, 20)), {}, "it expires on 2024-11-20, but .* ends XBZ23 on 2023-11-20"),
        (future("XBZ29"), {}, "XBZ29 is not among the expiries"),
        (ROLLING_CALL | {"asset": "XBX23"}, {}, "XBX23 ended on 2023-10-20. Name a later contract"),
        (future(nearby=4), {}, "XBH24 has no price .* It is the 4th contract then: add that column"),
        (future(nearby=40), {}, "end on 2024-06-20. Add later ones"),
        (future(nearby=1), {"expiries": None}, "does not say when its nearby columns shift. Give it expiries"),
        (future(nearby=1), {"expiries": "nowhere.csv"}, r"the expiries of \[futures.XB\]: .*nowhere.csv"),
        (future(nearby=1), {"nearby": ["XB01", "XB2"]}, "no prices for 'XB2'.*XB02"),
        (future(nearby=1), {"expiries": without("XBM23") | {"XBM22": date(2022, 5, 20)}}, "none between 2023-04-20"),
        (future(nearby=1), {"expiries": CHAIN.expiries | {"XBM23": date(2023, 8, 1)}}, "XBM23 .* out of order"),
    ],
)
def test_a_mistake_names_its_cure_and_spoils_only_its_own_portfolio(position, changes, message):
    prices = NEARBY.join(made_prices(420)["AAA"])
    found = forecast({"wrong": [position], "other": {"AAA": 100}}, prices, CHAIN.settings(3, **changes))
    assert found["status"].tolist() == ["missing", "ok"]
    assert found["note"][:1].str.contains(message).all(), found["note"][0]


def test_a_contract_cannot_move_in_another_way_than_its_chain():
    with pytest.raises(InputError, match=r"the same moves. Set it under \[futures.XB\]"):
        forecast(SPREAD, assets={"XB01": {"moves": "relative"}})


@pytest.mark.parametrize(
    ("name", "status"),
    [("CL01", "degraded"), ("CL=F", "degraded"), ("NG01", "degraded"), ("CLG24", "ok"), ("CLG4", "ok")],
)
def test_a_series_that_is_named_like_a_nearby_column_is_no_contract(name, status):
    found = forecast([future(name, multiplier=1, expiry=date(2024, 1, 19))], NEARBY.rename(columns={"XB01": name}), {})
    assert found["status"][0] == status
    assert ("each roll counts as a return" in found["note"][0]) == (status == "degraded")
    assert f"[futures.{name[:2]}]" in found["note"][0]
    assert f"[futures.{name}]" not in found["note"][0]


def test_a_calendar_spread_on_its_contracts_own_histories_is_degraded():
    held = [future(name, size, expiry=CHAIN.expiries[name]) for name, size in [(FRONT, 1), (SECOND, -1)]]
    day = CHAIN.before(FRONT, 20)
    found = forecast(held, PRICES[:day], {}, window=60).iloc[0]
    assert found["status"] == "degraded"
    assert "calendar spread's risk: for that of like maturity, add [futures.XB]" in found["note"]
    assert found["var"] < 0.8 * forecast(SPREAD, NEARBY[:day], window=60)["var"][0] / MULTIPLIER


def test_a_stock_may_have_the_name_of_a_root():
    prices = NEARBY.assign(XB=made_prices(420)["AAA"])
    with_chain = forecast({"stock": {"XB": 1000}, "futures": SPREAD}, prices)
    assert with_chain["var"].tolist() == [forecast({"XB": 1000}, prices, {})["var"][0], forecast(SPREAD)["var"][0]]


def test_the_last_column_lacks_the_days_of_a_roll_and_says_so():
    found = forecast(SPREAD, futures=CHAIN.settings(2)).iloc[0]
    assert found["status"] == "ok"
    assert "XBF24, as the 2nd contract of XB, has no return on 12 days of a roll" in found["note"]
    assert found["var"] == pytest.approx(forecast(SPREAD)["var"][0], rel=0.1)


@pytest.mark.parametrize("days_off", [-1, 3])
def test_columns_that_shift_on_other_days_than_the_expiries_say_are_told_of(days_off):
    expiries = {name: (day + pd.offsets.BDay(days_off)).date() for name, day in CHAIN.expiries.items()}
    found = forecast([future(nearby=1)], futures=CHAIN.settings(3, expiries=expiries)).iloc[0]
    assert found["status"] == "degraded"
    assert "do not seem to shift on the day after each last trading day" in found["note"]


def test_a_gap_over_a_roll_makes_no_return_of_it():
    prices = NEARBY.copy()
    prices.loc[CHAIN.before("XBQ23", 1) : CHAIN.before("XBQ23", -2)] = np.nan
    held, stress = [future(nearby=1)], {"gap": {"start": CHAIN.before("XBQ23", 0), "end": CHAIN.before("XBQ23", -5)}}
    assert "4 filled prices" in forecast(held, prices)["note"][0]
    assert "no usable price" in tailcast.stress_results(prices, held, stress, futures=CHAIN.settings(3))["note"][0]
    stress["gap"]["start"] = CHAIN.before("XBQ23", 2)
    closes = PRICES["XBU23"]
    found = tailcast.stress_results(prices, held, stress, futures=CHAIN.settings(3))["loss"][0]
    assert found == pytest.approx(MULTIPLIER * (closes[stress["gap"]["start"]] - closes[stress["gap"]["end"]]))


def test_a_missing_last_close_is_a_missing_outcome():
    prices = CHAIN.by_contract.copy()
    prices.loc[CHAIN.before(FRONT, 0), FRONT] = np.nan
    settings = QUICK | {"futures": CHAIN.settings(), "horizons": 10}
    (day,) = tailcast.backtest(prices, [future(FRONT)], "historical", DAY, DAY, **settings).itertuples()
    assert (day.is_missing, day.note) == (True, "XBZ23 has no usable price for 2023-11-20")


def test_a_list_of_days_will_do_for_nearby_columns():
    futures, expected = CHAIN.settings(3, expiries=list(CHAIN.expiries.values())), forecast(SPREAD)["var"][0]
    by_name = [future(name, size, expiry=CHAIN.expiries[name]) for name, size in [(FRONT, 1), (SECOND, -1)]]
    assert [forecast(held, futures=futures)["var"][0] for held in (SPREAD, by_name)] == [expected] * 2


def test_contracts_may_be_named_in_a_vendors_way():
    prices, futures = PRICES.add_suffix(".NYM"), {"XB": {"names": "XB{month}{year}.NYM", "multiplier": MULTIPLIER}}
    held = [future(f"{FRONT}.NYM", expiry=CHAIN.expiries[FRONT])]
    assert forecast(held, prices, futures)["var"][0] == forecast([future(nearby=1)])["var"][0]


def test_contracts_that_a_vendor_pads_after_their_end_are_told_of_unless_expiries_say_when():
    padded, held = PRICES.ffill(), [future(FRONT, expiry=CHAIN.expiries[FRONT])]
    assert forecast(held, padded, CHAIN.settings())["var"][0] == forecast(held)["var"][0]
    assert forecast(held, padded, {"XB": {}})["status"][0] == "degraded"
    later = forecast([future(SECOND, expiry=CHAIN.expiries[SECOND])], padded, {"XB": {}}).iloc[0]
    assert (later["status"], "give [futures.XB] expiries" in later["note"]) == ("degraded", True)


def test_a_shock_reaches_a_contract_or_its_whole_chain():
    one, other = MULTIPLIER * PRICES.loc[DAY, [FRONT, SECOND]]
    stress = {
        "others": {"others": -0.1},
        "chain": {"shifts": {"XB": -5}},
        "front": {"shocks": {"XB": -0.1}, "shifts": {FRONT: -20}},
        "column": {"shocks": {"XB01": -0.1}},
    }
    found = tailcast.stress_results(NEARBY, SPREAD, stress, futures=CHAIN.settings(3))
    assert found["position"][:2].tolist() == ["XB nearby 1", "XB nearby 2"]
    assert found["loss"][:6].tolist() == pytest.approx([one / 10, -other / 10, 5000, -5000, 20_000, -other / 10])
    assert "XB01, which is no contract" in found["note"][6]


def test_a_mistyped_shock_is_pointed_to_a_contract_and_not_to_a_column():
    found = tailcast.stress_results(NEARBY, SPREAD, {"typo": {"shocks": {"XBZ3": -0.1}}}, futures=CHAIN.settings(3))
    assert FRONT in found["note"][0]
    assert "XB0" not in found["note"][0]


def test_a_replay_and_stressed_var_go_by_todays_rank_through_the_rolls():
    start, end, futures = PRICES.index[-200], PRICES.index[-100], CHAIN.settings(3)
    found = tailcast.stress_results(NEARBY, [future(SECOND)], {"then": {"start": start, "end": end}}, futures=futures)
    assert found["loss"][0] == pytest.approx(-MULTIPLIER * CHAIN.moves(1, end, 100).sum())
    moves = CHAIN.moves(0, DAY, len(PRICES) - 1) - CHAIN.moves(1, DAY, len(PRICES) - 1)
    levels = pd.DataFrame({"A": np.r_[0, moves].cumsum()}, PRICES.index)
    plain = tailcast.stressed_var(levels, [{"asset": "A", "quantity": MULTIPLIER}], assets={"A": {"moves": "absolute"}})
    np.testing.assert_allclose(tailcast.stressed_var(NEARBY, SPREAD, futures=futures)["es"], plain["es"], rtol=1e-9)


def test_differences_from_prices_far_from_todays_are_told_of():
    prices = NEARBY.add(np.linspace(-90, 300, len(NEARBY)), axis=0)
    stress = {"then": {"start": prices.index[5], "end": prices.index[15]}}
    found = tailcast.stress_results(prices, [future(nearby=1)], stress, futures=CHAIN.settings(3))
    assert 'set moves = "relative" under [futures.XB]' in found["note"][0]


def test_an_option_on_a_contract_has_its_chains_history_and_multiplier():
    call = {"asset": SECOND, "quantity": 1, "option": "call", "strike": 1, "volatility": 0.2, "rate": 0}
    found = forecast([call | {"expiry": date(2023, 12, 15)}])
    assert found["var"][0] == pytest.approx(forecast([future(SECOND)])["var"][0], rel=1e-6)
    with pytest.raises(InputError, match="ends XBF24 on 2023-12-20"):
        forecast([call | {"expiry": date(2024, 3, 15)}])


def test_dated_holdings_roll_by_hand():
    rolled = CHAIN.before(FRONT, 2)
    holdings = pd.DataFrame([{"date": DAY, **future(FRONT, 2)}, {"date": rolled, **future(SECOND, 3)}])
    days = tailcast.backtest(CHAIN.nearby, holdings, "historical", DAY, futures=CHAIN.settings(3), **QUICK)
    steps = MULTIPLIER * CHAIN.by_contract.diff().fillna(0).loc[days["target_date"]]
    expected = np.where(days["as_of"] < rolled, 2 * steps[FRONT], 3 * steps[SECOND])
    np.testing.assert_allclose(days["loss"], -expected, atol=1e-7)
