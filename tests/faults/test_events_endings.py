"""A new name changes no figure. What is bought out or expires becomes its cash, and is no missing day."""

from datetime import timedelta

import numpy as np
import pytest

from tests.faults.events import (
    DAYS,
    EX_DATE,
    PROJECT,
    SMOOTH,
    START,
    as_traded,
    assert_same_days,
    backtest,
    dated,
    event,
    forecast,
    write_events,
)
from tests.laws.reference import option_price

EVE, LATER = DAYS[DAYS < EX_DATE][-1], DAYS[-10]
STOCK, REST = {"asset": "AAA", "quantity": 10_000}, {"asset": "BBB", "quantity": 5000}
SINCE_START = {"positions_date": START.date()}
RENAME = event(EX_DATE, "AAA", "rename", "ZZZ")  # which sorts on the other side of BBB, and so could change the draws
OFFER = round(1.2 * SMOOTH.at[EVE, "AAA"], 2)
BUY_OUT = event(EX_DATE, "AAA", "cash-out", OFFER)
DELISTED = SMOOTH.assign(AAA=SMOOTH["AAA"].where(DAYS < EX_DATE))
STRIKE = round(0.9 * SMOOTH.at[EX_DATE, "AAA"])
CALL = STOCK | {"option": "call", "strike": STRIKE, "expiry": EX_DATE.date(), "volatility": 0.25, "rate": 0.04}
PAYOFF = 10_000 * (SMOOTH.at[EX_DATE, "AAA"] - STRIKE)
IN_EUROS = {"AAA": {"currency": "EUR"}, "CCC": {"exchange_rate": "USD per EUR"}}


def renamed(prices):
    return prices.assign(AAA=prices["AAA"].where(DAYS < EX_DATE), ZZZ=prices["AAA"].where(DAYS >= EX_DATE))


def rest_on(day):
    return REST["quantity"] * SMOOTH.at[day, "BBB"]


def call_on(day, expiry):
    return 10_000 * option_price("call", SMOOTH.at[day, "AAA"], STRIKE, (expiry - day.date()).days, 0.25, 0.04)


@pytest.mark.parametrize("model", ["historical", "riskmetrics", "fhs"])
@pytest.mark.parametrize("name", ["AAA", "ZZZ"])
def test_either_name_gives_the_figures_of_the_old_one(name, model):
    book = [STOCK, CALL | {"quantity": -15_000, "expiry": "2024-06-21"}]
    found = backtest(renamed(SMOOTH), [*(one | {"asset": name} for one in book), REST], model, events=[RENAME])
    assert_same_days(found, backtest(SMOOTH, [*book, REST], model))


def test_holdings_under_the_old_name_follow_a_split_under_the_new():
    closes = renamed(as_traded(SMOOTH, [event(LATER, "AAA", "split", 2)]))
    events = [RENAME, event(LATER, "ZZZ", "split", 2)]
    found = backtest(closes, dated({START: [STOCK, REST]}), events=events, horizons=[1, 10])
    assert_same_days(found, backtest(SMOOTH, [STOCK, REST], horizons=[1, 10]))


def test_a_renamed_asset_keeps_its_currency():
    found = backtest(renamed(SMOOTH), [STOCK], events=[RENAME], assets=IN_EUROS)
    assert_same_days(found, backtest(SMOOTH, [STOCK], assets=IN_EUROS))


def test_a_buy_out_is_scored_at_its_price_and_leaves_the_risk_of_the_rest():
    found = backtest(DELISTED, dated({START: [STOCK, REST]}), events=[BUY_OUT], horizons=[1, 10])
    at_the_offer = SMOOTH.assign(AAA=DELISTED["AAA"].fillna(OFFER))
    by_hand = dated({START: [STOCK, REST], EX_DATE: [{"cash": 10_000 * OFFER}, REST]})
    assert_same_days(found, backtest(at_the_offer, by_hand, horizons=[1, 10]))


@pytest.mark.parametrize(
    ("position", "prices", "events", "cash"),
    [
        pytest.param(STOCK, DELISTED, [BUY_OUT], 10_000 * OFFER, id="bought out"),
        pytest.param(STOCK | {"quantity": -10_000}, DELISTED, [BUY_OUT], -10_000 * OFFER, id="short and bought out"),
        pytest.param(CALL, SMOOTH, [], PAYOFF, id="expired"),
        pytest.param(CALL | {"option": "put"}, SMOOTH, [], 0, id="expired worthless"),
        pytest.param(CALL | {"payout": 7.0}, SMOOTH, [], 70_000, id="expired digital"),
        pytest.param(
            CALL | {"expiry": "2024-06-21"}, DELISTED, [BUY_OUT], 10_000 * (OFFER - STRIKE), id="call on a buy-out"
        ),
    ],
)
class TestWhatEnds:
    def test_its_cash_stays_in_the_value_and_has_no_risk(self, position, prices, events, cash):
        for day in (EX_DATE, DAYS[-1]):
            row = forecast(prices, [position, REST], day, events=events, **SINCE_START)
            assert row.status == "ok", row.note
            assert (row.value, row.var) == pytest.approx((cash + rest_on(day), forecast(SMOOTH, [REST], day).var))

    def test_its_cash_leaves_with_the_next_holdings(self, position, prices, events, cash):
        held = dated({START: [position, REST], LATER: [REST]})
        before = DAYS[DAYS < LATER][-1]
        values = [forecast(prices, held, day, events=events).value for day in (before, LATER)]
        assert values == pytest.approx([cash + rest_on(before), rest_on(LATER)])

    def test_its_cash_is_in_the_currency_of_the_asset(self, position, prices, events, cash):
        row = forecast(prices, [position, REST], LATER, events=events, assets=IN_EUROS, **SINCE_START)
        by_hand = [{"cash": cash, "currency": "EUR"}, REST] if cash else [REST]
        expected = forecast(SMOOTH, by_hand, LATER, assets=IN_EUROS)
        assert (row.value, row.var) == pytest.approx((cash * SMOOTH.at[LATER, "CCC"] + rest_on(LATER), expected.var))


def test_an_option_on_a_stock_that_is_bought_out_loses_its_time_value_at_once():
    expiry = DAYS[-1].date() + timedelta(180)
    days = backtest(DELISTED, [CALL | {"expiry": expiry}, REST], "historical", events=[BUY_OUT], horizons=[1, 10])
    across = days[(days["as_of"] < EX_DATE) & (days["target_date"] >= EX_DATE)]
    before = [call_on(day, expiry) + rest_on(day) for day in across["as_of"]]
    after = [10_000 * (OFFER - STRIKE) + rest_on(day) for day in across["target_date"]]
    assert len(across) == 1 + 10
    np.testing.assert_allclose(across["loss"], np.subtract(before, after), rtol=1e-7)


@pytest.mark.parametrize("days_after_friday", [0, 1])
def test_an_option_pays_off_at_its_last_close_and_no_later_day_is_missing(days_after_friday):
    friday = DAYS[(DAYS > EX_DATE) & (DAYS.dayofweek == 4)][1]
    expiry = friday.date() + timedelta(days_after_friday)
    payoff = 10_000 * max(SMOOTH.at[friday, "AAA"] - STRIKE, 0)
    worth = {day: rest_on(day) + (call_on(day, expiry) if day <= friday else payoff) for day in DAYS[DAYS >= START]}
    days = backtest(SMOOTH, [CALL | {"expiry": expiry}, REST], "historical", horizons=[1, 10])
    assert days.loc[days["is_missing"], "note"].tolist() == []
    losses = [worth[day.as_of] - worth[day.target_date] for day in days.itertuples()]
    np.testing.assert_allclose(days["loss"], losses, rtol=1e-7, atol=1e-3)


DESKS = f"""
[portfolios.stock]
positions = [{{ asset = "AAA", quantity = 10_000 }}, {{ asset = "BBB", quantity = 5000 }}]
[portfolios.option]
positions = [
  {{ asset = "CCC", quantity = 100, option = "call", strike = 1, expiry = {EX_DATE:%F}, volatility = 0.2, rate = 0.0 }},
  {{ asset = "BBB", quantity = 5000 }},
]
[portfolios.firm]
includes = ["stock", "option"]
"""


def warned_of(output):
    lines = [line for line in output.err.splitlines() if f"{EX_DATE:%F}" in line]
    return [asset for asset in ("AAA", "CCC") if any(asset in line for line in lines)]


def test_an_ending_is_announced_five_sessions_ahead_and_then_costs_the_firm_no_day(work):
    at = DAYS.get_loc(EX_DATE)
    write_events(work, [BUY_OUT])
    for sessions_ahead, expected in ((6, []), (5, ["AAA", "CCC"])):
        work.write(DELISTED.iloc[: at + 1 - sessions_ahead], PROJECT + DESKS)
        assert warned_of(work.cli("run")) == expected
    assert warned_of(work.cli("check")) == ["AAA", "CCC"]
    work.feed(DELISTED.loc[:LATER]).cli("run")
    forecasts = work.view("forecasts", "portfolio = 'firm' AND model = 'historical'")
    assert forecasts["as_of"].tolist() == DAYS[at - 6 : -9].date.tolist()
    assert set(forecasts["status"]) == {"ok"}
    cash = 10_000 * OFFER + 100 * (SMOOTH.at[EX_DATE, "CCC"] - 1)
    assert forecasts["value"].iloc[-1] == pytest.approx(cash + 2 * rest_on(LATER))
    assert not work.view("backtest_days")["is_missing"].any()
