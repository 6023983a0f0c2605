"""The report as an Excel workbook: a sheet for each kind of table, with all its rows and no totals among them."""

import io
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import xlsxwriter

from tailcast.errors import InputError
from tailcast.report.tables import Column, Kind, Report, Table

_MOST_ROWS = 1_048_575  # Excel's, under a row of headings
_FORMATS: dict[Kind, str] = {
    "date": "yyyy-mm-dd",
    "count": "#,##0",
    "money": "#,##0.00",
    "change": "#,##0.00",
    "share": "0.0%",
    "ratio": "0.0000",
    "p": "0.000",
}
# These are not of the headline figure: they have levels of their own, or are of the book as held.
_WITHOUT_FIGURE = ("Exposures", "Rate exposures", "Stress", "Stress losses", "Stress moves", "Limits")


def _tables(report: Report) -> Iterator[tuple[Table, Mapping[Column, Any]]]:
    """Each with the keys of its portfolio."""
    words: list[Sequence[Any]] = [(report.as_of, None, answer.question, answer.words) for answer in report.summary]
    words += [
        (report.as_of, chapter.name, question, text)
        for chapter in report.chapters
        for question, text in (
            *(("Warning", warning) for warning in chapter.warnings),
            *(answer[:2] for answer in (chapter.backtest, *chapter.answers, chapter.models)),
        )
    ]
    columns = Column("Report of", "date"), Column("Portfolio"), Column("Question"), Column("Answer")
    yield Table("Summary", "", columns, words), {}
    yield report.overview, {}
    for chapter in report.chapters:
        yield chapter.figures, chapter.keys
        for answer in (chapter.backtest, *chapter.answers, chapter.models):
            yield from ((table, chapter.keys) for table in answer.tables)
    yield from ((table, {}) for answer in report.data for table in answer.tables)


def _sheets(report: Report) -> Iterator[tuple[str, Sequence[Column], list[Sequence[Any]]]]:
    columns, rows = dict[str, Sequence[Column]](), defaultdict[str, list[Sequence[Any]]](list)
    for table, of_portfolio in _tables(report):
        taken = {column.heading for column in table.columns} | ({"Figure"} if table.sheet in _WITHOUT_FIGURE else set())
        keys = {key: value for key, value in {**of_portfolio, **table.keys}.items() if key.heading not in taken}
        columns[table.sheet] = (*keys, *table.columns)
        rows[table.sheet] += [(*keys.values(), *row) for row in table.rows]
    return ((name, columns[name], rows[name]) for name in columns if rows[name])


def as_workbook(report: Report) -> bytes:
    stream = io.BytesIO()
    with xlsxwriter.Workbook(stream, {"in_memory": True, "nan_inf_to_errors": True}) as book:
        for name, columns, rows in _sheets(report):
            if len(rows) > _MOST_ROWS:
                raise InputError(f"the sheet {name} has more rows than Excel takes. Name fewer with --portfolio.")
            _write_sheet(book, name, columns, rows)
    return stream.getvalue()


def _write_sheet(book: Any, name: str, columns: Sequence[Column], rows: Sequence[Sequence[Any]]) -> None:
    """Each cell is written by its column's kind, so that no text is ever taken for a formula, a number or a link."""
    sheet = book.add_worksheet(name)
    for at, (column, cells) in enumerate(zip(columns, zip(*rows, strict=True), strict=True)):
        is_text = column.kind not in _FORMATS
        heading = book.add_format({"bold": True, "bottom": 1, "align": "left" if is_text else "right"})
        sheet.write_string(0, at, column.heading, heading)
        # With the prefix, Excel keeps it text even when the cell is edited.
        of_text = {"quote_prefix": True, "text_wrap": True}
        style = book.add_format({"valign": "top"} | (of_text if is_text else {"num_format": _FORMATS[column.kind]}))
        longest = max(len(cell or "") for cell in cells) if is_text else 14
        sheet.set_column(at, at, min(max(longest, len(column.heading) + 2), 90) + 2)
        write = sheet.write_string if is_text else sheet.write_datetime if column.kind == "date" else sheet.write_number
        for row, cell in enumerate(cells, 1):
            if is_text and cell and cell.startswith("<r>"):
                sheet.write_rich_string(row, at, cell[0], cell[1], cell[2:], style)  # whole, it would be taken for XML
            elif cell is not None and cell != "":
                write(row, at, cell, style)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(columns) - 1)
