"""Finding a dated table within a grid: its date column, its headings, and where its rows begin and end."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.words import ALSO_TICKERS, meaning, plain

_UNLABELLED = 1000  # a rank below that of any word for date
_HEAD = 120  # rows within which the table must begin
_DATE_SHAPED = re.compile(r"\W*\d+[-./]\w+[-./]?\w*\b.{0,20}|\d{6,}")


class NoTable(InputError):
    """A grid without any dates: in a workbook or an archive, that may be just a page of notes."""


@dataclass(frozen=True)
class Table:
    """``above`` are the rows over the body, titles and headings alike, and ``below`` its footers."""

    body: Grid
    above: list[list[str]]
    date_column: int
    below: list[list[str]]
    is_one_of_several: bool = False


def find_tables(grid: Grid, settings: ReadingSettings) -> list[Table]:
    """One table, unless several stand side by side, each with its own dates, as Bloomberg's add-in writes them."""
    if len(grid) == 0:
        raise NoTable(f"{grid.place}: it is empty. Fetch or save it again.")
    head = grid.take(np.arange(min(_HEAD, len(grid))))
    cells = [column.text.to_pylist() for column in head.columns]
    dated = _date_columns(cells, grid, settings)
    across = max(sum(looks_like_date(column[row]) for column in cells[:200]) for row in range(min(len(head), 10)))
    if across > 1 and across >= min(len(cells), 200) * 0.6 and max(dated.values(), default=0) <= 1:
        return find_tables(grid.transposed(), settings)
    if not dated:
        first = ", ".join(filter(None, grid.row(0)))[:80]
        if len(grid) == 1 and any(meaning(cell)[0] == "date" for cell in grid.row(0)):
            raise NoTable(f"{grid.place}: it has headings, but no rows. Fetch or save it again.")
        raise NoTable(f"{grid.place}: no column holds dates. It begins {first!r}. Write dates like 2024-03-28.")
    labels = {index: _label_rank(cells[index]) for index in dated}
    best = min(dated, key=lambda index: (labels[index], dated[index] < max(dated.values()) / 2))
    twins = [index for index in dated if labels[index] == labels[best]]
    if len(twins) > 1 and twins[0] == 0 and min(np.diff([*twins, len(cells)])) > 1:
        blocks = zip(twins, [*twins[1:], len(cells)], strict=True)
        tables = (
            table_by_dates(replace(grid, columns=grid.columns[first:last]).trimmed(), 0, True) for first, last in blocks
        )
        return [replace(table, is_one_of_several=True) for table in tables]
    return [table_by_dates(grid, best, labels[best] < _UNLABELLED or settings.date_column is not None)]


def _label_rank(cells: list[str]) -> int:
    meanings = (meaning(cell) for cell in cells if not cell[:1].isdigit())
    return min((rank for kind, rank in meanings if kind == "date"), default=_UNLABELLED)


def _date_columns(cells: list[list[str]], grid: Grid, settings: ReadingSettings) -> dict[int, int]:
    """How many dates each column has in the first rows, if any."""
    if name := settings.date_column:
        if not (named := [index for index, column in enumerate(cells) if name in column]):
            grid.fail(None, f"there is no column {name!r}. {suggest(name, grid.row(0))}")
        return {named[0]: 2}
    counts = {}
    for index, column in enumerate(cells):
        words = [
            cell
            for cell in column
            if cell and not re.fullmatch(r"-?\d{0,7}\.?\d*" if "." in cell else r"-?\d{0,7}", cell)
        ]
        is_labelled = any(
            meaning(cell)[0] == "date" and (index == 0 or plain(cell) not in ALSO_TICKERS) for cell in words
        )
        count = sum(looks_like_date(cell, is_labelled) for cell in (column if is_labelled else words))
        # Among many numbers of eight digits, such as volumes, a few will read as dates.
        if count > (0 if is_labelled else sum(any(map(str.isdigit, cell)) for cell in column) / 2):
            counts[index] = count
    return counts


def table_by_dates(grid: Grid, date_column: int, is_labelled: bool) -> Table:
    texts, codes = grid.columns[date_column].distinct()
    is_date = np.array([looks_like_date(text, is_labelled) for text in texts])[codes]
    if not is_date.any():
        grid.fail(
            None, f"column {date_column + 1} holds no dates. Set {setting('date_column', 'Date')} to the one that does."
        )
    # A title may have a date too, but no number beside it.
    candidates = np.flatnonzero(is_date)[:_HEAD]
    others = [column for index, column in enumerate(grid.columns) if index != date_column][:50]
    has_number = np.logical_or.reduce(
        [Numbers(column.take(candidates)).is_number for column in others] or [np.zeros(len(candidates), bool)]
    )
    first, last = int(candidates[has_number.argmax()]), int(np.flatnonzero(is_date)[-1])
    while first > 0 and is_date[first - 1]:
        first -= 1

    def is_spoilt_row(row: int, is_below: bool) -> bool:
        """One that belongs to the table though its date cannot be read: it must not pass for a heading or a footer."""
        beside = grid.row(row)
        cell = beside.pop(date_column)
        numbers = [other for other in beside if re.fullmatch(r"-?\d+[.,]\d+" + r"|\d+" * is_below, other)]
        is_blank = Numbers(Column.of_values([cell])).words == 0
        return bool(
            _DATE_SHAPED.fullmatch(cell) or (numbers and (is_blank or not is_below or any(map(str.isdigit, cell))))
        )

    while first > 0 and is_spoilt_row(first - 1, False):
        first -= 1
    last = max((row for row in range(last + 1, min(len(grid), last + _HEAD)) if is_spoilt_row(row, True)), default=last)
    if len(grid) - last > _HEAD:
        last = len(grid) - 1  # too long for a footer: the reader of dates will say what is wrong
    above = [grid.row(row) for row in range(first)]
    repeated = [
        row for row in first + np.flatnonzero(~is_date[first : last + 1])[:10_000] if grid.row(row) in above
    ]  # files joined end to end
    return Table(
        grid.take(np.setdiff1d(np.arange(first, last + 1), repeated, assume_unique=True)),
        above,
        date_column,
        [grid.row(row) for row in range(last + 1, len(grid))],
    )
