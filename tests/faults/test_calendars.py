"""Days on which a calendar is wrong or silent: past its end, at a closure, and for a rate with holidays of its own."""

from datetime import date

import exchange_calendars
import numpy as np
import pandas as pd
import pytest

from tailcast.engine import calendars
from tests.faults.events import (
    DAYS,
    EX_DATE,
    PROJECT,
    SMOOTH,
    assert_same_days,
    backtest,
    event,
    forecast,
    write_events,
)
from tests.support.prices import garch_returns

BOOK = {"AAA": 1e6, "BBB": -4e5}
ENDING = ["XBOM", "XSHG", "XSES"]  # whose holidays the package knows only year by year
WARNING_DAYS = 90
CLOSED = EX_DATE
WITHOUT_THE_DAY = SMOOTH.drop(CLOSED)
CALL = {"asset": "AAA", "quantity": -1e4, "option": "call", "moneyness": 1, "tenor": "1m", "volatility": 0.2, "rate": 0}


def last_day(calendar):
    return type(exchange_calendars.get_calendar(calendar, start="2024-01-02", end="2024-03-01")).bound_max()


def sessions_of(calendar, first, last):
    return exchange_calendars.get_calendar(calendar, start=first, end=last).sessions


def across_the_end(calendar, later_days):
    """Prices on the calendar's last sessions and on ``later_days``, with a fall of 15% on the last but two."""
    end = last_day(calendar)
    days = sessions_of(calendar, end - pd.Timedelta(days=500), end).append(later_days)
    returns = garch_returns(len(days))
    returns[-3] = np.log(0.85)
    return pd.DataFrame(100 * np.exp(returns.cumsum(axis=0)), days, ["AAA"])


def weekdays_after(calendar):
    return pd.bdate_range(last_day(calendar) + pd.Timedelta(days=1), periods=10)


def by_rows(prices, positions, **settings):
    """With no calendar, the rows are the sessions."""
    return backtest(prices, positions, calendar=None, **settings)


@pytest.mark.parametrize("calendar", ENDING)
def test_past_the_end_of_an_assets_calendar_a_loss_is_scored(calendar):
    prices = across_the_end(calendar, weekdays_after(calendar))
    settings = {"start": prices.index[-9], "calendar": "24/5", "assets": {"AAA": {"calendar": calendar}}}
    days = backtest(prices, {"AAA": 1e6}, "riskmetrics", **settings)
    np.testing.assert_allclose(days["loss"], -1e6 * prices["AAA"].pct_change().iloc[-8:], rtol=1e-9)
    assert days[["loss", "is_exception", "is_missing"]].iloc[-3].tolist() == [pytest.approx(150_000), True, False]


@pytest.mark.parametrize("calendar", ENDING)
def test_past_the_end_of_the_projects_calendar_the_sessions_are_the_days_with_prices(calendar):
    prices = across_the_end(calendar, weekdays_after(calendar).delete([0, 4]))
    start = prices.index[-15]
    found = backtest(prices, {"AAA": 1e6}, start=start, calendar=calendar)
    assert_same_days(found, by_rows(prices, {"AAA": 1e6}, start=start))


def test_on_the_last_session_of_a_calendar_there_is_still_a_forecast():
    prices = across_the_end("XSHG", weekdays_after("XSHG")[:0])
    row = forecast(prices, {"AAA": 1e6}, prices.index[-1], calendar="XSHG")
    assert row.target_date == weekdays_after("XSHG")[0]
    assert row.var == pytest.approx(forecast(prices, {"AAA": 1e6}, prices.index[-1], calendar=None).var)


def test_past_the_end_the_pipeline_stores_a_day_without_prices_as_a_closure_until_one_comes(work, monkeypatch):
    later = weekdays_after("XSHG")
    evening = later[-1].replace(hour=12).tz_localize("UTC").to_pydatetime()
    monkeypatch.setattr(calendars, "now", lambda: evening)  # or the prices would be held as future ones
    prices = across_the_end("XSHG", later).rename_axis("date")
    settings = (
        PROJECT.replace("[project]", '[project]\ncalendar = "XSHG"') + "[portfolios.a]\npositions = { AAA = 1e6 }"
    )
    write_events(work.write(prices.drop(later[4]), settings), [])
    assert f"closure of the market on {later[4]:%F} is inferred" in work.backfill(later[0], later[-1]).err
    expected = by_rows(prices.drop(later[4]), {"AAA": 1e6}, start=later[0])
    assert_same_days(work.view("backtest_days"), expected)
    work.feed(prices).cli("run")
    work.cli("recompute")
    assert work.view("events").empty
    assert_same_days(work.view("backtest_days"), by_rows(prices, {"AAA": 1e6}, start=later[0]))


@pytest.mark.parametrize(("hour", "days_back"), [(6, 3), (8, 0)])  # Shanghai closes at 07:00 UTC
def test_past_the_end_the_schedule_still_knows_the_last_close(hour, days_back):
    monday = next(day for day in weekdays_after("XSHG")[5:] if day.weekday() == 0)
    moment = (monday + pd.Timedelta(hours=hour)).tz_localize("UTC").to_pydatetime()
    assert calendars.last_close("XSHG", moment) == (monday - pd.Timedelta(days=days_back)).date()


def test_check_and_run_name_a_calendar_and_its_last_day_from_ninety_days_before(work):
    exchanges = dict(zip(SMOOTH, ENDING, strict=True))
    assets = "".join(f'[assets.{asset}]\ncalendar = "{calendar}"\n' for asset, calendar in exchanges.items())
    weekdays = SMOOTH.reindex(pd.bdate_range(DAYS[0], DAYS[-1], name="date")).interpolate()
    work.write(weekdays, f"{PROJECT}{assets}[portfolios.asia]\npositions = {{ AAA = 1e6, BBB = 1e6, CCC = 1e6 }}")
    write_events(work, [])
    near = [name for name in ENDING if (last_day(name).date() - date.today()).days <= WARNING_DAYS]
    for command in ("check", "run"):
        lines = work.cli(command).err.splitlines()
        assert [name for name in ENDING if any(name in one and f"{last_day(name):%F}" in one for one in lines)] == near


@pytest.mark.parametrize("market", [None, "XNYS"])
@pytest.mark.parametrize("book", [BOOK, [CALL]], ids=["stocks", "option"])
def test_a_forecast_before_a_closure_is_scored_at_the_next_session(market, book):
    found = backtest(WITHOUT_THE_DAY, book, events=[event(CLOSED, market, "closure")], horizons=[1, 10])
    assert_same_days(found, by_rows(WITHOUT_THE_DAY, book, horizons=[1, 10]))


@pytest.mark.parametrize(("closed", "assets"), [("AAA", {}), ("XTSE", {"AAA": {"calendar": "XTSE"}})])
def test_the_closure_of_one_asset_or_of_its_exchange_is_a_holiday_for_it_alone(closed, assets):
    day = DAYS[-12]
    prices = SMOOTH.assign(AAA=SMOOTH["AAA"].mask(day == DAYS))
    known = {"events": [event(day, closed, "closure")], "assets": assets}
    days = backtest(prices, BOOK, "historical", DAYS[-14], end=DAYS[-11], **known)
    losses = -(prices.ffill().pct_change()[list(BOOK)] @ pd.Series(BOOK))
    np.testing.assert_allclose(days["loss"], losses.iloc[-13:-9], rtol=1e-9)
    assert forecast(prices, BOOK, day, **known).status == "ok"


def test_a_session_that_the_calendar_lacks_can_be_added():
    thanksgiving = pd.Timestamp("2023-11-23")
    prices = pd.concat([SMOOTH, 0.97 * SMOOTH.loc[["2023-11-22"]].set_axis([thanksgiving])]).sort_index()
    assert_same_days(backtest(prices, BOOK, events=[event(thanksgiving, None, "session")]), by_rows(prices, BOOK))


@pytest.fixture(scope="module")
def declared_late(new_workspace):
    """Runs go on for three sessions past a closure before anyone declares it."""
    at = DAYS.get_loc(CLOSED)
    work = new_workspace().write(
        SMOOTH.iloc[:at], f"{PROJECT}[portfolios.portfolio]\npositions = {{ AAA = 1e6, BBB = -4e5 }}"
    )
    write_events(work, [])
    work.backfill(DAYS[at - 3], DAYS[at - 1])
    prices = WITHOUT_THE_DAY.iloc[: at + 3]
    work.feed(prices).backfill(CLOSED, prices.index[-1])
    work.cli("events", "add", CLOSED.date(), "closure", "--reason", "a storm")
    work.cli("recompute")
    return work, by_rows(prices, BOOK, start=DAYS[at - 3])


def test_a_closure_that_is_declared_late_leaves_no_false_exception(declared_late):
    work, expected = declared_late
    assert_same_days(work.view("backtest_days"), expected)
    assert set(work.view("backtest_summary")["missing"]) == {0}
    assert work.view("stale_forecasts").empty


@pytest.mark.parametrize("view", ["forecasts", "backtest_days", "backtest_summary", "contributions", "capital"])
def test_nothing_is_left_as_of_the_closed_day(declared_late, view):
    days = set(declared_late[0].view(view)["as_of"])
    assert CLOSED.date() not in days
    assert DAYS[DAYS > CLOSED][0].date() in days


def test_no_finding_about_the_closed_day_stays_open(declared_late):
    assert declared_late[0].view("data_issues", f"date = '{CLOSED:%F}' AND resolution = 'open'").empty


class TestARateWithHolidaysOfItsOwn:
    """CCC stands for the ECB's rate, which is not fixed on these days when New York trades."""

    holidays = pd.to_datetime(["2023-04-10", "2023-05-01", "2023-12-26"])
    prices = SMOOTH.assign(CCC=SMOOTH["CCC"].mask(DAYS.isin(holidays)) / 100)
    assets = {"AAA": {"currency": "EUR"}, "CCC": {"exchange_rate": "USD per EUR"}}

    def test_they_are_no_missing_days_and_degrade_nothing(self):
        found = backtest(self.prices, BOOK, assets=self.assets)
        assert_same_days(found, backtest(self.prices.ffill(), BOOK, assets=self.assets))
        assert forecast(self.prices, BOOK, self.holidays[-1], assets=self.assets).status == "ok"

    def test_a_rate_that_has_stopped_is_no_holiday(self):
        stopped = self.prices.assign(CCC=self.prices["CCC"].iloc[:-10])
        row = forecast(stopped, BOOK, DAYS[-1], assets=self.assets)
        assert row.status != "ok"
        assert "CCC" in row.note
