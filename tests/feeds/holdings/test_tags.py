"""Tags in a column of pairs, in a column each, and in an export's own columns."""

import io

import openpyxl
import pandas as pd
import pytest

from tailcast.api.inputs import _records, _timeline
from tailcast.config.base import parse
from tailcast.config.portfolios import HoldingsSettings
from tailcast.errors import InputError
from tailcast.feeds.holdings import read_holdings
from tests.feeds.holdings.test_instruments import BOOK, frame, from_toml
from tests.support.holdings import DAY, books, cash, refusal, units

FUND = """Holdings as of 2024-03-15
Ticker,Name,Sector,Asset Class,Location,Shares,Price,Market Value
ACME,Acme Tools,Industrials,Equity,United States,1500,18.40,27600.00
BORE,Borealis,Energy,Equity,-,200,46.05,9210.00
X1,US TREASURY 4% 11/15/29,Treasury,Fixed Income,United States,1000,99,990.00
USD,USD CASH,Cash and/or Derivatives,Cash,United States,1000,100,1000.00
,,Total,,,,,38800.00
"""
LOTS = """Holdings as of 2024-03-15
Symbol,Acquired,Quantity,Price,Value,Sector,Strategy
AAA,,300,10,3000,Energy,
,2023-01-17,100,10,1000,,{}
,2023-02-17,150,10,1500,,{}
,2023-03-17,50,10,500,,{}
BBB,2023-01-17,7,20,140,Banks,core
"""


def tagged(keys, **tags):
    return keys | {"tags": tags}


def table(headings, *rows):
    return "\n".join([f"date,{headings}", *(f"{DAY},{row}" for row in rows), ""])


def untagged(found):
    return {day: [{key: one[key] for key in one if key != "tags"} for one in book] for day, book in found.items()}


@pytest.mark.parametrize(
    "cell",
    [
        "sector=energy; country=NO",
        " sector = energy;country=NO; desk=; ",
        '"sector=energy, country=NO"',
        '"{""sector"": ""energy"", ""country"": ""NO"", ""desk"": null}"',
    ],
)
def test_one_cell_holds_all_of_a_rows_tags(tmp_path, cell):
    text = table("asset,quantity,tags", f"AAA,5,{cell}", "BBB,6,", "CCC,7,n/a")
    first = tagged(units("AAA", 5), sector="energy", country="NO")
    assert books(tmp_path, text) == {DAY: [first, units("BBB", 6), units("CCC", 7)]}


@pytest.mark.parametrize("cells", [("long term", "core; watch"), ("target=150", "sell soon"), ("a=1; a=2", "")])
@pytest.mark.parametrize("heading", ["Tags", "tags", "Tag"])
def test_an_exports_own_tags_are_passed_over(tmp_path, heading, cells):
    text = table(f"Symbol,Shares,Price,{heading}", f"AAA,5,10,{cells[0]}", f"BBB,6,11,{cells[1]}")
    assert books(tmp_path, text) == {DAY: [units("AAA", 5), units("BBB", 6)]}


def test_an_export_whose_tags_are_all_pairs_is_still_read_as_an_export(tmp_path):
    text = table("Symbol,Quantity,Tags", "ACME  240621P00017500,5,strategy=wheel")
    ((option,),) = books(tmp_path, text, volatility=0.3, rate=0).values()
    assert (option["asset"], option["option"], option["tags"]) == ("ACME", "put", {"strategy": "wheel"})


def test_a_cell_that_gives_a_tag_twice_keeps_only_its_other_tags(tmp_path):
    text = table("asset,quantity,tags", "AAA,5,theme=AI; theme=cloud; country=US")
    assert books(tmp_path, text) == {DAY: [tagged(units("AAA", 5), country="US")]}


@pytest.mark.parametrize("heading", ["tags", "tag"])
@pytest.mark.parametrize("keys", [BOOK[0], BOOK[6]])
def test_free_text_spoils_no_table_of_own_keys(tmp_path, keys, heading):
    assert books(tmp_path, frame([keys | {heading: "long term"}]).to_csv(index=False)) == from_toml(keys)


@pytest.mark.parametrize("heading", ["tag:GICS Sector", "tags.GICS Sector", "tag GICS Sector", " Tag : GICS Sector "])
def test_a_column_is_named_for_its_tag(tmp_path, heading):
    found = books(tmp_path, table(f"asset,{heading},quantity", "AAA,Energy,5"))
    assert found == {DAY: [units("AAA", 5, tags={"GICS Sector": "Energy"})]}


@pytest.mark.parametrize("cell", ["", "-", "—", "n/a", "N/A", "#N/A", "n.a.", "NULL", "nan"])
def test_a_cell_that_says_nothing_leaves_its_row_untagged(tmp_path, cell):
    text = table("asset,quantity,tag:country", f"AAA,5,{cell}", "BBB,6,NA")
    assert books(tmp_path, text) == {DAY: [units("AAA", 5), tagged(units("BBB", 6), country="NA")]}


@pytest.mark.parametrize("word", ["Short", "Total", "Cash", "Futures", "Convertible", "EUR", "put", "20101010"])
@pytest.mark.parametrize("is_first", [True, False])
def test_every_kind_takes_a_tag_and_nothing_is_read_into_it(tmp_path, word, is_first):
    book = [{key: keys[key] for key in keys if key != "tags"} for keys in BOOK]
    rows = frame(book)
    rows.insert(0 if is_first else len(rows.columns), "tag:kind", word)
    assert books(tmp_path, rows.to_csv(index=False)) == from_toml(*(tagged(keys, kind=word) for keys in book))


def test_codes_stay_as_typed_in_text_and_in_a_workbook(tmp_path):
    codes = ["10", "0045", "0007", "1.5"]
    expected = {DAY: [tagged(units(f"A{code}", 5), sector=code) for code in codes]}
    assert books(tmp_path, table("asset,quantity,tag:sector", *(f"A{code},5,{code}" for code in codes))) == expected
    workbook = openpyxl.Workbook()
    workbook.active.append(["date", "asset", "quantity", "tag:sector"])
    for code, cell in zip(codes, [10.0, "0045", 7, 1.5], strict=True):
        workbook.active.append([DAY, f"A{code}", 5, cell])
    workbook.active["D4"].number_format = "0000"
    workbook.save(tmp_path / "a.xlsx")
    assert books(tmp_path, None, "a.xlsx") == expected


def test_a_tag_with_two_values_is_refused(tmp_path):
    text = table("asset,quantity,tags,tag:sector", "AAA,5,sector=energy,banks")
    assert "line 2: tags: the tag sector is both energy and banks" in refusal(tmp_path, text)


def test_a_german_day_is_no_tag(tmp_path):
    text = "Tag der Bewertung;Symbol;Anzahl;Tag +/-;Tag G/V\n15.03.2024;AAA;5;1;-0,25\n15.03.2024;BBB;6;2;1,75\n"
    assert books(tmp_path, text) == {DAY: [units("AAA", 5), units("BBB", 6)]}


def test_a_subtitle_and_a_total_may_stand_in_a_first_column_of_tags(tmp_path):
    text = "tag:sector,Ticker,Value\nEnergy,AAA,50\nBanks,BBB,61\nTotal,,111\nShort positions,,\nBanks,CCC,7\n"
    (book,) = books(tmp_path, text, date=DAY).values()
    assert [(keys["value"], keys["tags"]["sector"]) for keys in book] == [(50, "Energy"), (61, "Banks"), (-7, "Banks")]


def test_a_number_that_is_cut_at_its_comma_gives_no_tag(tmp_path):
    assert "1,500 may be one number" in refusal(tmp_path, table("asset,quantity,tag:desk", "AAA,1,500", "BBB,6,macro"))
    found = books(tmp_path, table("asset,quantity,tag:desk", "AAA,1,500", "BBB,6,"))
    assert found == {DAY: [tagged(units("AAA", 1), desk="500"), units("BBB", 6)]}


def test_a_query_gives_tags_as_columns_or_as_json(tmp_path, new_database, monkeypatch):
    monkeypatch.setenv("BOOKS", new_database())
    query = """SELECT DATE '2024-03-15' AS date, * FROM (VALUES
        ('AAA', 5, 10::float, jsonb_build_object('country', 'NO')), ('BBB', 6, NULL, NULL)
    ) AS book (asset, quantity, "tag:sector", tags)"""
    (book,) = read_holdings("core", HoldingsSettings(query=query, url_variable="BOOKS"), tmp_path).snapshots
    assert [one.as_given for one in book] == [tagged(units("AAA", 5), sector="10", country="NO"), units("BBB", 6)]


def test_the_settings_make_tags_of_an_exports_columns(tmp_path):
    (book,) = books(tmp_path, FUND, curve="UST", tags={"sector": "Sector", "country": "Location"}).values()
    assert book[1] == tagged(units("BORE", 200), sector="Energy")
    assert (book[2]["instrument"], book[2]["tags"]) == ("bond", {"sector": "Treasury", "country": "United States"})
    assert book[3:] == [tagged(cash(1000, "USD"), sector="Cash and/or Derivatives", country="United States")]


@pytest.mark.parametrize("heading", FUND.splitlines()[1].split(","))
def test_a_column_that_is_made_a_tag_keeps_its_part(tmp_path, heading):
    found = books(tmp_path, FUND, curve="UST", tags=[heading])
    assert list(found[DAY][0]["tags"]) == [heading.lower()]
    assert untagged(found) == books(tmp_path, FUND, curve="UST")


def test_a_column_of_sides_still_turns_signs(tmp_path):
    text = table("Ticker,Shares,Leg", "AAA,5,Long", "BBB,6,Short")
    assert untagged(books(tmp_path, text, tags=["Leg"])) == {DAY: [units("AAA", 5), units("BBB", -6)]}


@pytest.mark.parametrize("codes", [("S1", "S2"), ("0045", "0010"), ("20101010", "20101010"), ("1.5", "2.25")])
def test_a_named_column_is_not_taken_for_assets_sizes_or_dates(tmp_path, codes):
    text = f"Strat;Papier;Anzahl\n{codes[0]};Acme Tools;5,5\n{codes[1]};Borealis;6\n"
    found = books(tmp_path, text, f"{DAY}.csv", tags=["Strat"])
    assert found == {
        DAY: [tagged(units("Acme Tools", 5.5), strat=codes[0]), tagged(units("Borealis", 6), strat=codes[1])]
    }


def test_a_heading_that_the_file_lacks_is_named_with_the_nearest(tmp_path):
    assert "there is no column 'Secter'. Did you mean 'Sector'?" in refusal(tmp_path, FUND, tags=["Secter"])


def test_one_table_of_a_file_may_lack_the_heading(tmp_path):
    text = "Ticker,Shares,Sector\nAAA,5,Energy\n\nSymbol,Units,Note\nBBB,6,a fund\n"
    found = books(tmp_path, text, date=DAY, tags="Sector")
    assert found == {DAY: [tagged(units("AAA", 5), sector="Energy"), units("BBB", 6)]}


def test_the_setting_is_a_table_or_a_list_of_headings():
    with pytest.raises(InputError, match="tags: give headings"):
        parse(HoldingsSettings, {"path": "a.csv", "tags": [1]}, "")


@pytest.mark.parametrize(
    ("strategies", "parts"),
    [(("core", "trade", "core"), {"core": 150, "trade": 150}), (("core", "core", "core"), {"core": 300})],
)
def test_lots_stay_apart_only_if_their_tags_differ(tmp_path, strategies, parts):
    (book,) = books(tmp_path, LOTS.format(*strategies), tags=["Sector", "Strategy"]).values()
    lots = [tagged(units("AAA", size), sector="Energy", strategy=name) for name, size in parts.items()]
    assert book == [*lots, tagged(units("BBB", 7), sector="Banks", strategy="core")]


def marked_lots(*sizes, order=1):
    rows = [f"Summary,AAA,{sizes[0]},", f"Lot,AAA,{sizes[1]},core", f"Lot,AAA,{sizes[2]},"]
    return table("DataDiscriminator,Symbol,Quantity,tag:strategy", *rows[::order])


@pytest.mark.parametrize("order", [1, -1])
def test_lots_that_a_column_marks_stay_apart_too(tmp_path, order):
    lots = [tagged(units("AAA", 500), strategy="core"), units("AAA", -200)]
    assert books(tmp_path, marked_lots(300, 500, -200, order=order)) == {DAY: lots[::order]}


@pytest.mark.parametrize(("sizes", "cause"), [((300, 100, 150), "add up to 250"), ((0, 100, -100), "cancel out")])
def test_a_summary_that_cannot_be_shared_out_is_refused(tmp_path, sizes, cause):
    assert f"the lots of AAA differ in their tags, but {cause}" in refusal(tmp_path, marked_lots(*sizes))


def test_a_frame_gives_tags_as_dicts_text_or_columns():
    held = pd.read_csv(
        io.StringIO(table("asset,quantity,tag:sector,tags.desk", "A,1,10,", "B,2,,-", "C,3,,", "D,4,,x"))
    )
    held["tags"] = [{"country": "NO", "style": float("nan")}, "country=SE", None, {}]
    (book,) = _timeline(held).snapshots
    tags = [{"sector": "10", "country": "NO"}, {"country": "SE"}, None, {"desk": "x"}]
    assert [position.as_given.get("tags") for position in book] == tags
    assert _records(held.drop(columns="date"))[2] == units("C", 3)


@pytest.mark.parametrize("cell", ["energy", 10, {"sector": ["energy", "banks"]}])
def test_a_frames_tags_must_be_pairs(cell):
    (problem,) = _timeline(frame([units("AAA", 5, tags=cell)])).snapshots
    assert "positions, row 1: tags: give each tag one value" in problem
