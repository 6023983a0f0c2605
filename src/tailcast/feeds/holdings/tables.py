"""Finding the tables of positions in a file, and reading each through its steps."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date

import numpy as np

from tailcast.config.portfolios import HoldingsSettings
from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns, find_columns, resembles_headings
from tailcast.feeds.holdings.dating import date_rows
from tailcast.feeds.holdings.headings import hint_of
from tailcast.feeds.holdings.own_keys import has_instrument_headings
from tailcast.feeds.holdings.owners import set_aside_others
from tailcast.feeds.holdings.parts import check_one_book
from tailcast.feeds.holdings.positions import Positions
from tailcast.feeds.holdings.products import find_products
from tailcast.feeds.holdings.rows import Row, read_rows
from tailcast.feeds.holdings.stated_dates import Mention, in_lines, in_name
from tailcast.feeds.holdings.statement import positions_of
from tailcast.feeds.holdings.tag_columns import check_named
from tailcast.feeds.holdings.tagged_lots import check_lots
from tailcast.feeds.holdings.totals import set_aside_last_lines, set_aside_totals
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import Headed, figures, find_headed, rows_of
from tailcast.feeds.reader.words import plain

_TODAYS = {"currentprice", "lastprice", "currentvalue", "marketvalue", "mark", "markprice", "markvalue"}
_WIDEST_TITLE = 6  # cells
_MOST_TITLES = 200  # rows above the first table and at the end


@dataclass(frozen=True)
class Table:
    """``dated_by`` and ``chosen`` say where the dates came from and whose rows were taken. ``beside`` are the file's
    other tables, which hold no positions."""

    cells: Cells
    columns: Columns
    rows: list[Row]
    dated_by: str
    chosen: str
    beside: list[Headed]

    @property
    def place(self) -> str:
        return self.cells.body.place

    @property
    def days(self) -> set[date]:
        return {row.day for row in self.rows if row.day and (row.keys or row.fault)}


def read_tables(grids: list[Grid], settings: HoldingsSettings, portfolio: str | None, home: str | None) -> list[Table]:
    """Those of one file. Raises `InputError`."""
    grids = [positions_of(grid) for grid in grids if len(grid)]
    found = [
        (grid, table)
        for grid in grids
        for table in find_headed(grid, resembles_headings, are_repeats_apart=settings.table is not None)
    ]
    found = found or [(grid, _headless(grid)) for grid in grids if len(grid.columns) > 1 and figures(grid)[0].any()]
    filled = [Cells(table, settings) for _, table in found if len(table.body)]
    held = _holding_positions([cells for cells in filled if len(cells.body)], settings)
    if not held:
        if any(resembles_headings(table.headings) and not len(table.body) for _, table in found):
            raise InputError(f"{grids[0].place}: there are headings, but no positions.")
        return []
    check_named([cells.found for cells in held], settings.tags)
    is_held = {id(cells.found) for cells in held}
    beside = [table for _, table in found if id(table) not in is_held]
    covers = [grid for grid in grids if not any(own is grid and id(table) in is_held for own, table in found)]
    tables = []
    for cells in held:
        grid = next(grid for grid, table in found if table is cells.found)
        tables.append(_read(cells, grid, covers, beside, portfolio, home))
    _check_apart(tables)
    return tables


def _holding_positions(tables: list[Cells], settings: HoldingsSettings) -> list[Cells]:
    named = [name for name in (settings.quantity_column, settings.value_column) if name]
    trades = [cells for cells in tables if any(hint_of(heading).role == "trade" for heading in cells.headings)]
    if settings.lists_trades and trades:
        return trades
    others = [cells for cells in tables if cells not in trades]
    is_any_known = any(map(_has_known_headings, others))
    held = [cells for cells in tables if named and set(named) <= set(cells.headings)] or [
        cells for cells in others if _has_known_headings(cells) or _has_products(cells, 1 + is_any_known)
    ]
    # Lots may come with their commissions, but trades do not come with today's price.
    held = held or [cells for cells in trades if _TODAYS & set(map(plain, cells.headings))]
    if not held and trades:
        trades[0].body.fail(
            None,
            "this lists trades, which are not a book. Export the positions. If these are they, set quantity_column "
            "under holdings.",
        )
    if not held:  # reading it will say what is unclear
        held = sorted((cells for cells in others if cells.numeric), key=lambda cells: -len(cells.headings))[:1]
    if settings.table and held:
        if settings.table > len(held):
            held[0].body.fail(None, f"there is no table {settings.table}, as it has {len(held)}. Correct the setting.")
        return [held[settings.table - 1]]
    return held


def _has_known_headings(cells: Cells) -> bool:
    """A summary by date or by class has values too, but names no asset."""
    roles = {hint_of(heading).role for heading in cells.headings}
    is_sized, is_named = (
        roles & {"quantity", "value", "cash", "count"},
        roles & {"asset", "name", "fund", "cash", "quantity"},
    )
    return resembles_headings(cells.headings) and (
        bool(is_sized and is_named) or has_instrument_headings(cells.headings)
    )


def _has_products(cells: Cells, rows: int) -> bool:
    return len(cells.numeric) > 2 and any(product.rows >= rows for product in find_products(cells, cells.numeric))


def _headless(grid: Grid) -> Headed:
    """Its columns get numbers for headings, so that settings can name them."""
    nothing = grid.take(np.arange(0))
    return Headed([f"column {index + 1}" for index in range(len(grid.columns))], 0, grid, nothing, nothing)


def _read(
    cells: Cells, grid: Grid, covers: list[Grid], beside: list[Headed], portfolio: str | None, home: str | None
) -> Table:
    columns = find_columns(cells)
    rows = read_rows(cells, columns)
    check_one_book(cells, columns, rows)
    dated_by = date_rows(rows, cells, columns, _mentions(cells, rows, grid, covers, beside))
    set_aside_last_lines(rows, columns)
    books = _by_date(rows)
    for book in books:
        set_aside_totals(book, columns)
    for row in rows:
        if row.day is None and not row.passed_over:
            text = ", ".join(filter(None, row.cells))
            cells.body.fail(row.index, row.fault or f"the row {text!r} has no date. Give it one, or remove it.")
    chosen = set_aside_others(rows, cells, columns, portfolio)
    check_lots(rows)
    for book in books:
        Positions(book, cells, columns, home).read()
    return Table(cells, columns, rows, dated_by, chosen, beside)


def _by_date(rows: list[Row]) -> list[list[Row]]:
    """A row with no date may be the total of those above it."""
    books = defaultdict(list)
    day = next((row.day for row in rows if row.day), None)
    for row in rows:
        books[day := row.day or day].append(row)
    return list(books.values())


def _mentions(cells: Cells, rows: list[Row], grid: Grid, covers: list[Grid], beside: list[Headed]) -> list[Mention]:
    """Dates outside the positions and outside other wide tables. A cover sheet counts if the table's own has none."""
    settings = cells.settings
    taken = [row.line for row in rows if row.passed_over != "text"]
    wide = [table for table in beside if table.body.place == grid.place and len(table.body) > 1]
    taken += [line for table in wide if len(table.headings) > 3 for line in table.body.lines.tolist()]

    def titles(sheet: Grid, without: list[int]) -> list[Mention]:
        kept = np.flatnonzero(~np.isin(sheet.lines, without))
        rest = sheet.take(np.union1d(kept[:_MOST_TITLES], kept[-_MOST_TITLES:]))
        lines = zip(rest.lines.tolist(), rows_of(rest), strict=True)
        return in_lines([(line, row) for line, row in lines if sum(map(bool, row)) <= _WIDEST_TITLE], settings)

    found = titles(grid, taken)
    sheet = in_name(grid.sheet or "", "the sheet's name", settings)
    if not sheet and all(mention.rank is None for mention in found):
        for cover in covers:
            found += [mention for mention in titles(cover, []) if len(cover) <= _MOST_TITLES]
    return found + (sheet or in_name(grid.title, "the file's name", settings))


def _held(table: Table) -> set[tuple[object, ...]]:
    positions = (row.keys for row in table.rows if row.keys.keys() & {"asset", "instrument"})
    return {tuple(map(keys.get, ("asset", "strike", "maturity", "coupon"))) for keys in positions}


def _check_apart(tables: list[Table]) -> None:
    """Stocks and funds may have a table each. But a summary and its details would be counted twice."""
    for at, table in enumerate(tables):
        for earlier, other in enumerate(tables[:at]):
            if not table.days & other.days:
                continue
            if table.place != other.place:
                raise InputError(
                    f"{other.place} and {table.place}: several tables hold positions. Set sheet to one, or table = "
                    f"{earlier + 1} or {at + 1} under holdings."
                )
            assets = [_held(one) for one in (table, other)]
            are_counted = all(
                one.columns.sizes.quantity is not None or one.columns.names_instruments for one in (table, other)
            )
            if assets[0] & assets[1] or not are_counted:
                raise InputError(
                    f"{table.place}: the tables at lines {other.cells.table.line} and {table.cells.table.line} may "
                    f"hold the same positions twice. Set table = {earlier + 1} under holdings (--table on the command "
                    f"line), or {at + 1}."
                )
