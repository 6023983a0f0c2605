"""A rate that has not come is no holiday, unless its service has answered without it."""

import pandas as pd
import pytest

from tests.feeds.services.test_late_prices import RISK, assert_nothing_was_wrong, last_forecasts, tick
from tests.support.prices import made_prices
from tests.support.services import Listing
from tests.support.workspace import assert_same_views

PRICES = made_prices(70, ["AAA", "USD"]).round(2)
RATE = PRICES["USD"]
BOOK = f"""{RISK}[assets.USD]\nexchange_rate = "USD per EUR"
[portfolios.core]\npositions = [{{ asset = "AAA", value = 1e5 }}, {{ cash = 1e6, currency = "EUR" }}]\n"""
DOWN = 503, {}, "down"


@pytest.fixture(autouse=True)
def listed(services):
    services.listings |= {"AAA": Listing(PRICES["AAA"]), "USD": Listing(RATE, closes_at=0)}


def settings(services, vendor, book=BOOK):
    return services.source("tiingo", ["AAA"]) + services.source(vendor, ["USD"], "retries = 0") + book


def run(work, clock, moment, *arguments, status=0):
    clock.set(f"2023-12-{moment}")
    return work.cli("run", *arguments, status=status)


def statuses(work):
    return {row["as_of"].day: row["status"] for row in work.rows("SELECT * FROM reporting.forecasts")}


def scored(work):
    return [row["target_date"].day for row in work.rows("SELECT * FROM reporting.backtest_days ORDER BY as_of")]


def assert_as_in_hindsight(work, new_workspace, text, last):
    work.cli("recompute")
    in_hindsight = new_workspace().write(settings=text)
    in_hindsight.backfill("2023-12-19", last)
    assert_same_views(work, in_hindsight, ("forecasts",))
    assert work.view("backtest_days")["loss"].tolist() == in_hindsight.view("backtest_days")["loss"].tolist()


def test_a_failure_degrades_the_forecast_and_puts_off_the_outcome(work, new_workspace, services, clock):
    run(work.write(settings=settings(services, "ecb")), clock, "19 18:00")
    services.broken["USD"] = DOWN
    run(work, clock, "20 18:00", status=3)
    assert (statuses(work), scored(work)) == ({19: "ok", 20: "degraded"}, [])
    services.broken.clear()
    run(work, clock, "21 18:00")
    assert_as_in_hindsight(work, new_workspace, settings(services, "ecb"), "2023-12-21")


def test_so_does_that_of_a_url_for_all_assets(work, services, clock):
    whole = f'[[sources]]\nurl = "{services.address}/plain/USD?from={{start}}"\nretries = 0\n'
    services.broken["USD"] = 200, {}, PRICES[:"2023-12-19"].to_csv(index_label="date")
    run(work.write(settings=services.source("tiingo", ["AAA"]) + whole + BOOK), clock, "19 18:00")
    services.broken["USD"] = DOWN
    run(work, clock, "20 18:00", status=3)
    assert (statuses(work), scored(work)) == ({19: "ok", 20: "degraded"}, [])


def test_a_scheduled_run_asks_again_after_a_failure(work, services, clock, monkeypatch):
    tick(work.write(settings=settings(services, "ecb")), clock, "2023-12-19 18:00")
    answers, ecb = [DOWN, DOWN], services._ecb
    monkeypatch.setattr(services, "_ecb", lambda *request: answers.pop() if answers else ecb(*request))
    assert tick(work, clock, "2023-12-20 18:00")[0].is_completed()
    assert (answers, statuses(work), scored(work)) == ([], {19: "ok", 20: "ok"}, [20])


def test_an_answer_without_the_price_is_a_holiday_and_stays_one_through_a_failure(work, services, clock):
    services.listings["USD"].closes = RATE.drop(pd.Timestamp("2023-12-20"))
    work.write(settings=settings(services, "ecb"))
    for day in (19, 20):
        run(work, clock, f"{day} 18:00")
    assert_nothing_was_wrong(work)
    services.broken["USD"] = DOWN
    run(work, clock, "21 18:00", status=3)
    assert (statuses(work), scored(work)) == ({19: "ok", 20: "ok", 21: "degraded"}, [20])


def test_freds_rate_of_a_day_ago_degrades_and_is_not_waited_for(work, new_workspace, services, clock):
    services.listings["USD"].shown_from = 24 + 16.25
    work.write(settings=settings(services, "fred"))
    for day in (19, 20, 21):
        assert tick(work, clock, f"2023-12-{day} 18:00")[0].is_completed()
        assert (sorted(services.symbols()), statuses(work)[day]) == (["AAA", "USD"], "degraded")
    assert scored(work) == [20]
    clock.set("2023-12-29 18:00")
    assert_as_in_hindsight(work, new_workspace, settings(services, "fred"), "2023-12-21")


def test_a_rate_of_the_next_business_day_is_forecast_then(work, services, clock):
    services.listings["USD"].shown_from = 24 + 16.25
    book = BOOK.replace("exchange_rate", 'published_at = "16:15 America/New_York next business day"\nexchange_rate')
    work.write(settings=settings(services, "fred", book))
    for day in (20, 21, 22):
        output = run(work, clock, f"{day} 18:00")
        assert last_forecasts(work) == {"core": day - 1}
    assert "again after 2023-12-26 21:35 UTC" in output.err
    assert_nothing_was_wrong(work)


def test_a_date_that_is_run_before_the_rates_close_is_degraded(work, services, clock):
    run(work.write(settings=settings(services, "stooq")), clock, "19 18:00")
    run(work, clock, "20 16:30", "--date", "2023-12-20")
    assert (statuses(work), scored(work)) == ({19: "ok", 20: "degraded"}, [])
    run(work, clock, "20 18:00")
    assert (statuses(work), scored(work)) == ({19: "ok", 20: "ok"}, [20])
