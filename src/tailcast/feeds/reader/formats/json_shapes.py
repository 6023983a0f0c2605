"""The tables within a JSON document, found by their shape alone.

A table is a list of records, a list of rows, an object keyed by its rows or its columns, or arrays side by side.
"""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

from tailcast.feeds.reader.formats.figures import is_date, is_figure
from tailcast.feeds.reader.formats.json_table import (
    SAMPLE,
    Found,
    are_dates,
    are_row_numbers,
    is_scalar,
    of_records,
    of_rows,
    stacked,
)
from tailcast.feeds.reader.limits import check_size
from tailcast.feeds.reader.words import meaning

_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.^=/:_-]*")
_NAMES_OF_HEADINGS = re.compile(r"(?i)col|field|head|title")


def tables_in(node: Any, place: str, path: str = "") -> list[Found]:
    if isinstance(node, list):
        return _in_list(node, place, path)
    return _in_object(node, place, path) if isinstance(node, dict) else []


def _in_list(items: list[Any], place: str, path: str) -> list[Found]:
    kinds = set(map(type, items)) - {type(None)}
    if not kinds:
        return [] if items else [Found(path, [], [])]
    items = [item for item in items if item is not None]
    if kinds == {dict}:
        return _in_records(items, place, path)
    if kinds == {list} and all(map(is_scalar, items[0])):
        return [of_rows(items, place, path)]
    if kinds == {str} and "," in items[0] and is_date(items[0].partition(",")[0]):  # lines of CSV
        return [of_rows([item.split(",") for item in items], place, path)]
    inner = [(index, item) for index, item in enumerate(items) if not is_scalar(item)] if kinds & {list, dict} else []
    return [table for index, item in inner for table in tables_in(item, place, _within(path, str(index)))]


def _within(path: str, key: str) -> str:
    return f"{path}.{key}" if path else key


def _in_records(records: list[dict[str, Any]], place: str, path: str) -> list[Found]:
    """Records that are no prices themselves may each hold a table, such as a symbol with its history."""
    own = Found.of_record({key: value for key, value in records[0].items() if is_scalar(value)})
    if own.is_dated_record() or not any(map(_may_hold_table, records[:SAMPLE])):
        return [of_records(records, place, path)]
    if len(records) == 1:
        # A record with nothing else in it may wrap one array, which stands beside others further out.
        inner = list(filter(_is_table if own.columns else Found.has_figures, tables_in(records[0], place, path)))
        inner = [table if table.is_dated() else _labelled(table, records[0]) for table in inner]
        return inner or [of_records(records, place, path)]
    alike: dict[tuple[str, ...], list[Found]] = {}
    for number, record in enumerate(records):
        for table in filter(_is_table, tables_in(record, place, path)):
            labelled = _labelled(table, record)
            # Without a label that tells them apart, they must not be run together.
            key = (table.path, *labelled.headings) if labelled is not table else (f"{table.path}.{number}",)
            alike.setdefault(key, []).append(replace(labelled, path=key[0]))
    inner = [stacked(tables, place) for tables in alike.values()]
    may_be_prices = own.is_dated() and any(type(column[0]) in (int, float) for column in own.columns)
    return [of_records(records, place, path), *inner] if may_be_prices or not inner else inner


def _is_table(table: Found) -> bool:
    return table.has_figures() and len(table.columns) > 1


def _may_hold_table(record: dict[str, Any]) -> bool:
    for value in record.values():
        if isinstance(value, list) and any(not isinstance(item, str) or is_figure(item) for item in value[:SAMPLE]):
            return True
        if isinstance(value, dict) and (are_dates(value) or _may_hold_table(value)):
            return True
    return False


def _labelled(table: Found, holder: dict[str, Any]) -> Found:
    """With the name and the date of the record that holds it, in every row."""
    about = {**holder.get("meta", {}), **holder} if isinstance(holder.get("meta"), dict) else holder
    for key, value in about.items():
        is_name = meaning(key)[0] == "asset" and type(value) in (str, int)
        is_day = isinstance(value, str) and is_date(value) and not table.is_dated()
        if (is_name or is_day) and key not in table.headings and any(table.headings):
            table = table.with_first(key, [value] * len(table))
    return table


def _in_object(node: dict[str, Any], place: str, path: str) -> list[Found]:
    if keyed := _keyed(node, place, path):
        return [keyed]
    by_key = {key: tables_in(value, place, _within(path, key)) for key, value in node.items()}
    by_key = {key: [_with_headings(table, node) for table in tables] for key, tables in by_key.items() if tables}
    if by_ticker := _by_ticker(by_key, place, path):
        return [by_ticker]
    inner = [table for tables in by_key.values() for table in tables]
    is_split = {"columns", "data"} <= node.keys()  # then its arrays are the labels of the rows and the columns
    return inner if is_split else _with_arrays(node, inner, path)


def _keyed(node: dict[str, Any], place: str, path: str) -> Found | None:
    """An object whose keys are its rows, or whose keys are columns that are keyed by their rows."""
    keys, values, is_dated = list(node), list(node.values()), are_dates(node)
    kinds = set(map(type, values)) - {type(None)}
    if is_dated and not kinds & {dict, list}:
        return Found(path, ["", ""], [keys, values])
    if is_dated and kinds == {list}:
        lists = {key: value for key, value in node.items() if value}
        if all(isinstance(item, dict) for items in lists.values() for item in items):
            records = of_records(list(chain.from_iterable(lists.values())), place, path)
            return records.with_first("date", [key for key, items in lists.items() for _ in items])
        return of_rows([[key, *items] for key, items in lists.items()], place, path)
    if kinds != {dict}:
        return None
    values = [value or {} for value in values]
    if is_dated:
        table = of_records(values, place, path)
        return table if table.is_dated() and "date" in table.headings else table.with_first("date", keys)
    if not all(is_scalar(cell) for value in values[:SAMPLE] for cell in value.values()):
        return None
    if all(are_dates(value) or are_row_numbers(value) for value in values) and any(values):
        rows = list(dict.fromkeys(chain.from_iterable(values)))
        check_size(place, len(rows), len(keys))
        table = Found(path, keys, [[value.get(row) for row in rows] for value in values])
        return table if are_row_numbers(rows) else table.with_first("date", rows)
    if len(values) > 1 and all(value.keys() == values[0].keys() for value in values):
        if all(map(str.isdigit, values[0])) and not are_row_numbers(keys):  # the numbers that rows kept when filtered
            return Found(path, keys, [[value[row] for row in values[0]] for value in values], "object")
        table = of_records(values, place, path)
        return table if are_row_numbers(keys) else replace(table.with_first("key", keys), shape="object")
    return None


def _with_headings(table: Found, node: dict[str, Any]) -> Found:
    """Rows take their headings from a list of as many names beside them, and pandas' ``index`` as a first column."""
    if any(table.headings) or not table.has_figures():
        return table
    lists = {key: _names(value) for key, value in node.items() if isinstance(value, list)}
    fitting = {key: names for key, names in lists.items() if len(names) == len(table.columns)}
    named = [names for key, names in fitting.items() if _NAMES_OF_HEADINGS.search(key)]
    if not named:
        return table
    table, index = replace(table, headings=named[0]), node.get("index")
    if isinstance(index, list) and len(index) == len(table) and not are_row_numbers(index):
        levels = of_rows([item if isinstance(item, list) else [item] for item in index], table.path, "").columns
        for level in reversed(levels):
            table = table.with_first("date" if are_dates(level) else "", level)
    return table


def _names(items: list[Any]) -> list[str]:
    """A heading may be described by an object, or have several levels."""
    names = [item.get("name") if isinstance(item, dict) else item for item in items[:20_001]]
    return [] if None in names else [str(tuple(name)) if isinstance(name, list) else str(name) for name in names]


def _by_ticker(by_key: dict[str, list[Found]], place: str, path: str) -> Found | None:
    """Like tables under keys such as AAPL and MSFT are one long table. Under prices and volumes, they are not."""
    dated = {key: [table for table in tables if table.is_dated()] for key, tables in by_key.items()}
    dated = {key: tables for key, tables in dated.items() if tables}
    if len(dated) < 2 or not all(_TICKER.fullmatch(key) and len(tables) == 1 for key, tables in dated.items()):
        return None
    if any(meaning(key)[0] in ("close", "adjusted") for key in dated):
        return None
    headings = {tuple(tables[0].headings) for tables in dated.values()}
    if len(headings) > 1 or not any(*headings):
        return None
    parts = [table.with_first("symbol", [key] * len(table)) for key, (table,) in dated.items()]
    return replace(stacked(parts, place), path=path, shape="list")


def _with_arrays(node: dict[str, Any], inner: list[Found], path: str) -> list[Found]:
    """The object's own arrays of one length are a table. With dates, it takes in undated ones from further within."""
    by_length: dict[int, dict[str, list[Any]]] = {}
    for key, value in node.items():
        if isinstance(value, list) and value and not {dict, list} & set(map(type, value)):
            by_length.setdefault(len(value), {})[key] = value
    tables = []
    for length, arrays in by_length.items():
        table = Found(path, list(arrays), list(arrays.values()), "arrays")
        if table.is_dated():
            parts = [part for part in inner if part.shape == "arrays" and len(part) == length and not part.is_dated()]
            inner = [part for part in inner if not any(part is taken for taken in parts)]
            table = _side_by_side(table, parts)
        if table.has_figures():
            tables.append(table)
    return tables + inner


def _side_by_side(table: Found, parts: list[Found]) -> Found:
    headings = [*table.headings, *(heading for part in parts for heading in part.headings)]
    if len(set(headings)) < len(headings):
        named = (f"{part.path.rpartition('.')[2]}.{heading}" for part in parts for heading in part.headings)
        headings = [*table.headings, *named]
    return replace(
        table, headings=headings, columns=[*table.columns, *(each for part in parts for each in part.columns)]
    )
