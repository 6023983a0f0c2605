"""One table's prices, a row for each asset and session."""

import re
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from tailcast.config.base import composed
from tailcast.config.reading import ReadingSettings
from tailcast.feeds.reader.dates.sessions import Sessions, daily_sessions, intraday_sessions
from tailcast.feeds.reader.dates.stamps import unguarded
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.feeds.reader.numbers import read_numbers, read_numbers_loosely
from tailcast.feeds.reader.prices.action_columns import read_actions, with_actions_placed
from tailcast.feeds.reader.prices.adjustment import adjusted_rows
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.layout import Layout, find_layout
from tailcast.feeds.reader.prices.series import Series
from tailcast.feeds.reader.words import plain
from tailcast.models.numerics.arrays import Array, Integers

# CRSP and Compustat give the plain price, and a factor that divides it to adjust for splits.
_CRSP_PRICES = ("prc", "dlyprc")
_ADJUSTMENT_FACTORS = ("cfacpr", "dlycumfacpr", "ajexdi")
_LONGEST_NAME = 200
_OVER_A_SESSION: dict[str, Literal["first", "max", "min"]] = {
    "open": "first",
    "high": "max",
    "low": "min",
    "dividend": "max",
    "split": "max",
}

UNNAMED = ""
"""The asset of a table that does not name its own. Its sheet or its file will."""


@dataclass(frozen=True)
class Quoted:
    """``pieces`` has the quotes of each of the layout's series."""

    table: Table
    layout: Layout
    sessions: Sessions
    pieces: list[pd.DataFrame]


def read_table(table: Table, settings: ReadingSettings) -> Quoted:
    layout, body = find_layout(table, settings), table.body
    times, assets = layout.keys.times, layout.keys.assets
    is_timed = len(pd.unique(times.time)) > 1
    days_of_assets = times.days.view(np.int64) * (assets.max() + 1) + assets
    if is_timed and len(pd.unique(days_of_assets)) < 0.7 * len(pd.unique(times.moments * (assets.max() + 1) + assets)):
        sessions = intraday_sessions(times, body, settings)
    else:
        sessions = daily_sessions(times, any(series.ranges for series in layout.series), body, settings)
    factors = [index for index, heading in enumerate(layout.headings) if plain(heading) in _ADJUSTMENT_FACTORS]
    factors = factors[:1] if len(layout.series) == 1 else []
    wanted = sorted({column for one in layout.series for column in (one.choice.price, one.choice.close)})
    values = read_numbers(body, wanted + factors, layout.headings, settings)
    pieces = []
    for series in layout.series:
        piece, rows = _piece(table, layout, series, values, factors, sessions, settings)
        pieces.append(_last_of_sessions(piece, times.moments[rows]) if is_timed else piece)
    return Quoted(table, layout, sessions, pieces)


def _piece(
    table: Table,
    layout: Layout,
    series: Series,
    values: dict[int, Array],
    factors: list[int],
    sessions: Sessions,
    settings: ReadingSettings,
) -> tuple[pd.DataFrame, Integers]:
    """A series' quotes, and their rows in the table."""
    body, choice = table.body, series.choice
    price, close = values[choice.price], values[choice.close]
    if len(layout.series) == 1 and choice.price == choice.close:
        price, close = _research_database(price, layout.headings[choice.price], [values[index] for index in factors])
    has_both = choice.price != choice.close or bool(factors)
    if np.isnan(price).all():
        price, has_both = close, False  # the vendor has the column, and leaves it empty
    elif len(lacking := np.flatnonzero(np.isnan(price) & ~np.isnan(close))) > len(price) / 2:
        cure = f"Set {setting('price_column', layout.headings[choice.close])}."
        body.fail(int(lacking[0]), f"most adjusted prices are missing. {cure}")
    actions = read_actions(body, series, layout.headings, settings)
    rows = np.flatnonzero(np.logical_or.reduce([~np.isnan(price), *(amounts > 0 for amounts in actions.values())]))
    columns = {"date": sessions.days[rows], "asset": _assets(table, series, rows), "price": price[rows]}
    piece = pd.DataFrame(columns | {"close": close[rows]})
    for name, index in series.ranges.items():
        with np.errstate(all="ignore"):
            scale = 1.0 if choice.bars_close == choice.close else (close / price)[rows]
        piece[name] = read_numbers_loosely(body, index, close, settings)[rows] * scale
    if actions:
        piece = with_actions_placed(piece, {name: each[rows] for name, each in actions.items()}, body, rows)
        rows = rows[~np.isnan(price[rows])]
    if (is_adjusted := adjusted_rows(piece, series, has_both, table, settings)).any():
        piece["is_adjusted"] = is_adjusted
    if np.isnan(close[rows]).any():
        piece["close"] = piece["close"].fillna(piece["price"])
    return piece, rows


def _last_of_sessions(piece: pd.DataFrame, moments: Integers) -> pd.DataFrame:
    """With the range of the whole session. Two prices for its last moment both stay, and validation holds them."""
    order = np.argsort(moments, kind="stable")
    piece = piece.assign(moment=moments).take(order)
    sessions = piece.groupby(["asset", "date"], observed=True, sort=False)
    is_last = piece["moment"] == sessions["moment"].transform("max")
    whole = {name: sessions[name].transform(how) for name, how in _OVER_A_SESSION.items() if name in piece}
    return piece.assign(**whole)[is_last].drop(columns="moment").sort_index().reset_index(drop=True)


def _assets(table: Table, series: Series, rows: Integers) -> pd.Categorical:
    body = table.body
    if series.asset is None:
        if table.is_one_of_several:
            cure = "Put each name above its dates."
            body.fail(None, f"several tables stand side by side, and nothing names their assets. {cure}")
        return _categorical([UNNAMED], np.zeros(len(rows), np.int64))
    if isinstance(series.asset, int):
        written, codes = body.columns[series.asset].take(rows).distinct()
    else:
        written, codes = [series.asset], np.zeros(len(rows), np.int64)
    names = list(map(asset_name, written))
    for code, name in enumerate(names):
        _refuse_other_spellings(written[code], body)
        if not name or not name.isprintable() or len(name) > _LONGEST_NAME:
            problem = (
                f"{name[:40]!r} is not a usable name for an asset." if name else "the price has no asset beside it."
            )
            body.fail(int(rows[(codes == code).argmax()]) if isinstance(series.asset, int) else None, problem)
    return _categorical(names, codes)


def _refuse_other_spellings(name: str, body: Grid) -> None:
    """Where the code page is in doubt. Windows' Western one is the default, and stands if nothing reads better."""
    if name.isascii() or body.encoding in (None, "cp1252"):
        return
    for other in body.other_encodings:
        if (spelling := name.encode(str(body.encoding), "replace").decode(other, "replace")) != name:
            cure = f"Set {setting('encoding', str(body.encoding))}, or {other!r}."
            body.fail(
                None, f"an asset's name may be {name!r} or {spelling!r}, as the file does not say its encoding. {cure}"
            )


def _categorical(names: list[str], codes: Integers) -> pd.Categorical:
    places = {name: place for place, name in enumerate(dict.fromkeys(names))}
    spellings = np.array([places[name] for name in names], np.int32)
    return pd.Categorical.from_codes(spellings[codes], pd.Index(list(places), dtype=object), validate=False)


def asset_name(cell: str) -> str:
    """Any kind of space or line end is a space. Of a description that is too long, the key at its end is the name."""
    name = unguarded(cell) if re.match(r"'\d|=\"", cell) else cell
    if not name.isprintable():
        name = " ".join(re.sub("[\u200b\u200e\u200f\u00ad\ufeff]", "", name).replace("\u200c", " ").split())
    if len(name) > _LONGEST_NAME and (key := re.search(r"\((\S+)\)$", name)):
        return key[1]
    return composed(name)


def _research_database(price: Array, heading: str, factors: list[Array]) -> tuple[Array, Array]:
    """CRSP marks the midpoint of bid and ask by a minus sign, and no price by zero."""
    if plain(heading) in _CRSP_PRICES:
        price = np.where(price == 0, np.nan, np.abs(price))
    return (price / np.where(factors[0] > 0, factors[0], np.nan) if factors else price), price
