"""Events as users give them: in a file, in a frame or a list, or on the command line.

A row that cannot be read is a fault of its own, and the others still count. Rows are not checked against each other.
"""

import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from tailcast.config.sources import ReadingSettings
from tailcast.engine.event import Event, Fault
from tailcast.errors import InputError
from tailcast.feeds.event_cells import is_kind, parse_event, parse_kind, parse_ratio
from tailcast.feeds.event_headings import Headings, read_headings, resembles_headings
from tailcast.feeds.event_rows import Read, Rows
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.files import grids, read_bytes
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import rows_of, table_under

__all__ = ["given_events", "parse_event", "parse_kind", "parse_ratio", "read_events"]

_HEAD = 50  # rows within which the headings must stand
_CANONICAL = ("date", "asset", "event", "value")
_NO_HEADINGS = f"no row has the headings {','.join(_CANONICAL)}. Put them above the events."
_GIVEN = "events"


def read_events(content: bytes, place: str, settings: ReadingSettings) -> Read:
    """Never raises: a file that cannot be read at all is one fault, with no asset."""
    if re.fullmatch(rb"\s*\[\s*\]\s*", content):  # JSON has no other way to say that there are none
        return [], []
    try:
        tables = [table for grid in grids(content, place, settings) if (table := _read_grid(grid, settings))]
    except InputError as error:
        return [], [Fault(str(error))]
    except Exception as error:  # the libraries that open damaged files have no one kind of error
        return [], [Fault(f"{place}: it cannot be read ({type(error).__name__}: {error}). Save it again, as CSV.")]
    if not tables:
        return [], [Fault(f"{place}: {_NO_HEADINGS}")]
    return [each for stated, _ in tables for each in stated], [each for _, faults in tables for each in faults]


def _read_grid(grid: Grid, settings: ReadingSettings) -> Read | None:
    """None for a sheet that holds something else, such as notes."""
    head = rows_of(grid.take(np.arange(min(len(grid), _HEAD))))
    candidates = [row for row, cells in enumerate(head) if resembles_headings(cells, settings)]
    problems = []
    for top in candidates:
        try:
            headings = read_headings(head[top], settings)
        except InputError as error:
            problems.append(Fault(f"{grid.place}, line {grid.lines[top]}: {error}"))
            continue
        table = table_under(grid, top, partial(_is_footer, headings=headings))
        stated, faults = Rows(table.body, headings, settings, "line").read()
        above = [_above_headings(grid, row, headings) for row in range(top) if _resembles_event(head[row])]
        return stated, above + faults
    if problems or any(map(_resembles_event, head)):
        return [], problems[:1] or [Fault(f"{grid.place}: {_NO_HEADINGS}")]
    return None


def _resembles_event(cells: list[str]) -> bool:
    has_kind, has_date = any(map(is_kind, cells)), any(map(looks_like_date, cells))
    is_wide = sum(map(bool, cells)) > 2
    return (has_kind and (has_date or is_wide)) or (is_wide and looks_like_date(cells[0]))


def _above_headings(grid: Grid, row: int, headings: Headings) -> Fault:
    asset = grid.row(row)[headings.single["asset"]] if "asset" in headings.single else ""
    message = f"{grid.place}, line {grid.lines[row]}: this event stands above the headings. Move it below them."
    return Fault(message, asset or None)


def _is_footer(cells: list[str], headings: Headings) -> bool:
    """Prose or a total in the first cell, and nothing that an event would have."""
    if any(map(is_kind, re.split(r"[\s,;|]+", " ".join(cells)))) and any(re.search(r"\d", cell) for cell in cells):
        return False
    kind_column = headings.single.get("event")
    if any(map(is_kind, cells)) or (kind_column and cells[kind_column]):
        return False
    if re.fullmatch(r"(?i)totals?:?|sum|summe|gesamt|end", cells[0]):
        return True
    is_prose = re.match(r"[*©(]|[^\W\d]+:|[^\W\d]+ \S|\d+ (rows|records)", cells[0]) and not looks_like_date(cells[0])
    others = {*headings.dates, *headings.values.values(), headings.single.get("asset", 0)} - {0}
    return bool(is_prose) and not any(cells[index] for index in others)


def given_events(events: Any) -> Read:
    """From a frame, a list of dicts, a list of (date, asset, event, value), or a path. Rows are counted from 1."""
    try:
        if isinstance(events, str | os.PathLike):
            return read_events(read_bytes(Path(events).expanduser()), os.fspath(events), ReadingSettings())
        if isinstance(events, pd.DataFrame):
            return _read_frame(events)
        if isinstance(events, Iterable) and not isinstance(events, Mapping | bytes | pd.Series):
            return _read_list(list(events))
    except InputError as error:
        return [], [Fault(str(error))]
    if events is None:
        return [], []
    return [], [Fault(f"{_GIVEN}: a {type(events).__name__} cannot be read. Give a DataFrame, a list or a path.")]


def _read_frame(frame: pd.DataFrame) -> Read:
    names, rows = list(map(str, frame.columns)), frame.to_numpy(dtype=object).tolist()
    for level, name in reversed(list(enumerate(frame.index.names))):
        values = frame.index.get_level_values(level)
        is_count = name is None and pd.api.types.is_integer_dtype(values)
        if not is_count and str(name) not in names and (name is not None or not _has_dates(names)):
            names = ["date" if name is None else str(name), *names]
            rows = [[value, *row] for value, row in zip(values, rows, strict=True)]
    return _read_rows(names, dict(enumerate(rows, 1)))


def _has_dates(names: list[str]) -> bool:
    try:
        return bool(read_headings(names, ReadingSettings()))
    except (InputError, IndexError):
        return False


def _read_list(items: list[Any]) -> Read:
    records, misshapen = dict[int, Mapping[Any, Any]](), []
    for number, item in enumerate(items, 1):
        if isinstance(item, Event):
            item = (item.date, item.asset, item.kind, item.new_name or item.value)
        if isinstance(item, Mapping):
            records[number] = item
        elif isinstance(item, tuple | list) and len(item) in (3, 4):
            records[number] = dict(zip(_CANONICAL, item, strict=False))
        else:
            misshapen.append(Fault(f"{_GIVEN}, row {number}: give a dict, or a tuple of ({', '.join(_CANONICAL)})."))
    keys = list(dict.fromkeys(key for record in records.values() for key in record))
    rows = {number: [record.get(key) for key in keys] for number, record in records.items()}
    stated, faults = _read_rows(list(map(str, keys)), rows)
    return stated, misshapen + faults


def _read_rows(names: list[str], rows: dict[int, list[Any]]) -> Read:
    if not rows:
        return [], []
    try:
        headings = read_headings([name.strip() for name in names] or [_GIVEN], ReadingSettings())
    except InputError as error:
        raise InputError(f"{_GIVEN}: {error}") from None
    cells = [[None if _is_null(value) else value for value in row] for row in rows.values()]
    body = replace(Grid.of_rows(_GIVEN, _GIVEN, cells), lines=np.array(list(rows)), is_plain_csv=True)
    return Rows(body, headings, ReadingSettings(), "row").read()


def _is_null(value: Any) -> bool:
    return value is pd.NaT or value is pd.NA or (isinstance(value, float | np.floating) and value != value)
