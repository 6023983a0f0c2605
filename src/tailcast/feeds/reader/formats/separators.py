"""Finding which character separates the cells of text."""

import re
from collections import Counter
from collections.abc import Sequence

from tailcast.feeds.reader.formats.figures import is_date, is_number
from tailcast.feeds.reader.formats.quoting import cells_of, unwrapped
from tailcast.feeds.reader.formats.spaced import words_of

SEPARATORS = ("\t", ";", "|", ",", " ")  # at a tie the first wins: a comma or a space may well be part of a cell


def find_separator(lines: Sequence[str]) -> str:
    """The one that most often leaves dates and numbers in cells of their own, and then cuts the lines most evenly."""
    merits = {separator: _merit(lines, separator) for separator in SEPARATORS}
    return max(merits, key=merits.__getitem__) if any(map(any, merits.values())) else ","


def _merit(lines: Sequence[str], separator: str) -> tuple[float, int]:
    lines = [line[:1000] for line in lines if separator in line]
    if separator == " ":
        rows = [(words, _weight_of_words(line, words)) for line in lines if len(words := words_of(line)) > 1]
    else:
        rows = [(cells, 1) for line in lines if len(cells := _cells(line, separator)) > 1]
    figures = sum(weight * _figures(cells[:12] + cells[12:][-4:]) for cells, weight in rows)
    if separator == " " and not figures:
        return 0, 0
    return figures, max(Counter(len(cells) for cells, weight in rows if weight).values(), default=0)


def _cells(line: str, separator: str) -> list[str]:
    cells = cells_of(line, separator)
    if len(cells) == 1 and (inner := unwrapped(line)) and not is_date(inner) and not is_number(inner):
        return cells_of(inner, separator)
    # Padding, as Excel adds to a line that it could not split, says nothing.
    return cells if any(cells[1:]) else cells[:1]


def _figures(cells: Sequence[str]) -> float:
    dates = [is_date(cell) and not cell.endswith(",") for cell in cells]
    return 2 * any(dates) + any(is_number(cell) for cell, dated in zip(cells, dates, strict=True) if not dated)


def _weight_of_words(line: str, words: Sequence[str]) -> float:
    """Nothing if another separator is at work in the line, and little if it reads like a sentence."""
    if any(re.search(r"[\t;|,]", word) and not is_number(word) and not is_date(word) for word in words[:40]):
        return 0
    is_prose = "  " not in line.strip() and sum(word[:1].isalpha() for word in words) > 1
    return 0.25 if is_prose else 1
