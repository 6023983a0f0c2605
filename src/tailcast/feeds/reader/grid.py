"""A table of cells, before anything is known of what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any, NoReturn, Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.errors import InputError
from tailcast.feeds.reader.limits import MOST_CELLS as MOST_CELLS
from tailcast.feeds.reader.limits import check_size
from tailcast.models.numerics.arrays import Array, Integers, Mask

_PADDING = " \t\r\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"
_NUMBERS = (int, float, Decimal)


@dataclass(frozen=True)
class Column:
    """Trimmed text. Where a spreadsheet or a database held a true number, ``numbers`` has it, and NaN elsewhere."""

    text: pa.Array
    numbers: Array | None = None

    @classmethod
    def of_text(cls, text: pa.Array | pa.ChunkedArray) -> Self:
        text = text.combine_chunks() if isinstance(text, pa.ChunkedArray) else text
        return cls(pc.utf8_trim(text.cast(pa.large_string()).fill_null(""), _PADDING))

    @classmethod
    def of_values(cls, values: Sequence[Any]) -> Self:
        numbers = np.array([value if type(value) is float else _as_number(value) for value in values], float)
        # Arrow writes floats of a usual size as Python does, and several times as fast.
        is_float = np.array([type(value) is float for value in values], bool)
        is_usual = is_float & (np.abs(numbers) >= 1e-4) & (np.abs(numbers) < 1e9)
        usual = pa.array(numbers, mask=~is_usual).cast(pa.large_string())
        others = pa.array([_as_text(values[row]) for row in np.flatnonzero(~is_usual).tolist()], pa.large_string())
        return replace(cls.of_text(pc.replace_with_mask(usual, pa.array(~is_usual), others)), numbers=numbers)

    def take(self, rows: Integers) -> "Column":
        return Column(self.text.take(pa.array(rows, pa.int64())), None if self.numbers is None else self.numbers[rows])

    def glance(self) -> "Column":
        """Some rows from top to bottom, which show what kind of cells it has."""
        return self.take(np.unique(np.linspace(0, len(self.text) - 1, 200).astype(np.int64)))

    def cell(self, row: int) -> str:
        return str(self.text[int(row)].as_py())

    def is_filled(self) -> Mask:
        return np.asarray(pc.not_equal(self.text, "").to_numpy(zero_copy_only=False))

    def distinct(self) -> tuple[list[str], Integers]:
        """The different texts, and which of them each row has. Both are shared, and must not be changed."""
        return self._distinct

    @cached_property
    def _distinct(self) -> tuple[list[str], Integers]:
        encoded = self.text.dictionary_encode()
        return encoded.dictionary.to_pylist(), encoded.indices.to_numpy().astype(np.int64)


def _as_number(value: Any) -> float:
    return float(value) if isinstance(value, _NUMBERS) and not isinstance(value, bool) else np.nan


def _as_text(value: Any) -> str:
    if type(value) is str:
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else str(value)
    if isinstance(value, date):
        return value.isoformat()
    return "" if value is None else str(value)


@dataclass(frozen=True)
class Grid:
    """``place`` names it in messages, and ``title`` is the name of its file. ``lines`` numbers the rows as
    an editor would.

    ``is_plain_csv`` says that commas separate it and nothing is quoted, so its decimal mark is a point.

    ``encoding`` is the one that its text was read in, and None for a workbook or a Parquet file. It is guessed if
    neither the file nor a setting names it, and the text is not UTF-8. ``other_encodings`` are then those that give
    other text, which is about as plausible.
    """

    place: str
    title: str
    columns: Sequence[Column]
    lines: Integers
    is_plain_csv: bool = False
    sheet: str | None = None
    separator: str | None = None
    encoding: str | None = None
    is_encoding_guessed: bool = False
    other_encodings: tuple[str, ...] = ()

    @classmethod
    def of_rows(cls, place: str, title: str, rows: Sequence[Sequence[Any]]) -> Self:
        check_size(place, len(rows), len(rows[0]) if rows else 0)
        return cls(
            place, title, [Column.of_values(values) for values in zip(*rows, strict=True)], np.arange(len(rows)) + 1
        )

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, row: int) -> list[str]:
        return [column.cell(row) for column in self.columns]

    def take(self, rows: Integers) -> Self:
        return replace(self, columns=[column.take(rows) for column in self.columns], lines=self.lines[rows])

    def trimmed(self) -> Self:
        """Without empty rows, empty columns, and rows that are comments."""
        filled = [column.is_filled() for column in self.columns]
        grid = replace(self, columns=[column for column, mask in zip(self.columns, filled, strict=True) if mask.any()])
        if not grid.columns:
            return replace(grid, lines=grid.lines[:0])
        is_comment = pc.match_substring_regex(grid.columns[0].text, r"^#( |#)").to_numpy(zero_copy_only=False)
        kept = np.logical_or.reduce(filled) & ~is_comment
        return grid if kept.all() else grid.take(np.flatnonzero(kept))

    def transposed(self) -> Self:
        check_size(self.place, len(self.columns), len(self))
        rows = [
            [
                cell if column.numbers is None or np.isnan(column.numbers[row]) else float(column.numbers[row])
                for row, cell in enumerate(column.text.to_pylist())
            ]
            for column in self.columns
        ]
        return replace(
            self.of_rows(f"{self.place} (read with its columns as lines)", self.title, rows),
            is_plain_csv=self.is_plain_csv,
            encoding=self.encoding,
            is_encoding_guessed=self.is_encoding_guessed,
            other_encodings=self.other_encodings,
        )

    def fail(self, row: int | None, problem: str) -> NoReturn:
        raise InputError(f"{self.place}{'' if row is None else f', line {self.lines[row]}'}: {problem}")


def setting(name: str, value: str) -> str:
    """How to give a reading setting, for the end of a message."""
    return f'{name} = "{value}" on the source (--{name.replace("_", "-")} on the command line)'
