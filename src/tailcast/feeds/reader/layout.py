"""Which columns of a table hold which asset's prices: it may be long, wide, or all about one asset."""

from collections import defaultdict
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from tailcast.config.sources import ReadingSettings
from tailcast.errors import suggest
from tailcast.feeds.reader.frame import Table
from tailcast.feeds.reader.grid import setting
from tailcast.feeds.reader.numbers import Numbers
from tailcast.feeds.reader.series import Series, no_price_column, series_by_fields, wide_series, with_actions
from tailcast.feeds.reader.words import ALSO_TICKERS, action_of, meaning, plain, split_heading

_PRICES = ("adjusted", "close")
_FIELDS = (*_PRICES, "other")


@dataclass(frozen=True)
class Layout:
    headings: list[str]
    series: list[Series]


def find_layout(table: Table, settings: ReadingSettings) -> Layout:
    columns = [index for index in range(len(table.body.columns)) if index != table.date_column]
    if not columns:
        table.body.fail(None, f"it has dates but no prices. If it has, set {setting('separator', ';')}.")
    rows = [row for row in table.above if any(row[index] for index in columns)]
    for name in filter(None, (settings.price_column, settings.asset_column)):
        if not any(name in row for row in rows):
            table.body.fail(None, f"there is no column {name!r}. {suggest(name, rows[-1] if rows else ())}")
    fields = next((row for row in reversed(rows[-4:]) if _names_fields(row, columns, settings)), None)
    headings = fields or _row_of_names(table, rows[-8:], columns)
    if headings is None:
        return _without_headings(table, columns)
    names = _names_over(fields, rows[-6:], table, columns) if fields else None
    columns = _with_content(
        table, headings if names is None else [a or b for a, b in zip(headings, names, strict=True)], columns
    )
    splits = [split_heading(headings[index]) for index in columns]
    if fields is None and all(splits) and any(split and meaning(split[1])[0] in _PRICES for split in splits):
        names, fields = [""] * len(headings), [""] * len(headings)
        for index, split in zip(columns, splits, strict=True):
            names[index], fields[index] = split or ("", "")
    if fields is None:
        return Layout(headings, _long_or_wide(table, headings, columns))
    asset_column = _asset_column(table, fields, columns, settings)
    groups: dict[str | int | None, list[int]] = defaultdict(list)
    for index in columns:
        groups[names[index] if names and asset_column is None else asset_column].append(index)
    return Layout(
        headings,
        [series_by_fields(asset, group, fields, table, settings) for asset, group in groups.items() if asset != ""],
    )


def _names_fields(row: list[str], columns: list[int], settings: ReadingSettings) -> bool:
    """Whether these are headings such as Open and Close, and not the names of assets."""
    if settings.price_column or settings.asset_column:
        return (settings.price_column or settings.asset_column) in row
    cells = [row[index] for index in columns if row[index]]
    known = [cell for cell in cells if meaning(cell)[0] in _FIELDS]
    if any(meaning(cell)[0] in _PRICES and plain(cell) not in ALSO_TICKERS for cell in known):
        return True
    described = [cell for cell in cells if meaning(cell)[0] in (*_FIELDS, "asset")]
    has_price = any(meaning(cell)[0] in _PRICES for cell in known)
    return (has_price and len(described) > len(cells) / 2) or (len(known) >= 3 and len(known) >= len(cells) / 2)


def _row_of_names(table: Table, rows: list[list[str]], columns: list[int]) -> list[str] | None:
    """Of several rows of headings: one that is labelled as the dates' or the tickers', else the first that tells all
    apart."""

    def merit(row: list[str]) -> tuple[bool, int, int]:
        kind, rank = meaning(row[table.date_column])
        names = {row[index] for index in columns} - {""}
        return kind == "date" and len(names) > len(columns) / 2, len(names), 1000 - rank if kind == "asset" else 0

    best = max(rows, key=merit, default=None)
    is_title = (
        best is not None
        and best[table.date_column]
        and not meaning(best[table.date_column])[0]
        and merit(best)[1] < len(columns) / 2
    )
    return None if is_title else best


def _names_over(fields: list[str], rows: list[list[str]], table: Table, columns: list[int]) -> list[str] | None:
    """The row that names the asset of each column, if there is one. Merged cells name only their first column."""
    first = next(index for index in (*columns, table.date_column) if fields[index])
    for row in sorted(rows, key=lambda row: abs(rows.index(row) - rows.index(fields))):
        label = meaning(row[table.date_column])[0]
        is_below = rows.index(row) > rows.index(fields)
        repeats = len({fields[index] for index in columns}) < len(columns)
        is_names = label == "asset" or (not row[table.date_column] and not is_below) or (repeats and label == "date")
        if row is not fields and is_names and row[first]:
            if is_below:
                _fill_rightward(fields, columns)
            return _fill_rightward(list(row), columns)
    # Tables that stand side by side are named above their dates.
    titles = [row[table.date_column] for row in table.above if row is not fields and row[table.date_column]]
    return [titles[-1]] * len(fields) if table.is_one_of_several and titles else None


def _fill_rightward(row: list[str], columns: list[int]) -> list[str]:
    for left, index in pairwise(columns):
        row[index] = row[index] or row[left]
    return row


def _with_content(table: Table, headings: list[str], columns: list[int]) -> list[int]:
    """Leaves out columns without a heading that are empty or that number the rows. Any other is an error."""
    kept = []
    for index in columns:
        column = table.body.columns[index]
        if (
            headings[index]
            and not headings[index].startswith("Unnamed: ")
            and (index > table.date_column or plain(headings[index]) not in ("", "index", "no", "row"))
        ):
            kept.append(index)
        elif (filled := column.is_filled()).any() and not (
            index < table.date_column and all(text.isdigit() for text in column.distinct()[0])
        ):
            row = int(filled.argmax())
            table.body.fail(
                row,
                f"{column.cell(row)!r} stands under no heading. Add one, or quote any number that holds the separator.",
            )
    return kept


def _text_columns(table: Table, columns: list[int]) -> list[int]:
    sample = np.unique(np.linspace(0, len(table.body) - 1, 200).astype(np.int64))
    return [index for index in columns if Numbers(table.body.columns[index].take(sample)).is_text]


def _without_headings(table: Table, columns: list[int]) -> Layout:
    texts = _text_columns(table, columns) if len(columns) == 2 else []
    numbers = [index for index in columns if index not in texts]
    if len(numbers) != 1:
        table.body.fail(
            None, "no row of headings says what the columns hold. Add one, such as date,open,high,low,close."
        )
    return Layout([""] * len(table.body.columns), [Series(texts[0] if texts else None, numbers[0], numbers[0])])


def _long_or_wide(table: Table, headings: list[str], columns: list[int]) -> list[Series]:
    """For headings that name no price."""
    named = [
        index
        for index in columns
        if meaning(headings[index])[0] == "asset" and plain(headings[index]) not in ALSO_TICKERS
    ]
    if labels := named or (_text_columns(table, columns) if len(columns) == 2 else []):
        texts = {*labels, *_text_columns(table, columns)}
        numbers = [index for index in columns if index not in texts]
        numbers = [index for index in numbers if not action_of(headings[index])] or numbers
        if len(numbers) == 1:
            return [with_actions(labels[0], numbers[0], numbers[0], {at: headings[at] for at in columns}, table)]
        if named:
            table.body.fail(None, no_price_column(headings, numbers))
    columns = [index for index in columns if plain(headings[index]) not in _REMARKS]
    seen: set[str] = set()
    for index in columns:
        if headings[index] in seen:
            table.body.fail(None, f"two columns are headed {headings[index]!r}. Rename or remove one.")
        seen.add(headings[index])
    return wide_series(headings, columns, table)


_REMARKS = ("note", "notes", "comment", "comments", "remarks", "weekday")


def _asset_column(table: Table, fields: list[str], columns: list[int], settings: ReadingSettings) -> int | None:
    if settings.asset_column:
        return fields.index(settings.asset_column)
    named = [index for index in columns if meaning(fields[index])[0] == "asset"]
    # An id that differs in every row numbers the rows, not the assets.
    named = [
        index
        for index in named
        if plain(fields[index]) != "id" or len(table.body.columns[index].distinct()[0]) < len(table.body)
    ]
    if named:
        return min(
            named, key=lambda index: (not table.body.columns[index].is_filled().all(), meaning(fields[index])[1])
        )
    unknown = [index for index in columns if not meaning(fields[index])[0] and plain(fields[index]) not in _REMARKS]
    unknown = [index for index in unknown if not action_of(fields[index])]
    texts = _text_columns(table, unknown)
    dates_repeat = len(table.body.columns[table.date_column].distinct()[0]) < 0.9 * len(table.body)
    if len(texts) == 1 and (dates_repeat or len(columns) == 2) and table.body.columns[texts[0]].is_filled().all():
        return texts[0]
    if dates_repeat and unknown:
        table.body.fail(
            None,
            "dates repeat, but no column is known to name the asset. Set "
            f"{setting('asset_column', fields[(texts or unknown)[0]])}.",
        )
    return None
