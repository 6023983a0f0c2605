"""Reading columns of numbers. The whole column decides the decimal mark, and failing that the whole table."""

import re
from collections.abc import Sequence
from functools import cache
from math import isnan

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.grid import Column, Grid, setting
from tailcast.models.numerics.arrays import Array, Mask

_MISSING = (
    r"(?i)^(|#?n[./ ]?[advce]\.?|#n/a .*|nan|nat|null|none|nil|<na>|\\n|missing|no data|"
    r"k\.? ?a\.?|[.?:]|\.\.\.?|[-–—]+|"
    r"s/ ?cotação|kein wert vorhanden|"
    r"#(value|ref|div/0|null|num|wert|valeur)!|\p{Sc} ?-)$"
)
_MISSING_CELL = re.compile(_MISSING.replace(r"\p{Sc}", "[$€£¥]"))
_SPACE = r"[ \x{a0}\x{202f}\x{2009}]"
_CURRENCY = (
    r"(?:[A-Z]{0,2}\p{Sc}|[A-Z]{3}|GBp|[SsFf]?[Ff]r\.|kr\.?|zł|Kč|Ft|"
    r"Rs\.?|Rp\.?|RM|TL|R|lei|руб\.?|р\.|лв\.?|đ|円|元|원)"
)
_ZEROS = "٠۰०০๐０"  # Arabic, Persian, Devanagari, Bengali, Thai and full-width
_OTHER_DIGITS = "[" + "".join(f"{zero}-{chr(ord(zero) + 9)}" for zero in _ZEROS) + "]"
_AS_ASCII = {ord(zero) + digit: str(digit) for zero in _ZEROS for digit in range(10)} | str.maketrans("٫٬．，", ".,.,")
_SPACED = r"[ \x{a0}\x{202f}\x{2009}'’]"


def _grammar(decimal: str, thousands: str) -> str:
    whole = rf"(\d+|[1-9]\d{{0,2}}((\{thousands}\d\d\d?)*\{thousands}\d{{3}}|({_SPACED}\d{{3}})+))"
    if thousands == ".":  # only India has groups of two, and it marks them with commas
        whole = whole.replace(r"\d\d\d?", r"\d{3}")
    return rf"^[+-]?({whole}(\{decimal}\d*)?|\{decimal}\d+)([eE][+-]?\d+)?$|^[+-]?(?i:inf|infinity)$"


_LEAST_FOR_LEVEL = 5
_TOP = 20_000  # rows in which other columns may show the mark
_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}


def _matches(text: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False))


def is_missing(cell: str) -> bool:
    return _MISSING_CELL.match(cell) is not None


def _bare(text: pa.Array) -> pa.Array:
    """Without currency signs and the like, and with any minus in front."""
    if not pc.all(pc.string_is_ascii(text)).as_py() and _matches(text, _OTHER_DIGITS).any():
        text = pa.array([cell.translate(_AS_ASCII) for cell in text.to_pylist()], text.type)
    for pattern, replacement in (
        (r"^'|^=\"|\"$", ""),
        ("[−–－]", "-"),
        (r"^\((.*)\)$", r"-\1"),
        (rf"^([+-]?){_CURRENCY}{_SPACE}*([\d.,+(-])", r"\1\2"),
        (rf"([\d.,)]){_SPACE}*({_CURRENCY}|%)$", r"\1"),
        (r"^\((.*)\)$", r"-\1"),
        (r"^([\d.,]+)-$", r"-\1"),
    ):
        text = pc.replace_substring_regex(text, pattern, replacement)
    return text


class Numbers:
    """A column's cells, sorted into missing ones, true numbers, and text that is a number under either decimal mark."""

    def __init__(self, column: Column) -> None:
        self.values = np.full(len(column.text), np.nan) if column.numbers is None else column.numbers.copy()
        self.rows = np.flatnonzero(np.isnan(self.values) & column.is_filled())
        self.text = column.take(self.rows).text
        # Nearly all files are this plain, and it takes one pass to see it.
        self.is_plain = bool(_matches(self.text, r"^-?\d+(\.\d+)?$").all())
        if self.is_plain:
            self.fits = {
                ".": np.ones(len(self.rows), dtype=bool),
                ",": _matches(self.text, r"^-?(\d+|[1-9]\d{0,2}\.\d{3})$"),
            }
        else:
            self.rows = self.rows[~_matches(self.text, _MISSING)]
            self.text = _bare(column.take(self.rows).text)
            self.fits = {mark: _matches(self.text, grammar) for mark, grammar in _GRAMMARS.items()}

    @property
    def is_number(self) -> Mask:
        is_number = ~np.isnan(self.values)
        is_number[self.rows] = self.fits["."] | self.fits[","]
        return is_number

    @property
    def words(self) -> int:
        """How many cells are neither numbers nor missing."""
        return int((~self.fits["."] & ~self.fits[","]).sum())

    @property
    def is_text(self) -> bool:
        return self.words > self.is_number.sum()

    def evidence(self) -> dict[str, int]:
        """For each decimal mark, how many cells can be read only with it."""
        return {".": int((self.fits["."] & ~self.fits[","]).sum()), ",": int((self.fits[","] & ~self.fits["."]).sum())}

    @property
    def mark(self) -> str | None:
        """The decimal mark that most cells need, if any does."""
        evidence = self.evidence()
        return max(evidence, key=evidence.__getitem__) if any(evidence.values()) else None

    @property
    def is_marked(self) -> bool:
        return bool(_matches(self.text, "[.,]").any())

    @property
    def has_cells(self) -> bool:
        """Whether any is not missing."""
        return len(self.rows) > 0 or not np.isnan(self.values).all()

    def read(self, decimal: str) -> Array:
        self.values[self.rows] = self._cast(self.text, decimal)
        return self.values

    def read_where_possible(self, decimal: str) -> Array:
        """With NaN for every cell that is no number under this mark."""
        values, fits = self.values.copy(), self.fits[decimal]
        values[self.rows] = np.nan
        values[self.rows[fits]] = self._cast(self.text.filter(pa.array(fits, pa.bool_())), decimal)
        return values

    def _cast(self, text: pa.Array, decimal: str) -> Array:
        if not (self.is_plain and decimal == "."):
            text = pc.replace_substring_regex(text, rf"^\+|{_SPACED}|" + ("," if decimal == "." else r"\."), "")
            text = pc.replace_substring(text, ",", ".")
        return np.asarray(text.cast(pa.float64()).to_numpy())


def read_each_number(column: Column, decimal: str | None, is_point_usual: bool) -> list[float | str]:
    """Each cell's number, or what is wrong with it. A cell that fits both marks takes the one that the others show."""
    numbers = Numbers(column)
    by_point, by_comma = (numbers.read_where_possible(mark).tolist() for mark in ".,")
    shown = {mark for mark, count in numbers.evidence().items() if count}

    def read(cell: str, point: float, comma: float) -> float | str:
        if isnan(point) and isnan(comma):
            return f"{cell!r} is not a number. Write it like 0.83."
        if decimal:
            chosen = point if decimal == "." else comma
            return f"{cell!r} does not have the decimal mark {decimal!r}. Write it so." if isnan(chosen) else chosen
        if isnan(point) or isnan(comma) or point == comma:
            return comma if isnan(point) else point
        is_usual = is_point_usual and abs(point) < abs(comma)
        if shown == {"."} or (is_usual and not shown):
            return point
        if shown == {","} and not is_usual:
            return comma
        small, large = sorted((point, comma), key=abs)
        return f"{cell!r} is ambiguous: its mark may set off decimals or thousands. Write {small:.4f} or {large:.0f}."

    return list(map(read, column.text.to_pylist(), by_point, by_comma))


def table_marks(grid: Grid) -> set[str]:
    """The decimal marks that its columns of numbers show, volumes such as 1,5M among them."""
    texts = (pc.replace_substring_regex(column.text, r"(\d) ?[KMB]$", r"\1") for column in grid.columns)
    columns = (Numbers(Column(text, column.numbers)) for text, column in zip(texts, grid.columns, strict=True))
    return {mark for one in columns if not one.words for mark, count in one.evidence().items() if count}


def _mark_by_style(grid: Grid, numbers: Numbers) -> set[str]:
    """A program that parts cells by commas and writes dates as ISO or America does means decimals by a point."""
    is_styled = any(re.fullmatch(r"\d{4}-\d\d-\d\d|[A-Z][a-z]{2} \d\d?, \d{4}", cell) for cell in grid.row(0))
    return {"."} if grid.separator == "," and is_styled and not _matches(numbers.text, ",").any() else set()


def _mark_by_level(numbers: Numbers) -> str | None:
    """A price that passes from 995 to 1.005 has not lost three digits."""
    if len(numbers.rows) < _LEAST_FOR_LEVEL:
        return None
    with np.errstate(all="ignore"):
        leaps = {mark: np.abs(np.diff(np.log(numbers.read_where_possible(mark)[numbers.rows]))).max() for mark in ".,"}
    smooth = min(leaps, key=leaps.__getitem__)
    return smooth if leaps[smooth] < 0.5 and max(leaps.values()) > 6 else None


def read_numbers(
    grid: Grid, wanted: Sequence[int], headings: Sequence[str], settings: ReadingSettings
) -> dict[int, Array]:
    """The wanted columns, with NaN for what is missing."""
    marks_elsewhere, values = cache(lambda: table_marks(grid.take(np.arange(min(len(grid), _TOP))))), {}
    for index in wanted:
        numbers = Numbers(grid.columns[index])
        mark = settings.decimal or numbers.mark
        if not (fits := numbers.fits[mark or "."]).all():
            row = int(numbers.rows[fits.argmin()])
            cell, is_number = grid.columns[index].cell(row), numbers.is_number[row]
            problem = (
                f"does not have the decimal mark {mark!r} of the rest. Write all alike"
                if is_number
                else "is not a number. Correct it, or leave it empty"
            )
            grid.fail(row, f"{cell!r} in column {headings[index] or index + 1} {problem}.")
        if mark is None and grid.is_plain_csv and numbers.is_marked:
            mark = "," if marks_elsewhere() == {","} else _mark_by_level(numbers)
        elif mark is None and numbers.is_marked:
            shown = marks_elsewhere() or _mark_by_style(grid, numbers)
            mark = _mark_by_level(numbers) or (min(shown) if len(shown) == 1 else None)
            if mark is None:
                row = int(numbers.rows[_matches(numbers.text, "[.,]").argmax()])
                grid.fail(
                    row,
                    f"the number {grid.columns[index].cell(row)!r} is ambiguous: its mark may set off decimals or "
                    f'thousands, and no number in the file tells which. Set {setting("decimal", ".")}, or ",".',
                )
        values[index] = numbers.read(mark or ".")
    return values


def read_numbers_loosely(grid: Grid, index: int, beside: Array, settings: ReadingSettings) -> Array:
    """A column that must never spoil a file, such as the highs. In doubt, its mark is that which suits ``beside``."""
    numbers = Numbers(grid.columns[index])
    if mark := settings.decimal or numbers.mark or ("." if grid.is_plain_csv else None):
        return numbers.read_where_possible(mark)
    return min(map(numbers.read_where_possible, ".,"), key=lambda values: np.nansum(np.abs(values - beside)))
