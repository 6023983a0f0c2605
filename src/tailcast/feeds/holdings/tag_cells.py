"""Tags as a heading or a cell writes them, in a file, a query or a frame."""

import ast
import json
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tailcast.feeds.holdings.labels import name_in
from tailcast.feeds.reader.numbers import is_missing

Pairs = list[tuple[str, str]]
"""Tags and their values. One that comes twice is left for `PositionSettings` to judge."""

_HEADING = re.compile(r"(?is)tags?(?:\s*[:.]|\s)\s*(\S.*)")
_BETWEEN_PAIRS = re.compile(r"[;\n]|[,|](?=\s*\w+\s*=)")
_PAIR = re.compile(r"(?s)\s*(\w[\w ./&()-]*?)\s*=(.*)")


def heading_of(tag: str) -> str:
    return f"tag:{tag}"


def tag_in(heading: str) -> str:
    """The tag that a column is for, if it is headed like tag:sector, tags.sector or tag sector."""
    found = _HEADING.fullmatch(heading.strip())
    return _on_one_line(found[1]) if found else ""


def is_of_all_tags(heading: str) -> bool:
    return heading.strip().lower() == "tags"


def value_in(cell: Any) -> str:
    """Empty for one that is untagged. NA is Namibia, or North America."""
    if isinstance(cell, float) and cell.is_integer():  # a code, in a column with gaps
        cell = int(cell)
    value = _on_one_line(name_in(str(cell)))
    return "" if is_missing(value) and not re.fullmatch(r"[A-Z]{2}", value) else value


def pairs_in(cell: str) -> tuple[Pairs, list[str]]:
    """Those of "sector=energy; country=NO", and the parts of the cell that are no pair, or contradict another."""
    if (table := _as_table(cell)) is not None:
        return pairs_of(table), []
    parts = {part.strip(): _PAIR.fullmatch(part) for part in _BETWEEN_PAIRS.split(name_in(cell)) if value_in(part)}
    read = {part: (_on_one_line(found[1]), value_in(found[2])) for part, found in parts.items() if found}
    counts = Counter(tag for tag, value in set(read.values()) if value)
    pairs = [(tag, value) for tag, value in read.values() if value and counts[tag] == 1]
    return pairs, [part for part in parts if part not in read or counts[read[part][0]] > 1]


def pairs_of(table: Mapping[Any, Any]) -> Pairs:
    return [(str(tag), value) for tag, cell in table.items() if (value := value_in(cell))]


def _as_table(cell: str) -> dict[Any, Any] | None:
    """A database's JSON comes as this text, and so does a dict that pandas has saved."""
    for load in (json.loads, ast.literal_eval) if cell.startswith("{") else ():
        with suppress(ValueError, SyntaxError, TypeError, RecursionError):
            if isinstance(table := load(cell), dict) and all(map(_is_plain, table, table.values())):
                return table
    return None


def _is_plain(tag: Any, cell: Any) -> bool:
    return isinstance(tag, str) and bool(tag.strip()) and tag.isprintable() and not isinstance(cell, dict | list)


def _on_one_line(text: str) -> str:
    """A spreadsheet's cell may be wrapped, and pasted text may hold marks that do not show."""
    return text if text.isprintable() else "".join(filter(str.isprintable, " ".join(text.split())))
