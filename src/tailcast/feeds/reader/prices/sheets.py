"""Which tables of a workbook or an archive hold its prices. Covers, holdings and monthly summaries have dates too."""

import re
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.dates.column import read_stamps
from tailcast.feeds.reader.dates.names import month_of
from tailcast.feeds.reader.dates.stamps import ORDERS
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.feeds.reader.prices.frame import NoTable, Table, find_tables
from tailcast.feeds.reader.prices.quotes import Quoted, read_table
from tailcast.feeds.reader.words import meaning, plain


class _Shape(NamedTuple):
    """The larger is likelier to be the data."""

    is_daily: bool
    dates: int


def read_tables(found: list[Grid], place: str, settings: ReadingSettings) -> tuple[list[Quoted], list[str]]:
    """Those with prices, and the sheets that were passed over though they have dates."""
    tables, failures = list[Table](), []
    for grid in found:
        try:
            tables += find_tables(grid, settings)
        except InputError as failure:
            if not isinstance(failure, NoTable) and (grid.sheet is None or len(grid) > 50):
                raise
            failures.append(failure)
    if not tables:
        raise failures[0] if failures else NoTable(f"{place}: it is empty. Fetch or save it again.")
    if len({table.body.sheet for table in tables}) == 1:
        return [read_table(table, settings) for table in tables], []
    shapes = [_Shape(False, 0) if _has_no_prices(table) else _shape(table) for table in tables]
    main = shapes.index(max(shapes))
    kept = [
        table for table, shape in zip(tables, shapes, strict=True) if _is_data(table, shape, tables[main], shapes[main])
    ]
    try:
        read = [read_table(table, settings) for table in kept]
    except InputError as error:
        if len(kept) == 1:
            raise
        cure = f"If that sheet holds no prices, set {setting('sheet', tables[main].body.sheet or '')}."
        raise InputError(f"{error} {cure}") from None
    sheets = dict.fromkeys(table.body.sheet for table in tables)
    return read, [sheet for sheet in sheets if sheet and all(table.body.sheet != sheet for table in kept)]


def _shape(table: Table) -> _Shape:
    stamps = read_stamps(table.body.columns[table.date_column].distinct()[0])[0]
    readings = ({stamp.by_order[order].toordinal() for stamp in stamps if order in stamp.by_order} for order in ORDERS)
    return max(_Shape(len(days) > 2 and bool(np.median(np.diff(sorted(days))) <= 4), len(days)) for days in readings)


def _has_no_prices(table: Table) -> bool:
    """By its name, or by its one heading."""
    heading = table.above[-1][-1] if table.above and len(table.body.columns) == 2 else ""
    return any(
        plain(word) in ("volume", "volumes", "returns", "turnover") for word in (table.body.sheet or "", heading)
    )


def are_periods(tables: list[Quoted]) -> bool:
    """Whether sheets are named after years or months, and follow each other in time."""
    names = [re.findall(r"\d+|[^\W\d]+", one.table.body.sheet or "") for one in tables]
    is_period = all(word.isdigit() or month_of(word) is not None or word == "Q" for words in names for word in words)
    spans = sorted((one.sessions.days.min(), one.sessions.days.max()) for one in tables)
    return is_period and all(earlier[1] < later[0] for earlier, later in pairwise(spans))


def _is_data(table: Table, shape: _Shape, main: Table, main_shape: _Shape) -> bool:
    if table is not main and shape.dates == 0:
        return False
    if table is main or shape.is_daily or (table.above and table.above[-1:] == main.above[-1:]):
        return True
    if shape.dates > 2:
        return not main_shape.is_daily and shape.dates >= main_shape.dates / 10
    # An asset with its first price or two: nothing but headings, dates and numbers.
    is_bare = len(table.above) == 1 and not table.below and len(table.body) == shape.dates
    return is_bare and table.date_column == 0 and meaning(table.above[0][0])[0] == "date"
