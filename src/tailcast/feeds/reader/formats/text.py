"""Delimited text: from its lines to columns of cells."""

import re
from collections import Counter

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.config.sources import ReadingSettings
from tailcast.feeds.reader.formats.figures import is_date, is_figure, is_row
from tailcast.feeds.reader.formats.lines import Lines, matches
from tailcast.feeds.reader.formats.quoting import SHIELDED, cells_of, unquote
from tailcast.feeds.reader.formats.separators import find_separator
from tailcast.feeds.reader.formats.spaced import with_tabs, words_of
from tailcast.feeds.reader.grid import Column, Grid
from tailcast.feeds.reader.limits import Tally
from tailcast.feeds.reader.words import meaning

_DECLARATION = re.compile(r'"?sep=(.)"?[,;]*', re.IGNORECASE)  # Excel's way of naming the separator
_COMMENT = r"^ *#(#| *$| +[^ \t,;|])"
_RULE = r"^[ \t,;|+:]*(--|==|\| ?:?-)[-= \t,;|+:]*$"  # drawn under the headings, in Markdown or by a database's shell
_HEAD = 1000  # lines within which the first row is looked for


def text_grid(utf8: bytes, place: str, title: str, settings: ReadingSettings, tally: Tally) -> Grid:
    everything, separator = Lines.of(utf8), settings.separator
    if len(everything) and (declared := _DECLARATION.fullmatch(everything[0])):
        everything, separator = everything.take(np.arange(1, len(everything))), separator or declared[1]
    is_kept = ~matches(everything.text, f"{_COMMENT}|{_RULE}")
    lines = everything.take(np.flatnonzero(is_kept))
    if not len(lines):
        return Grid(place, title, [], np.arange(0))
    separator = separator or find_separator(lines.sample())
    lines = _with_commented_headings(lines, everything, is_kept, separator)

    lines, is_quoted = _without_padding(lines, separator), False
    if b'"' in utf8:
        lines, is_quoted = unquote(lines, separator, place)
    shielded = separator
    if separator == " ":
        lines, separator = with_tabs(lines, place), "\t"
    else:
        lines = _with_headings_like_rows(lines, separator)
    columns = _columns(lines, separator, shielded if b'"' in utf8 or shielded == " " else None, tally)
    return Grid(
        place, title, columns, lines.numbers, is_plain_csv=separator == "," and not is_quoted, separator=separator
    )


def _columns(lines: Lines, separator: str, shielded: str | None, tally: Tally) -> list[Column]:
    """Short lines are filled up with empty cells."""
    split = pc.split_pattern(lines.text, separator)
    counts, cells = pc.list_value_length(split).to_numpy(), split.flatten()
    tally.add_table(len(lines), int(counts.max()))
    if shielded and not np.frombuffer(cells.buffers()[2] or b"", np.uint8).all():  # SHIELDED is the byte zero
        cells = pc.replace_substring(cells, SHIELDED, shielded)
    starts = np.cumsum(counts) - counts
    return [Column.of_text(cells.take(pa.array(starts + index, mask=counts <= index))) for index in range(counts.max())]


def _without_padding(lines: Lines, separator: str) -> Lines:
    """Excel fills up the lines of a file that it did not split with its own separator."""
    sample = lines.sample()
    for other in {",", ";"} - {separator}:
        if sum(line.endswith(other) for line in sample) > len(sample) / 2:
            return lines.with_text(pc.ascii_rtrim(lines.text, other))
    return lines


def _split(line: str, separator: str) -> list[str]:
    return words_of(line) if separator == " " else cells_of(line, separator)


def _first_row(lines: Lines, separator: str) -> tuple[int, list[str]] | None:
    """The first line that has figures and as many cells as is usual, with its cells."""
    rows = [cells for line in lines.sample() if len(line) < 5000 and is_row(cells := _split(line, separator))]
    if not rows:
        return None
    width = Counter(map(len, rows)).most_common(1)[0][0]
    split = ((index, _split(lines[index], separator)) for index in range(min(len(lines), _HEAD)))
    return next(((index, cells) for index, cells in split if len(cells) == width > 1 and is_row(cells)), None)


def _has_known_heading(cells: list[str]) -> bool:
    return any(meaning(cell)[0] for cell in cells)


def _with_commented_headings(lines: Lines, everything: Lines, is_kept: np.ndarray, separator: str) -> Lines:
    """NumPy and many scientific programs write the headings as the last line of a comment."""
    if is_kept.all() or not (found := _first_row(lines, separator)):
        return lines
    first, row = found
    if first > 0 and len(_split(lines[first - 1], separator)) >= len(row):
        return lines
    at = int(np.flatnonzero(is_kept)[first]) - 1
    while at > 0 and not is_kept[at] and not re.search(r"\w", everything[at]):
        at -= 1
    if at < 0 or is_kept[at] or (_has_known_heading(row) and not any(map(is_date, row))):
        return lines
    line = re.sub(r"^ *#+", lambda mark: " " * len(mark[0]), everything[at])
    if separator == " " and len(words_of(everything[at])) == len(row):  # then # heads the numbers of the rows
        line = everything[at]
    headings = _split(line, separator)
    # "# prices, in euros" is prose, though it has as many cells as a row.
    is_spaced_alike = separator != " " and (f"{separator} " not in line or f"{separator} " in lines[first])
    is_as_wide = len(headings) == len(row) or (separator == " " and len(re.split(" {2,}", line.strip())) == len(row))
    if not is_as_wide or is_figure(headings[0]) or any(map(is_date, headings)):
        return lines
    if not is_spaced_alike and not any(meaning(heading)[0] in ("date", "asset") for heading in headings):
        return lines
    with_headings = is_kept.copy()
    with_headings[at] = True
    return everything.with_lines({at: line}).take(np.flatnonzero(with_headings))


def _with_headings_like_rows(lines: Lines, separator: str) -> Lines:
    """TongDaXin puts tabs or spaces between its headings, whatever was chosen for the rows."""
    found = _first_row(lines, separator)
    if not found or found[0] == 0 or separator in (line := lines[found[0] - 1]):
        return lines
    first, width = found[0], len(found[1])
    for headings in (cells_of(line, "\t"), line.split()):
        known = sum(bool(meaning(heading)[0]) for heading in headings)
        is_no_prose = known > width / 2 or (width > 2 and re.search(r"\t|  ", line.strip()))
        if len(headings) == width and is_no_prose:
            return lines.with_lines({first - 1: separator.join(headings)})
    return lines
