"""Tables that are known by their row of headings: holdings, events and outcomes.

What the headings mean is the caller's to say. Here it is found where they stand, and which rows belong under them.
"""

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.errors import suggest
from tailcast.feeds.reader.grid import Column, Grid
from tailcast.feeds.reader.numbers import Numbers, is_missing
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Mask

RowTest = Callable[[list[str]], bool]

_TOTAL = re.compile(
    r"(?i)(^|\W)((sub|grand|sous)?[- ]?tota(ls?|le|al|lt|ux|les)|(zwischen|gesamt|end)?summe|gesamt(wert|bestand)?|"
    r"insgesamt|depotwert|sum|summa|somme|suma|soma|i alt|yhteensä|razem|celkem|összesen|toplam|итого|всего|σύνολο)"
    r"($|\W)|合計|合计|小計|小计|総計|总计|總計|汇总|합계|소계|총계"
)


@dataclass(frozen=True)
class Headed:
    """``above`` is all that stands over the headings, and ``below`` the footers. ``repeats`` are the lines in which
    the headings came again, as in files joined end to end."""

    headings: list[str]
    line: int
    body: Grid
    above: Grid
    below: Grid
    repeats: tuple[int, ...] = ()

    def column_named(self, name: str) -> int:
        """For a setting that names a column. Raises `InputError`."""
        for form in (str, plain):
            if found := [index for index, cell in enumerate(self.headings) if cell and form(cell) == form(name)]:
                return found[0]
        self.body.fail(None, f"there is no column {name!r}. {suggest(name, filter(None, self.headings))}")


def rows_of(grid: Grid) -> list[list[str]]:
    return [list(row) for row in zip(*(column.text.to_pylist() for column in grid.columns), strict=True)]


def with_minus_signs(column: Column) -> Column:
    """Japanese accounts write a triangle for a minus."""
    return replace(column, text=pc.replace_substring_regex(column.text, r"^[▲△] ?([¥\d])", r"-\1"))


def says_total(label: str) -> bool:
    """Only a hint: a company or a fund may have the word in its name."""
    return _TOTAL.search(label) is not None


def table_under(grid: Grid, top: int, is_footer: RowTest, end: int | None = None) -> Headed:
    """The table whose headings are the row ``top``, and which reaches at most to the row ``end``."""
    headings, end = grid.row(top), len(grid) if end is None else end
    last = end
    while last > top + 1 and is_footer(grid.row(last - 1)):
        last -= 1
    rows = np.arange(top + 1, last)
    is_repeat = np.ones(len(rows), dtype=bool)
    for column, heading in zip(grid.columns, headings, strict=True):
        is_repeat &= pc.equal(column.text[top + 1 : last], heading).to_numpy(zero_copy_only=False)
    above, below = grid.take(np.arange(top)), grid.take(np.arange(last, end))
    repeats = tuple(grid.lines[rows[is_repeat]].tolist())
    return Headed(headings, int(grid.lines[top]), grid.take(rows[~is_repeat]), above, below, repeats)


def find_headed(grid: Grid, resembles_headings: RowTest, are_repeats_apart: bool = False) -> list[Headed]:
    """Every table of figures, from the top down, each without the prose at its end and the columns that it leaves
    empty. Headings that the caller does not know are found by their shape."""
    if not len(grid):
        return []
    tops = _heading_rows(grid, resembles_headings)
    if not are_repeats_apart:
        tops = [top for index, top in enumerate(tops) if not index or grid.row(top) != grid.row(tops[index - 1])]
    ends = [*tops[1:], len(grid)]
    return [_narrowed(table_under(grid, top, _is_prose, end)) for top, end in zip(tops, ends, strict=False)]


def figures(grid: Grid) -> Mask:
    """By row and column, whether a cell is a number, or is written in digits as a date is."""
    # All columns as one, since compiling the patterns takes longer than matching a small table.
    cells = Column(pa.concat_arrays([column.text for column in grid.columns]))
    in_digits = pc.match_substring_regex(cells.text, r"^[\d :/.,+-]*\d[\d :/.,+-]*$|^\d{4}-\d\d-\d\dT")
    is_figure = Numbers(cells).is_number | in_digits.to_numpy(zero_copy_only=False)
    return is_figure.reshape(len(grid.columns), len(grid)).T


def _is_prose(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) == 1 and len(filled[0].split()) > 4


def _narrowed(table: Headed) -> Headed:
    columns = table.body.columns
    kept = [index for index, heading in enumerate(table.headings) if heading or columns[index].is_filled().any()]
    body = replace(table.body, columns=[columns[index] for index in kept])
    return replace(table, headings=[table.headings[index] for index in kept], body=body)


def _heading_rows(grid: Grid, resembles_headings: RowTest) -> list[int]:
    is_figure = figures(grid)
    is_filled = np.column_stack([column.is_filled() for column in grid.columns])
    tops: list[int] = []
    for row in np.flatnonzero(~is_figure.any(axis=1) & (is_filled.sum(axis=1) > 1)).tolist():
        cells = grid.row(row)
        if resembles_headings(cells) or (tops and cells == grid.row(tops[-1])):
            tops.append(row)
        elif (first := _first_row_under(row, cells, is_filled, is_figure)) is not None:
            is_title = not tops or is_filled[row].sum() > is_filled[tops[-1]].sum() + 1
            if is_title or _breaks_off(grid, tops[-1], row, first, is_filled, is_figure):
                tops.append(row)
    return tops


def _first_row_under(row: int, cells: list[str], is_filled: Mask, is_figure: Mask) -> int | None:
    """The row of figures that these words head, if they have the shape of headings. A subtitle may come between."""
    if any(cell and is_missing(cell) for cell in cells):
        return None
    for below in range(row + 1, min(row + 4, len(is_filled))):
        if is_filled[below].sum() > 1:
            is_covered = (is_filled[below] & is_filled[row]).sum() >= 0.7 * is_filled[below].sum()
            return below if is_covered and (is_figure[below] & is_filled[row]).any() else None
    return None


def _breaks_off(grid: Grid, top: int, row: int, first: int, is_filled: Mask, is_figure: Mask) -> bool:
    """Whether words begin another table. A spoilt row must not pass for headings: the rest would be lost with it."""
    before = is_figure[top + 1 : row]
    is_telling = is_filled[row].sum() > 2 or (is_figure[first] == is_filled[first]).all()
    if not is_telling or not before.any() or (before == is_figure[first]).all(axis=1).any():
        return False
    is_set_apart = grid.lines[row] > grid.lines[row - 1] + 1 or is_filled[row - 1].sum() == 1
    over_figures = {grid.columns[index].cell(row) for index in np.flatnonzero(before.any(axis=0)).tolist()} - {""}
    return bool(is_set_apart or len(over_figures) > 1)
