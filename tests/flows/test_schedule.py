"""Runs of the daily deployment that were due at a given time."""

import threading
from datetime import UTC, date, datetime

import pytest
from prefect import get_client
from prefect.flow_engine import run_flow
from prefect.states import Scheduled

from tailcast.config.project import Project
from tailcast.engine import calendars
from tailcast.flows import deployments, pipeline
from tests.support.prices import made_prices
from tests.support.servers import wait_for
from tests.support.workspace import SETTINGS

PRICES = made_prices()


def tick(work, due):
    """What a runner does when a scheduled run comes up."""
    with work.entered(), get_client(sync_client=True) as client:
        deployment_id = deployments.deployments(Project.load(None))[0].apply()
        flow_run = client.create_flow_run_from_deployment(
            deployment_id, state=Scheduled(scheduled_time=datetime.fromisoformat(due))
        )
        return run_flow(pipeline.daily, client.read_flow_run(flow_run.id), return_type="state")


def forecast_days(work):
    return [row["as_of"].day for row in work.rows("SELECT DISTINCT as_of FROM reporting.forecasts ORDER BY 1")]


@pytest.mark.parametrize(
    ("calendar", "moment", "expected"),
    [
        ("XNYS", "2023-12-27T23:00", "2023-12-27"),
        ("XNYS", "2023-12-28T02:00", "2023-12-27"),
        ("XNYS", "2023-12-26T11:00", "2023-12-22"),
        ("XNYS", "2023-11-24T18:30", "2023-11-24"),  # a half day
        ("XTKS", "2023-12-27T08:00", "2023-12-27"),
        ("24/7", "2023-12-31T02:00", "2023-12-30"),
    ],
)
def test_a_run_is_for_the_last_close_before_it_was_due(calendar, moment, expected):
    assert calendars.last_close(calendar, datetime.fromisoformat(moment).replace(tzinfo=UTC)) == date.fromisoformat(
        expected
    )


def test_late_ticks_keep_their_dates_skip_holidays_catch_up_and_never_pass_off_old_prices(work):
    work.write(PRICES[:"2023-12-27"])
    assert tick(work, "2023-12-19T18:00-05:00").is_completed()
    assert forecast_days(work) == [19]

    assert tick(work, "2023-12-22T18:00-05:00").name == "Completed"
    assert forecast_days(work) == [19, 20, 21, 22]
    assert [tick(work, f"2023-12-{day}T18:00-05:00").name for day in (25, 21)] == ["Skipped", "Skipped"]

    state = tick(work, "2023-12-28T18:00-05:00")
    assert state.is_failed()
    assert "no prices for 2023-12-28 have come" in state.message
    assert forecast_days(work) == [19, 20, 21, 22, 26, 27]
    assert work.value("SELECT count(*) FROM reporting.forecast_revisions WHERE revision > 1 OR status <> 'ok'") == 0


def test_a_run_waits_for_a_price_that_is_late(work):
    late = PRICES.copy()
    late.iloc[-1, 0] = None
    work.write(late, SETTINGS + "[schedule]\nwait_minutes = 1e8\nretry_minutes = 0.005").cli("db", "migrate")

    def deliver():
        wait_for(lambda: work.value("SELECT count(*) FROM reporting.prices"), "the first load")
        work.feed(PRICES[-1:], "late.csv")

    vendor = threading.Thread(target=deliver)
    vendor.start()
    assert tick(work, "2023-12-29T18:00-05:00").is_completed()
    vendor.join()
    assert set(work.view("forecasts")["status"]) == {"ok"}


def test_the_default_schedule_is_two_hours_after_the_close_on_the_exchanges_clock(work):
    schedule = deployments.schedule_of(
        Project.load(work.write(settings=SETTINGS + '[project]\ncalendar = "XLON"').file)
    )
    assert (schedule.cron, schedule.timezone) == ("30 18 * * *", "Europe/London")
