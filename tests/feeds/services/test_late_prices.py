"""Scheduled runs, when a price is late and when it cannot be out yet."""

from datetime import timedelta

import pandas as pd
import pytest
from prefect import get_client
from prefect.flow_engine import run_flow
from prefect.states import Scheduled

from tailcast.config.project import Project
from tailcast.engine.clocks import Clock
from tailcast.flows import deployments, pipeline
from tailcast.flows.failures import flow_runs
from tests.feeds.loading import stored
from tests.support.prices import made_prices
from tests.support.services import Listing, at
from tests.support.workspace import assert_same_views

PRICES = made_prices(70, ["AAA", "BBB", "FUNDX"])
RISK = '[risk]\nmodels = ["riskmetrics"]\nconfidence = 0.99\nwindow = 50\n'
STOCKS = "[portfolios.stocks]\npositions = { AAA = 1e6, BBB = 1e6 }\n"
MIXED = "[portfolios.mixed]\npositions = { AAA = 1e6, FUNDX = 1e6 }\n"
FUNDS = "[portfolios.funds]\npositions = { FUNDX = 1e6 }\n"


@pytest.fixture(autouse=True)
def listed(services):
    services.listings |= {name: Listing(PRICES[name].copy(), shown_from=17.5) for name in PRICES}
    services.listings["FUNDX"].shown_from = 24


def tick(work, clock, moment):
    """The schedule's own run. Returns its state, and the runs that it has scheduled."""
    clock.set(moment)
    with work.entered(), get_client(sync_client=True) as client:
        daily = deployments.deployments(Project.load(None))[0].apply()
        own = client.create_flow_run_from_deployment(daily, state=Scheduled(scheduled_time=at(moment)))
        state = run_flow(pipeline.daily, client.read_flow_run(own.id), return_type="state")
        later = flow_runs(client, tags={"all_": ["late-prices"]}, state={"type": {"any_": ["SCHEDULED"]}})
        return state, list(later)


def follow_up(work, clock, flow_run):
    clock.set(f"{flow_run.expected_start_time:%F %T}", "UTC")
    with work.entered():
        return run_flow(pipeline.daily, flow_run, parameters=flow_run.parameters, return_type="state")


def last_forecasts(work):
    rows = work.rows("SELECT portfolio, max(as_of) FROM reporting.forecasts GROUP BY 1")
    return {row["portfolio"]: row["max"].day for row in rows}


def assert_nothing_was_wrong(work):
    assert work.rows("SELECT * FROM reporting.forecast_revisions WHERE revision > 1 OR status <> 'ok'") == []
    assert work.rows("SELECT * FROM history.outcomes WHERE loss IS NULL") == []
    assert work.rows("SELECT * FROM reporting.alerts") + work.rows("SELECT * FROM reporting.stale_forecasts") == []


def test_books_with_a_fund_get_a_run_of_their_own_after_midnight(work, new_workspace, services, clock):
    settings = services.source("tiingo") + RISK + STOCKS + MIXED + FUNDS
    work.write(settings=settings)
    for day in (20, 21):
        state, (later,) = tick(work, clock, f"2023-12-{day} 18:00")
        assert state.is_completed()
        assert clock.now() - at(f"2023-12-{day} 18:00") < timedelta(minutes=1), "it has waited"
        assert [name for name, last in last_forecasts(work).items() if last == day] == ["stocks"]
        assert services.symbols() == ["AAA", "BBB"] + ["FUNDX"] * (day == 20)
        assert later.expected_start_time == at(f"2023-12-{day + 1} 00:20")
        assert follow_up(work, clock, later).is_completed()
        assert set(last_forecasts(work).values()) == {day}
        assert services.symbols() == ["FUNDX"]
    assert_nothing_was_wrong(work)
    in_hindsight = new_workspace().write(settings=settings)
    in_hindsight.backfill("2023-12-20", "2023-12-21")
    assert_same_views(work, in_hindsight, ("forecasts", "backtest_days"))


def test_an_evening_with_only_such_books_is_no_failure(work, services, clock):
    state, (later,) = tick(work.write(settings=services.source("tiingo") + RISK + FUNDS), clock, "2023-12-27 18:00")
    assert (state.name, last_forecasts(work)) == ("Skipped", {})
    assert follow_up(work, clock, later).is_completed()
    assert last_forecasts(work) == {"funds": 27}


@pytest.mark.parametrize(
    ("keys", "then"),
    [('published_at = "08:00 Europe/Luxembourg"', "07:20"), ('calendar = "24/7"', "00:20")],
)
def test_a_run_by_hand_says_when_to_run_again_and_catches_up_if_nobody_does(work, clock, keys, then):
    work.write(settings=f'[[sources]]\npath = "prices"\n{RISK}{MIXED}[assets.FUNDX]\n{keys}')
    for day in (19, 20, 21):
        clock.set(f"2023-12-{day} 18:00")
        evening = PRICES[: f"2023-12-{day}"].copy()
        evening.iloc[-1, -1] = None
        output = work.feed(evening).cli("run")
        assert f"FUNDX are not out. Run `tailcast run` again after 2023-12-{day + 1} {then} UTC" in output.err
        assert last_forecasts(work) == {"mixed": day - 1}
    assert work.value("SELECT count(*) FROM reporting.backtest_days") == 2
    assert work.rows("SELECT * FROM history.outcomes WHERE loss IS NULL") == []


def test_a_book_that_is_left_to_a_later_run_is_not_overdue_before_that_is(work, services, clock):
    work.write(settings=services.source("tiingo") + RISK + STOCKS + MIXED).cli("run")
    overdue = "SELECT portfolio FROM state.forecasts WHERE is_overdue"
    with work.connect() as connection:  # the views go by the database's clock
        connection.execute("DELETE FROM state.sessions")
        connection.execute("INSERT INTO state.sessions VALUES ('2023-12-29', now(), now())")
    assert work.value("SELECT overdue_at FROM state.deferred") == at("2023-12-30 04:20")
    assert work.rows(overdue) == [{"portfolio": "mixed"}]
    with work.connect() as connection:
        connection.execute("UPDATE state.deferred SET overdue_at = now() + interval '1 hour'")
    assert work.rows(overdue) == []


def test_while_one_price_is_late_only_that_is_asked_for(work, services, clock):
    services.listings["BBB"].shown_from = 18.6
    services.listings["ENDED"] = Listing(PRICES["AAA"][:30])
    work.write(settings=services.source("tiingo", ["AAA", "BBB", "ENDED", "UNKNOWN"]) + RISK + STOCKS)
    state, _ = tick(work, clock, "2023-12-28 18:00")
    assert services.symbols() == ["AAA", "BBB", "ENDED", "UNKNOWN", *["BBB"] * 4]
    assert "UNKNOWN" in state.message
    assert set(work.view("forecasts")["status"]) == {"ok"}


def test_a_scheduled_run_waits_for_the_quota(work, services, clock):
    services.limit = 1, 3600
    work.write(settings=services.source("tiingo", ["AAA", "BBB"], "quota = { hour = 1 }") + RISK + STOCKS)
    assert tick(work, clock, "2023-12-28 18:00")[0].is_completed()
    assert (services.symbols(), services.refused) == (["AAA", "BBB"], 0)
    assert set(work.view("forecasts")["status"]) == {"ok"}


def test_the_form_of_a_rerun_can_ask_for_a_vendors_correction(work, services):
    work.write(settings=services.source("tiingo") + RISK + STOCKS).cli("run")
    with work.entered():
        pipeline.rerun(pd.Timestamp("2023-12-29").date(), "no new word")
        assert services.symbols() == ["AAA", "BBB", "FUNDX"]
        services.listings["AAA"].closes["2023-12-28"] += 0.5
        pipeline.rerun(pd.Timestamp("2023-12-29").date(), "corrected", ask_again=True)
    assert stored(work)["2023-12-28"] == PRICES.at["2023-12-28", "AAA"] + 0.5


def test_a_new_book_with_a_late_price_is_forecast_by_the_next_evening_with_its_positions(work, services, clock):
    for day, size in ((19, "1e6"), (20, "1e6"), (21, "2e6")):
        clock.set(f"2023-12-{day} 18:00")
        work.write(settings=services.source("tiingo") + RISK + STOCKS + FUNDS.replace("1e6", size)).cli("run")
    assert last_forecasts(work) == {"stocks": 21, "funds": 20}
    first, second = work.rows("SELECT var FROM reporting.forecasts WHERE portfolio = 'funds' ORDER BY as_of")
    assert second["var"] / first["var"] == pytest.approx(2, rel=0.2)


@pytest.mark.parametrize(
    ("calendar", "published_at", "due"),
    [
        ("XNYS", "08:00 Europe/Luxembourg", "2023-12-18 07:00"),
        ("XNYS", "00:00 America/New_York", "2023-12-16 05:00"),
        ("XNYS", "19:00 America/New_York", "2023-12-16 00:00"),
        ("XNYS", "19:00 America/New_York next business day", "2023-12-19 00:00"),
        ("24/7", "08:00 UTC", "2023-12-16 08:00"),
    ],
)
def test_when_fridays_price_is_due(calendar, published_at, due):
    assert Clock(calendar, None, published_at).due(pd.Timestamp("2023-12-15").date()) == at(due, "UTC")
