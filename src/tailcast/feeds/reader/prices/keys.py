"""What tells apart the rows of one date: a time of day, or the name of an asset."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.feeds.reader.dates.sessions import Times
from tailcast.feeds.reader.dates.stamps import looks_like_date, read_time, unguarded
from tailcast.feeds.reader.grid import Column, setting
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.prices.frame import Table
from tailcast.feeds.reader.prices.headings import Headings
from tailcast.feeds.reader.words import ALSO_TICKERS, REMARKS, action_of, hint, meaning, plain
from tailcast.models.numerics.arrays import Array, Integers

_GLANCE = 200  # rows that show what kind of cells a column has
_TOP = 50_000  # rows that show whether a column which is headed as the assets' tells them apart
_WIDEST = 60  # columns of a long table
_DIGITS_OF_TIME = re.compile(r"([01]?\d|2[0-3])?[0-5]?\d([0-5]\d)?")


@dataclass(frozen=True)
class Keys:
    """``times`` include those of ``time_column``. ``assets`` numbers each row's."""

    times: Times
    time_column: int | None
    asset_column: int | None
    assets: Integers
    why: str


def find_keys(
    table: Table, times: Times, headings: Headings, columns: list[int], chosen: int | None, settings: ReadingSettings
) -> Keys:
    """``chosen`` is the column that a setting names as the assets'."""
    time_column = None
    if not (times.time > 0).any():
        time_column = next((at for at in columns[:_WIDEST] if at != chosen and _is_time(table, at, headings)), None)
    if time_column is not None:
        times = replace(times, time=_times_of(table.body.columns[time_column]))
    columns = [index for index in columns if index != time_column]
    asset_column, why = chosen, "as set"
    if chosen is None and not settings.wide:
        asset_column, why = _asset_column(table, times, headings, columns)
    assets = (
        np.zeros(len(table.body), np.int64) if asset_column is None else table.body.columns[asset_column].distinct()[1]
    )
    return Keys(times, time_column, asset_column, assets, why)


def _glance(column: Column) -> Column:
    return column.take(np.unique(np.linspace(0, len(column.text) - 1, _GLANCE).astype(np.int64)))


def _is_text(column: Column) -> bool:
    return Numbers(_glance(column)).is_text


def _is_time(table: Table, index: int, headings: Headings) -> bool:
    """Bare digits such as 93000 may be codes, but then the prices of neighbouring rows have nothing in common."""
    body, is_beside = table.body, abs(index - table.date_column) == 1
    cells = _glance(body.columns[index]).text.to_pylist()
    is_labelled = meaning(headings.cells[index])[0] == "date"
    if ":" in cells[0]:
        return (is_beside or is_labelled) and not np.isnan(list(map(read_time, cells))).any()
    if not (is_beside and all(cell and _DIGITS_OF_TIME.fullmatch(cell) for cell in cells)):
        return False
    if is_labelled or set(cells) == {"000000"}:
        return True
    later = [column for column in body.columns[max(index, table.date_column) + 1 :] if not _is_text(column)]
    top = np.arange(min(len(body), _GLANCE))
    is_same_day = np.diff(body.columns[table.date_column].take(top).distinct()[1]) == 0
    if not later or not is_same_day.any() or any(headings.cells) or max(map(len, cells)) < 3:
        return False
    prices = Numbers(later[0].take(top)).read_where_possible(".")
    return bool(np.median(np.abs(np.diff(prices))[is_same_day]) < 0.01 * np.abs(prices[0]))


def _times_of(column: Column) -> Array:
    texts, codes = column.distinct()
    digits = 6 if max(map(len, texts)) > 4 else 4
    clocks = (text if ":" in text else ":".join(re.findall("..", text.zfill(digits))) for text in texts)
    return np.array(list(map(read_time, clocks)))[codes]


def _asset_column(table: Table, times: Times, headings: Headings, columns: list[int]) -> tuple[int | None, str]:
    body, cells = table.body, headings.cells
    moments = pd.factorize(times.moments)[0]
    named = _named(table, headings, columns)
    rows, dates = len(body), int(moments.max()) + 1
    if dates > 0.9 * rows or len(columns) > _WIDEST:
        return (
            (named, "by its heading") if named is not None else (_lone_name(table, headings, columns), "the only text")
        )
    top = np.arange(min(rows, _TOP))
    if named is not None and _pairs(moments[top], body.columns[named].take(top)) > len(top) / 2:
        return named, "by its heading"
    if keys := _keys(table, moments, headings, columns):
        return keys[0], "its few values repeat beside repeating dates"
    if dates <= rows / 2 and rows >= 6 and any(_is_text(body.columns[index]) or index == named for index in columns):
        _refuse_pairs(table, moments, headings, columns)
    unknown = [at for at in columns if not (meaning(cells[at])[0] or action_of(cells[at]) or hint(cells[at]))]
    if named is None and headings.are_fields and unknown and dates < 0.9 * rows and _differ(table, moments, unknown):
        cure = f"Set {setting('asset_column', cells[unknown[0]])}."
        body.fail(None, f"dates repeat, but no column is known to name the asset. {cure}")
    return (named, "by its heading") if named is not None else (_lone_name(table, headings, columns), "the only text")


def _named(table: Table, headings: Headings, columns: list[int]) -> int | None:
    """By a known word. Among assets' names KEY is a ticker, and an id that differs in every row numbers the rows."""
    body, words = table.body, {index: plain(headings.cells[index]) for index in columns}
    named = [
        index
        for index in columns
        if meaning(headings.cells[index])[0] == "asset"
        and (headings.are_fields or words[index] not in ALSO_TICKERS)
        and (words[index] != "id" or len(body.columns[index].distinct()[0]) < len(body))
    ]
    return min(
        named, key=lambda at: (not body.columns[at].is_filled().all(), meaning(headings.cells[at])[1]), default=None
    )


def _lone_name(table: Table, headings: Headings, columns: list[int]) -> int | None:
    """Beside dates that do not repeat, a constant may as well be a currency. So only the plainest cases count."""
    body, cells = table.body, headings.cells
    if len(columns) > 2 and any(cells):
        return None
    texts = [index for index in columns if _is_text(body.columns[index]) and body.columns[index].is_filled().all()]
    if not texts or (len(columns) > 2 and texts[0] > table.date_column) or len(texts) == len(columns):
        return None
    names, heading = body.columns[texts[0]].distinct()[0], cells[texts[0]]
    is_remark = plain(heading) in REMARKS or meaning(heading)[0] == "other" or action_of(heading)
    is_name = len(names) == 1 or (len(body) < 5 and not any(map(_is_no_name, names)))
    return texts[0] if is_name and not is_remark and not _is_no_name(names[0]) else None


def _is_no_name(text: str) -> bool:
    return looks_like_date(text) or not np.isnan(read_time(text)) or bool(re.fullmatch(r"[+-]?[\d.,]+ ?[KMB%]", text))


def _pairs(moments: Integers, column: Column) -> int:
    texts, codes = column.distinct()
    return len(pd.unique(moments * len(texts) + codes))


def _keys(table: Table, moments: Integers, headings: Headings, columns: list[int]) -> list[int]:
    """Columns that tell the rows of each moment apart, and repeat from one to the next. The likeliest comes first."""
    body, dates = table.body, int(moments.max()) + 1
    merits, pairs = {}, {}
    for index in columns:
        column, heading = body.columns[index], headings.cells[index]
        cells = [unguarded(cell) for cell in _glance(column).text.to_pylist()]
        is_text, is_digits = _is_text(column), all(map(str.isdigit, cells))
        is_code = is_digits and len(set(map(len, cells))) == 1 and (hint(heading) == "code" or cells[0][0] == "0")
        is_price = meaning(heading)[0] in ("close", "adjusted") or hint(heading) not in ("", "code")
        if plain(heading) in REMARKS or action_of(heading) or (is_price and not is_text) or not all(cells):
            continue
        count = len(column.distinct()[0])
        repeats = count <= 0.7 * len(body) or (dates <= 2 and (is_text or is_code))
        if not repeats or (is_text and _is_no_name(cells[0]) and not looks_like_date(cells[0])):
            continue
        pairs[index] = _pairs(moments, column)
        if pairs[index] >= (max(0.6 * len(body), 1.1 * dates) if is_text else max(0.98 * len(body), 1.1 * dates)):
            is_symbol = (
                all(re.fullmatch(r"[A-Z0-9^.:=/&_-]+|[a-z.]+\d+", cell) for cell in cells)
                and max(map(len, cells)) > 3 * is_digits
            )
            # Beside a known price, text comes first: then a name means the same asset as it always has.
            is_preferred = is_text and headings.are_fields
            merits[index] = (
                looks_like_date(cells[0]) and is_text,
                not is_preferred,
                hint(heading) != "code",
                not is_symbol,
                not is_text,
                count,
            )
    most = max((pairs[index] for index in merits), default=0)
    return sorted((index for index in merits if pairs[index] >= 0.98 * most), key=merits.__getitem__)


def _differ(table: Table, moments: Integers, columns: list[int]) -> bool:
    return any(_pairs(moments, table.body.columns[index]) > moments.max() + 1 for index in columns)


def _refuse_pairs(table: Table, moments: Integers, headings: Headings, columns: list[int]) -> None:
    body = table.body
    few = [
        at
        for at in columns
        if 1 < len(body.columns[at].distinct()[0]) <= len(body) / 2 and _differ(table, moments, [at])
    ]
    if len(few) > 1:
        names = " and ".join(repr(headings.cells[index] or str(index + 1)) for index in few[:2])
        body.fail(None, f"no one column names the assets: it takes several, such as {names}. Join them into one.")
