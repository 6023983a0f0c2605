"""JSON as services and pandas write it."""

import json

import pandas as pd
import pytest

from tailcast.errors import InputError
from tests.feeds.reader.cells import cells

A, B = "2024-01-12", "2024-01-15"
PLAIN = ["date|close", f"{A}|1.5", f"{B}|2.5"]
RECORDS = [{"date": A, "close": 1.5}, {"date": B, "close": 2.5}]
ROWS = [[A, 1.5], [B, 2.5]]
LONG = ["symbol|date|close", f"AA|{A}|1.5", f"AA|{B}|2.5", f"BB|{A}|1.5"]
TIMES = [1705069800, 1705329000]
HOURS = {name: {"timezone": "EST", "start": 1705329000, "end": 1705352400} for name in ("pre", "regular", "post")}
CHART = {
    "meta": {"symbol": "AA", "currentTradingPeriod": HOURS, "validRanges": ["1d", "5d"]},
    "timestamp": TIMES,
    "events": {"dividends": {"1705069800": {"amount": 0.1, "date": 1705069800}}},
    "indicators": {
        "quote": [{"close": [1.5, None], "volume": [200000000, 300000000]}],
        "adjclose": [{"adjclose": [1, 2]}],
    },
}

SHAPES = {
    "records under keys": ({"status": {"code": 0}, "data": {"tags": ["a"], "errors": [], "items": RECORDS}}, PLAIN),
    "rows alone": ([[1705017600000, "1.5"], [1705276800000, "2.5"]], ["1705017600000|1.5", "1705276800000|2.5"]),
    "rows under columns": (
        {
            "history": {"columns": ["date", "close"], "data": ROWS},
            "history.cursor": {"columns": ["INDEX", "TOTAL", "PAGESIZE"], "data": [[0, 2, 100]]},
        },
        PLAIN,
    ),
    "rows under fields, with notes": ({"notes": ["a", "b"], "fields": ["date", "close"], "data": ROWS}, PLAIN),
    "described columns": ({"table": {"data": ROWS, "columns": [{"name": "date"}, {"name": "close"}]}}, PLAIN),
    "headings as the first row": ([["date", "close"], *ROWS], PLAIN),
    "lines of CSV": ({"data": {"code": "1", "lines": [f"{A},1.5", f"{B},2.5"]}}, PLAIN[1:]),
    "keyed by date": ({"Meta": {"Refreshed": B}, "Series": {A: {"close": "1.5"}, B: {"close": "2.5"}}}, PLAIN),
    "one value for each date": ({"note": "daily", "prices": {A: 1.5, B: 2.5}}, PLAIN[1:]),
    "arrays side by side": ({"s": "ok", "t": TIMES, "c": [1.5, 2.5]}, ["t|c", "1705069800|1.5", "1705329000|2.5"]),
    "arrays at several depths": (
        {"chart": {"result": [CHART], "error": None}},
        ["timestamp|close|volume|adjclose", "1705069800|1.5|200000000|1", "1705329000||300000000|2"],
    ),
    "an object in each record": ([{"date": A, "mid": {"o": 1, "c": 2}}], ["date|o|c", f"{A}|1|2"]),
    "two objects in each": (
        [{"date": A, "AA": {"close": 1}, "BB": {"close": 2}}],
        ["date|AA.close|BB.close", f"{A}|1|2"],
    ),
    "wrapped values": ([{"date": {"$date": A}, "close": {"raw": 1.5}}], PLAIN[:2]),
    "a list in each record": ([{"date": A, "close": 1.5, "sizes": [1, 2]}], PLAIN[:2]),
    "a list in each holding": ([{"asset": "AA", "units": 5, "lots": [2, 3]}] * 2, ["asset|units", "AA|5", "AA|5"]),
    "a table for each symbol": ([{"symbol": "AA", "days": RECORDS}, {"symbol": "BB", "days": RECORDS[:1]}], LONG),
    "tables keyed by symbol": ({"bars": {"AA": RECORDS, "BB": RECORDS[:1]}}, LONG),
    "a table for each day": ([{"day": A, "rates": [{"code": "USD", "mid": 4}]}], ["day|code|mid", f"{A}|USD|4"]),
    "holdings keyed by name": ({"AA": {"units": 5}, "BB": {"units": 6}}, ["key|units", "AA|5", "BB|6"]),
    "no records": ({"count": 0, "data": []}, []),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_the_table_is_found_by_its_shape(shape):
    document, expected = SHAPES[shape]
    assert cells(json.dumps(document)) == expected


@pytest.mark.parametrize("orient", ["split", "records", "index", "columns", "table"])
@pytest.mark.parametrize("is_indexed", [False, True])
def test_every_orient_of_pandas_gives_the_frame(orient, is_indexed):
    frame = pd.DataFrame({"date": [A, B], "7203": [1.5, 2.5], "6758": [3.5, 4.5]})
    frame = frame.set_index("date") if is_indexed and orient != "records" else frame
    text = frame.to_json(orient=orient, **({"index": is_indexed} if orient == "table" else {}))
    assert cells(text) == ["date|7203|6758", f"{A}|1.5|3.5", f"{B}|2.5|4.5"]


@pytest.mark.parametrize("count", [1, 2])
def test_each_line_may_be_a_record(count):
    assert cells("".join(json.dumps(record) + "\n" for record in RECORDS[:count])) == PLAIN[: count + 1]


@pytest.mark.parametrize("form", ["\ufeff{}", "callback_1({});", " \n" * 100 + "{}"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_json_is_known_however_it_begins(form, encoding):
    assert cells(form.format(json.dumps(RECORDS)).encode(encoding)) == PLAIN


@pytest.mark.parametrize("other", [[[A, 900], [B, 800]], [[A, 900]] * 20])
def test_of_several_like_tables_a_setting_must_choose(other):
    text = json.dumps({"prices": ROWS, "market_caps": other})
    with pytest.raises(InputError, match=r"several tables \('market_caps', 'prices'\).* sheet = "):
        cells(text)
    assert cells(text, sheet="prices") == PLAIN[1:]


def test_tables_that_nothing_tells_apart_are_not_run_together():
    with pytest.raises(InputError, match="several tables"):
        cells(json.dumps([{"days": RECORDS}, {"days": RECORDS}]))


def test_dated_records_are_not_passed_over_for_small_tables_within_them():
    with pytest.raises(InputError, match="several tables"):
        cells(json.dumps([{"date": day, "AA": 1.5, "paid": [{"on": day, "amount": 0.1}]} for day in (A, B)]))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"Note": "Slow down", "time": "2024-01-12"}', "holds no list of records. It begins .*Slow down"),
        (json.dumps(RECORDS)[:-5], "damaged or cut short"),
        ("[" * 100_000, "damaged or cut short"),
        ('[{"close": 1, "name": "\\ud800"}]', "damaged or cut short"),
        (json.dumps([{"close": 10**400}]), "damaged or cut short"),
    ],
    ids=["message", "cut", "deep", "half a character", "endless number"],
)
def test_json_without_a_table_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        cells(text)
