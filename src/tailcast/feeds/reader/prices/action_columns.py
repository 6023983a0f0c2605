"""A price file's own columns of dividends and splits."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.config.sources import ReadingSettings
from tailcast.engine.calendars import Days
from tailcast.errors import InputError
from tailcast.feeds.reader.actions import amount_of, ratio_of, written_as_pair
from tailcast.feeds.reader.grid import Column, Grid
from tailcast.feeds.reader.numbers import read_numbers
from tailcast.feeds.reader.prices.series import Series
from tailcast.models.numerics.arrays import Array, Integers, Mask

_FAILED_FORMULA = re.compile(r"#(?!N/?[AV]).*!", re.IGNORECASE)
_RUN = 3  # so many equal values in a row are a level that is carried along, and not as many events
_MOST_EACH_DAY = 0.001  # of the price. A money fund pays on every day, but less than this


def read_actions(body: Grid, series: Series, headings: list[str], settings: ReadingSettings) -> dict[str, Array]:
    """``dividend`` and ``split`` for every row, if the series has them, with 0 for none."""
    actions = {}
    if series.dividends:
        actions["dividend"] = np.sum([_read(body, index, False, headings, settings) for index in series.dividends], 0)
    if series.split is not None:
        ratios = _read(body, series.split, True, headings, settings)
        actions["split"] = np.where(ratios == 1, 0.0, ratios)
    return actions


def _read(body: Grid, index: int, is_split: bool, headings: list[str], settings: ReadingSettings) -> Array:
    texts, codes = body.columns[index].distinct()
    first_rows = np.unique(codes, return_index=True)[1]
    is_pair = np.array([is_split and _is_pair(text) for text in texts], dtype=bool)
    numbers = read_numbers(_blanked(body, index, is_pair[codes]), [index], headings, settings)[index][first_rows]
    values = np.zeros(len(texts))
    for code, (text, number) in enumerate(zip(texts, numbers.tolist(), strict=True)):
        try:
            if _FAILED_FORMULA.fullmatch(text):
                raise InputError(f"{text!r} is a formula's error. Correct it, or leave it empty.")
            if is_pair[code] or abs(number) > 0:
                values[code] = ratio_of(text, number) if is_split else amount_of(text, number)
        except InputError as error:
            body.fail(int(first_rows[code]), f"in column {headings[index]}, {error}")
    return values[codes]


def _is_pair(text: str) -> bool:
    try:
        return written_as_pair(text) is not None
    except InputError:
        return True  # and it is refused when its line is known


def _blanked(body: Grid, index: int, is_blank: Mask) -> Grid:
    if not is_blank.any():
        return body
    columns, column = list(body.columns), body.columns[index]
    columns[index] = Column(pc.if_else(is_blank, pa.scalar("", pa.large_string()), column.text), column.numbers)
    return replace(body, columns=columns)


def with_actions_placed(piece: pd.DataFrame, actions: dict[str, Array], body: Grid, rows: Integers) -> pd.DataFrame:
    """The rows that have a price. An event on any other goes to its asset's next price, and keeps its ``ex_date``.

    ``rows`` are the piece's within the body.
    """
    days, prices = piece["date"].to_numpy(), piece["price"].to_numpy()
    assets = np.asarray(piece["asset"].cat.codes, dtype=np.int64)
    is_priced = ~np.isnan(prices)
    order = np.lexsort((is_priced, days, assets))
    _refuse_levels(actions, prices, assets, days, order, body, rows)
    if is_priced.all():
        return piece.assign(**actions)
    ex_dates, priced = days.copy(), np.flatnonzero(is_priced[order])
    for position in np.flatnonzero(~is_priced[order]):
        row, following = order[position], np.searchsorted(priced, position)
        target = order[priced[following]] if following < len(priced) else None
        if target is None or assets[target] != assets[row] or _would_mix(actions, row, target, ex_dates):
            body.fail(
                int(rows[row]),
                "a dividend or a split stands on a row with no price, and no next price can take it. Give the row its "
                "price, or move the event to the file of events.",
            )
        for amounts in actions.values():
            amounts[target] += amounts[row]
        ex_dates[target] = days[row]
    if (is_carried := ex_dates != days).any():
        piece["ex_date"] = np.where(is_carried, ex_dates, np.datetime64("NaT", "D"))
    return piece.assign(**actions)[is_priced].reset_index(drop=True)


def _would_mix(actions: dict[str, Array], row: int, target: int, ex_dates: Days) -> bool:
    """A row has room for one dividend and one split, of one date."""
    is_same_day = ex_dates[row] == ex_dates[target]
    return any(amounts[target] and (amounts[row] or not is_same_day) for amounts in actions.values())


def _refuse_levels(
    actions: dict[str, Array], prices: Array, assets: Integers, days: Days, order: Integers, body: Grid, rows: Integers
) -> None:
    """A cumulative factor, or the latest dividend on every row, would be counted anew each day."""
    for name, amounts in actions.items():
        events = order[amounts[order] > (0 if name == "split" else _MOST_EACH_DAY * np.nan_to_num(prices[order]))]
        first, last = events[: 1 - _RUN], events[_RUN - 1 :]
        gaps = days[last] - days[first]
        is_close = (gaps >= np.timedelta64(_RUN - 1, "D")) & (gaps <= np.timedelta64(_RUN + 1, "D"))
        if (is_level := is_close & (assets[first] == assets[last]) & (amounts[first] == amounts[last])).any():
            row = first[is_level.argmax()]
            body.fail(
                int(rows[row]),
                f"the {name} of {amounts[row]:g} repeats day after day. Give it on its ex-date alone, or give its "
                "column another heading, to ignore it.",
            )
