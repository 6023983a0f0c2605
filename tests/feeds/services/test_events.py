"""Through each adapter, the closes end up as traded, and the vendor's splits and dividends as events."""

import numpy as np
import pandas as pd
import pytest

from tests.faults.events import as_traded, event, write_events
from tests.feeds.loading import load, stored
from tests.support.prices import made_prices
from tests.support.services import Listing

SMOOTH = made_prices(90, ["AAA"])
DAYS = SMOOTH.index
EVENTS = [
    event(DAYS[30], "AAA", "dividend", 0.8),
    event(DAYS[55], "AAA", "dividend", 0.9),
    event(DAYS[60], "AAA", "split", 4),
    event(DAYS[80], "AAA", "dividend", 0.25),
]
TRADED = as_traded(SMOOTH, EVENTS)["AAA"].round(2)
PROJECT = '[project]\nevents = "events.csv"\n'


def listing(**hours):
    by_kind = (
        {pd.Timestamp(one["date"]): one["value"] for one in EVENTS if one["event"] == kind}
        for kind in ("split", "dividend")
    )
    return Listing(TRADED, *by_kind, **hours)


def load_at(work, clock, *moments):
    for day, hour in moments:
        clock.set(f"{DAYS[day]:%F} {hour}")
        assert load(work).failures == []


def assert_as_traded(work, first=0, last=-1, rtol=1e-6):
    """The closes, the total returns, and the events after the first price."""
    days = slice(DAYS[first], DAYS[last])
    np.testing.assert_allclose(stored(work, column="close"), TRADED[days], rtol=rtol)
    np.testing.assert_allclose(np.diff(np.log(stored(work))), np.diff(np.log(SMOOTH["AAA"][days])), atol=1e-3)
    found = work.rows("SELECT * FROM reporting.events WHERE date <= %s ORDER BY date", DAYS[last].date())
    expected = [one for one in EVENTS if DAYS[first].date() < one["date"] <= DAYS[last].date()]
    assert [(row["date"], row["event"]) for row in found] == [(one["date"], one["event"]) for one in expected]
    assert [row["value"] for row in found] == pytest.approx([one["value"] for one in expected], rel=max(rtol, 2e-3))
    assert work.rows("SELECT * FROM reporting.data_issues WHERE action <> 'noted'") == []


NIGHTS = {
    "at once": [(89, "18:00")],
    "night by night": [(day, "18:00") for day in (29, 30, 54, 55, 59, 60, 61, 79, 80, 89)],
    "the split among skipped nights": [(40, "18:00"), (89, "18:00")],
    "the split before the overlap": [(75, "18:00"), (89, "18:00")],
    "first on the split's morning": [(60, "11:00"), (60, "18:00"), (89, "18:00")],
    "again on the split's morning": [(58, "18:00"), (60, "11:00"), (60, "18:00"), (89, "18:00")],
    "first before the split's open": [(60, "08:00"), (60, "18:00"), (89, "18:00")],
    "again before the split's open": [(58, "18:00"), (60, "08:00"), (60, "18:00"), (89, "18:00")],
}


@pytest.mark.parametrize("nights", NIGHTS)
@pytest.mark.parametrize("vendor", ["yfinance", "tiingo"])
def test_a_vendor_that_names_its_events_needs_no_help(work, services, clock, vendor, nights):
    services.listings["AAA"] = listing(adjusts_from=6)
    work.write(settings=services.source(vendor))
    for day, hour in NIGHTS[nights]:
        load_at(work, clock, (day, hour))
        assert_as_traded(work, last=day if hour == "18:00" else day - 1)


@pytest.mark.parametrize("vendor", ["yfinance", "tiingo"])
def test_a_split_before_the_first_date_changes_nothing(work, services, clock, vendor):
    services.listings["AAA"] = listing()
    load_at(work.write(settings=services.source(vendor, more=f"start = {DAYS[65]:%F}")), clock, (89, "18:00"))
    assert_as_traded(work, first=65)


def test_stooqs_rescalings_become_events_night_by_night(work, services, clock):
    services.listings["AAA"] = listing()
    load_at(work.write(settings=services.source("stooq")), clock, *NIGHTS["night by night"])
    assert_as_traded(work, rtol=1e-4)


@pytest.mark.parametrize("nights", NIGHTS)
def test_stooqs_past_is_said_to_be_adjusted_and_is_undone_by_stated_events(work, services, clock, nights):
    services.listings["AAA"] = listing(adjusts_from=6)
    write_events(work.write(settings=services.source("stooq") + PROJECT), EVENTS)
    clock.set(f"{DAYS[NIGHTS[nights][0][0]]:%F} {NIGHTS[nights][0][1]}")
    assert "the closes of AAA are adjusted for past splits" in load(work).notices[0]
    load_at(work, clock, *NIGHTS[nights][1:])
    assert_as_traded(work, rtol=1e-4)


@pytest.mark.parametrize("vendor", ["yfinance", "tiingo"])
def test_shares_that_were_bought_before_a_split_keep_their_worth(work, services, clock, vendor):
    services.listings["AAA"] = listing()
    book = f"[portfolios.core]\npositions_date = {DAYS[50]:%F}\npositions = [{{ asset = 'AAA', quantity = 1000 }}]\n"
    work.write(settings=f'{services.source(vendor)}{book}models = ["riskmetrics"]\nwindow = 50\nconfidence = 0.99')
    work.backfill(DAYS[58], DAYS[61])
    worth = TRADED * np.where(DAYS[60] <= DAYS, 4000, 1000)
    assert work.view("backtest_days")["loss"][:4].tolist() == pytest.approx(-worth.diff()[59:63], abs=0.05)
    assert set(work.view("forecasts")["status"]) == {"ok"}


@pytest.mark.parametrize("hour", ["08:00", "11:00"])
@pytest.mark.parametrize("day", [55, 60])
def test_stooqs_rescaling_of_an_ex_dates_morning_waits_for_the_close(work, services, clock, day, hour):
    services.listings["AAA"] = listing(adjusts_from=6)
    write_events(work.write(settings=services.source("stooq") + PROJECT), EVENTS[: 1 + (day == 60)])
    load_at(work, clock, (day - 1, "18:00"))
    clock.set(f"{DAYS[day]:%F} {hour}")
    assert "The history of AAA has been rescaled" in work.cli("ingest", "--again").err
    load_at(work, clock, (day, "18:00"))
    assert_as_traded(work, last=day, rtol=1e-4)


def test_a_stated_event_of_a_skipped_day_loads_in_market_hours(work, services, clock):
    services.listings["AAA"] = listing()
    write_events(work.write(settings=services.source("stooq") + PROJECT), EVENTS)
    load_at(work, clock, (54, "18:00"), (56, "11:00"))
    assert_as_traded(work, last=55, rtol=1e-4)


@pytest.mark.parametrize(("day", "known", "last"), [(55, 1, "ok"), (60, 2, "degraded")])
def test_an_event_that_stooq_leaves_between_two_days_degrades_until_stated(work, services, clock, day, known, last):
    services.listings["AAA"] = listing()
    book = '[portfolios.core]\npositions = { AAA = 1e6 }\nmodels = ["riskmetrics"]\nwindow = 50\nconfidence = 0.99\n'
    write_events(work.write(settings=services.source("stooq") + PROJECT + book), EVENTS[:known])
    for one, hour in ((day - 2, "18:00"), (day, "11:00"), (day, "18:00")):
        clock.set(f"{DAYS[one]:%F} {hour}")
        work.cli("run")
    assert work.view("forecasts")["status"].tolist() == ["ok", "degraded", last]
    write_events(work, EVENTS[: known + 1])
    work.cli("recompute")
    assert set(work.view("forecasts")["status"]) == {"ok"}
    assert_as_traded(work, last=day, rtol=1e-4)
