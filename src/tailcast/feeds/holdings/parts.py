"""Subtitles and repeated headings divide a table into parts, which must not be several books, or one book twice."""

from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.labels import is_only_cash
from tailcast.feeds.holdings.owners import EVERY
from tailcast.feeds.holdings.rows import Row
from tailcast.feeds.holdings.stated_dates import Mention, in_lines
from tailcast.feeds.reader.headed import rows_of, says_total

_MOST_PARTS = 200


def check_one_book(cells: Cells, columns: Columns, rows: list[Row]) -> None:
    """Raises `InputError`."""
    _check_weights(cells, columns, rows)
    if columns.is_literal:
        return
    starts = sorted([*cells.table.repeats, *(row.line for row in rows if row.passed_over == "text")])
    parts = defaultdict(list)
    for row in rows:
        if row.is_open and row.code and row.has_size and not says_total(row.code) and not is_only_cash(row.code):
            parts[int(np.searchsorted(starts, row.line))].append(row)
    if 1 < len(parts) <= _MOST_PARTS:
        _check_one_date(cells, columns, rows, list(parts.values()))
        _check_no_extract(cells, columns, list(parts.values()))


def _check_one_date(cells: Cells, columns: Columns, rows: list[Row], parts: list[list[Row]]) -> None:
    held = Counter(code for part in parts for code in {row.code for row in part})
    if columns.first("as of", "date") is not None or max(held.values()) < 2:
        return
    above = cells.table.above
    inside = [(row.line, row.cells) for row in rows if row.passed_over == "text" and row.line < parts[-1][0].line]
    over, within = (
        [mention for mention in in_lines(lines, cells.settings) if mention.rank is not None and mention.days]
        for lines in (list(zip(above.lines.tolist(), rows_of(above), strict=True)), inside)
    )
    for last in within:
        for first in over + within:
            if first.rank == last.rank and not set(first.days.values()) & set(last.days.values()):
                cure = ", or set table = 1 or 2 under holdings (--table on the command line), and that table's date"
                cells.body.fail(
                    None,
                    f"the book may be that of {_day(first)} or of {_day(last)}. Keep each date in a file of its own"
                    f"{cure if cells.table.repeats else ''}.",
                )


def _day(mention: Mention) -> str:
    day, *others = set(mention.days.values())
    return f"{mention.text if others else day} ({mention.where})"


def _check_no_extract(cells: Cells, columns: Columns, parts: list[list[Row]]) -> None:
    """Such as the ten largest holdings, before the list of all."""
    if cells.settings.portfolio == EVERY:
        return
    telling = [
        index for role in ("as of", "date", "account", "portfolio", "fund", "side") for index in columns.roles[role]
    ]
    telling += columns.terms.values()
    held = [
        {(row.code, row.quantity or row.value, row.shorts_title, *map(row.cell, telling)) for row in part}
        for part in parts
    ]
    for one, other in combinations(range(len(parts)), 2):
        if held[one] <= held[other] or held[other] <= held[one]:
            cure = "Remove one of the two"
            if cells.table.repeats:
                whole = parts[max(other, one, key=lambda at: len(held[at]))]
                number = 1 + sum(line < whole[0].line for line in cells.table.repeats)
                cure = f"Set table = {number} under holdings (--table on the command line)"
            cells.body.fail(
                None,
                f"the rows from line {parts[one][0].line} and those from line {parts[other][0].line} give the same "
                f'positions twice. {cure}, or if both are held set portfolio = "{EVERY}".',
            )


def _check_weights(cells: Cells, columns: Columns, rows: list[Row]) -> None:
    """A fund of funds lists its book, and under the same title again what those funds hold."""
    table, weights = cells.table, columns.first("weight")
    if not table.repeats or weights is None or columns.first("as of", "date", "account") is not None:
        return
    titles = {tuple(filter(None, row)) for row in rows_of(table.above)}
    subtitles = {tuple(filter(None, row.cells)) for row in rows if row.passed_over == "text"}
    whole = np.nansum(cells.under(weights, cells.marks[0])[[row.index for row in rows if row.is_open and row.code]])
    if (subtitles & titles or not subtitles) and (whole > 150 or 1.5 < whole < 2.1):
        cells.body.fail(
            None,
            "the headings come again, and the weights add up to more than one book. Set table = 1 under holdings "
            "(--table on the command line), or 2 for the second.",
        )
