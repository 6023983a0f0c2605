"""Which column of a grid dates its rows."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.dates.column import NOT_DAYS, is_month, read_stamps
from tailcast.feeds.reader.dates.counts import DAY, is_time_axis
from tailcast.feeds.reader.dates.stamps import count_of, looks_like_date, read_stamp
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.feeds.reader.words import ALSO_TICKERS, meaning, plain

_UNLABELLED = 1000  # a rank below that of any word for date
_HEADS = (120, 1000)  # rows within which the table must begin. The longer is tried only if the grid is narrow
_SHORT_NUMBER = re.compile(r"-?\d{0,7}(\.\d*)?")


class NoTable(InputError):
    """A grid without any dates: in a workbook or an archive, that may be just a page of notes."""


def find_date_columns(grid: Grid, settings: ReadingSettings) -> tuple[list[int], bool]:
    """One column, or the first of each table that stands beside another. And whether its dates may be counts."""
    for rows in _HEADS[: 1 + (len(grid.columns) <= 500)]:
        cells = [column.text[:rows].to_pylist() for column in grid.columns]
        if name := settings.date_column:
            return [column_named(name, cells, grid)], True
        if dated := _written_dates(cells):
            return _best_of(dated, cells, grid)
        if counted := [index for index, column in enumerate(cells[:50]) if _counts_time(column)]:
            return counted[:1], True
    if months := [cell for column in cells[:3] for cell in column[-3:] if is_month(cell)][1:]:
        raise NoTable(f"{grid.place}: {NOT_DAYS.format(months[0])}")
    if len(grid) == 1 and any(meaning(cell)[0] == "date" for cell in grid.row(0)):
        raise NoTable(f"{grid.place}: it has headings, but no rows. Fetch or save it again.")
    first = ", ".join(filter(None, grid.row(0)))[:80]
    raise NoTable(f"{grid.place}: no column holds dates. It begins {first!r}. Write dates like 2024-03-28.")


def column_named(name: str, cells: list[list[str]], grid: Grid) -> int:
    """By its heading, or else by its number. ``cells`` are the top of each column."""
    if named := [index for index, column in enumerate(cells) if name in column[: 1 if name.isdigit() else None]]:
        return named[0]
    if name.isdecimal() and 0 < int(name) <= len(cells):
        return int(name) - 1
    grid.fail(None, f"there is no column {name!r}. {suggest(name, {cell for column in cells for cell in column[-1:]})}")


def _label_rank(cells: list[str], index: int) -> int:
    words = (cell for cell in cells if not cell[:1].isdigit() and (index == 0 or plain(cell) not in ALSO_TICKERS))
    return min((rank for kind, rank in map(meaning, words) if kind == "date"), default=_UNLABELLED)


def _written_dates(cells: list[list[str]]) -> dict[int, list[str]]:
    """The dates in the first rows of each column that has some."""
    dated, counted = {}, {}
    for index, column in enumerate(cells):
        words = [cell for cell in column if not _SHORT_NUMBER.fullmatch(cell)]
        dates, rank = list(filter(looks_like_date, words)), _label_rank(words, index)
        # Among many numbers of eight digits, such as volumes, a few will read as dates.
        rivals = sum(any(map(str.isdigit, cell)) for cell in column[column.index(dates[0]) :]) if dates else 0
        is_column = len(dates) > rivals / 2 and (len(dates) > 1 or not dates[0].isdigit() or len(column) < 4)
        if is_column or (dates and rank < _UNLABELLED and not all(map(str.isdigit, dates))):
            dated[index] = dates
        elif rank < _UNLABELLED and (counts := list(filter(count_of, column))):
            counted[index] = counts
    is_timed = max(map(len, dated.values()), default=0) > 1  # then a column of counts may hold times of day
    vague = meaning("day")[1]
    return dated | {at: one for at, one in counted.items() if not is_timed or _label_rank(cells[at], at) <= vague}


def _best_of(dated: dict[int, list[str]], cells: list[list[str]], grid: Grid) -> tuple[list[int], bool]:
    most, variety = max(map(len, dated.values())), {index: len(set(dates)) for index, dates in dated.items()}
    ranks = {index: _label_rank(cells[index], 0) for index in dated}
    labelled = [index for index in dated if ranks[index] < _UNLABELLED]
    full = [index for index in dated if len(dated[index]) >= most / 2]
    varied = [index for index in full if variety[index] >= max(map(variety.__getitem__, full)) / 2]
    if most > 3 and not any(len(dated[index]) > 1 for index in labelled):
        labelled = []  # such a label stands in the title
    best = min(labelled or varied, key=lambda index: (ranks[index], index not in full))
    twins = [index for index in dated if ranks[index] == ranks[best] and len(dated[index]) > min(most - 1, 1)]
    widths = np.diff([*twins, len(cells)])
    if len(twins) > 1 and twins[0] == 0 and widths.min() > 1 and (labelled or _are_alike(twins, cells, dated)):
        return twins, bool(labelled)
    # Beside Date, an earlier NAV Date may be the day of the price. A later Value Date is not.
    rivals = [
        at
        for at in varied
        if at != best and (not labelled or (at in labelled and _heading(cells[at], at).lower().endswith("date")))
    ]
    if rival := [at for at in rivals if _disagree(cells[best], cells[at], only_if_earlier=bool(labelled))]:
        first, second = (_heading(cells[index], index) for index in (best, rival[0]))
        grid.fail(
            None,
            f"both {first!r} and {second!r} may date the prices. Set {setting('date_column', first)}, or the other.",
        )
    return [best], bool(labelled)


def _heading(column: list[str], index: int) -> str:
    top = next(row for row, cell in enumerate(column) if looks_like_date(cell, counts_allowed=True))
    return (top and column[top - 1]) or str(index + 1)


def _are_alike(twins: list[int], cells: list[list[str]], dated: dict[int, list[str]]) -> bool:
    """Whether these begin tables of one width, which a title, or the heading of their one price, tells apart."""
    tops = [cells[index].index(dated[index][0]) for index in twins]
    labels = {cells[index][top - 1] for index, top in zip(twins, tops, strict=True)}
    is_even = len(set(np.diff([*twins, len(cells)]))) == 1
    return is_even and min(tops) > 0 and (len(labels) == 1 or twins[1] == 2)


def _disagree(one: list[str], other: list[str], only_if_earlier: bool) -> bool:
    pairs = [[set(read_stamp(cell).by_order.values()) for cell in pair] for pair in zip(one, other, strict=True)]
    differs = [
        not first & second and (not only_if_earlier or max(second) < max(first))
        for first, second in pairs
        if first and second
    ]
    return sum(differs) > len(differs) / 2


def _counts_time(column: list[str]) -> bool:
    counts = list(dict.fromkeys(filter(count_of, column)))
    if sum(map(bool, map(count_of, column))) <= sum(any(map(str.isdigit, cell)) for cell in column) * 0.8:
        return False
    stamps = read_stamps(counts)[0]
    for order in ("ymd", "dmy", "mdy"):
        if all(order in stamp.by_order for stamp in stamps):
            days = np.array([stamp.by_order[order] for stamp in stamps], "datetime64[D]").view(np.int64)
            is_numbering = len(counts[0]) < 9 and np.ptp(days) == len(days) - 1 > 4 and len(counts[0]) != 6
            if is_time_axis(days * DAY + np.nan_to_num([stamp.time for stamp in stamps])) and not is_numbering:
                return True
    return False


def with_dates_joined(grid: Grid) -> Grid | None:
    """With one column in place of three for the year, the month and the day, if it has such."""
    for first in range(min(len(grid.columns) - 3, 5)):
        parts = [column.text for column in grid.columns[first : first + 3]]
        joined = pc.binary_join_element_wise(*parts, pa.scalar("/", pa.large_string()))
        cells = joined[-30:].to_pylist()
        if sum(bool(re.search(r"\b\d{4}\b", cell)) and looks_like_date(cell) for cell in cells) >= max(
            len(cells) - 3, 2
        ):
            return replace(grid, columns=[*grid.columns[:first], Column(joined), *grid.columns[first + 3 :]])
    return None
