"""What each service answers, and what is made of it."""

import json
import tomllib

import pandas as pd
import pytest

from tailcast.config.base import parse
from tailcast.config.project import Project
from tailcast.config.settings import Settings
from tailcast.errors import InputError
from tailcast.feeds import sources
from tailcast.feeds.delivery import Seen
from tests.support.prices import made_prices
from tests.support.services import CHALLENGE, KEY, Listing

DAYS = pd.to_datetime(["2023-12-01", "2023-12-04", "2023-12-05"])
CZK = Listing(pd.Series([24.385, 24.351, 24.312], DAYS))  # each could be a number of thousands
VENDORS = ["stooq", "fred", "ecb", "tiingo", "yfinance"]


@pytest.fixture
def fetch(services, tmp_path):
    services.listings |= {"CZK": CZK, "OTHER": CZK}

    def fetch(vendor, assets=("CZK",), more="", seen=None):
        settings = parse(Settings, tomllib.loads(services.source(vendor, assets, more)), "test")
        return sources.fetch(settings.sources[0], Project(tmp_path / "tailcast.toml", settings), seen or {})

    return fetch


@pytest.mark.parametrize("vendor", VENDORS)
def test_three_decimals_are_decimals(fetch, vendor):
    fetched = fetch(vendor)
    assert fetched.failures == []
    quotes = fetched.deliveries[0].quotes
    assert quotes["close"].tolist() == pytest.approx([24.385, 24.351, 24.312], rel=1e-7)
    assert quotes["date"].tolist() == DAYS.tolist()


@pytest.mark.parametrize("vendor", [*VENDORS, "url"])
def test_an_unknown_symbol_says_so_and_spoils_no_other(fetch, vendor):
    fetched = fetch(vendor, ["N1", "N2", "N3", "N4", "CZK"], 'decimal = "."')
    assert [failure.asset for failure in fetched.failures] == ["N1", "N2", "N3", "N4"]
    assert [failure.detail for failure in fetched.failures if "Check the symbol" not in failure.detail] == []
    assert len(fetched.deliveries) == 1


@pytest.mark.parametrize("vendor", VENDORS[:4])
def test_an_empty_period_of_a_known_symbol_is_no_failure(fetch, vendor):
    seen = {f"{vendor} CZK": Seen(None, pd.Timestamp("2023-12-28").date())}
    fetched = fetch(vendor, seen=seen)
    assert (fetched.failures, fetched.deliveries) == ([], [])
    assert "has no prices for 'CZK' from 2023-12-14 on" in fetched.notices[0]


@pytest.mark.parametrize("vendor", ["stooq", "fred", "tiingo"])
@pytest.mark.parametrize("key", ["", "not-the-right-key"])
def test_a_lacking_or_wrong_key_is_said_once_with_where_to_get_one(fetch, services, monkeypatch, vendor, key):
    monkeypatch.setenv(variable := f"{vendor.upper()}_API_KEY", key)
    (failure,) = fetch(vendor, ["CZK", "OTHER"]).failures
    assert "Get a key at https://" in failure.detail
    assert variable in failure.detail
    assert "Nor did it give OTHER" in failure.detail
    assert "not-the-right-key" not in failure.detail
    assert len(services.asked) <= 1


def test_stooq_itself_is_not_asked_without_a_key(tmp_path, monkeypatch):
    monkeypatch.delenv("STOOQ_API_KEY", raising=False)
    monkeypatch.setattr("httpx.stream", lambda *_, **__: pytest.fail("it was asked"))
    settings = parse(Settings, {"sources": [{"vendor": "stooq", "assets": ["spy.us"]}]}, "test")
    (failure,) = sources.fetch(settings.sources[0], Project(tmp_path / "tailcast.toml", settings), {}).failures
    assert "STOOQ_API_KEY is not set. Get a key at https://stooq.com/" in failure.detail


@pytest.mark.parametrize(("vendor", "status"), [("stooq", 200), ("url", 200), ("url", 403), ("ecb", 503)])
def test_a_page_that_tests_for_a_browser_is_named(fetch, services, vendor, status):
    services.broken["CZK"] = status, {"Content-Type": "text/html"}, CHALLENGE
    (failure,) = fetch(vendor).failures
    assert "a page that tests for a browser" in failure.detail
    assert services.symbols() == ["CZK"]


@pytest.mark.parametrize(
    ("vendor", "status", "words", "when"),
    [
        ("stooq", 200, "Exceeded the daily hits limit", "A run from 2023-12-30 23:00 UTC on"),  # midnight in Warsaw
        ("tiingo", 200, "hourly request allocation", "A run from 2023-12-30 00:01 UTC on"),
        ("tiingo", 429, "hourly request allocation", "A run from 2023-12-30 00:01 UTC on"),
        ("url", 429, "429 Too Many Requests", "A run from 2023-12-30 00:01 UTC on"),
        ("fred", 429, "Exceeded Rate Limit", "The next run"),
        ("yfinance", 429, "too many requests", "The next run"),
    ],
)
def test_at_a_limit_nothing_more_is_asked_and_the_message_says_when(fetch, services, vendor, status, words, when):
    services.limit, services.limit_status = (1, 3600), status
    fetched = fetch(vendor, ["CZK", "OTHER", "LAST"], 'decimal = "."')
    (failure,) = fetched.failures
    assert words in failure.detail
    assert f"so OTHER, LAST must wait. {when} asks" in failure.detail
    assert (len(fetched.deliveries), fetched.unasked) == (1, ["OTHER", "LAST"])
    assert services.refused == (4 if vendor == "fred" else 1)  # FRED's passes within a minute, so it is tried again


def test_a_limit_in_the_json_of_a_plain_url_is_one(fetch, services):
    services.broken["CZK"] = (
        200,
        {},
        json.dumps({"Information": f"Key {KEY[:4]}: our rate limit is 25 requests per day."}),
    )
    fetched = fetch("url", ["CZK", "OTHER"])
    assert "so CZK, OTHER must wait. A run from 2023-12-30 00:00 UTC on" in fetched.failures[0].detail


def test_tiingos_cap_on_symbols_stops_only_the_new_one(fetch, services):
    services.broken["CZK"] = 200, {}, "You have run over your 500 symbol look up for this month. Please upgrade."
    fetched = fetch("tiingo", ["CZK", "OTHER"])
    assert "500 symbol look up" in fetched.failures[0].detail
    assert [one.origin for one in fetched.deliveries] == ["tiingo OTHER"]


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("Date,Close\n01/12/2023,24.3\n", "'01/12/2023' is no date"),
        ('Date,Close\n2023-12-01,"24,385"\n', "'24,385' is no number"),
        ("Date,Open,Volume\n2023-12-01,24.3,9\n", "it has no column Close"),
        ("Date,Close,Close\n2023-12-01,24.3,9\n", "its headings repeat"),
        ("Date,Close,Volume\n2023-12-01,24.3,9\n2023-12-04,2\n", "not all as long"),
        (f"Sorry, {KEY}\x00\x1b[2J\n", "It begins 'Sorry, *** [2J'"),
        ('{"a": ' * 5000, "not the vendor's table"),
    ],
    ids=range(7),
)
def test_an_answer_in_another_form_is_refused_and_never_guessed_at(fetch, services, body, words):
    services.broken["CZK"] = 200, {}, body
    (failure,) = fetch("stooq").failures
    assert words in failure.detail


def test_reading_keys_still_describe_a_mirror_and_choose_a_column(fetch, services):
    services.broken["CZK"] = 200, {}, "Date;Open;Close\n01.12.2023;1;24,385\n04.12.2023;1;24,351\n"
    (delivery,) = fetch("stooq", more='decimal = ","\ndate_order = "dmy"').deliveries
    assert delivery.quotes["close"].tolist() == [24.385, 24.351]
    services.listings["OTHER"] = Listing(CZK.closes, splits={DAYS[-1]: 2})
    (delivery,) = fetch("tiingo", ["OTHER"], 'price_column = "close"').deliveries
    assert delivery.quotes["price"].tolist() == CZK.closes.tolist()


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"sources": [{"vendor": "ecb", "assets": ["USD"], "quota": {"week": 5}}]}, "'minute', 'hour' or 'day'"),
        ({"sources": [{"vendor": "ecb", "assets": ["USD"], "quota": {"hour": 0}}]}, "greater than or equal to 1"),
        ({"sources": [{"path": "prices", "quota": {"hour": 5}}]}, "files have no quota"),
        ({"assets": {"A": {"published_at": "9am"}}}, 'Write it like "16:00 Europe/London"'),
        ({"assets": {"A": {"closes_at": "16:00 Europe/Londn"}}}, "Did you mean 'Europe/London'"),
    ],
)
def test_a_bad_quota_or_time_is_refused_with_the_cure(given, words):
    with pytest.raises(InputError, match=words):
        parse(Settings, given, "test")


def test_a_plain_url_is_told_of_as_a_file_is(fetch, services):
    weekly = made_prices(200, ["A"])["A"][::5]
    services.listings |= {"WEEKLY": Listing(weekly), "RETURNS": Listing(made_prices(200)["AAA"].pct_change()[1:])}
    fetched = fetch("url", ["WEEKLY", "RETURNS"])
    assert [(one.asset, one.rule) for one in fetched.deliveries[0].findings] == [("WEEKLY", "not_daily")]
    assert [(one.asset, "Give prices" in one.detail) for one in fetched.failures] == [("RETURNS", True)]
