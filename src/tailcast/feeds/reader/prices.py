"""A file's prices, as quotes."""

import numpy as np
import pandas as pd

from tailcast.config.base import composed
from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.dates import read_dates
from tailcast.feeds.reader.files import grids
from tailcast.feeds.reader.frame import NoTable, Table, find_tables
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.feeds.reader.layout import Layout, find_layout
from tailcast.feeds.reader.numbers import read_numbers
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Array

# CRSP and Compustat give the plain price, and a factor that divides it to adjust for splits.
_CRSP_PRICES = ("prc", "dlyprc")
_ADJUSTMENT_FACTORS = ("cfacpr", "dlycumfacpr", "ajexdi")


def read_prices(content: bytes, place: str, settings: ReadingSettings) -> pd.DataFrame:
    """The columns ``date``, ``asset``, ``price`` (adjusted, if the file has that) and ``close``. Raises
    `InputError`."""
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
        if np.isnan(price).all():
            price = close  # the vendor has the column, and leaves it empty
        elif len(lacking := np.flatnonzero(np.isnan(price) & ~np.isnan(close))) > len(price) / 2:
            body.fail(
                int(lacking[0]),
                f"most adjusted prices are missing. Set {setting('price_column', layout.headings[series.close])}.",
            )
        rows = np.flatnonzero(~np.isnan(price))
        if isinstance(series.asset, int):
            names, codes = body.columns[series.asset].take(rows).distinct()
        elif series.asset is None and table.is_one_of_several:
            body.fail(
                None,
                "several tables stand side by side, and nothing names their assets. Put each name above its dates.",
            )
        else:
            names, codes = [series.asset or (has_sheets and body.sheet) or body.title], np.zeros(len(rows), np.int64)
        for code, name in enumerate(names):
            if not name or not name.isprintable() or len(name) > 200:
                problem = (
                    f"{name[:40]!r} is not a usable name for an asset." if name else "the price has no asset beside it."
                )
                body.fail(int(rows[(codes == code).argmax()]) if isinstance(series.asset, int) else None, problem)
        close = np.where(np.isnan(close), price, close)
        spellings, distinct = pd.factorize(pd.Index([composed(name) for name in names]))
        asset = pd.Categorical.from_codes(spellings[codes], distinct)
        pieces.append(pd.DataFrame({"date": dates[rows], "asset": asset, "price": price[rows], "close": close[rows]}))
    return pieces


def _research_database(price: Array, layout: Layout, factors: list[Array]) -> tuple[Array, Array]:
    """CRSP marks the midpoint of bid and ask by a minus sign, and no price by zero."""
    if plain(layout.headings[layout.series[0].price]) in _CRSP_PRICES:
        price = np.where(price == 0, np.nan, np.abs(price))
    return (price / np.where(factors[0] > 0, factors[0], np.nan) if factors else price), price
