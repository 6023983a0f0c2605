"""JSON: reading the document, and choosing among the tables that it holds."""

import json
import re
from typing import Any

import numpy as np

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.formats.json_shapes import tables_in
from tailcast.feeds.reader.formats.json_table import Found
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.feeds.reader.limits import Tally

_START = re.compile(r'\s*(?P<call>[\w$.]+\(\s*)?(?=\[\s*[\[{\]]|\{\s*["}]|\[\s*"[^"\n]*"\s*[,\]])')
_BETWEEN = re.compile(r"\s*")
_PLAINLY_LARGER = 4


def is_json(head: str) -> bool:
    """Perhaps within a call, as services write it for browsers."""
    return _START.match(head) is not None


def json_grid(utf8: bytes, place: str, title: str, settings: ReadingSettings, tally: Tally) -> Grid:
    try:
        return _grid(utf8, place, title, settings, tally)
    except InputError:
        raise
    except (ValueError, RecursionError, OverflowError) as error:
        raise InputError(f"{place}: the JSON is damaged or cut short ({error}). Fetch it again.") from None


def _grid(utf8: bytes, place: str, title: str, settings: ReadingSettings, tally: Tally) -> Grid:
    if not (tables := tables_in(_document(utf8.decode()), place)):
        raise InputError(
            f"{place}: this JSON holds no list of records. It begins {utf8[:120].decode(errors='replace')!r}."
        )
    table = _main(tables, place, settings.sheet)
    tally.add_table(len(table), len(table.columns))
    has_headings = any(table.headings)
    columns = [
        Column.of_values([heading, *values] if has_headings else values)
        for heading, values in zip(table.headings, table.columns, strict=True)
    ]
    return Grid(place, title, columns, np.arange(len(table) + has_headings) + 1, is_plain_csv=True)


def _document(text: str) -> Any:
    """Several values, one after the other, are the list of them."""
    start = _START.match(text)
    if start and start["call"]:
        text = text[start.end() :].rstrip("; \n").removesuffix(")")
    decoder, values, at = json.JSONDecoder(strict=False), [], 0
    while (at := _BETWEEN.match(text, at).end()) < len(text):  # type: ignore[union-attr]
        value, at = decoder.raw_decode(text, at)
        values.append(value)
    is_one_record = isinstance(values[0], dict) and Found.of_record(values[0]).is_dated_record()
    return values[0] if len(values) == 1 and not is_one_record else values


def _main(tables: list[Found], place: str, wanted: str | None) -> Found:
    if len(tables) == 1:
        return tables[0]
    paths = [table.path for table in tables]
    if wanted is not None:
        if wanted not in paths:
            raise InputError(f"{place}: this JSON has no table {wanted!r}. {suggest(wanted, paths)}")
        return tables[paths.index(wanted)]
    ranks = [table.rank() for table in tables]
    rivals = sorted((table for table, rank in zip(tables, ranks, strict=True) if rank == max(ranks)), key=Found.size)
    if len(rivals) == 1 or not rivals[-1].size() or _is_plainly_main(rivals[-1], rivals[:-1]):
        return rivals[-1]
    names = ", ".join(repr(table.path) for table in rivals[::-1][:6])
    raise InputError(
        f"{place}: this JSON holds several tables ({names}), and none is plainly the main one. "
        f"Set {setting('sheet', rivals[-1].path)} to choose."
    )


def _is_plainly_main(largest: Found, others: list[Found]) -> bool:
    """One with the same headings is more of the same, however short."""
    return all(
        largest.size() >= _PLAINLY_LARGER * other.size() and other.headings != largest.headings for other in others
    )
