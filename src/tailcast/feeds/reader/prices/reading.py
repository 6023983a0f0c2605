"""From a file to its prices, with an account of how it was read."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import date
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds import nature
from tailcast.feeds.delivery import Finding
from tailcast.feeds.reader.files import grids
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.feeds.reader.prices.frame import NoTable
from tailcast.feeds.reader.prices.quotes import UNNAMED, Quoted, asset_name
from tailcast.feeds.reader.prices.sheets import are_periods, read_tables

_OPTIONAL = dict.fromkeys(("open", "high", "low", "dividend", "split"), np.nan) | {
    "ex_date": np.datetime64("NaT", "s"),
    "is_adjusted": False,
}


class Note(NamedTuple):
    """Something that was left out or noticed, and that the user must hear of."""

    asset: str
    date: date | None
    rule: str
    detail: str


@dataclass(frozen=True)
class Reading:
    """``quotes`` has ``date``, ``asset``, ``price`` (adjusted, if the file has that) and ``close``. The following are
    there only if some asset has them:

    - ``open``, ``high`` and ``low``, on the basis of ``close``.
    - ``dividend``, and ``split`` in new shares for each old one: 0 on a day with none, and NaN for an asset that has no
      such column.
    - ``ex_date``: where those stood on an earlier row that had no price, the date of that row. Otherwise NaT.
    - ``is_adjusted``: whether the asset's ``close`` already includes dividends.
    """

    quotes: pd.DataFrame
    tables: list[Quoted]
    notes: list[Note]

    def findings(self, origin: str) -> tuple[Finding, ...]:
        """The notes, as a load records them."""
        return tuple(Finding(one.asset, one.date, one.rule, "noted", None, one.detail, origin) for one in self.notes)

    @property
    def closes(self) -> pd.DataFrame:
        """The quotes, less those of a session that the file's bars do not finish."""
        ends = [(note.asset, pd.Timestamp(note.date)) for note in self.notes if note.rule == "unfinished_session"]
        if not ends:
            return self.quotes
        is_open = pd.MultiIndex.from_frame(self.quotes[["asset", "date"]]).isin(ends)
        return self.quotes[~is_open].reset_index(drop=True)


def read_prices(content: bytes, place: str, settings: ReadingSettings) -> pd.DataFrame:
    """`Reading.closes`, from a source that is known to give no returns. Raises `InputError`."""
    return read_file(content, place, settings, lambda _: True).closes


def read_file(content: bytes, place: str, settings: ReadingSettings, may_be_negative: Callable[[str], bool]) -> Reading:
    """Raises `InputError`. An asset that ``may_be_negative`` is never taken for returns."""
    return read_grids(grids(content, place, settings), place, settings, may_be_negative)


def read_grids(
    found: list[Grid], place: str, settings: ReadingSettings, may_be_negative: Callable[[str], bool]
) -> Reading:
    tables, passed = read_tables(found, place, settings)
    notes = [Note(sheet, None, "left_out", f"the sheet {sheet} has dates, but no daily prices") for sheet in passed]
    has_sheets = len({one.table.body.sheet for one in tables}) > 1 and not are_periods(tables)
    by_table, returns = [], dict[str, str]()
    for one in tables:
        body = one.table.body
        title = settings.asset or asset_name((has_sheets and body.sheet) or body.title)
        quotes = _joined(one.pieces)
        quotes["asset"] = quotes["asset"].cat.rename_categories({UNNAMED: title})
        own = dict(_returns(quotes, lambda name: bool(settings.wide) or may_be_negative(settings.asset or name)))
        is_all = len(own) >= quotes["asset"].nunique() / 2
        by_table.append(quotes[:0] if own and is_all else quotes[~quotes["asset"].isin(list(own))] if own else quotes)
        returns |= own
        notes += _notes(one, by_table[-1], settings)
    _refuse_clashes(tables, by_table)
    quotes = _joined(by_table)
    if quotes.empty and returns:
        cure = 'Give prices. If it is a level that can be negative, set moves = "absolute" for it under [assets].'
        raise InputError(f"{place}: {next(iter(returns.values()))} {cure}")
    if quotes.empty:
        raise NoTable(f"{place}: it holds no price. Fetch or save it again.")
    notes += (Note(name, None, "left_out", f"{problem[:-1]}, and are left out") for name, problem in returns.items())
    if settings.asset:
        if (count := quotes["asset"].nunique()) > 1:
            raise InputError(
                f"{place}: it holds {count} assets, so they cannot all be {settings.asset!r}. Remove that setting."
            )
        quotes["asset"] = pd.Categorical.from_codes(np.zeros(len(quotes), np.int8), pd.Index([settings.asset]))
    return Reading(quotes, tables, notes)


def _joined(pieces: list[pd.DataFrame]) -> pd.DataFrame:
    if len(pieces) == 1:
        return pieces[0].reset_index(drop=True)
    quotes = pd.DataFrame(
        {name: np.concatenate([piece[name] for piece in pieces]) for name in ("date", "price", "close")}
    )
    quotes["asset"] = pd.api.types.union_categoricals([piece["asset"] for piece in pieces], sort_categories=True)
    for name, absent in _OPTIONAL.items():
        if any(name in piece for piece in pieces):
            quotes[name] = np.concatenate(
                [piece[name] if name in piece else np.full(len(piece), absent) for piece in pieces]
            )
    return quotes


def _histories(quotes: pd.DataFrame, is_suspect: "pd.Series[bool]") -> Iterator[tuple[str, pd.DataFrame]]:
    """Only the suspects' rows are sorted, so that a sound file costs little."""
    if is_suspect.any():
        rows = quotes[quotes["asset"].isin(is_suspect.index[is_suspect])].sort_values("date")
        yield from ((str(name), own) for name, own in rows.groupby("asset", observed=True))


def _returns(quotes: pd.DataFrame, is_exempt: Callable[[str], bool]) -> Iterator[tuple[str, str]]:
    least = quotes.groupby("asset", observed=True)["price"].min()
    for name, rows in _histories(quotes, (least < 0) | least.between(0.5, 1)):
        if not is_exempt(name) and nature.are_returns(values := rows["price"].to_numpy()):
            yield name, nature.returns_problem(name, values)


def _notes(one: Quoted, quotes: pd.DataFrame, settings: ReadingSettings) -> Iterator[Note]:
    for index, why in one.layout.left_out.items():
        heading = one.layout.headings[index] or str(index + 1)
        cure = "" if why == "text" else ". If it is an asset, set wide = true"
        yield Note(heading, None, "left_out", f"the column {heading!r} is {why}, and is left out{cure}")
    dates = quotes.groupby("asset", observed=True)["date"].agg(["min", "max", "size"])
    for name, rows in _histories(quotes, (dates["max"] - dates["min"]).dt.days >= 4 * dates["size"]):
        if word := nature.spacing(np.unique(rows["date"].to_numpy().astype("datetime64[D]"))):
            detail = f"{settings.asset or name}: its rows are {word}, and show no day's risk. Give daily prices"
            yield Note(settings.asset or name, None, "not_daily", detail)
    if (day := one.sessions.unfinished) is not None:
        for name in dates.index[dates["max"] == day]:
            detail = (
                f"the bars of {settings.asset or name} end early on {day}, which is stored once a later day follows"
            )
            yield Note(settings.asset or name, pd.Timestamp(day).date(), "unfinished_session", detail)


def _refuse_clashes(tables: list[Quoted], by_table: list[pd.DataFrame]) -> None:
    """Sheets of prices and of volumes have the same headings."""
    if len({one.table.body.sheet for one in tables}) == 1:
        return
    named = [
        (one.table.body, quotes, set(quotes["asset"].unique())) for one, quotes in zip(tables, by_table, strict=True)
    ]
    for (body, quotes, assets), (other, others, their_assets) in combinations(named, 2):
        if not assets & their_assets:
            continue
        both = quotes.merge(others, on=["asset", "date"])
        if len(both) > 1 and (both["price_x"] != both["price_y"]).mean() > 0.5:
            cure = f"Set {setting('sheet', body.sheet or '')}, or {other.sheet!r}."
            body.fail(None, f"the sheet {other.sheet} has other numbers for the same assets and days. {cure}")
