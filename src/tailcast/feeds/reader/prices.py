"""A file's prices, as quotes."""

import numpy as np
import pandas as pd

from tailcast.config.base import composed
from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.action_columns import read_actions, with_actions_placed
from tailcast.feeds.reader.adjustment import adjusted_rows
from tailcast.feeds.reader.dates import read_dates
from tailcast.feeds.reader.files import grids
from tailcast.feeds.reader.frame import NoTable, Table, find_tables
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.feeds.reader.layout import Layout, find_layout
from tailcast.feeds.reader.numbers import read_numbers
from tailcast.feeds.reader.series import Series
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Array, Integers

# CRSP and Compustat give the plain price, and a factor that divides it to adjust for splits.
_CRSP_PRICES = ("prc", "dlyprc")
_ADJUSTMENT_FACTORS = ("cfacpr", "dlycumfacpr", "ajexdi")
_OPTIONAL = {"dividend": np.nan, "split": np.nan, "ex_date": np.datetime64("NaT", "s"), "is_adjusted": False}


def read_prices(content: bytes, place: str, settings: ReadingSettings) -> pd.DataFrame:
    """The columns ``date``, ``asset``, ``price`` (adjusted, if the file has that) and ``close``. Raises `InputError`.

    These are there only if some asset has them:

    - ``dividend``, and ``split`` in new shares for each old one: 0 on a day with none, and NaN for an asset that has no
      such column.
    - ``ex_date``: where those stood on an earlier row that had no price, the date of that row. Otherwise NaT.
    - ``is_adjusted``: whether the asset's ``close`` already includes dividends.
    """
    return quotes_of(grids(content, place, settings), place, settings)


def quotes_of(found: list[Grid], place: str, settings: ReadingSettings) -> pd.DataFrame:
    tables, failures = [], []
    for grid in found:
        try:
            tables += find_tables(grid, settings)
        except NoTable as failure:
            failures.append(failure)
    if not tables:
        raise failures[0] if failures else NoTable(f"{place}: it is empty. Fetch or save it again.")
    has_sheets = len({table.body.sheet for table in tables}) > 1
    pieces = [piece for table in tables for piece in _pieces(table, has_sheets, settings)]
    names = sorted({name for piece in pieces for name in piece["asset"].cat.categories})
    if settings.asset and len(names) > 1:
        raise InputError(
            f"{place}: it holds {len(names)} assets, so they cannot all be {settings.asset!r}. Remove that setting."
        )
    position = {name: code for code, name in enumerate(names)}
    codes = [
        np.array([position[name] for name in piece["asset"].cat.categories], np.int32)[piece["asset"].cat.codes]
        for piece in pieces
    ]
    quotes = pd.DataFrame(
        {column: np.concatenate([piece[column] for piece in pieces]) for column in ("date", "price", "close")}
    )
    if quotes.empty:
        raise NoTable(f"{place}: it holds no price. Fetch or save it again.")
    quotes["asset"] = pd.Categorical.from_codes(
        np.concatenate(codes), pd.Index([settings.asset] if settings.asset else names)
    )
    for column, absent in _OPTIONAL.items():
        if any(column in piece for piece in pieces):
            quotes[column] = np.concatenate(
                [piece[column] if column in piece else np.full(len(piece), absent) for piece in pieces]
            )
    return quotes


def _pieces(table: Table, has_sheets: bool, settings: ReadingSettings) -> list[pd.DataFrame]:
    body = table.body
    dates, layout = read_dates(body, table.date_column, settings), find_layout(table, settings)
    factors = [index for index, heading in enumerate(layout.headings) if plain(heading) in _ADJUSTMENT_FACTORS]
    wanted = sorted({column for series in layout.series for column in (series.price, series.close)})
    is_long = len(layout.series) == 1
    values = read_numbers(body, wanted + factors * is_long, layout.headings, settings)
    pieces = []
    for series in layout.series:
        price, close = values[series.price], values[series.close]
        if is_long and series.price == series.close:
            price, close = _research_database(price, layout, [values[index] for index in factors])
        has_both = series.price != series.close or bool(is_long and factors)
        if np.isnan(price).all():
            price, has_both = close, False  # the vendor has the column, and leaves it empty
        elif len(lacking := np.flatnonzero(np.isnan(price) & ~np.isnan(close))) > len(price) / 2:
            body.fail(
                int(lacking[0]),
                f"most adjusted prices are missing. Set {setting('price_column', layout.headings[series.close])}.",
            )
        actions = read_actions(body, series, layout.headings, settings)
        is_used = ~np.isnan(price)
        for amounts in actions.values():
            is_used |= amounts > 0
        rows = np.flatnonzero(is_used)
        asset = _assets(table, series, rows, has_sheets)
        piece = pd.DataFrame({"date": dates[rows], "asset": asset, "price": price[rows], "close": close[rows]})
        if actions:
            piece = with_actions_placed(piece, {name: each[rows] for name, each in actions.items()}, body, rows)
        if (is_adjusted := adjusted_rows(piece, series, has_both, table, settings)).any():
            piece["is_adjusted"] = is_adjusted
        if np.isnan(close[rows]).any():
            piece["close"] = piece["close"].fillna(piece["price"])
        pieces.append(piece)
    return pieces


def _assets(table: Table, series: Series, rows: Integers, has_sheets: bool) -> pd.Categorical:
    body = table.body
    if isinstance(series.asset, int):
        names, codes = body.columns[series.asset].take(rows).distinct()
    elif series.asset is None and table.is_one_of_several:
        body.fail(
            None, "several tables stand side by side, and nothing names their assets. Put each name above its dates."
        )
    else:
        names, codes = [series.asset or (has_sheets and body.sheet) or body.title], np.zeros(len(rows), np.int64)
    for code, name in enumerate(names):
        if not name or not name.isprintable() or len(name) > 200:
            problem = (
                f"{name[:40]!r} is not a usable name for an asset." if name else "the price has no asset beside it."
            )
            body.fail(int(rows[(codes == code).argmax()]) if isinstance(series.asset, int) else None, problem)
    spellings, distinct = pd.factorize(pd.Index([composed(name) for name in names]))
    return pd.Categorical.from_codes(spellings[codes], distinct)


def _research_database(price: Array, layout: Layout, factors: list[Array]) -> tuple[Array, Array]:
    """CRSP marks the midpoint of bid and ask by a minus sign, and no price by zero."""
    if plain(layout.headings[layout.series[0].price]) in _CRSP_PRICES:
        price = np.where(price == 0, np.nan, np.abs(price))
    return (price / np.where(factors[0] > 0, factors[0], np.nan) if factors else price), price
