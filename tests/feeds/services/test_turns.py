"""Only what is missing is asked for, within the quota, and the longest-waiting first."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pandas as pd
import pytest

from tailcast.feeds.services.quota import Limit, Quota
from tailcast.sql.database import Database
from tailcast.sql.stores.requests import StoredRequests
from tests.faults.events import event, write_events
from tests.feeds.loading import load, stored
from tests.support.prices import made_prices
from tests.support.services import Listing

PRICES = made_prices(60, "ABCDEFG")
BOOK = '[portfolios.core]\npositions = { A = 1e6, G = 1e6 }\nmodels = ["riskmetrics"]\nwindow = 50\n'


@pytest.fixture(autouse=True)
def listed(services):
    services.listings |= {name: Listing(PRICES[name].copy()) for name in PRICES}


def rounds(work, services, clock, count, seconds):
    found = []
    for _ in range(count):
        load(work)
        found.append("".join(services.symbols()))
        clock.advance(seconds)
    return found


def test_with_more_assets_than_quota_each_loads_in_turn_and_is_then_left_alone(work, services, clock):
    services.limit = 3, 3600
    work.write(settings=services.source("tiingo", more="quota = { hour = 3 }"))
    assert load(work).failures == [
        "tiingo: its quota of 3 requests an hour is used up, so D, E, F and 1 more must wait. A run from 2023-12-30 "
        "00:01 UTC on asks, the longest-waiting first. With a run each hour, all are in by 2023-12-30 01:01 UTC. If "
        "your plan allows more, set quota on the source."
    ]
    assert rounds(work, services, clock, 7, 1830) == ["ABC", "", "DEF", "", "G", "", ""]
    assert (load(work).failures, services.refused) == ([], 0)


def test_with_one_run_a_night_no_asset_and_no_source_is_starved_even_by_symbols_that_fail(work, services, clock):
    quota = "quota = { hour = 3 }\nretries = 0"
    services.broken["Y"] = 500, {}, ""
    work.write(settings=services.source("tiingo", "XYAB", quota) + services.source("tiingo", "CDE", quota))
    clock.set("2023-12-18 18:00")
    assert rounds(work, services, clock, 5, 86_400) == ["XYA", "BCD", "XYE", "ABC", "XYD"]


def test_tiingos_free_plan_is_the_default_and_another_can_be_set(work, services):
    services.listings = {f"S{number}": Listing(PRICES["A"][-2:]) for number in range(53)}
    assert load(work.write(settings=services.source("tiingo"))).unasked == ["S50", "S51", "S52"]
    assert load(work.write(settings=services.source("tiingo", more="quota = { hour = 10_000 }"))).failures == []
    assert len(services.asked) == 53


def test_freds_limit_by_the_minute_is_waited_out(work, services):
    services.listings, services.limit = {f"S{number}": Listing(PRICES["A"][-2:]) for number in range(123)}, (120, 60)
    assert load(work.write(settings=services.source("fred"))).deliveries == 123
    assert services.refused == 0


def test_a_service_that_has_said_no_is_left_alone_by_later_runs_until_its_time(work, services, clock):
    services.limit, services.limit_status = (4, 3600), 200
    work.write(settings=services.source("tiingo", more="quota = {}"))
    assert rounds(work, services, clock, 4, 1500) == ["ABCD", "", "", "EFG"]
    assert services.refused == 1


def test_requests_from_many_connections_at_once_stay_within_the_quota(work):
    quota = Quota("tiingo", (Limit("hour", 5),))
    with work.write().entered(), ThreadPoolExecutor(4) as threads:
        shortages = list(threads.map(lambda run: StoredRequests(Database(work.file), run).take(quota), range(16)))
    assert shortages.count(None) == 5


def test_a_late_correction_comes_with_the_next_nights_overlap(work, services, clock):
    work.write(settings=services.source("tiingo", "A"))
    clock.set("2023-12-22 18:00")
    load(work)
    services.listings["A"].closes["2023-12-21"] += 0.5
    assert rounds(work, services, clock, 5, 86_400) == ["A", "", "", "", "A"]  # a weekend, and Christmas
    assert services.asked[-1][2] == pd.Timestamp("2023-12-22") - timedelta(14)
    assert stored(work, "A")["2023-12-21"] == PRICES.at["2023-12-21", "A"] + 0.5


def test_a_price_that_is_held_or_came_just_after_the_close_is_asked_for_again(work, services, clock):
    work.write(settings=services.source("tiingo", "AB"))
    services.listings["B"].closes.iloc[-1] *= 100
    clock.set("2023-12-29 16:05")
    assert rounds(work, services, clock, 4, 1800) == ["AB", "B", "BA", "B"]


def test_an_asset_that_was_bought_out_is_not_asked_for_ever(work, services, clock):
    services.listings["A"].closes = PRICES["A"][:"2023-12-14"]
    work.write(settings=services.source("tiingo", "A") + '[project]\nevents = "events.csv"')
    write_events(work, [event(pd.Timestamp("2023-12-15"), "A", "cash-out", 100)])
    assert rounds(work, services, clock, 2, 86_400) == ["A", ""]


def test_an_operator_can_ask_again_and_the_quota_only_delays_it(work, services, clock):
    work.write(settings=services.source("tiingo", "ABC", "quota = { hour = 4 }")).cli("ingest")
    services.listings["C"].closes["2023-11-01"] += 0.5
    assert "so B, C must wait" in work.cli("ingest", "--again", "--from", "2023-10-20").err
    clock.advance(3700)
    assert rounds(work, services, clock, 2, 3700) == ["ABCABC", ""]
    assert stored(work, "C")["2023-11-01"] == PRICES.at["2023-11-01", "C"] + 0.5
    work.cli("ingest", "--again", "--asset", "B")
    assert services.symbols() == ["B"]
    assert "no service is asked for 'Q'" in work.cli("ingest", "--again", "--asset", "Q", status=2).err
    assert "--from goes with --again" in work.cli("ingest", "--from", "2023-10-20", status=2).err


def test_check_tries_the_key_with_one_request_which_counts_but_is_no_turn(work, services):
    output = work.write(settings=services.source("tiingo", more="quota = { hour = 4 }") + BOOK).cli("check")
    assert "To spare its quota, it was not asked for B, C, D and 3 more" in output.out
    assert "portfolio core: not checked until `tailcast ingest` loads G" in output.err
    assert services.symbols() == ["A"]
    load(work)
    assert services.symbols() == ["A", "B", "C"]


def test_no_quota_is_spent_while_a_file_cannot_be_read(work, services):
    (work.folder / "prices" / "half.csv").write_text("da")
    work.write(settings=services.source("tiingo") + '[[sources]]\npath = "prices"').cli("ingest", status=2)
    assert services.asked == []


def test_check_tries_the_key_of_a_project_that_is_up_to_date(work, services, monkeypatch):
    load(work.write(settings=services.source("tiingo") + BOOK))
    services.symbols()
    work.cli("check")
    assert services.symbols() == ["A"]
    monkeypatch.setenv("TIINGO_API_KEY", "not the right one")
    assert "wants a valid key" in work.cli("check", status=2).err
    monkeypatch.delenv("TIINGO_API_KEY")
    assert "TIINGO_API_KEY is not set" in work.cli("check", status=2).err


def test_an_earlier_start_is_asked_for_once(work, services):
    load(work.write(settings=services.source("tiingo", ["A"], "start = 2023-12-01")))
    work.write(settings=services.source("tiingo", ["A"], "start = 2020-01-01"))
    load(work)
    load(work)
    assert services.symbols() == ["A", "A"]
    assert len(stored(work, "A")) == len(PRICES)
