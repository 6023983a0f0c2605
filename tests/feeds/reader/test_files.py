"""Archives, workbooks, Parquet and encodings."""

import gzip
import io
import zipfile
from datetime import date

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tailcast.config.positions import PositionSettings
from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader import files, limits
from tailcast.feeds.reader.grid import Column
from tests.feeds.reader.cells import cells, zipped
from tests.feeds.reader.reading import ONE, TWO, read


def test_a_file_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "MOST_BYTES", 2_000_000)
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as packing:
        packing.writestr("prices.csv", bytes(3_000_000))
    for content in (gzip.compress(bytes(3_000_000)), archive.getvalue()):
        with pytest.raises(InputError, match="unpacks to more than 2 MB"):
            read(content)


def test_each_sheet_of_a_workbook_is_an_asset_and_notes_are_passed_over():
    content = io.BytesIO()
    with pd.ExcelWriter(content) as workbook:
        pd.DataFrame({"About": ["Prices of two stocks"]}).to_excel(workbook, sheet_name="Notes", index=False)
        for asset, prices in (("AA", [10.5, 11.5]), ("BB", [20.5, 21.5])):
            pd.DataFrame({"Date": [date(2024, 1, 12), date(2024, 1, 15)], "Close": prices}).to_excel(
                workbook, sheet_name=asset, startrow=2, startcol=1
            )
    assert read(content.getvalue()) == TWO


def test_a_parquet_time_keeps_the_date_of_its_own_zone():
    frame = pd.DataFrame(
        {"ACME": [1234.5, 1240.25]}, pd.DatetimeIndex(["2024-01-12", "2024-01-15"], tz="Asia/Tokyo"), dtype="float32"
    )
    assert read(frame.to_parquet()) == ONE


def test_a_stray_byte_in_utf8_is_refused_by_its_line_and_garbles_no_name():
    rows = "".join(f"2024-01-{day},Nestlé,1\n" for day in range(15, 20))
    with pytest.raises(InputError, match="line 7: this is not UTF-8 text"):
        read(f"date,asset,price\n{rows}".encode() + b"2024-01-22,Nestl\xe9,1\n")


def test_an_accent_names_the_same_asset_as_one_character_or_as_two():
    found = read("date,asset,price\n2024-01-15,Nestle\u0301,1\n2024-01-16,Nestl\u00e9,2\n")
    assert (
        {asset for _, asset, _ in found} == {PositionSettings(asset="Nestle\u0301", value=1).asset} == {"Nestl\u00e9"}
    )


@pytest.mark.parametrize(
    ("encoding", "named", "is_guessed"),
    [("utf-8", None, False), ("utf-16", None, False), ("cp1252", None, True), ("cp1252", "cp1252", False)],
)
def test_a_grid_says_which_encoding_it_was_read_in(encoding, named, is_guessed):
    content = "date,Nestlé\n2024-01-15,1\n".encode(encoding)
    (grid,) = files.grids(content, "prices.csv", ReadingSettings(encoding=named))
    assert (grid.encoding, grid.is_encoding_guessed) == (encoding, is_guessed)


def test_an_archive_that_has_lost_a_byte_is_damaged():
    content = zipped({"a.csv": "2024-01-12,1.5"})
    with pytest.raises(InputError, match="damaged or cut short"):
        cells(content[:40] + content[41:])


def test_parquet_gives_the_fields_of_a_structure_and_leaves_out_lists():
    frame = pd.DataFrame({"asset": pd.Categorical(["AA"]), "bar": [{"close": 1.5}], "lots": [[1]], "key": [b"\xff"]})
    assert cells(frame.to_parquet()) == ["asset|bar.close|key", "AA|1.5"]


@given(st.lists(st.floats() | st.floats(-1e10, 1e10) | st.floats(0, 1e-3)))
def test_a_number_has_the_text_that_python_gives_it(numbers):
    expected = [str(int(number) if number.is_integer() else number) for number in numbers]
    assert Column.of_values(["a", None, *numbers]).text.to_pylist() == ["a", "", *expected]
