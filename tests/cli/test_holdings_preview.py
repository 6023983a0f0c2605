"""`tailcast holdings preview`."""

import re
import sys

import pytest

from tailcast.cli import run_command
from tests.support.paths import ROOT

ZEPHYR = """Zephyr Core Fund
Holdings as of,"Mar 15, 2024"
Inception Date,"May 22, 2000"

Ticker,Name,Shares,Price,Market Value,Weight (%)
ACME,Acme Tools,"1,500",18.40,"27,600.00",141.7
BORE,Borealis,(200),46.05,"(9,210.00)",-47.3
EUR,EUR CASH,"1,000",108.90,"1,089.00",5.6
Total,,,,"19,479.00",100.0
"""
AS_CSV = """date,asset,quantity,multiplier,value,cash,currency
2024-03-15,ACME,1500,,,,
2024-03-15,BORE,-200,,,,
2024-03-15,,,,,1000,EUR
"""


@pytest.fixture
def preview(tmp_path, monkeypatch, capsys):
    def run(text, *options, status=0):
        (tmp_path / "zephyr.csv").write_text(text)
        found, output = run_command(["holdings", "preview", "zephyr.csv", *options]), capsys.readouterr()
        assert found == status, output.err
        return output

    monkeypatch.chdir(tmp_path)
    return run


def test_piped_it_prints_a_holdings_file_that_reads_the_same(preview):
    assert preview(ZEPHYR).out == preview(AS_CSV).out == AS_CSV


def test_on_a_terminal_it_shows_what_the_manual_does(preview, monkeypatch):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    output = preview(ZEPHYR)
    *explanation, count = output.err.splitlines()
    manual = re.search(r"preview zephyr.csv\n(.*?)```", (ROOT / "docs/holdings.md").read_text(), re.S)[1]
    assert [*explanation, *output.out.splitlines(), count] == manual.splitlines()


def test_it_lists_every_row_that_spoils_the_book_and_takes_their_cure(preview):
    text = ZEPHYR.replace("Total,", "ESM4,EMINI JUN 24,1,5183,0,0\nNQM4,EMINI JUN 24,1,18058,0,0\nTotal,")
    refused = preview(text, status=2)
    assert (refused.out, re.findall(r"(\w+) is a future", refused.err)) == ("", ["ESM4", "NQM4"])
    assert preview(text, "--rows", "EMINI JUN 24=ignore").out == AS_CSV


def test_it_says_what_it_took_a_bond_for_and_prints_it_in_its_own_keys(preview):
    rows = "X1,ACME 4.25% 11/15/34,5000,98.5,4925,0\nX2,US TREASURY 4% 11/15/29,1000,99,990,0\n"
    text = ZEPHYR[: ZEPHYR.index("Total,")] + rows
    output = preview(text, "--curve", "UST", "--spread", "X1=BAA10Y", "--frequency", "2")
    assert "X1 is a bond of 5,000 face, paying 4.25% until 2034-11-15, on the curve UST, with the spread" in output.err
    assert "X2 is a US Treasury of 1,000 face" in output.err
    assert preview(output.out).out == output.out


def test_it_prints_dividends_as_a_cell_takes_them(preview):
    text = "date,asset,quantity,option,strike,expiry,dividends\n2024-03-15,A,1,put,9,2024-06-21,2024-04-08: 0.26\n"
    printed = preview(text, "--volatility", "0.3", "--rate", "0").out
    assert "2024-04-08: 0.26" in printed
    assert preview(printed).out == printed


def test_it_shows_tags_and_prints_them_so_that_they_read_the_same(preview):
    text = (
        'date,Ticker,Shares,Sector,Location,tag:Desk\n2024-03-15,ACME,5,"Oil; gas, a=b",NA,0045\n'
        "2024-03-15,BORE,6,-,NO,+x\n"
    )
    output = preview(text, "--tags", "Sector", "--tags", "country=Location")
    assert "tags         country, from 'Location'" in output.err
    assert "passed over" not in output.err
    assert output.out.splitlines() == [
        "date,asset,quantity,multiplier,value,cash,currency,tag:Desk,tag:country,tag:sector",
        '2024-03-15,ACME,5,,,,,0045,NA,"Oil; gas, a=b"',
        "2024-03-15,BORE,6,,,,,'+x,NO,",
    ]
    assert preview(output.out).out == output.out


def test_it_says_what_in_a_cell_of_tags_is_no_tag(preview):
    output = preview("date,asset,quantity,tags\n2024-03-15,ACME,5,sector=energy; country NO\n")
    assert "line 2: 'country NO' is passed over" in output.err
    assert output.out.endswith("tag:sector\n2024-03-15,ACME,5,,,,,energy\n")


@pytest.mark.parametrize(
    ("tags", "cause"),
    [(["Nane"], "Did you mean 'Name'?"), (["sector="], "give a heading"), (["a=Name", "a=Ticker"], "a is both")],
)
def test_it_refuses_tags_that_name_no_one_column(preview, tags, cause):
    assert cause in preview(ZEPHYR, *(f"--tags={tag}" for tag in tags), status=2).err
