"""A split changes nobody's wealth, and a dividend is no loss."""

import numpy as np
import pandas as pd
import pytest

from tests.faults.events import (
    DAYS,
    EX_DATE,
    SMOOTH,
    START,
    as_traded,
    assert_same_days,
    backtest,
    dated,
    event,
    forecast,
    total_returns,
)

AT = DAYS.get_loc(EX_DATE)
SHARES = [{"asset": "AAA", "quantity": 10_000}, {"asset": "BBB", "quantity": -3000}]
CALL = {
    "asset": "AAA",
    "quantity": -10_000,
    "option": "call",
    "strike": round(SMOOTH.at[EX_DATE, "AAA"]),
    "expiry": "2024-06-21",
    "volatility": 0.25,
    "rate": 0.04,
}
SPLIT, DIVIDEND = event(EX_DATE, "AAA", "split", 2), event(EX_DATE, "AAA", "dividend", 4.0)
HALVED, PAID = as_traded(SMOOTH, [SPLIT]), as_traded(SMOOTH, [DIVIDEND])
DOUBTED_SESSIONS = 20  # after a split, for positions that do not say in which terms they are


def test_the_made_closes_have_the_total_returns_that_they_were_made_from():
    closes = as_traded(SMOOTH, [SPLIT, DIVIDEND])
    assert (closes.at[EX_DATE, "AAA"] + 4.0) * 2 == pytest.approx(SMOOTH.at[EX_DATE, "AAA"])
    np.testing.assert_allclose(total_returns(closes, [SPLIT, DIVIDEND]), SMOOTH, rtol=1e-12)


# 21:20 is a dividend in stock. Without the event, 20:1 and 1:15 would be held as bad ticks.
@pytest.mark.parametrize("ratio", [2, 1.5, 21 / 20, 20, 1 / 8, 1 / 15])
def test_dated_holdings_follow_a_split(ratio):
    events, held = [event(EX_DATE, "AAA", "split", ratio)], dated({START: SHARES})
    found = backtest(as_traded(SMOOTH, events), held, events=events, horizons=[1, 10])
    assert_same_days(found, backtest(SMOOTH, SHARES, horizons=[1, 10]))


@pytest.mark.parametrize("ratio", [2, 4, 1 / 8])
def test_closes_that_are_already_adjusted_for_the_split_leave_past_figures_as_they_were(ratio):
    adjusted, book = SMOOTH.assign(AAA=SMOOTH["AAA"] / ratio), [*SHARES, CALL]
    found = backtest(adjusted, dated({START: book}), events=[event(EX_DATE, "AAA", "split", ratio)])
    assert_same_days(found, backtest(SMOOTH, book))


def test_holdings_of_the_day_of_a_split_are_in_new_shares():
    held = dated({START: SHARES, EX_DATE: [{"asset": "AAA", "quantity": 20_000}, SHARES[1]]})
    assert_same_days(backtest(HALVED, held, events=[SPLIT]), backtest(SMOOTH, SHARES))


def test_two_splits_compound_and_may_come_as_a_frame_in_any_order():
    events = [event(DAYS[-10], "AAA", "split", 3), SPLIT]
    found = backtest(as_traded(SMOOTH, events), dated({START: SHARES}), events=pd.DataFrame(events))
    assert_same_days(found, backtest(SMOOTH, SHARES))


def test_a_split_that_is_given_twice_counts_once():
    assert_same_days(backtest(HALVED, dated({START: SHARES}), events=[SPLIT, SPLIT]), backtest(SMOOTH, SHARES))


@pytest.mark.parametrize("book", [SHARES, [CALL]], ids=["shares", "call"])
def test_fixed_positions_with_a_date_follow_a_later_split(book):
    known = {"events": [SPLIT], "positions_date": START.date()}
    assert_same_days(backtest(HALVED, book, **known), backtest(SMOOTH, book))
    row = forecast(HALVED, book, EX_DATE, **known)
    assert (row.status, row.value) == ("ok", pytest.approx(forecast(SMOOTH, book, EX_DATE).value))


def test_fixed_positions_in_new_shares_were_fewer_before_the_split():
    book = [{"asset": "AAA", "quantity": 20_000}, SHARES[1]]
    assert_same_days(backtest(HALVED, book, events=[SPLIT], positions_date=EX_DATE.date()), backtest(SMOOTH, SHARES))


@pytest.mark.parametrize("position", [SHARES[0], CALL | {"strike": CALL["strike"] / 2}], ids=["shares", "call"])
def test_fixed_positions_without_a_date_are_taken_as_written_and_doubted_for_twenty_sessions(position):
    rows = [forecast(HALVED, [position], day, events=[SPLIT]) for day in DAYS[AT - 1 : AT + DOUBTED_SESSIONS + 2]]
    assert [row.status for row in rows] == ["ok", *["degraded"] * DOUBTED_SESSIONS, "ok", "ok"]
    assert all("positions_date" in row.note and "AAA" in row.note for row in rows[1:-2])
    as_written = forecast(SMOOTH.assign(AAA=SMOOTH["AAA"] / 2), [position], EX_DATE)
    assert (rows[1].value, rows[1].var) == pytest.approx((as_written.value, as_written.var), rel=1e-9)


def test_a_position_by_value_has_no_terms_that_a_split_could_put_in_doubt():
    row = forecast(HALVED, {"AAA": 1e6}, EX_DATE, events=[SPLIT])
    assert (row.status, row.var) == ("ok", pytest.approx(forecast(SMOOTH, {"AAA": 1e6}, EX_DATE).var, rel=1e-9))


def test_a_split_that_is_still_to_come_changes_no_figure():
    row, plain = (forecast(SMOOTH, SHARES, DAYS[AT - 1], **known) for known in ({"events": [SPLIT]}, {}))
    assert (row.status, row.value, row.var) == ("ok", pytest.approx(plain.value), pytest.approx(plain.var))


@pytest.mark.parametrize("events", [[DIVIDEND], [SPLIT, DIVIDEND]], ids=["alone", "for each new share"])
@pytest.mark.parametrize("value", [1e6, -1e6])
def test_a_dividend_is_neither_a_loss_nor_a_risk(events, value):
    found = backtest(as_traded(SMOOTH, events), {"AAA": value}, events=events)
    assert_same_days(found, backtest(SMOOTH, {"AAA": value}))


def test_shares_are_valued_at_the_close_as_traded_and_move_by_total_returns():
    row = forecast(PAID, SHARES[:1], DAYS[-1], events=[DIVIDEND])
    assert row.value == pytest.approx(10_000 * PAID["AAA"].iloc[-1])
    assert row.var == pytest.approx(forecast(SMOOTH, {"AAA": row.value}, DAYS[-1]).var, rel=1e-9)


@pytest.mark.parametrize("horizon", [1, 10])
def test_the_outcome_of_shares_is_the_change_of_the_close_and_the_cash_received(horizon):
    days = backtest(PAID, SHARES[:1], "historical", events=[DIVIDEND], horizons=[horizon])
    cash = DIVIDEND["value"] * ((days["as_of"] < EX_DATE) & (days["target_date"] >= EX_DATE))
    before, after = (PAID.loc[days[column], "AAA"].to_numpy() for column in ("as_of", "target_date"))
    np.testing.assert_allclose(days["loss"], 10_000 * (before - after - cash), rtol=1e-9)
