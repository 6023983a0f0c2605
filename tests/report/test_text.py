"""Control characters, which names cannot have, but a finding may quote from a file."""

import io
from datetime import date

from python_calamine import CalamineWorkbook

from tailcast.report.markup import as_html
from tailcast.report.tables import Answer, Column, Report, Table
from tailcast.report.workbook import as_workbook

TEXT = "=1 \x07\x1b[31m \u202e321 _x0041_"
TABLE = Table("Price findings", "", [Column("Finding")], [(TEXT,)])
REPORT = Report(date(2024, 1, 2), [Answer("Words", TEXT)], TABLE, [], [])


def test_the_page_shows_them_as_symbols_in_sentences_and_cells():
    assert as_html(REPORT).decode().count("=1 ␇␛[31m \ufffd321 _x0041_") == 2


def test_the_workbook_keeps_them():
    book = CalamineWorkbook.from_filelike(io.BytesIO(as_workbook(REPORT)))
    assert book.get_sheet_by_name("Price findings").to_python() == [["Finding"], [TEXT]]
