"""Holdings files and queries."""

from datetime import date

import pandas as pd
import pytest

from tailcast.config.portfolios import HoldingsSettings
from tailcast.feeds.holdings import read_holdings

ROWS = [
    {"asset": "AAA", "quantity": 1500.5},
    {
        "asset": "AAA",
        "quantity": -10.0,
        "option": "put",
        "strike": 95.0,
        "expiry": "2024-06-21",
        "volatility": 0.25,
        "rate": "DTB3",
    },
    {"cash": 2000.0, "currency": "EUR"},
]


def snapshots(tmp_path, content, **settings):
    (tmp_path / "holdings").write_bytes(content.encode("cp1252") if isinstance(content, str) else content)
    timeline = read_holdings("core", HoldingsSettings(**{"path": "holdings", **settings}), tmp_path)
    return {
        day: one if isinstance(one, str) else [position.as_given for position in one]
        for day, one in zip(timeline.dates, timeline.snapshots, strict=True)
    }


def test_a_german_spreadsheets_csv_and_a_workbook_give_the_same_positions(tmp_path):
    text = (
        "Bestände\r\n\r\nDatum;Desk;Ticker;Stück;option;strike;expiry;volatility;rate;cash;Währung;# trader\r\n"
        "15.01.2024;core;AAA;1.500,5;;;;;;;;x\r\n15.01.2024;core;AAA;(10);P;95;21.06.2024;25%;DTB3;;;x\r\n"
        "15.01.2024;core;;;;;;;;2000;EUR;x\r\n15.01.2024;other;BBB;1;;;;;;;;x\r\n"
    )
    pd.DataFrame(ROWS).assign(date=date(2024, 1, 15)).to_excel(tmp_path / "book.xlsx", index=False)
    for content in (text, (tmp_path / "book.xlsx").read_bytes()):
        assert snapshots(tmp_path, content) == {date(2024, 1, 15): ROWS}


def test_a_query_gives_holdings_too(tmp_path, new_database, monkeypatch):
    monkeypatch.setenv("BOOKS", new_database())
    query = "SELECT DATE '2024-01-15' AS date, 'AAA' AS asset, 1500.5::numeric AS quantity WHERE :portfolio = 'core'"
    assert snapshots(tmp_path, "", path=None, query=query, url_variable="BOOKS") == {date(2024, 1, 15): ROWS[:1]}


def test_a_row_that_cannot_be_read_spoils_only_its_date(tmp_path):
    found = snapshots(
        tmp_path, "date,asset,quantity\n2024-01-15,AAA,1\n2024-01-16,AAA,1\n2024-01-16,BBB,many\n2024-01-17,AAA,\n"
    )
    assert found.pop(date(2024, 1, 15)) == [{"asset": "AAA", "quantity": 1}]
    assert list(found.values()) == [
        "holdings, line 4: quantity: this must be a number, not 'many'.",
        "holdings, line 5: give AAA either a value or a quantity.",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,asset,quantity,strik\n2024-01-15,AAA,1,5\n", "unknown heading 'strik'. Did you mean 'strike'?"),
        ("date,asset,quantity\n2024-01-15,AAA,1\nsoon,BBB,2\n", "has no date"),
        ("date,asset,quantity\nsoon,BBB,2\n2024-01-15,AAA,1\n", "has no date"),
        ("date,asset,quantity\n2024-01-15,AAA,1,000\n", "line 2: a cell stands under no heading"),
        ("date,portfolio,asset,quantity\n2024-01-15,Core,AAA,1\n", "no row belongs to the portfolio 'core'"),
        ("asset,quantity\nAAA,1\n", "no date is given for these positions"),
    ],
)
def test_no_position_is_left_out_silently(tmp_path, text, message):
    (problem,) = snapshots(tmp_path, text).values()
    assert message in problem


@pytest.mark.parametrize(
    ("text", "book"),
    [
        ("date,name,company,value\n2024-01-15,Hedge,AAA,5\n", [{"name": "Hedge", "asset": "AAA", "value": 5}]),
        ("date,quantity,asset\n2024-01-15,100,007\n2024-01-15,1,AAA\n", [("007", 100), ("AAA", 1)]),
        (
            "date,asset,quantity\n2024-01-15,AAA,5\n2024-01-15,Total,9\n2024-01-15,CASH,9\n",
            [("AAA", 5), ("Total", 9), ("CASH", 9)],
        ),
        ("date,asset,quantity\n2024-01-15,ES Jun 24 future,5\n", [("ES Jun 24 future", 5)]),
    ],
)
def test_a_table_in_a_positions_own_keys_is_taken_at_its_word(tmp_path, text, book):
    book = [one if isinstance(one, dict) else dict(zip(("asset", "quantity"), one, strict=True)) for one in book]
    assert snapshots(tmp_path, text) == {date(2024, 1, 15): book}
