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
from tailcast.feeds.reader.prices.hints import hint
from tailcast.feeds.reader.prices.time_column import is_time_column, times_of
from tailcast.feeds.reader.words import ALSO_TICKERS, REMARKS, action_of, is_vague, meaning, plain
from tailcast.models.numerics.arrays import Integers

_TOP = 50_000  # rows that show whether a column which is headed as the assets' tells them apart
_WIDEST = 60  # columns of a long table
_CURRENCY = re.compile(r"(USD|EUR|GBP|GBX|GBp|JPY|CHF|CAD|AUD|CNY|HKD|SEK|NOK|DKK)(/(?!USD|EUR|GBP|JPY|CHF)\w+)?")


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
        time_column = next(
            (at for at in columns[:_WIDEST] if at != chosen and is_time_column(table, at, headings.cells[at])), None
        )
    if time_column is not None:
        times = replace(times, time=times_of(table.body.columns[time_column]))
    columns = [index for index in columns if index != time_column]
    asset_column, why = chosen, "as set"
    if chosen is None and not settings.wide:
        asset_column, why = _asset_column(table, times, headings, columns)
    assets = (
        np.zeros(len(table.body), np.int64) if asset_column is None else table.body.columns[asset_column].distinct()[1]
    )
    return Keys(times, time_column, asset_column, assets, why)


def _is_text(column: Column) -> bool:
    return Numbers(column.glance()).is_text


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
        and not _is_priced(body.columns[index])
        and (words[index] != "id" or len(body.columns[index].distinct()[0]) < len(body))
    ]
    return min(
        named, key=lambda at: (not body.columns[at].is_filled().all(), meaning(headings.cells[at])[1]), default=None
    )


def _is_priced(column: Column) -> bool:
    """With decimals that differ from row to row, which no code has."""
    cells = column.glance().text.to_pylist()
    return (
        len(set(cells)) > len(cells) / 2
        and all(re.fullmatch(r"[\d ,.]+[.,]\d+|\d*", cell) for cell in cells)
        and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)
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
    is_unit = len(columns) > 2 and _CURRENCY.fullmatch(names[0])
    is_name = len(names) == 1 or (len(body) < 5 and not any(map(_is_no_name, names)))
    return texts[0] if is_name and not (is_remark or is_unit or _is_no_name(names[0])) else None


def _is_no_name(text: str) -> bool:
    return (
        looks_like_date(text)
        or not np.isnan(read_time(text))
        or bool(re.fullmatch(r"[+-]?[\d.,]+ ?[KMB%]|\d+/.*/\d{4}", text))
    )


def _pairs(moments: Integers, column: Column) -> int:
    texts, codes = column.distinct()
    return len(pd.unique(moments * len(texts) + codes))


def _keys(table: Table, moments: Integers, headings: Headings, columns: list[int]) -> list[int]:
    """Columns that tell the rows of each moment apart, and repeat from one to the next. The likeliest comes first."""
    body, dates = table.body, int(moments.max()) + 1
    pairs, is_one_day = {}, dates <= 2 or bool(np.bincount(moments).max() >= len(body) / 2)  # some funds lag
    for index in columns:
        column, heading = body.columns[index], headings.cells[index]
        if not _may_be_key(column, heading, is_first=index == columns[0] != columns[-1], is_one_day=is_one_day):
            continue
        least = max((0.6 if _is_text(column) else 0.98) * len(body), 1.1 * dates)
        if (count := _pairs(moments, column)) >= least:
            pairs[index] = count
    best = [index for index in pairs if pairs[index] >= 0.98 * max(pairs.values())]
    return sorted(best, key=lambda index: _doubts(body.columns[index], headings.cells[index], headings.are_fields))


def _may_be_key(column: Column, heading: str, is_first: bool, is_one_day: bool) -> bool:
    cells = [unguarded(cell) for cell in column.glance().text.to_pylist()]
    if plain(heading) in REMARKS or action_of(heading) or not all(cells) or "-" in cells:
        return False
    if _is_text(column):
        is_name = looks_like_date(cells[0]) or not _is_no_name(cells[0])
        return is_name and (is_one_day or len(column.distinct()[0]) <= 0.7 * len(column.text))
    is_digits = all(map(str.isdigit, cells))
    is_price = meaning(heading)[0] in ("close", "adjusted") and not (is_vague(heading) and is_digits and is_first)
    if is_price or hint(heading) not in ("", "code", "name", "trait"):
        return False
    is_code = is_digits and (is_first or hint(heading) == "code" or cells[0][0] == "0")
    return (is_code and is_one_day) or len(column.distinct()[0]) <= 0.7 * len(column.text)


def _doubts(column: Column, heading: str, is_price_known: bool) -> tuple[bool, ...]:
    """The gravest first. Each asset may have a currency or an exchange of its own, which is still not its name."""
    cells, is_text = [unguarded(cell) for cell in column.glance().text.to_pylist()], _is_text(column)
    is_trait = meaning(heading)[0] == "other" or hint(heading) == "trait" or all(map(_CURRENCY.fullmatch, cells))
    is_code = all(re.fullmatch(r"(?=.*\d)[\w.:-]{4,}", cell) for cell in cells)
    # Beside a known word for the price, text goes before numbers: stored assets have those names.
    return (
        not (is_text or all(map(str.isdigit, cells))),
        is_trait or (is_text and looks_like_date(cells[0])),
        is_price_known and not is_text,
        hint(heading) != "code",
        not is_code,
        not is_text,
        hint(heading) != "name",
    )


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
