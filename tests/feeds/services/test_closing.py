"""No price is stored before its session has closed, and each loads as usual afterwards."""

import os
import sqlite3

import pandas as pd
import pytest

from tests.feeds.loading import load, stored
from tests.support.prices import made_prices
from tests.support.services import Listing
from tests.support.workspace import SETTINGS

PRICES = made_prices()
AAA = PRICES["AAA"][-30:]
FILES = '[[sources]]\npath = "prices/*.csv"\n'


def last_day(work, asset="AAA"):
    return f"{stored(work, asset).index[-1]:%F}"


@pytest.mark.parametrize("vendor", ["yfinance", "stooq", "tiingo", "url"])
def test_a_services_last_trade_is_never_stored_and_its_close_is(work, services, clock, vendor):
    services.listings["AAA"] = Listing(AAA)
    work.write(settings=services.source(vendor))
    clock.set("2023-12-29 15:59")
    assert "The session of 2023-12-29 has not closed for AAA" in load(work).notices[-1]
    assert last_day(work) == "2023-12-28"
    clock.set("2023-12-29 16:01")
    load(work)
    assert stored(work).iloc[-1] == pytest.approx(AAA.iloc[-1], rel=1e-5)
    assert work.value("SELECT count(*) FROM reporting.price_revisions") == len(AAA)
    assert work.rows("SELECT * FROM reporting.data_issues") == []


@pytest.mark.parametrize(
    ("keys", "day", "close"),
    [
        ("", "2023-11-24", "2023-11-24 18:00"),  # New York shuts at 13:00 after Thanksgiving
        ('calendar = "XLON"', "2023-12-28", "2023-12-28 16:30"),
        ('calendar = "XTKS"', "2023-12-28", "2023-12-28 06:00"),
        ('calendar = "24/7"', "2023-12-28", "2023-12-29 00:00"),
        ('exchange_rate = "USD per EUR"', "2023-12-28", "2023-12-28 21:00"),  # with the project's market
        ('calendar = "own"\ncloses_at = "16:00 Europe/London"', "2023-12-28", "2023-12-28 16:00"),
        ('closes_at = "24:00 UTC"', "2023-12-28", "2023-12-29 00:00"),
    ],
)
def test_an_unchanged_files_row_loads_once_its_own_market_has_closed(work, clock, keys, day, close):
    work.write(AAA[:day], f"{FILES}[assets.AAA]\n{keys}")
    clock.set(close, "UTC")
    clock.advance(-60)
    assert [load(work).deliveries, load(work).deliveries] == [1, 0]
    assert last_day(work) < day
    clock.advance(60)
    assert [load(work).prices, load(work).deliveries] == [1, 0]
    assert last_day(work) == day


def test_a_querys_live_row_waits_too_and_a_file_of_nothing_else_is_no_error(work, clock, tmp_path):
    with sqlite3.connect(tmp_path / "firm.db") as connection:
        AAA.rename("price").to_frame().assign(asset="AAA").to_sql("closes", connection)
    work.extra_environment["FIRM"] = f"sqlite:///{tmp_path}/firm.db"
    work.write(PRICES[["BBB"]][-1:], FILES + '[[sources]]\nquery = "SELECT * FROM closes"\nurl_variable = "FIRM"')
    clock.set("2023-12-29 12:00")
    assert load(work).prices == len(AAA) - 1
    clock.set("2023-12-29 16:00")
    assert load(work).prices == 2


@pytest.mark.parametrize(("vendor", "hour"), [("ecb", "10:05"), ("fred", "09:35")])
def test_a_published_fixing_is_final_while_the_projects_market_is_open(work, services, clock, vendor, hour):
    services.listings["AAA"] = Listing(AAA, closes_at=0)
    clock.set(f"2023-12-29 {hour}")
    load(work.write(settings=services.source(vendor)))
    assert last_day(work) == "2023-12-29"


def test_a_vendors_exchange_rate_closes_at_five_in_new_york(work, services, clock):
    services.listings["EURUSD=X"] = Listing(AAA, shown_from=0, closes_at=24, zone="Europe/London")
    work.write(settings=services.source("yfinance"))
    for hour, day in (("16:30", "2023-12-27"), ("17:00", "2023-12-28"), ("20:00", "2023-12-28")):
        clock.set(f"2023-12-28 {hour}")
        load(work)
        assert last_day(work, "EURUSD=X") == day
    assert work.rows("SELECT * FROM reporting.data_issues WHERE action <> 'noted'") == []


def test_yahoos_own_hours_count_where_the_settings_name_no_exchange(work, services, clock):
    services.listings["AAA"] = Listing(AAA)
    clock.set("2023-12-28 19:30", "Europe/Berlin")
    load(work.write(settings=services.source("yfinance") + '[project]\ncalendar = "XETR"'))
    assert last_day(work) == "2023-12-27"


def test_a_run_in_market_hours_is_as_of_yesterday_and_raises_no_alert(work, services, clock):
    live = PRICES.copy()
    live.iloc[-1] *= 0.8
    services.listings |= {name: Listing(live[name]) for name in live}
    work.write(settings=SETTINGS.replace(FILES, services.source("yfinance")))
    clock.set("2023-12-28 18:00")
    work.cli("run")
    clock.set("2023-12-29 11:00")
    services.symbols()
    assert "as of 2023-12-28" in work.cli("run").out
    assert services.symbols() == []
    assert "has not closed for AAA, BBB, CCC" in work.cli("ingest", "--again").err
    assert work.rows("SELECT * FROM reporting.alerts") + work.rows("SELECT * FROM reporting.data_issues") == []
    assert work.value("SELECT max(date) FROM reporting.price_revisions") == pd.Timestamp("2023-12-28").date()


@pytest.mark.parametrize(("saved", "expected"), [("2023-12-29 20:59", 1), ("2023-12-29 21:01", 0), ("1980-01-01", 0)])
def test_a_file_that_was_saved_in_market_hours_is_pointed_out(work, saved, expected):
    work.write(AAA, FILES)
    os.utime(work.folder / "prices/prices.csv", (pd.Timestamp(saved, tz="UTC").timestamp(),) * 2)
    assert sum("before AAA closed on 2023-12-29" in notice for notice in load(work).notices) == expected
    assert work.value("SELECT count(*) FROM reporting.data_issues WHERE rule = 'saved_before_close'") == expected


@pytest.mark.parametrize(("vendor", "symbol"), [("stooq", "aapl.us"), ("tiingo", "AAPL")])
def test_a_vendors_symbol_names_its_market(work, services, clock, vendor, symbol):
    services.listings[symbol] = Listing(AAA)
    work.write(settings=services.source(vendor) + '[project]\ncalendar = "XLON"')
    for hour, day in (("18:30", "2023-12-27"), ("21:01", "2023-12-28")):
        clock.set(f"2023-12-28 {hour}", "Europe/London")
        load(work)
        assert last_day(work, symbol) == day
