"""Text whose cells are set apart by spaces. An empty cell leaves no mark there but the room that it takes.

So rows are split by counting their words only if none lacks a cell. Otherwise the columns must be lined up.
"""

import re
from collections.abc import Callable
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from tailcast.errors import InputError
from tailcast.feeds.reader.formats.aligned import Alignment, find_alignment
from tailcast.feeds.reader.formats.figures import is_date, is_number
from tailcast.feeds.reader.formats.lines import Lines, matches
from tailcast.feeds.reader.formats.quoting import SHIELDED
from tailcast.feeds.reader.words import meaning

_MONTH = r"[^\s\d.,:;|()-]{3,10}\.?"
_DATE_IN_WORDS = re.compile(rf"(?<!\S)(\d\d?\.? {_MONTH} \d{{4}}|{_MONTH} \d\d?,? \d{{4}})(?!\S)")
_BEFORE_TIME = r"(\d) (\d\d?:\d\d)"
_AFTER_TIME = r"(\d:\d\d) ([AP]M|UTC|GMT|[+-]\d\d:\d\d)( |$)"
_WIDE_GAP, _ANY_GAP, _ONE_SPACE = " {2,}", " +", " "
_EDGE = 1000  # lines at either end within which the rows must begin and end


class _Cut(NamedTuple):
    """The rows with tabs between their cells, the line above them likewise, and how to cut any other line."""

    rows: pa.Array
    above: str
    other: Callable[[str], str]


def _with_whole_dates(line: str) -> str:
    return _DATE_IN_WORDS.sub(lambda date: date[0].replace(" ", SHIELDED) if is_date(date[0]) else date[0], line)


def words_of(line: str) -> list[str]:
    """A date such as 12 Jan 2024 is one word."""
    return [word.replace(SHIELDED, " ").strip('"') for word in _with_whole_dates(line).split(" ") if word]


def with_tabs(lines: Lines, place: str) -> Lines:
    """The same lines with a tab between their cells, and `SHIELDED` for some of the spaces within them."""
    lines = lines.with_text(pc.replace_substring(lines.text, "\t", "  "))
    if any(_with_whole_dates(line) != line for line in lines.sample()):
        lines = lines.with_text(pa.array(map(_with_whole_dates, lines.text.to_pylist()), pa.large_string()))
    first, end = _extent(lines)
    titles, footers = lines.head(first), lines.text[end:].to_pylist()
    # pandas puts the name of its index on a line of its own, under the headings.
    at = first - 2 if first > 1 and " " not in titles[-1].strip() and " " in titles[-2].strip() else first - 1
    above, bodies = titles[at] if titles else "", _with_and_without_times(lines.text[first:end])
    cut = next(filter(None, (_under_headings(above, rows) for rows in bodies)), None) or _alone(above, bodies[0])
    if cut is None:
        counts = pc.count_substring_regex(bodies[0], "[^ ]+").to_numpy()
        raise InputError(
            f"{place}, line {lines.numbers[first + int((counts != counts[0]).argmax())]}: spaces set the cells apart, "
            "but the lines neither have as many cells each nor are lined up. Save it with commas between the cells."
        )
    titles = [cut.above if index == at else cut.other(line) for index, line in enumerate(titles)]
    parts = [pa.array(titles, pa.large_string()), cut.rows, pa.array(map(cut.other, footers), pa.large_string())]
    return lines.with_text(pa.concat_arrays(parts))


def _extent(lines: Lines) -> tuple[int, int]:
    """Where the rows begin and end: they look as much like rows as most lines with a figure do."""

    def likeness(line: str) -> int:
        words = words_of(line[:500])
        has_number = any(map(is_number, words[1:]))
        return 3 if words and is_date(words[0]) else (1 + any(map(is_date, words))) * has_number

    found = sorted(filter(None, map(likeness, lines.sample())))
    usual = found[len(found) // 2] if found else 0
    edge = range(min(len(lines), _EDGE))
    first = next((index for index in edge if likeness(lines[index]) >= usual), 0)
    after = next((index for index in edge if likeness(lines[len(lines) - 1 - index]) >= usual), 0)
    return first, len(lines) - after


def _with_and_without_times(rows: pa.Array) -> list[pa.Array]:
    """A time of day belongs to the date before it, unless it has a heading of its own."""
    if not matches(rows, r"\d:\d\d").any():
        return [rows]
    apart = pc.replace_substring_regex(rows, _AFTER_TIME, rf"\1{SHIELDED}\2\3")
    return [pc.replace_substring_regex(apart, _BEFORE_TIME, rf"\1{SHIELDED}\2"), apart]


def _under_headings(above: str, rows: pa.Array) -> _Cut | None:
    phrases = re.split(_WIDE_GAP, above.strip())
    counted, alignment = _by_count(phrases, rows, _ANY_GAP), above and find_alignment(rows, above)
    # Rows may have as many words each, and yet have them in different columns.
    if alignment and not (counted and sum(span.has_cells for span in alignment.spans) <= len(phrases)):
        return _by_place(alignment, alignment.cut_line(above))
    return (
        counted
        or _by_count(phrases, rows, _WIDE_GAP)
        or ("  " not in above and _by_count(above.split(" "), rows, _ONE_SPACE))
        or _by_count(above.split(), rows, _ANY_GAP)
    )


def _alone(above: str, rows: pa.Array) -> _Cut | None:
    """By the rows alone. The line above them is a title, or headings that do not stand over their columns."""
    if known := _by_count(_known_phrases(above), rows, _ANY_GAP):
        return known
    if alignment := find_alignment(rows, None):
        cut = _by_place(alignment, "")
    elif found := next(filter(None, (_by_count(None, rows, gap) for gap in (_WIDE_GAP, _ANY_GAP))), None):
        cut = found
    else:
        return None
    width, phrases = cut.rows[0].as_py().count("\t") + 1, re.split(_WIDE_GAP, above.strip())
    names_date = meaning(next(iter(above.split()), ""))[0] == "date"
    for headings in (phrases, above.split()):
        if len(headings) == width:
            return cut._replace(above="\t".join(headings))
        if len(headings) == width - 1 > 1 and not names_date:  # R gives the names of rows no heading
            return cut._replace(above="\t".join(["", *headings]))
    return None if (names_date and " " in above.strip()) or len(phrases) > width else cut._replace(above=above)


def _known_phrases(line: str) -> list[str]:
    """Its words, with those together that make one heading, such as Adj Close."""
    phrases: list[str] = []
    for word in line.split():
        if phrases and meaning(f"{phrases[-1]} {word}")[0]:
            phrases[-1] += f" {word}"
        else:
            phrases.append(word)
    return phrases


def _by_place(alignment: Alignment, above: str) -> _Cut:
    return _Cut(alignment.rows, above, alignment.cut_line)


def _by_count(headings: list[str] | None, rows: pa.Array, gap: str) -> _Cut | None:
    """If every row has as many cells as there are headings."""
    rows = rows if gap == _ONE_SPACE else pc.ascii_trim(rows, " ")
    width = len(re.split(gap, rows[0].as_py()) if headings is None else headings)
    if width < 2 or any(len(re.split(gap, row)) != width for row in rows[:20].to_pylist()):
        return None
    is_plain = gap == _ONE_SPACE or (gap == _ANY_GAP and not matches(rows, "  ").any())
    cut = pc.replace_substring(rows, " ", "\t") if is_plain else pc.replace_substring_regex(rows, gap, "\t")
    if (pc.count_substring(cut, "\t").to_numpy() != width - 1).any():
        return None

    def other(line: str) -> str:
        return "\t".join(cells) if len(cells := re.split(gap, line.strip())) == width else line

    return _Cut(cut, "\t".join(headings or []), other)
