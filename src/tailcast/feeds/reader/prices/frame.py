"""Finding a dated table within a grid: its date column, and where its rows begin and end."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from tailcast.config.reading import ReadingSettings
from tailcast.feeds.reader.dates.stamps import looks_like_date
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.prices.date_column import NoTable as NoTable
from tailcast.feeds.reader.prices.date_column import find_date_columns, with_dates_joined
from tailcast.feeds.reader.prices.hints import hint, is_ticker
from tailcast.feeds.reader.words import meaning
from tailcast.models.numerics.arrays import Mask

_LONGEST_FOOTER = 120
_MOST_DATED_TITLES = 4
_FIGURE = re.compile(r"[\d.,\s/-]+")
_DATE_SHAPED = re.compile(r"\W*\d+[-./]\w+[-./]?\w*\b.{0,20}|\d{6,}")


@dataclass(frozen=True)
class Table:
    """``above`` are the rows over the body, titles and headings alike, and ``below`` its footers. No empty line parts
    the last ``adjoining`` of those above."""

    body: Grid
    above: list[list[str]]
    date_column: int
    below: list[list[str]]
    adjoining: int = 0
    is_one_of_several: bool = False


def find_tables(grid: Grid, settings: ReadingSettings) -> list[Table]:
    """One table, unless several stand side by side, each with its own dates, as Bloomberg's add-in writes them."""
    if len(grid) == 0:
        raise NoTable(f"{grid.place}: it is empty. Fetch or save it again.")
    if _has_dates_across(grid):
        grid = grid.transposed()
    try:
        columns, has_counts = find_date_columns(grid, settings)
    except NoTable:
        if (joined := with_dates_joined(grid)) is None:
            raise
        return find_tables(joined, settings)
    if len(columns) == 1:
        return [table_by_dates(part, columns[0], has_counts) for part in _parts(grid, columns[0])]
    blocks = zip(columns, [*columns[1:], len(grid.columns)], strict=True)
    grids = (replace(grid, columns=grid.columns[first:last]).trimmed() for first, last in blocks)
    return [replace(table_by_dates(block, 0, has_counts), is_one_of_several=True) for block in grids]


def _parts(grid: Grid, date_column: int) -> list[Grid]:
    """Cut where other headings follow a row at once, as they do when a central bank adds a currency."""
    texts, codes = grid.columns[date_column].distinct()
    cuts = [0]
    if not looks_like_date(texts[codes[0]], counts_allowed=True):
        for row in np.flatnonzero(codes == codes[0])[1:1000].tolist():
            is_new = grid.row(row) != grid.row(cuts[-1]) and not any(map(_FIGURE.fullmatch, grid.row(row)))
            if is_new and texts[codes[0]] and looks_like_date(texts[codes[row - 1]]):
                cuts.append(row)
    return [grid] if len(cuts) == 1 else [grid.take(np.arange(*ends)) for ends in pairwise([*cuts, len(grid)])]


def _has_dates_across(grid: Grid) -> bool:
    """Whether one row has the dates, and not a column."""
    head = replace(grid, columns=grid.columns[:200]).take(np.arange(min(len(grid), 30)))
    is_date = np.array([[looks_like_date(cell) for cell in column.text.to_pylist()] for column in head.columns])
    across = is_date[:, :10].sum(axis=0).max()
    is_most = across >= 0.6 * len(is_date) or (across > 1 and is_date[-across:, is_date.sum(axis=0).argmax()].all())
    is_one_row = len(grid) > 1 + is_date.sum(axis=0).argmax() and is_date.sum(axis=1).max() <= 1
    return bool(across > 1 and is_most and is_one_row)


def table_by_dates(grid: Grid, date_column: int, is_labelled: bool) -> Table:
    """``is_labelled`` admits dates that are bare counts."""
    texts, codes = grid.columns[date_column].distinct()
    is_date = np.array([looks_like_date(text, is_labelled) for text in texts])[codes]
    if not is_date.any():
        cure = f"Set {setting('date_column', 'Date')} to the one that does."
        grid.fail(None, f"column {date_column + 1} holds no dates. {cure}")
    first, last = _first_row(grid, date_column, is_date), int(np.flatnonzero(is_date)[-1])
    while first > 0 and _is_spoilt_row(grid, first - 1, date_column, is_below=False):
        first -= 1
    if len(grid) - last > _LONGEST_FOOTER:
        last = len(grid) - 1  # the reader of dates will say what is wrong
    below = range(last + 1, len(grid))
    last = max((row for row in below if _is_spoilt_row(grid, row, date_column, is_below=True)), default=last)
    above = [grid.row(row) for row in range(first)]
    undated = first + np.flatnonzero(~is_date[first : last + 1])[:10_000]
    # Files that are joined end to end repeat their headings.
    repeated = [row for row in undated if grid.row(row) in above or _heads_a_section(grid, row, first, date_column)]
    gaps = np.flatnonzero(np.diff(grid.lines[:first]) > 1)
    return Table(
        grid.take(np.setdiff1d(np.arange(first, last + 1), repeated, assume_unique=True)),
        _aligned(above, grid, first, date_column),
        date_column,
        [grid.row(row) for row in range(last + 1, len(grid))],
        first - (int(gaps[-1]) + 1 if len(gaps) else 0),
    )


def _heads_a_section(grid: Grid, row: int, first: int, date_column: int) -> bool:
    """Words alone, among rows that each begin with their own asset's name or code."""
    title, *rest = grid.row(row)
    if date_column == 0 or any(rest) or not re.search(r"[^\W\d]{3}", title):
        return False
    return len(grid.columns) > 3 and bool(grid.columns[0].is_filled()[first:].all())


def _first_row(grid: Grid, date_column: int, is_date: Mask) -> int:
    """A title may have a date too, but no number beside it, or else a fuller row of headings follows."""
    dated = np.flatnonzero(is_date)[:_LONGEST_FOOTER]
    others = [column for index, column in enumerate(grid.columns) if index != date_column][:50]
    has_number = np.logical_or.reduce([Numbers(column.take(dated)).is_number for column in others] or [dated < 0])
    at = int(has_number.argmax())
    for later in range(at + 1, min(at + _MOST_DATED_TITLES + 1, len(dated))):
        if dated[later] - dated[later - 1] > 1 and _has_first_headings(grid, int(dated[later - 1]), int(dated[later])):
            at = later
    first = int(dated[at])
    while first > 0 and is_date[first - 1]:
        first -= 1
    return first


def _has_first_headings(grid: Grid, title: int, first: int) -> bool:
    """Whether headings stand between these rows, unlike any above: those would head another asset's rows."""

    def heads(row: int, dated: int) -> bool:
        cells, filled = grid.row(row), map(bool, grid.row(dated))
        covers = all(cell or not is_filled for cell, is_filled in zip(cells, filled, strict=True))
        return covers and not any(map(_FIGURE.fullmatch, cells))

    return any(heads(row, first) for row in range(title + 1, first)) and not any(
        heads(row, title) for row in range(title)
    )


def _is_spoilt_row(grid: Grid, row: int, date_column: int, is_below: bool) -> bool:
    """One that belongs to the table though its date cannot be read: it must not pass for a heading or a footer."""
    beside = grid.row(row)
    cell = beside.pop(date_column)
    is_blank = Numbers(Column.of_values([cell])).words == 0
    has_digit = any(map(str.isdigit, cell))
    numbers = [other for other in beside if re.fullmatch(r"-?\d+[.,]\d+" + r"|\d+" * is_below, other)]
    if is_below:
        return bool((_DATE_SHAPED.fullmatch(cell) and any(beside)) or (numbers and (is_blank or has_digit)))
    is_adjoining = grid.lines[row + 1] - grid.lines[row] == 1
    is_tenors = (
        not has_digit
        and len(numbers) > 1
        and row == 0
        and all(re.search(r"[.,](0+|25|50?|75)$", one) for one in numbers)
    )
    return bool(is_adjoining and not is_tenors and (numbers or (_DATE_SHAPED.fullmatch(cell) and any(beside))))


def _aligned(above: list[list[str]], grid: Grid, first: int, date_column: int) -> list[list[str]]:
    """R writes no heading over its row names, which puts each of the others one column too far left."""
    if len(above) != 1 or date_column != 0 or grid.separator is None or above[0][-1] or not all(above[0][:-1]):
        return above
    is_full = grid.columns[-1].is_filled()[first:].all()
    return [["", *above[0][:-1]]] if is_full and not _is_about_dates(above[0][0]) else above


def _is_about_dates(heading: str) -> bool:
    return meaning(heading)[0] == "date" or not (hint(heading) or meaning(heading)[0] or is_ticker(heading))
