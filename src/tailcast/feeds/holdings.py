"""Dated holdings, from a file, a query or a frame: a row per position, with the keys of a position as headings.

The rows of one date are the whole book from that close on. A row that cannot be read spoils its date's book.
"""

from pathlib import Path
from typing import Any

import numpy as np

from tailcast.config.portfolios import HoldingsSettings
from tailcast.config.positions import PositionSettings
from tailcast.engine.timeline import Timeline
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.dates import read_dates
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.frame import Table, table_by_dates
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.numbers import Numbers, read_numbers
from tailcast.feeds.reader.words import meaning, plain

_SERIES = ("volatility", "rate", "dividend_yield")
_NUMBERS = ("value", "quantity", "multiplier", "cash", "strike", "moneyness", "payout", "barrier", "tenor", *_SERIES)
_DATES = ("expiry", "start")
_KEYS = {plain(key): key for key in (*PositionSettings.model_fields, "portfolio")} | {
    plain(word): key
    for key, words in {
        "quantity": "qty, units, shares, position, anzahl, stück, menge, quantité, cantidad, quantità, aantal",
        "value": "market value, exposure, wert, marktwert, valeur, valor, valore, waarde",
        "currency": "ccy, währung, devise, divisa, valuta",
        "expiry": "expiration, expiry date, maturity, verfall, échéance",
        "strike": "strike price",
        "portfolio": "book, desk, account",
    }.items()
    for word in words.split(",")
}
_IGNORED = ("note", "notes", "comment", "comments", "remark", "remarks", "description", "sector", "price", "")


def read_holdings(portfolio: str, settings: HoldingsSettings, folder: Path) -> Timeline:
    """Never raises: holdings that cannot be read spoil only their own portfolio, whose forecasts then say why."""
    try:
        if settings.path is not None:
            found = grids(read_bytes(folder / Path(settings.path).expanduser()), settings.path, settings)
        else:
            from tailcast.feeds.database_source import query_grid

            found = [
                query_grid(
                    settings.query or "", settings.url_variable or "", "the holdings query", {"portfolio": portfolio}
                )
            ]
        tables = [table for grid in found if (table := _find_table(grid, settings))]
        if len(tables) != 1:
            problem = (
                "several tables hold positions. Set sheet to one"
                if tables
                else "no row has the headings date, asset, and quantity or value"
            )
            raise InputError(f"{settings.path or 'the holdings query'}: {problem}.")
        return _timeline(tables[0], portfolio, settings)
    except InputError as error:
        return Timeline.fixed(str(error))


def _find_table(grid: Grid, settings: HoldingsSettings) -> Table | None:
    for row in range(min(len(grid), 50)):
        cells = grid.row(row)
        dated = [
            (meaning(cell)[1], index)
            for index, cell in enumerate(cells)
            if cell == settings.date_column or (meaning(cell)[0] == "date" and not settings.date_column)
        ]
        if dated and any(_KEYS.get(plain(cell)) in ("quantity", "value", "cash") for cell in cells):
            if row + 1 == len(grid):
                grid.fail(None, "there are headings, but no positions.")
            return table_by_dates(grid.take(np.arange(row, len(grid))), min(dated)[1], is_labelled=True)
    return None


def _columns(table: Table, settings: HoldingsSettings) -> dict[str, int]:
    """An unknown heading is an error: it may be a mistyped key, and the position would be valued without it."""
    headings, columns = table.above[0], dict[str, int]()
    assets = sorted(
        (meaning(cell)[1], index)
        for index, cell in enumerate(headings)
        if meaning(cell)[0] == "asset" and plain(cell) != "name"
    )
    for index, heading in enumerate(headings):
        is_asset = heading == settings.asset_column if settings.asset_column else bool(assets) and index == assets[0][1]
        if key := "asset" if is_asset else _KEYS.get(plain(heading)):
            if columns.setdefault(key, index) != index:
                table.body.fail(
                    None, f"both {headings[columns[key]]!r} and {heading!r} would be the {key}. Remove one."
                )
        elif not heading and index > table.date_column and (filled := table.body.columns[index].is_filled()).any():
            table.body.fail(
                int(filled.argmax()), "a cell stands under no heading. Add one, or quote what holds the separator."
            )
        elif (
            index != table.date_column
            and meaning(heading)[0] != "asset"
            and plain(heading) not in _IGNORED
            and not heading.startswith("#")
        ):
            table.body.fail(
                None,
                f"unknown heading {heading!r}. {suggest(heading, set(_KEYS.values()))} Or put # before it, to "
                "ignore it.",
            )
    return columns


def _timeline(table: Table, portfolio: str, settings: HoldingsSettings) -> Timeline:
    body, columns = table.body, _columns(table, settings)
    if len(table.above) > 1:
        body.fail(None, f"the row {', '.join(table.above[1])!r} has no date. Give it one, or remove it.")
    if lost := [row for row in table.below if sum(map(bool, row)) > 1 and "asset" in columns and row[columns["asset"]]]:
        body.fail(None, f"the row {', '.join(lost[0])!r} has no date. Give it one, or remove it.")
    days = read_dates(body, table.date_column, settings).tolist()
    cells = {key: _cells(body, key, index, table.above[0], settings) for key, index in columns.items()}
    owners, wanted = cells.pop("portfolio", None), settings.portfolio or portfolio
    if owners is not None and wanted not in owners:
        body.fail(
            None,
            f"no row belongs to the portfolio {wanted!r}. {suggest(wanted, filter(None, set(owners)))} Set "
            "portfolio under holdings.",
        )
    rows = []
    for row, day in enumerate(days):
        keys = {key: values[row] for key, values in cells.items() if values[row] is not None}
        place = f"{body.place}, line {body.lines[row]}"
        if owners is None or owners[row] in (wanted, None):
            rows.append((day, place, "the row names no portfolio." if owners and owners[row] is None else keys))
    return Timeline.of_rows(rows)


def _cells(body: Grid, key: str, index: int, headings: list[str], settings: HoldingsSettings) -> list[Any]:
    """Numbers and dates as such, None for what is empty, and all else as text, for `PositionSettings` to judge."""
    column = body.columns[index]
    cells: list[Any] = [text or None for text in column.text.to_pylist()]
    if key in _DATES and len(rows := np.flatnonzero(column.is_filled())):
        for row, day in zip(rows, read_dates(body.take(rows), index, settings).tolist(), strict=True):
            cells[row] = day
    elif key in _NUMBERS:
        numbers = Numbers(column)
        # DTB3 is the name of a series, and not an amount in a currency.
        is_name = np.array([key in _SERIES and (cell or "")[:1].isalpha() for cell in cells], dtype=bool)
        rows = np.flatnonzero(numbers.is_number & ~is_name)
        for row, value in zip(
            rows, read_numbers(body.take(rows), [index], headings, settings)[index].tolist(), strict=True
        ):
            cells[row] = value / 100 if cells[row].endswith("%") else value
        for row in np.setdiff1d(np.flatnonzero(~numbers.is_number), numbers.rows):
            cells[row] = None
    elif key in ("option", "knock"):
        cells = [cell and {"c": "call", "p": "put"}.get(cell.lower(), cell.lower()) for cell in cells]
    return cells
