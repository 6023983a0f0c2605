"""A what-if against the forecast that is made once its trades are booked."""

import numpy as np
import pytest

import tailcast
from tests.support.desks import BENCHMARK, DAYS, EVERYTHING, LIMITS, PRICES, PUT, QUICK, RATES, STOCKS, STRESS, dated
from tests.support.futures import future, made_chain
from tests.support.rates import bond, par_bond

KINDS = ["historical", "delta-normal", "riskmetrics", "fhs", "dcc-skewt", "garch-t", "auto"]
OIL = {"asset": "OIL", "quantity": 2000}
CASES = {
    "more": ({"trades": [STOCKS[0] | {"quantity": 500}]}, [STOCKS[0] | {"quantity": 9500}, *STOCKS[1:]]),
    "all of it": ({"trades": {"BBB": -6e5}}, [STOCKS[0], *STOCKS[2:]]),
    "closed": ({"close": ["SAP", "AAA"]}, STOCKS[1:3]),
    "new kinds": ({"trades": [OIL, PUT, *RATES]}, [*STOCKS, OIL, PUT, *RATES]),
}


def figures(found, column):
    return found[found["measure"].isin(["var", "es"])][column].to_numpy()


def forecast(book, model, prices=PRICES, **settings):
    return tailcast.forecast(prices, book, model, **(QUICK | settings))[["var", "es"]].to_numpy().ravel()


def hedge_of(found):
    return found[found["measure"] == "hedge"].iloc[0]


@pytest.mark.parametrize("model", KINDS)
@pytest.mark.parametrize("case", CASES)
def test_it_equals_the_forecast_after_the_trade_is_booked(model, case):
    (proposal, booked), settings = CASES[case], {"horizons": [1, 5], "sides": ["long", "short"]}
    found = tailcast.what_if(PRICES, STOCKS, model=model, **proposal, **QUICK, **settings)
    np.testing.assert_allclose(figures(found, "before"), forecast(STOCKS, model, **settings), rtol=1e-9)
    np.testing.assert_allclose(figures(found, "after"), forecast(booked, model, **settings), rtol=1e-9)
    np.testing.assert_allclose(found["change"], found["after"] - found["before"])


def test_a_champion_keeps_the_winner_that_its_past_books_have_chosen():
    model = {"base": "champion", "lookback": 40, "candidates": ["historical", "riskmetrics", "normal"]}
    found = tailcast.what_if(PRICES, dated((DAYS[0], STOCKS)), [OIL], model, **QUICK)
    booked = dated((DAYS[0], STOCKS), (DAYS[-1], [*STOCKS, OIL]))
    np.testing.assert_allclose(figures(found, "after"), forecast(booked, model), rtol=1e-9)


def test_a_trade_is_in_todays_shares_when_the_holdings_are_from_before_a_split():
    prices, events = PRICES.copy(), [{"date": DAYS[-3], "asset": "AAA", "event": "split", "value": 3}]
    prices.loc[DAYS[-3] :, "AAA"] /= 3
    found = tailcast.what_if(
        prices, dated((DAYS[0], STOCKS)), [STOCKS[0] | {"quantity": -9000}], events=events, **QUICK
    )
    np.testing.assert_allclose(
        figures(found, "after"), forecast([STOCKS[0] | {"quantity": 6000}, *STOCKS[1:]], "fhs"), rtol=1e-6
    )


def test_limits_after_are_those_of_the_booked_trade_with_its_cash():
    settings = QUICK | {"benchmark": BENCHMARK, "stress": STRESS, "var_limit": 3e4}
    found = tailcast.what_if(PRICES, STOCKS, {"OIL": 2e6}, "dcc-skewt", limits=LIMITS, **settings).query(
        "measure == 'limit'"
    )
    booked = tailcast.limits(
        PRICES, [*STOCKS, {"asset": "OIL", "value": 2e6}, {"cash": -2e6}], LIMITS, "dcc-skewt", **settings
    )
    booked.index = booked["name"] + (": " + booked["tag_value"]).fillna("")
    found = found.set_index("name").loc[booked.index]
    np.testing.assert_allclose(found[["after", "bound"]], booked[["figure", "bound"]], rtol=1e-8)
    assert found["status"].tolist() == booked["status"].tolist()
    assert found.loc["sectors: energy", ["before", "status"]].tolist() == [0, "breached"]


def test_under_a_normal_law_the_best_hedge_is_the_regression_slope():
    found = tailcast.what_if(
        PRICES, {"BBB": 1e6, "CCC": 5e5}, model="delta-normal", hedge={"asset": "SAP", "value": 1}, window=250
    )
    returns = np.log(PRICES[["BBB", "CCC", "SAP"]]).diff()[-250:].to_numpy()
    slope = returns[:, 2] @ returns[:, :2] @ [1e6, 5e5] / (returns[:, 2] @ returns[:, 2])
    assert hedge_of(found)[["name", "hedged"]].tolist() == ["value of SAP", pytest.approx(-slope, rel=1e-3)]


@pytest.mark.parametrize("model", ["fhs", "dcc-skewt", "auto"])
@pytest.mark.parametrize(
    ("book", "hedge", "size"),
    [
        (STOCKS, {"asset": "IDX"}, "quantity"),
        (STOCKS, {key: one for key, one in PUT.items() if key != "quantity"}, "quantity"),
        (RATES[:1], {key: one for key, one in par_bond("7y").items() if key != "face"}, "face"),
    ],
    ids=["an index", "a put", "a bond"],
)
def test_no_other_size_of_the_hedge_gives_a_lower_forecast(model, book, hedge, size):
    settings = {"scenarios": 40_000}
    found = tailcast.what_if(PRICES, book, model=model, hedge=hedge, **QUICK | settings)
    best, booked = hedge_of(found)["hedged"], figures(found, "hedged")
    np.testing.assert_allclose(booked, forecast([*book, hedge | {size: best}], model, **settings), rtol=1e-9)
    others = [
        forecast([*book, hedge | {size: times * best}], model, **settings)[0] for times in (-1, 0.3, 0.7, 1.3, 2, 4)
    ]
    assert booked[0] < figures(found, "before")[0]
    assert booked[0] <= 1.005 * min(others)


def test_the_best_hedge_of_an_asset_with_itself_is_to_sell_it():
    found = tailcast.what_if(PRICES, STOCKS[:1], hedge="AAA", **QUICK)
    assert hedge_of(found)["hedged"] == pytest.approx(-9000, rel=1e-3)


def test_closing_everything_leaves_no_risk():
    found = tailcast.what_if(PRICES, EVERYTHING[:1], close="AAA", **QUICK)
    assert figures(found, "after").tolist() == [0, 0]


@pytest.mark.parametrize(
    ("proposal", "message"),
    [
        ({"trades": {"SAPP": 1}}, "no prices for 'SAPP'. Did you mean 'SAP'"),
        ({"hedge": "XYZ"}, "no prices for 'XYZ'"),
        ({"close": "SAPP"}, "it has no position 'SAPP'. Did you mean 'SAP'"),
        ({"trades": [{"asset": "AAA"}]}, "trade 1: give AAA either a value or a quantity"),
        ({"hedge": {"cash": 1}}, "the hedge cash has no risk"),
        ({"trades": [{"asset": "AAA", "value": 1, "currency": "JPY"}]}, "JPY"),
        ({}, "there is nothing to try"),
    ],
)
def test_a_mistake_is_named(proposal, message):
    with pytest.raises(tailcast.InputError, match=message):
        tailcast.what_if(PRICES, STOCKS, **proposal, **QUICK)


ENERGY = {"energy": {"tag": {"desk": "energy"}, "amount": 1e6}}
TAGGED = {"asset": "CCC", "quantity": 8000, "tags": {"desk": "energy"}}


@pytest.mark.parametrize(
    "trade", [{"quantity": 4000}, {"value": 4000 * PRICES["CCC"].iloc[-1]}, {"quantity": 40, "multiplier": 100}]
)
def test_a_trade_counts_under_the_tags_of_what_is_held_however_its_size_is_given(trade):
    found = tailcast.what_if(PRICES, [STOCKS[0], TAGGED], [{"asset": "CCC"} | trade], limits=ENERGY, **QUICK)
    assert found["after"].iloc[-1] == pytest.approx(1.5 * found["before"].iloc[-1])


def test_a_trade_that_might_be_under_either_of_two_limits_must_say_which():
    book, trade = [TAGGED, TAGGED | {"tags": {"desk": "macro"}}], {"asset": "CCC", "quantity": 4000}
    with pytest.raises(tailcast.InputError, match="CCC is held under desk = energy and macro"):
        tailcast.what_if(PRICES, book, [trade], limits=ENERGY, **QUICK)
    found = tailcast.what_if(PRICES, book, [trade | {"tags": {"desk": "macro"}}], limits=ENERGY, **QUICK)
    assert found["change"].iloc[-1] == 0


def test_a_breach_that_the_hedge_makes_is_a_breach():
    limits = {"it": {"tag": {"sector": "untagged"}, "amount": 100}}
    row = tailcast.what_if(PRICES, STOCKS[:2], hedge="IDX", limits=limits, **QUICK).set_index("measure").loc["limit"]
    assert row[["after", "status", "note"]].tolist() == [0, "breached", "after: within; hedged: breached"]


@pytest.mark.parametrize(("name", "left"), [("CCC", []), ("CCC (1)", [3000]), ("CCC (2)", [1000])])
def test_a_lot_is_closed_by_the_name_that_the_views_give_it(name, left):
    lots = [{"asset": "CCC", "quantity": size} for size in (1000, 3000)]
    assert tailcast.exposures(PRICES, lots, **QUICK).set_index("position")["units"]["CCC (2)"] == pytest.approx(3000)
    found = tailcast.what_if(PRICES, [STOCKS[0], *lots], close=name, **QUICK)
    kept = [STOCKS[0], *({"asset": "CCC", "quantity": size} for size in left)]
    np.testing.assert_allclose(figures(found, "after"), forecast(kept, "fhs"), rtol=1e-9)


def test_a_new_position_just_after_a_split_is_in_todays_shares_and_no_doubt():
    prices, events = PRICES.copy(), [{"date": DAYS[-2], "asset": "AAA", "event": "split", "value": 3}]
    prices.loc[DAYS[-2] :, "AAA"] /= 3
    assert set(tailcast.what_if(prices, STOCKS[1:], STOCKS[:1], events=events, **QUICK)["status"]) == {"ok"}


SWAP = RATES[1]


@pytest.mark.parametrize(
    ("held", "trade", "times"),
    [
        (bond(price=95.0), bond(price=95.1), 2),
        (PUT | {"volatility": 0.2}, PUT | {"volatility": 0.2001}, 2),
        (SWAP, SWAP | {"pay": "floating" if SWAP["pay"] == "fixed" else "fixed"}, 0),
    ],
    ids=["a bond's price", "a volatility", "the other side"],
)
def test_a_trade_at_a_new_mark_is_in_what_is_held(held, trade, times):
    book = [STOCKS[1], held | {"tags": {"desk": "energy"}}]
    row = tailcast.what_if(PRICES, book, [trade], limits=ENERGY, **QUICK).iloc[-1]
    assert row["after"] == pytest.approx(times * row["before"], rel=0.01, abs=1e-6)


def test_a_trade_in_a_contract_is_in_the_nearby_future_that_holds_it():
    chain = made_chain()
    held, name = future(nearby=1, quantity=10), chain.trading(DAYS[-1])[0]
    book, trade = [held | {"tags": {"desk": "energy"}}], {"asset": name, "quantity": 10}
    row = tailcast.what_if(chain.by_contract, book, [trade], limits=ENERGY, futures=chain.settings(), window=250).iloc[
        -1
    ]
    assert row["after"] == pytest.approx(2 * row["before"])


def test_what_is_closed_and_bought_back_keeps_its_tags_and_a_trade_without_any_is_named():
    trades = [{"asset": "CCC", "quantity": 16_000}, OIL]
    row = tailcast.what_if(PRICES, [TAGGED], trades, close="CCC", limits=ENERGY, **QUICK).iloc[-1]
    assert row["after"] == pytest.approx(2 * row["before"])
    assert row["note"] == "the trade in OIL has no desk, and does not count here"
