"""A table found in JSON, and making one of rows or of records."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice, pairwise
from typing import Any, Self

from tailcast.feeds.reader.formats.figures import is_date, is_figure
from tailcast.feeds.reader.limits import check_size
from tailcast.feeds.reader.words import meaning

SAMPLE = 20


def is_scalar(value: Any) -> bool:
    return not isinstance(value, dict | list)


def _is_figure(value: Any) -> bool:
    return type(value) in (int, float) or (isinstance(value, str) and is_figure(value))


def are_dates(values: Iterable[Any]) -> bool:
    """Written out, or counts of time that run one way."""
    texts = [str(value) for value in islice(values, SAMPLE)]
    if texts and all(re.fullmatch(r"-?\d{9,19}(\.0)?", text) for text in texts):
        return len({float(first) < float(second) for first, second in pairwise(texts) if first != second}) < 2
    return bool(texts) and all(map(is_date, texts))


def are_row_numbers(keys: Iterable[Any]) -> bool:
    return all(str(key) == str(number) for number, key in enumerate(keys))


@dataclass(frozen=True)
class Found:
    """``path`` says where it is. ``shape`` is "list", "arrays" side by side, or an "object", which
    may be mere settings."""

    path: str
    headings: list[str]
    columns: list[Sequence[Any]]
    shape: str = "list"

    @classmethod
    def of_record(cls, record: dict[str, Any]) -> Self:
        return cls("", list(record), [[value] for value in record.values()])

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def size(self) -> int:
        return len(self) * len(self.columns)

    def has_figures(self) -> bool:
        return any(_is_figure(value) for column in self.columns for value in column[:SAMPLE])

    def is_dated(self) -> bool:
        kinds = (meaning(heading)[0] for heading in self.headings)
        return any(kind != "other" and are_dates(values) for kind, values in zip(kinds, self.columns, strict=True))

    def is_dated_record(self) -> bool:
        """Whether this one row is a price, and no service's message with the time on it."""
        has_price = any(meaning(heading)[0] in ("close", "adjusted") for heading in self.headings)
        return has_price and all(is_scalar(column[0]) for column in self.columns) and self.is_dated()

    def rank(self) -> tuple[bool, bool, bool]:
        return self.has_figures() and len(self.columns) > 1, self.shape != "object", self.is_dated()

    def with_first(self, heading: str, values: Sequence[Any]) -> Self:
        return replace(self, headings=[heading, *self.headings], columns=[values, *self.columns])


def of_rows(rows: list[list[Any]], place: str, path: str) -> Found:
    width = max(map(len, rows))
    check_size(place, len(rows), width)
    columns = [[row[index] if index < len(row) else None for row in rows] for index in range(width)]
    return Found(path, [""] * width, list(columns))


def of_records(records: list[dict[str, Any]], place: str, path: str) -> Found:
    """An object within them gives a column for each of its keys. If it is the only one, its own name says nothing."""
    keys = list(dict.fromkeys(chain.from_iterable(records)))
    check_size(place, len(records), len(keys))
    plain: dict[str, Sequence[Any]] = {}
    nested: dict[str, Found] = {}
    for key in keys:
        values = [record.get(key) for record in records]
        kinds = set(map(type, values))
        if dict in kinds:
            nested[key] = of_records([value if isinstance(value, dict) else {} for value in values], place, path)
            check_size(place, len(records), len(keys) + sum(len(inner.columns) for inner in nested.values()))
        if kinds - {dict, list, type(None)} or not kinds & {dict, list}:
            plain[key] = [value if is_scalar(value) else None for value in values] if kinds & {dict, list} else values
    for key, inner in nested.items():
        is_bare = len(nested) == 1 and not plain.keys() & set(inner.headings)
        for heading, column in zip(inner.headings, inner.columns, strict=True):
            is_wrapping = heading.startswith("$") or heading in ("raw", "value")  # {"$date": ...}, {"raw": 1.5, ...}
            plain[key if is_wrapping and key not in plain else heading if is_bare else f"{key}.{heading}"] = column
    return Found(path, list(plain), list(plain.values()))


def stacked(tables: list[Found], place: str) -> Found:
    check_size(place, sum(map(len, tables)), len(tables[0].columns))
    columns = [list(chain.from_iterable(parts)) for parts in zip(*(table.columns for table in tables), strict=True)]
    return replace(tables[0], columns=list(columns))
