"""What all sheets have in common, whether they come from a workbook or from markup."""

from dataclasses import replace
from typing import Any

import numpy as np

from tailcast.feeds.reader.formats.figures import is_number
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.limits import Tally


def fill_down(rows: list[list[Any]], first: int, last: int, column: int) -> None:
    """A name or a date in cells that are merged downwards belongs to each of their rows.

    An amount must count once, so a number is repeated only in the first column, where it is a code. Cells that are
    merged sideways stay as a CSV file would have them, with the value in the first.
    """
    if not (0 <= first < len(rows) and 0 <= column < len(rows[first])):
        return
    value = rows[first][column]
    is_amount = isinstance(value, int | float) or (isinstance(value, str) and is_number(value.strip()))
    if is_amount and any(cell != "" for cell in rows[first][:column]):
        return
    for row in rows[first + 1 : last + 1]:
        if row:
            row.extend([""] * (column + 1 - len(row)))
            row[column] = value if row[column] == "" and any(cell != "" for cell in row) else row[column]


def sheet_grid(rows: list[list[Any]], place: str, title: str, name: str | None, tally: Tally) -> Grid:
    """Rows may differ in length, and "" is an empty cell."""
    numbers = [number for number, row in enumerate(rows, 1) if row.count("") < len(row)]
    rows = [rows[number - 1] for number in numbers]
    width = max(map(len, rows), default=0)
    tally.add_table(len(rows), width)
    # A string that many cells share is in memory once so far.
    tally.add_bytes(sum(len(cell) for row in rows for cell in row if type(cell) is str))
    full = [row if len(row) == width else row + [""] * (width - len(row)) for row in rows]
    grid = Grid.of_rows(f"{place}, sheet {name}" if name else place, title, full)
    return replace(grid, lines=np.array(numbers, np.int64), sheet=name)
