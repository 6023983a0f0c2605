"""The cells of a table of holdings, as text and as numbers, before any column has a meaning."""

import re
from dataclasses import replace
from functools import cached_property

import numpy as np
import pyarrow.compute as pc

from tailcast.config.portfolios import HoldingsSettings
from tailcast.feeds.holdings.tag_columns import find_tags, only_describes
from tailcast.feeds.holdings.titles import TitleUnit, unit_in_titles
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.grid import Column
from tailcast.feeds.reader.headed import Headed, with_minus_signs
from tailcast.feeds.reader.money import CODES, HUNDREDTHS, unit_of
from tailcast.feeds.reader.numbers import Numbers, is_missing
from tailcast.models.numerics.arrays import Array, Integers

_SAMPLE = 200
_COUNTED = r"(?i)(\d) ?(shares?|shs|units?|stk\.?|stück|st\.?|szt\.?|шт\.?|[株口股주원p])$"


def setting(name: str, value: str) -> str:
    """How to give a key of holdings, for the end of a message."""
    return f'{name} = "{value}" under holdings (--{name.replace("_", "-")} on the command line)'


class Cells:
    """``sample`` has rows that are as full as a position's, so that subtitles and footers say nothing of a column.
    ``marks`` are the decimal marks that the table may have.

    ``table`` is the one that was ``found``, without the columns that are headed as tags. ``only_tags`` are those that
    stay and give tags, and that no heading gives another part. Their digits are codes."""

    def __init__(self, found: Headed, settings: HoldingsSettings) -> None:
        self.found, self.tags = found, find_tags(found, settings)
        table = self.tags.table
        self.only_tags = {index for index in self.tags.named if only_describes(table.headings[index], settings)}
        self.table, self.body, self.headings, self.settings = table, table.body, table.headings, settings
        self.text: list[list[str]] = [column.text.to_pylist() for column in self.body.columns]
        self.numbers = [Numbers(_bare(column)) for column in self.body.columns]
        self.sample = self._full_rows()
        self.numeric = [index for index in range(len(self.headings)) if self._is_numeric(index)]
        self.marks = self._possible_marks()

    def _full_rows(self) -> Integers:
        widths = np.sum([column.is_filled() for column in self.body.columns], axis=0)
        rows = np.flatnonzero(np.any([numbers.is_number for numbers in self.numbers], axis=0) & (widths > 1))
        if len(rows):
            rows = rows[widths[rows] > np.quantile(widths[rows], 0.9) / 2]
        return rows[:: len(rows) // _SAMPLE + 1]

    def filled(self, index: int) -> list[str]:
        """The sample's cells that say something."""
        return [cell for row in self.sample if not is_missing(cell := self.text[index][row])]

    def _is_numeric(self, index: int) -> bool:
        if index in self.only_tags:
            return False
        is_number = self.numbers[index].is_number
        if not (filled := self.filled(index)):
            return bool(is_number.any())
        return bool(is_number[self.sample].sum() >= len(filled) / 2)

    def holds_dates(self, index: int, counts_allowed: bool = False) -> bool:
        filled = self.filled(index)
        return sum(looks_like_date(cell, counts_allowed) for cell in filled) >= len(filled) / 2 > 0

    def holds_currencies(self, index: int) -> bool:
        filled = self.filled(index)
        return bool(filled) and all(cell in CODES or cell in HUNDREDTHS for cell in filled)

    def _possible_marks(self) -> list[str]:
        if self.settings.decimal:
            return [self.settings.decimal]
        shown = {mark for index in self.numeric for mark, count in self.numbers[index].evidence().items() if count}
        if self.body.is_plain_csv or (not shown and self._sets_off_thousands(",", ",")):
            return ["."]
        if not shown and self._sets_off_thousands(".", ";"):
            return [","]
        return list(shown) if len(shown) == 1 else [".", ","]

    def _sets_off_thousands(self, mark: str, separator: str) -> bool:
        """Whoever writes 200 with no decimals does not write one and a half as 1,500. Nor have dollars three."""
        for cells in map(self.filled, self.numeric):
            if mark == "," and any(re.match(r"[(-]?[$£¥]\d+,\d{3}", cell) for cell in cells):
                return True
            bare = [len(cell) for cell in cells if cell.isdigit() and cell != "0"]
            is_padded = any(re.fullmatch(rf"[(-]?\d+[{mark}]\d\d0\)?", cell) for cell in cells)
            if self.body.separator == separator and is_padded and bare and max(bare) < 4:
                return True
        return False

    @cached_property
    def _readings(self) -> list[dict[str, Array]]:
        return [{mark: numbers.read_where_possible(mark) for mark in ".,"} for numbers in self.numbers]

    def under(self, index: int, mark: str) -> Array:
        """A column's numbers, and NaN for other cells, if the table has this mark. One that shows its own keeps it."""
        own = None if self.settings.decimal else self.numbers[index].mark
        return self._readings[index][own or mark]

    def values(self, index: int) -> Array:
        """Raises `InputError` if they depend on a mark that is not known."""
        first, last = self.under(index, self.marks[0]), self.under(index, self.marks[-1])
        if (differs := (first < last) | (first > last)).any():
            row = int(differs.argmax())
            self.body.fail(
                row,
                f"the number {self.text[index][row]!r} is ambiguous: it may be {first[row]:g} or {last[row]:g}, and "
                f'nothing in the file tells which. Set {setting("decimal", ".")}, or ",".',
            )
        return first

    @cached_property
    def title_unit(self) -> TitleUnit:
        """Its scale gives way to any in a heading."""
        unit = unit_in_titles(self.table)
        is_overruled = any(unit_of(self.headings[index]).scale != 1 for index in self.numeric)
        return TitleUnit(currency=unit.currency, base=unit.base) if is_overruled else unit

    def scale(self, index: int, is_amount: bool = False) -> float:
        heading = self.headings[index]
        if heading == "張數":  # Taiwan's board lots
            return 1000.0
        if is_amount and HUNDREDTHS.keys() & set(re.findall(r"\w+", heading)):
            return unit_of(heading).scale / 100
        return unit_of(heading).scale * (self.title_unit.scale if is_amount else 1)

    def title(self, index: int) -> str:
        return repr(self.headings[index]) if self.headings[index] else f"column {index + 1}"


def _bare(column: Column) -> Column:
    """Without the word for what is counted."""
    text = pc.replace_substring_regex(column.text, _COUNTED, r"\1")
    return with_minus_signs(replace(column, text=text))
