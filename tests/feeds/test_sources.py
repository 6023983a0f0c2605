"""Price sources, over real HTTP on loopback and against a real database. No live service is reached."""

import json
import logging
import sqlite3
import time
from datetime import date
from urllib.parse import parse_qs, urlsplit

import pandas as pd
import pytest

from tailcast.cli.launch import flush_prefect
from tailcast.config.base import parse
from tailcast.config.project import Project
from tailcast.config.settings import Settings
from tailcast.errors import InputError
from tailcast.feeds import sources, web_source
from tailcast.feeds.delivery import Seen
from tailcast.sql.server.embedded import free_port
from tests.support.prices import made_prices, real_prices
from tests.support.servers import ask_prefect, local_server
from tests.support.workspace import SETTINGS

PRICES = made_prices()
BODY = "Date,Close\n2023-12-28,10.5\n2023-12-29,11.25\n"
TOKEN = "s3cret-token-of-the-desk"


@pytest.fixture(autouse=True)
def short_waits(monkeypatch):
    monkeypatch.setattr(web_source, "_FIRST_WAIT", 0.01)
    for name in ("FRED_API_KEY", "STOOQ_API_KEY", "TIINGO_API_KEY", "TOKEN"):
        monkeypatch.setenv(name, TOKEN)


def fetch(tmp_path, seen=None, **source):
    settings = parse(Settings, {"sources": [source]}, "test")
    return sources.fetch(settings.sources[0], Project(tmp_path / "tailcast.toml", settings), seen or {})


@pytest.mark.parametrize(
    ("vendor", "path", "query", "body"),
    [
        (
            "stooq",
            "/q/d/l/",
            {"s": "^x y", "d1": "20231215", "i": "d", "apikey": TOKEN},
            "Date,Open,High,Low,Close,Volume\n2023-12-28,1,1,1,10.5,9\n2023-12-29,1,1,1,11.25,9\n",
        ),
        (
            "fred",
            "/fred/series/observations",
            {"series_id": "^x y", "observation_start": "2023-12-15", "file_type": "json", "api_key": TOKEN},
            json.dumps(
                {
                    "count": 3,
                    "observations": [
                        {
                            "realtime_start": "2024-01-05",
                            "realtime_end": "2024-01-05",
                            "date": f"2023-12-{day}",
                            "value": value,
                        }
                        for day, value in ((25, "."), (28, "10.5"), (29, "11.25"))
                    ],
                }
            ),
        ),
        (
            "ecb",
            "/service/data/EXR/D.%5Ex%20y.EUR.SP00.A",
            {"startPeriod": "2023-12-15", "format": "csvdata"},
            "KEY,FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,TITLE\n"
            + "".join(
                f'EXR.D.X,D,X,2023-12-{day},{value},A,4,"X, 2:15 pm"\n' for day, value in ((28, 10.5), (29, 11.25))
            ),
        ),
        (
            "tiingo",
            "/tiingo/daily/%5Ex%20y/prices",
            {"startDate": "2023-12-15", "format": "csv"},
            "date,close,adjClose,divCash,splitFactor\n2023-12-28,21,10.5,0,1\n2023-12-29,11.25,11.25,0,2\n",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isalpha() else "",
)
def test_each_vendor_is_asked_in_its_own_way_for_what_is_new_with_an_overlap(tmp_path, vendor, path, query, body):
    with local_server(lambda request: (200, {}, body)) as (address, requests):
        source = {"vendor": vendor, "server": address, "assets": {"X": "^x y"}}
        (delivery,) = fetch(tmp_path, **source).deliveries
        assert fetch(tmp_path, {delivery.origin: Seen(delivery.digest, date(2023, 12, 29))}, **source).deliveries == []
    assert delivery.quotes[["asset", "price"]].to_numpy().tolist() == [["X", 10.5], ["X", 11.25]]
    if vendor == "tiingo":
        assert delivery.quotes[["dividend", "split"]].to_numpy().tolist() == [[0, 0], [0, 2]]
    assert "1990" in requests[0].path
    url = urlsplit(requests[1].path)
    assert url.path == path
    assert {name: parse_qs(url.query)[name][0] for name in query} == query
    assert requests[1].headers["Authorization"] == (f"Token {TOKEN}" if vendor == "tiingo" else None)


def test_a_busy_server_is_asked_again_after_the_time_that_it_names(tmp_path, monkeypatch):
    answers, waits = iter([(429, {"Retry-After": "7"}, "slow down"), (500, {}, ""), (200, {}, BODY)]), []
    monkeypatch.setattr(web_source.time, "sleep", waits.append)
    with local_server(lambda request: next(answers)) as (address, _):
        assert len(fetch(tmp_path, url=address, asset="X").deliveries) == 1
    assert waits == [7, 0.02]


@pytest.mark.parametrize(
    ("answer", "message", "tries"),
    [
        (lambda request: time.sleep(0.5), "no answer within 0.2 seconds", 2),
        (lambda request: (500, {}, ""), "answered 500 Internal Server Error", 2),
        (lambda request: (429, {"Retry-After": "86400"}, ""), "answered 429", 1),
        (lambda request: (401, {}, ""), "answered 401 Unauthorized. Check", 1),
        (lambda request: (200, {}, "<html><body>Please sign in</body></html>"), "this is a web page", 1),
        (lambda request: (200, {}, f"Error: no such key as {TOKEN}\n"), "It begins 'Error: no such key as ***'", 1),
        (lambda request: (200, {}, json.dumps({"detail": request.path})), "holds no list of records", 1),
        (lambda request: (200, {}, ""), "it is empty", 1),
        (lambda request: (200, {"Content-Length": len(BODY)}, BODY[:-3]), "cut short", 2),
        (lambda request: (200, {"Content-Length": None}, BODY[:-3]), "cut short", 2),
    ],
)
def test_a_bad_answer_is_a_failure_that_names_its_cause_and_never_the_token(tmp_path, caplog, answer, message, tries):
    caplog.set_level(logging.DEBUG)
    with local_server(answer) as (address, requests):
        fetched = fetch(tmp_path, url=address + "/{asset}?key=${TOKEN}", assets=["X"], timeout=0.2, retries=1)
    (failure,) = fetched.failures
    assert (fetched.deliveries, len(requests)) == ([], tries)
    assert message in failure.detail
    assert TOKEN not in f"{failure}{caplog.text}"


@pytest.mark.parametrize(
    "source",
    [
        {"url": "https://example.org/p?token=abc"},
        {"url": "https://a:b@example.org/"},
        {"url": "https://example.org/", "headers": {"X-Api-Key": "abc"}},
    ],
)
def test_a_secret_in_the_settings_is_refused(source):
    with pytest.raises(InputError, match=r"secret|password"):
        parse(Settings, {"sources": [source]}, "test")


def test_yfinance_is_asked_for_both_closes_without_its_repairs(tmp_path, monkeypatch):
    import inspect

    import yfinance
    from yfinance.scrapers.history import PriceHistory

    def history(self, **options):
        inspect.signature(PriceHistory.history).bind(self, **options)
        assert (options["auto_adjust"], options["repair"], options["actions"]) == (False, False, True)
        return pd.DataFrame(
            {"Close": [20.0], "Adj Close": [19.5], "Dividends": [0.5], "Stock Splits": [2.0]},
            pd.DatetimeIndex(["2023-12-29"], tz="Asia/Tokyo", name="Date"),
        )

    monkeypatch.setattr(
        yfinance, "Ticker", type("Ticker", (), {"__init__": lambda self, symbol: None, "history": history})
    )
    (delivery,) = fetch(tmp_path, vendor="yfinance", assets=["7203.T"]).deliveries
    assert delivery.quotes.iloc[0].to_dict() == {
        "date": pd.Timestamp("2023-12-29"),
        "price": 19.5,
        "close": 20.0,
        "asset": "7203.T",
        "dividend": 0.5,
        "split": 2.0,
    }


def test_a_query_delivers_its_dividends_and_splits(tmp_path, monkeypatch):
    monkeypatch.setenv("FIRM", "sqlite://")
    query = "SELECT '2023-12-29' AS date, 'X' AS asset, 10.5 AS price, 1.125 AS dividend, NULL AS split"
    (delivery,) = fetch(tmp_path, query=query, url_variable="FIRM").deliveries
    assert delivery.quotes[["dividend", "split"]].to_numpy().tolist() == [[1.125, 0]]


def test_a_query_reads_the_firms_own_database_from_the_last_date_on(tmp_path, monkeypatch):
    with sqlite3.connect(tmp_path / "firm.db") as connection:
        PRICES.stack().rename_axis(["day", "ticker"]).rename("px_last").to_sql("closes", connection)
    monkeypatch.setenv("FIRM", f"sqlite:///{tmp_path}/firm.db")
    source = {"query": "SELECT * FROM closes WHERE day >= :start", "url_variable": "FIRM"}
    (first,) = fetch(tmp_path, **source).deliveries
    assert sorted(first.quotes["price"]) == sorted(PRICES.to_numpy().ravel())
    (second,) = fetch(tmp_path, {first.origin: Seen(first.digest, date(2023, 12, 29))}, **source).deliveries
    assert len(second.quotes) == 3 * 10
    monkeypatch.setenv("FIRM", f"postgresql://firm:{TOKEN}@127.0.0.1:{free_port()}/firm")
    (failure,) = fetch(tmp_path, **source).failures
    assert "the query failed" in failure.detail
    assert TOKEN not in failure.detail


def test_a_dead_source_spoils_only_its_own_assets_and_its_token_reaches_no_store(work, cluster):
    def answer(request):
        asset = urlsplit(request.path).path.strip("/")
        return (200, {}, PRICES[asset].to_csv()) if asset != "CCC" else (200, {}, f"Unknown: {request.path}\n")

    with local_server(answer) as (address, _):
        source = (
            f'url = "{address}/{{asset}}?key=${{TOKEN}}"\nassets = ["AAA", "BBB", "CCC"]\nheaders = '
            f'{{ Authorization = "Bearer ${{TOKEN}}" }}'
        )
        output = work.write(settings=SETTINGS.replace('path = "prices/*.csv"', source)).cli("run", status=3)
    assert work.view("forecasts")["status"].tolist() == ["ok", "ok", "missing", "missing"]
    assert work.value("SELECT asset FROM reporting.data_issues WHERE rule = 'source_failed'") == "CCC"
    flush_prefect()
    flow_run = {"flow_runs": {"id": {"any_": [str(work.value("SELECT prefect_flow_run_id FROM reporting.runs"))]}}}
    in_prefect = [
        ask_prefect(work.prefect_url, f"{kind}/filter", **flow_run) for kind in ("flow_runs", "task_runs", "artifacts")
    ]
    in_prefect.append(ask_prefect(work.prefect_url, "logs/filter", sort="TIMESTAMP_DESC"))
    everything = (
        f"{output} {in_prefect} {[work.rows(f'SELECT * FROM history.{table}') for table in work.table_sizes()]}"
    )
    assert "key=***" in everything
    assert TOKEN not in everything


def test_the_negative_close_of_wti_is_held_and_its_day_shows_as_missing(work, data):
    settings = SETTINGS.split("[portfolios")[0] + "[portfolios.oil]\npositions = { WTI = 1e6 }"
    work.write(real_prices(data, "oil").loc["2018":"2020", ["WTI"]], settings).backfill(
        "2020-04-16", "2020-04-21", "--model", "fhs"
    )
    assert work.value("SELECT price FROM reporting.data_issues WHERE action = 'held'") == -36.98
    assert work.view("forecasts")["status"].tolist() == ["ok", "ok", "degraded", "ok"]
    assert work.view("backtest_days")["is_missing"].tolist() == [False, True, True, False]
