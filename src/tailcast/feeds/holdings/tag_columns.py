"""The columns of a table that hold tags.

Those that are headed as tags are taken out before the table is read, so that no word in them is taken for a side, a
class or a total. An export's own stay. Its sector may be all that marks a row as cash, and without its Tags it might
pass for a table that was written for tailcast.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from tailcast.config.portfolios import HoldingsSettings
from tailcast.errors import suggest
from tailcast.feeds.holdings.headings import hint_of, own_key
from tailcast.feeds.holdings.tag_cells import Pairs, is_of_all_tags, pairs_in, tag_in, value_in
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.grid import Column
from tailcast.feeds.reader.headed import Headed
from tailcast.feeds.reader.words import plain

_CHANGE = re.compile(r"[-+−]\s?\d.*|\d[\d.,]*\s?%|\d[\d.,]*[.,]\d+\D{0,4}")


@dataclass(frozen=True)
class TagColumn:
    """One with no ``tag`` holds pairs. One that was taken out stood ``after`` a column that is left."""

    heading: str
    tag: str
    cells: Column
    after: int | None = None

    @cached_property
    def _readings(self) -> list[tuple[Pairs, list[str]]]:
        texts = self.cells.distinct()[0]
        if not self.tag:
            return list(map(pairs_in, texts))
        return [([(self.tag, value)] if value else [], []) for value in map(value_in, texts)]

    def read(self, row: int) -> tuple[Pairs, list[str]]:
        """The row's tags, and what else the cell holds."""
        return self._readings[int(self.cells.distinct()[1][row])]


@dataclass(frozen=True)
class Tagged:
    """``table`` is what is left to read, and ``named`` are its columns that give tags too."""

    table: Headed
    columns: list[TagColumn]
    named: frozenset[int]

    def pairs(self, row: int) -> Pairs:
        return [pair for column in self.columns for pair in column.read(row)[0]]


def find_tags(table: Headed, settings: HoldingsSettings) -> Tagged:
    own = {index: tag for index in range(len(table.headings)) if (tag := _own_tag(table, index, settings)) is not None}
    staying = [index for index, tag in own.items() if not tag and _is_export(table.headings)]
    own = {index: tag for index, tag in own.items() if index not in staying}
    left = [index for index in range(len(table.headings)) if index not in own]
    if not any(table.headings[index] for index in left):
        return Tagged(table, [], frozenset())
    table = _without_bare_tags(table, left) if own else table
    headings, cells = table.headings, table.body.columns
    named = [(tag, table.column_named(name)) for tag, name in settings.tags.items() if _has(table, name)]
    named += [("", index) for index in staying]
    columns = [
        TagColumn(headings[index], tag, cells[index], left.index(index - 1) if index - 1 in left else None)
        for index, tag in own.items()
    ]
    columns += [TagColumn(headings[index], tag, cells[index]) for tag, index in named]
    if own:
        body = replace(table.body, columns=[cells[index] for index in left])
        table = replace(table, headings=[headings[index] for index in left], body=body)
    return Tagged(table, columns, frozenset(left.index(index) for _, index in named if index in left))


def check_named(tables: list[Headed], tags: Mapping[str, str]) -> None:
    """A file's table of cash need not have the sectors that its table of stocks has. Raises `InputError`."""
    for name in tags.values():
        if not any(_has(table, name) for table in tables):
            headings = dict.fromkeys(heading for table in tables for heading in table.headings if heading)
            tables[0].body.fail(
                None,
                f"there is no column {name!r}. {suggest(name, headings)} Correct tags under holdings (--tags on the "
                "command line).",
            )


def only_describes(heading: str, settings: HoldingsSettings) -> bool:
    """Whether neither its words nor a setting give a column a part in the positions."""
    return hint_of(heading).role in ("", "note", "other") and not _is_set(heading, settings)


def _is_set(heading: str, settings: HoldingsSettings) -> bool:
    sizes = (settings.quantity_column, settings.value_column, settings.currency_column)
    return plain(heading) in map(plain, filter(None, (settings.date_column, settings.asset_column, *sizes)))


def _has(table: Headed, name: str) -> bool:
    return any(heading and plain(heading) == plain(name) for heading in table.headings)


def _own_tag(table: Headed, index: int, settings: HoldingsSettings) -> str | None:
    """The tag that the heading names, nothing for a column of pairs, and None for any other column."""
    heading = table.headings[index]
    tag = tag_in(heading)
    if not (tag or is_of_all_tags(heading)) or _is_set(heading, settings):
        return None
    filled = list(filter(value_in, table.body.columns[index].distinct()[0]))
    if not tag:
        return "" if _are_pairs(filled, heading, table.headings) else None
    is_marked = re.match(r"(?i)tags?\s*[:.]", heading)
    return tag if is_marked or not _is_of_a_day(tag, filled) else None


def _is_of_a_day(rest: str, filled: list[str]) -> bool:
    """Tag is German for day, as in Tag der Bewertung or Tag +/-."""
    are_figures = sum(bool(_CHANGE.fullmatch(cell) or looks_like_date(cell)) for cell in filled) > len(filled) / 2
    return are_figures or not rest[0].isalnum()


def _are_pairs(filled: list[str], heading: str, headings: list[str]) -> bool:
    """An export's Tags are its owner's free text, in which a sign of equality may stand by chance."""
    readings = list(map(pairs_in, filled))
    if _is_export(headings):
        return bool(filled) and not any(rest for _, rest in readings)
    return any(pairs or not rest for pairs, rest in readings) if filled else heading == "tags"


def _is_export(headings: list[str]) -> bool:
    return {"asset", "instrument", "cash"}.isdisjoint(map(own_key, headings))


def _without_bare_tags(table: Headed, left: list[int]) -> Headed:
    """A row of tags alone holds nothing. But a subtitle begins its line, whatever the first column is."""
    columns = list(table.body.columns)
    has_more = np.any([columns[index].is_filled() for index in left], axis=0)
    is_subtitle = ~has_more & (np.sum([column.is_filled() for column in columns], axis=0) == 1) & columns[0].is_filled()
    first = columns[left[0]]
    columns[left[0]] = replace(first, text=pc.if_else(is_subtitle, columns[0].text, first.text))
    return replace(table, body=replace(table.body, columns=columns).take(np.flatnonzero(has_more | is_subtitle)))
