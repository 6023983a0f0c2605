"""Delimited text: its separator, its quotation marks, its comments, and columns that are lined up with spaces."""

import csv
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tailcast.errors import InputError
from tests.feeds.reader.cells import all_grids, cells

PLAIN = ["Date|Close", "2024-01-12|1.5", "2024-01-15|2.5"]


def short(value):
    return repr(value)[:40]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Tag;Kurs\n12.01.2024;1,5\n15.01.2024;2,5\n", ["Tag|Kurs", "12.01.2024|1,5", "15.01.2024|2,5"]),
        ("Kurse, Stand 15.01.2024\nTitel;Stück\nAA;1,5\n", ["Kurse, Stand 15.01.2024", "Titel|Stück", "AA|1,5"]),
        ("t;c\n1705017600;1,5\n1705276800;2,5\n", ["t|c", "1705017600|1,5", "1705276800|2,5"]),
        ("1705017600 1.5\n1705276800 2.5\n", ["1705017600|1.5", "1705276800|2.5"]),
        ("1705017600,1.5\n1705276800,2.5\n", ["1705017600|1.5", "1705276800|2.5"]),
        ("Holdings as of 2024-03-15\nticker,units\nAA,100\n", ["Holdings as of 2024-03-15", "ticker|units", "AA|100"]),
        ("name,units\nT 4.5 02/15/2030 bond,100\n", ["name|units", "T 4.5 02/15/2030 bond|100"]),
        ("ticker units\nAA 1,5\nBB 2,5\n", ["ticker|units", "AA|1,5", "BB|2,5"]),
        ("Date, Close\n2024-01-12, 1.5\n2024-01-15, 2.5\n", PLAIN),
        ("Date,Close\n2024-01-12 16:00,1.5\n", ["Date|Close", "2024-01-12 16:00|1.5"]),
        ("Date,\tClose\n2024-01-12,\t1.5\n2024-01-15,\t2.5\n", PLAIN),
        ("20240112 170000;1.5;0\n", ["20240112 170000|1.5|0"]),
        ("Date\tClose\nJan 12, 2024\t1,234.5\n", ["Date|Close", "Jan 12, 2024|1,234.5"]),
        ("Date,Close;;\n2024-01-12,1.5;;\n2024-01-15,2.5;;\n", PLAIN),
        ("sep=;\nDate;Close\n2024-01-12;1.5\n2024-01-15;2.5\n", PLAIN),
        ("\ufeff\ufeffDate,Close\r\r\n2024-01-12,1.5\r\r\n2024-01-15,2.5\x1a", PLAIN),
        ("| Date | Close |\n|:--|--:|\n| 2024-01-12 | 1.5 |\n| 2024-01-15 | 2.5 |\n", PLAIN),
        ("    Date    | Close\n------------+------\n 2024-01-12 |   1.5\n 2024-01-15 |   2.5\n", PLAIN),
    ],
    ids=short,
)
def test_the_separator_is_the_one_that_leaves_dates_and_numbers_whole(text, expected):
    assert cells(text) == expected


def test_a_long_preamble_with_other_marks_does_not_decide_the_separator():
    preamble = "".join(f"Series {name}, in euros, daily, as published\n" for name in map(chr, range(0x100, 0x300)))
    rows = "".join(f"2024-01-{day};1,5\n" for day in range(10, 30))
    assert cells(f"{preamble}Date;Close\n{rows}")[-1] == "2024-01-29|1,5"


def test_rows_keep_the_numbers_of_their_lines():
    (grid,) = all_grids('sep=,\n\n# a comment\nDate,"Close\nin euros"\n \n2024-01-12,1.5\n')
    assert grid.lines.tolist() == [4, 7]


@pytest.mark.parametrize("separator", [",", "\t", ";", " "])
@pytest.mark.parametrize("gap", ["\t    ", "    "])
def test_headings_may_be_separated_otherwise_than_their_rows(separator, gap):
    headings = ["日期", "开盘", "最高", "最低", "收盘"]
    rows = [[f"2024/01/{day}", "10.10", "10.90", "10.00", "10.50"] for day in (12, 15)]
    lines = ["609001 云岭茶台 日线 前复权", "      " + gap.join(headings), *map(separator.join, rows), "数据来源:某某"]
    assert cells("\r\n".join(lines).encode("gbk"))[1:4] == ["|".join(row) for row in (headings, *rows)]


def test_a_title_with_as_many_words_as_there_are_columns_stays_a_title():
    assert cells("Acme Tools\n2024-01-12,1.5\n") == ["Acme Tools", "2024-01-12|1.5"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('"Date,Close"\n"2024-01-12,1.5"\n"2024-01-15,2.5"\n', PLAIN),
        ('"Date,""Close""";;\n"2024-01-12,""1.5""";;\n"2024-01-15,""2.5""";;\n', PLAIN),
        ('Date,Close\n2024-01-12,1\n"2024-01-15,""1,002.5"""\n', ["Date|Close", "2024-01-12|1", "2024-01-15|1,002.5"]),
        ('"Acme, 500 Inc"\nDate,Close\n"Jan 12, 2024",\n', ["Acme, 500 Inc", "Date|Close", "Jan 12, 2024"]),
        ('code,units\n="000001",5\n="000002",="6"\n', ["code|units", "000001|5", "000002|6"]),
        ('"Prices\nDate,Close\n2024-01-12,1.5\n2024-01-15,2.5\nSource: us"\n', ["Prices", *PLAIN, 'Source: us"']),
        ('"Prices\n"Date","Close"\n"2024-01-12","1.5"\n"2024-01-15","2.5"\n"End\n', ["Prices", *PLAIN, "End"]),
        ('name,units\n6" pipes,5\n8" pipes,6\n', ["name|units", '6" pipes|5', '8" pipes|6']),
        ('Date,"Close\n(USD)","Size\n(m)"\n2024-01-12,1,2\n', ["Date|Close\n(USD)|Size\n(m)", "2024-01-12|1|2"]),
        (
            'name,units\nAA,5\n"Terms, see\npage 2, 100\nand on"\n',
            ["name|units", "AA|5", "Terms, see\npage 2, 100\nand on"],
        ),
        ('"Date" "Adj Close"\n"2024-01-12" 1.5\n', ["Date|Adj Close", "2024-01-12|1.5"]),
        ('Date, Close\n"Jan 12, 2024", "1,234.5"\n', ["Date|Close", "Jan 12, 2024|1,234.5"]),
    ],
    ids=short,
)
def test_quotation_marks_are_read_as_they_were_meant(text, expected):
    assert cells(text) == expected


@pytest.mark.parametrize("last", ['"2024-01-15","2', '"2024-01-1', '2024-01-15,"1,2', '"2024-01-15","'])
def test_a_file_that_is_cut_within_a_quotation_is_refused(last):
    with pytest.raises(InputError, match="line 3: a quotation mark is not closed"):
        cells(f'"Date","Close"\n"2024-01-12","1.5"\n{last}')


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.text('ab ,;"=\n\té', max_size=6), min_size=2, max_size=2), min_size=1, max_size=4),
    st.sampled_from(",;\t|"),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
)
def test_whatever_the_csv_module_writes_reads_back(names, separator, quoting):
    rows, text = [["2024-01-12", *pair, "1.5"] for pair in names], io.StringIO()
    csv.writer(text, delimiter=separator, quoting=quoting).writerows([["day", "a", "b", "close"], *rows])
    (grid,) = all_grids(text.getvalue(), separator=separator)
    found = [[" ".join(cell.split()) for cell in grid.row(row)] for row in range(1, len(grid))]
    assert found == [[" ".join(cell.split()) for cell in row] for row in rows]


@pytest.mark.parametrize(
    ("top", "expected"),
    [
        ("# made today\n# Date,Close\n", PLAIN),
        ("# Date, Close\n#\n", PLAIN),
        ("## Date,Close\n", PLAIN),
        ("# Tag,ACME\n", ["Tag|ACME", *PLAIN[1:]]),
        ('# a "note\n# with,commas\nDate,Close\n', PLAIN),
        ("# quotes, in euros\n", PLAIN[1:]),
        ("# 2024-01-11,0.5\n", PLAIN[1:]),
        ("Date,Close\n# checked,twice\n", PLAIN),
        ("#Date,Close\n", ["#Date|Close", *PLAIN[1:]]),
    ],
    ids=short,
)
def test_a_comment_is_the_headings_only_if_it_stands_for_them(top, expected):
    assert cells(f"{top}2024-01-12,1.5\n2024-01-15,2.5\n") == expected


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("# Date Close\n2024-01-12 1.5\n2024-01-15 2.5\n", PLAIN),
        ("#  Date        Close\n1  2024-01-12  1.5\n", ["#|Date|Close", "1|2024-01-12|1.5"]),
        ("Date Close\n2024-01-12 16:00:00 1,5\n", ["Date|Close", "2024-01-12 16:00:00|1,5"]),
        ("Date Time Close\n2024-01-12 4:00 PM 1.5\n", ["Date|Time|Close", "2024-01-12|4:00 PM|1.5"]),
        ("Date        Time   Close\n2024-01-12  16:00  1.5\n", ["Date|Time|Close", "2024-01-12|16:00|1.5"]),
        ("Date Adj Close\nJan 12, 2024 1.5\n", ["Date|Adj Close", "Jan 12, 2024|1.5"]),
        ("Date AA BB\n2024-01-12  2.5\n2024-01-15 1.5 \n", ["Date|AA|BB", "2024-01-12||2.5", "2024-01-15|1.5"]),
        ("Date  AA  BB\n2024-01-12  1 000,5  2\n", ["Date|AA|BB", "2024-01-12|1 000,5|2"]),
        ("AA BB\n2024-01-12 1.5 2.5\n", ["|AA|BB", "2024-01-12|1.5|2.5"]),
        (
            "Our prices\nDate          AA     BB\n----------  ----  -----\n2024-01-12         20.5\n2024-01-15  11.5\n",
            ["Our prices", "Date|AA|BB", "2024-01-12||20.5", "2024-01-15|11.5"],
        ),
        (
            "Date        AAAA BBBB\n2024-01-12       20.5\n2024-01-15  11.5\n",
            ["Date|AAAA|BBBB", "2024-01-12||20.5", "2024-01-15|11.5"],
        ),
        (
            "Name      Units  Value\nAcme Inc           100\nBeta Ltd      5\nTotal              100\n",
            ["Name|Units|Value", "Acme Inc||100", "Beta Ltd|5", "Total||100"],
        ),
        (
            "名称      甲    乙\n云岭茶台        20.5\n茶台      11.5\n",
            ["名称|甲|乙", "云岭茶台||20.5", "茶台|11.5"],
        ),
    ],
    ids=short,
)
def test_cells_between_spaces_stay_in_their_columns(text, expected):
    assert cells(text) == expected


def test_rows_that_lack_a_cell_and_are_not_lined_up_are_refused():
    with pytest.raises(InputError, match="line 3: spaces set the cells apart"):
        cells("Date AA BB\n2024-01-12 10.5 20.5\n2024-01-15 21.5\n")


@pytest.mark.parametrize("seed", range(60))
def test_a_table_that_pandas_prints_with_gaps_reads_back(seed):
    random = np.random.default_rng(seed)
    names = list(random.permutation(["AA", "BRK.B", "Acme Tools", "LONGISH_NAME", "X"])[: random.integers(2, 5)])
    values = (random.random((6, len(names))) * 10.0 ** random.integers(0, 5, len(names))).round(2)
    values[random.random(values.shape) < 0.3] = np.nan
    values[random.integers(6, size=len(names)), range(len(names))] = 1.25
    frame = pd.DataFrame(values, pd.date_range("2024-01-08", periods=6, name="Date"), names)
    options = {"na_rep": "", "float_format": "{:.2f}".format}
    text = frame.to_string(**options) if seed % 2 else frame.reset_index().to_string(index=False, **options)
    found, expected = cells(text), frame.to_csv(sep="|", float_format="%.2f").splitlines()
    assert found[0].split("|")[1:] == names
    assert found[-6:] == [row.rstrip("|") for row in expected[1:]]
