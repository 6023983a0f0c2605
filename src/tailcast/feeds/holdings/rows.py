"""The rows of a table of holdings, and setting aside those that state no position."""

import math
import re
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from tailcast.engine.timeline import Quoted
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.labels import (
    class_of,
    class_of_title,
    is_code,
    is_short_title,
    may_be_short_title,
    name_in,
)
from tailcast.feeds.holdings.own_keys import INSTRUMENTS
from tailcast.feeds.holdings.tag_cells import Pairs
from tailcast.feeds.holdings.terms import Figure, read_figures, read_prices, read_terms
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.headed import rows_of, says_total
from tailcast.feeds.reader.numbers import is_missing
from tailcast.feeds.reader.words import plain

LOT = "a lot, which its summary counts"


@dataclass
class Row:
    """``code`` is the cell that should name the asset, and ``label`` the best name that the row has. ``others`` are
    its numbers in unknown columns, and ``title`` is the subtitle that it stands under. ``shorts_title`` is
    one that says it is short, or may say so. ``turned_by`` is what made its size negative. ``lots`` are the rows
    that it is the summary of.

    In the end it has ``keys``, a ``fault``, or a reason to be ``passed_over``.
    """

    index: int
    line: int
    cells: list[str]
    code: str
    label: str
    name: str
    quantity: Figure
    price: Figure
    values: list[Figure]
    others: list[float]
    terms: dict[str, Any]
    told: str | None
    title: str = ""
    shorts_title: str = ""
    notional: Figure = None
    turned_by: str = ""
    priced_in: Quoted | None = None
    day: date | None = None
    keys: dict[str, Any] = field(default_factory=dict)
    fault: str = ""
    passed_over: str = ""
    remark: str = ""
    is_total: bool = False
    tags: Pairs = field(default_factory=list)
    lots: list["Row"] = field(default_factory=list)

    @property
    def value(self) -> Figure:
        return next((value for value in self.values if value is not None), None)

    @property
    def is_open(self) -> bool:
        return not self.fault and not self.passed_over

    @property
    def has_size(self) -> bool:
        amounts = map(self.terms.get, ("cash", "face", "notional"))
        return any(isinstance(size, float) for size in (self.quantity, *self.values, *amounts))

    @property
    def shape(self) -> tuple[bool, ...]:
        return tuple(not is_missing(cell) for cell in self.cells)

    def cell(self, index: int | None) -> str:
        return "" if index is None else name_in(self.cells[index])


def number(figure: Figure) -> float:
    return figure if isinstance(figure, float) else math.nan


def way_to_say(row: Row, *kinds: str, cell: str = "") -> str:
    """The setting that says what a row is."""
    others = "".join(f', or "{kind}"' for kind in kinds[1:])
    return f'rows = {{ "{cell or row.label}" = "{kinds[0]}" }} under holdings{others}'


def read_rows(cells: Cells, columns: Columns) -> list[Row]:
    sizes, blank = columns.sizes, [None] * len(cells.body)
    quantities = blank if sizes.quantity is None else read_figures(cells, sizes.quantity)
    values = [read_figures(cells, index, is_amount=True) for index in sizes.values]
    notional = columns.first("notional")
    notionals = blank if notional is None else read_figures(cells, notional, is_needed=False, is_amount=True)
    prices = read_prices(cells, columns)
    terms = read_terms(cells, columns)
    unknown = [index for index in cells.numeric if index in columns.roles[""] + columns.roles["size"]]
    others = [cells.under(index, cells.marks[0]).tolist() for index in unknown if index not in columns.codes]
    names, told = columns.roles["name"] + columns.roles["words"], cells.settings.rows
    rows = []
    for index, (line, texts) in enumerate(zip(cells.body.lines.tolist(), rows_of(cells.body), strict=True)):
        codes = [name_in(texts[column]) for column in columns.codes]
        name = next(filter(None, (name_in(texts[column]) for column in names)), "")
        rows.append(
            Row(
                index,
                line,
                texts,
                code=codes[0] if codes else "",
                label=next(filter(None, codes), name),
                name=name,
                quantity=quantities[index],
                price=prices[index],
                values=[column[index] for column in values],
                others=[column[index] for column in others],
                terms={key: column[index] for key, column in terms.items() if column[index] is not None},
                notional=notionals[index],
                tags=cells.tags.pairs(index),
                told=next((told[text] for text in (*codes, *map(name_in, texts)) if text in told), None)
                if told
                else None,
            )
        )
    _set_aside_text(rows, cells, columns)
    _join_marked_lots(rows, columns)
    return rows


def _join_marked_lots(rows: list[Row], columns: Columns) -> None:
    """Each belongs to the nearest summary of its asset: above it, or below if the table begins with a lot."""
    if (detail := columns.first("detail")) is None:
        return
    marked = [row for row in rows if row.passed_over == LOT or plain(row.cell(detail)) == "summary"]
    summaries: dict[str, Row] = {}
    for row in reversed(marked) if marked and marked[0].passed_over == LOT else marked:
        if row.passed_over != LOT:
            summaries[row.code] = row
        elif row.code in summaries:
            summary = summaries[row.code]
            summary.lots = [*summary.lots, row] if row.index > summary.index else [row, *summary.lots]


def _set_aside_text(rows: list[Row], cells: Cells, columns: Columns) -> None:
    """Subtitles, notes, and lots that a summary already counts."""
    above = cells.table.above
    title = " ".join(filter(None, above.row(len(above) - 1))) if len(above) else ""
    title = title if is_short_title(title) or class_of_title(title) not in ("share", "stock", "cash") else ""
    detail, dates = columns.first("detail"), columns.first("as of", "date")
    summed = {row.code for row in rows if plain(row.cell(detail)) == "summary"} if detail is not None else set()
    shorts = title if is_short_title(title) and title not in cells.settings.rows else ""
    has_subtitles, is_at_head = False, True
    for row in rows:
        row.title, row.shorts_title = title, shorts
        if shorts and says_total(first := next(filter(None, row.cells), "")) and may_be_short_title(first):
            shorts = ""
        if row.told == "ignore":
            row.passed_over = "ignored, as set"
            if sum(map(bool, row.cells)) == 1:  # a subtitle still ends the one before it
                title = shorts = ""
        elif row.code in summed and plain(row.cell(detail)) == "lot":
            row.passed_over = LOT
        elif _is_cut_sentence(row) or (
            not row.has_size and _is_text(row, columns, looks_like_date(row.cell(dates), True))
        ):
            row.passed_over = "text"
            if len(filled := [cell for cell in row.cells if cell]) == 1:
                title = filled[0]
                # Shorts may have subtitles of their own, which then begin at once.
                is_own = is_short_title(title) or (may_be_short_title(title) and len(title.split()) < 9)
                has_subtitles = not is_own and bool(shorts) and (has_subtitles or is_at_head)
                is_over = not has_subtitles or re.match(r"(?i)(longs?|assets)\b", title)
                shorts = title if is_own else "" if is_over else shorts
        is_at_head = row.passed_over == "text"


def _is_cut_sentence(row: Row) -> bool:
    """The year of "as of March 15, 2024" may fall under the quantities."""
    first, year, *rest = [*row.cells, ""]
    is_cut = re.fullmatch(r"(19|20)\d\d\.?", year) and not any(rest) and len(words := first.split()) > 2
    return bool(is_cut) and looks_like_date(f"{words[-2]} {words[-1]} {year[:4]}")


def _is_text(row: Row, columns: Columns, is_dated: bool) -> bool:
    """A row with no size may be a position that has lost it, which must not pass for a note."""
    filled = [cell for cell in row.cells if not is_missing(cell)]
    if is_dated and len(filled) > 1 and (row.code or columns.is_literal or number(row.notional) > 0):
        return False
    if row.terms.get("instrument") in INSTRUMENTS:
        return False
    if filled and filled[0].endswith(":"):
        return True
    if is_code(row.code) and not (len(filled) == 1 and len(row.code) > 4 and class_of(row.code)):
        return False
    if filled and filled[0] in (row.quantity, *row.values) and len(filled) <= len(row.cells) / 2:
        return True  # a footer's label, which begins the line whatever the first column is
    if not np.isnan(row.others).all() or (isinstance(row.price, float) and row.label):
        return False
    is_prose = any(len(cell.split()) > 6 or cell.endswith(":") or looks_like_date(cell) for cell in filled)
    has_words_for_size = any(isinstance(size, str) for size in (row.quantity, *row.values))
    is_full = len(filled) > max(2, len(row.cells) / 2) and any(re.search(r"\d", cell) for cell in filled)
    return not row.label or is_prose or not (has_words_for_size or is_full)
