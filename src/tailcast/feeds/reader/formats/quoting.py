"""Quotation marks in delimited text.

They are taken out of the lines, and a separator that stood within them becomes `SHIELDED`. A line can then be split at
every separator. Arrow does this for all lines that are well formed, and Python for the others.
"""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.errors import InputError
from tailcast.feeds.reader.formats.figures import is_date, is_row
from tailcast.feeds.reader.formats.lines import Lines, matches

SHIELDED = "\x00"  # text never has one
_LONGEST_RECORD = 500  # lines
_WRAPPED = r'^"((?:[^"]|"")*)"[;,\t]*$'


@cache
def _cell_pattern(separator: str) -> re.Pattern[str]:
    mark = re.escape(separator)
    return re.compile(rf'(?:{"" if separator == " " else " *"}=?"((?:[^"]|"")*+)("?))?([^{mark}]*)({mark}|\Z)')


def _scan(line: str, separator: str) -> Iterator[tuple[str, bool]]:
    """Each cell, and whether it opens a quotation that is not closed. A mark within a cell is just a character."""
    for found in _cell_pattern(separator).finditer(line):
        quoted, closing, rest, end = found.groups()
        yield (quoted or "").replace('""', '"') + rest, closing == ""
        if not end:
            return


def cells_of(line: str, separator: str) -> list[str]:
    cells = [cell for cell, _ in _scan(line, separator)] if '"' in line else line.split(separator)
    return [cell.strip() for cell in cells]


def _is_open(line: str, separator: str) -> bool:
    return any(is_open for _, is_open in _scan(line, separator))


def unwrapped(line: str) -> str | None:
    """The inside of a line that is one quotation."""
    found = re.match(_WRAPPED, line) if line.startswith('"') else None
    return found[1].replace('""', '"') if found else None


def _unwrap_rows(lines: Lines, separator: str) -> Lines:
    """Excel takes each line of a file with another separator than its own for one cell, and saves it quoted."""
    padding = ",;\t".replace(separator, "")  # the table's own separator after a quotation begins a cell
    is_wrapped = matches(lines.text, _WRAPPED.replace(";,\\t", padding))
    if not is_wrapped.any():
        return lines
    wrapped = lines.take(np.flatnonzero(is_wrapped))
    rows = [cells_of(unwrapped(line) or "", separator) for line in wrapped.sample()]
    widths = [len(cells) for cells in rows if len(cells) > 1 and is_row(cells)]
    plain = [cells_of(line, separator) for line in lines.sample()]
    width = max((len(cells) for cells in plain if is_row(cells)), default=0)
    if not widths or max(widths) < width or (width > 1 and not matches(wrapped.text, '""').any()):
        return lines
    inner = pc.replace_substring(pc.replace_substring_regex(wrapped.text, _WRAPPED, r"\1"), '""', '"')
    return lines.with_text(pc.replace_with_mask(lines.text, pa.array(is_wrapped), inner))


def unquote(lines: Lines, separator: str, place: str) -> tuple[Lines, bool]:
    """And whether anything below the first line was quoted. A cell that goes over several lines joins them."""
    mark, padding = f"\\x{{{ord(separator):x}}}", "" if separator == " " else " *"

    def all_cells(quoted: str) -> str:
        cell = f'(?:{padding}{quoted}{padding}|[^"{mark}]*)'
        return f"^{cell}(?:{mark}{cell})*$"

    simple = all_cells(f'"[^"{mark}]*"')
    is_simple = matches(lines.text, simple)
    if not is_simple.all() and (inner := _unwrap_rows(lines, separator)) is not lines:
        lines, is_simple = inner, matches(inner.text, simple)
    text = pc.replace_substring(lines.text, '"', "")
    is_quoted = bool(np.asarray(pc.not_equal(text, lines.text))[lines.numbers > 1].any())
    if is_simple.all():
        return lines.with_text(text), is_quoted
    is_regular = ~is_simple & matches(lines.text, all_cells('=?"(?:[^"]|"")*"'))
    text = pc.replace_with_mask(text, pa.array(is_regular), _shield(lines.text.filter(pa.array(is_regular)), separator))
    odd = np.flatnonzero(~is_simple & ~is_regular)
    mended, is_kept = _mend(lines, odd.tolist(), separator, place)
    return lines.with_text(text).with_lines(mended).take(np.flatnonzero(is_kept)), is_quoted


def _shield(text: pa.Array, separator: str) -> pa.Array:
    """Cut at its quotation marks, a well-formed line has its quotations at the odd places."""
    split = pc.split_pattern(text, '"')
    offsets, parts = split.offsets.to_numpy(), split.flatten()
    counts = np.diff(offsets)
    places = np.arange(len(parts)) - np.repeat(offsets[:-1], counts)
    is_inside, is_last = places % 2 == 1, places == np.repeat(counts - 1, counts)
    is_doubled_mark = ~is_inside & ~is_last & (places > 0) & (pc.binary_length(parts).to_numpy() == 0)
    parts = pc.if_else(is_inside, pc.replace_substring(parts, separator, SHIELDED), parts)
    parts = pc.if_else(~is_inside & ~is_last, pc.ascii_rtrim(parts, "=" if separator != "=" else ""), parts)
    parts = pc.if_else(is_doubled_mark, pa.scalar('"', parts.type), parts)
    return pc.binary_join(pa.ListArray.from_arrays(split.offsets, parts), pa.scalar("", parts.type))


def _mend(lines: Lines, odd: list[int], separator: str, place: str) -> tuple[dict[int, str], np.ndarray]:
    mended, is_kept = {}, np.ones(len(lines), bool)
    for index in odd:
        if not is_kept[index]:
            continue
        line = lines[index]
        if _is_open(line, separator):
            if joined := _join(lines, index, separator):
                line, last = joined
                is_kept[index + 1 : last + 1] = False
            elif _is_cut_row(line, separator):
                raise InputError(
                    f"{place}, line {lines.numbers[index]}: a quotation mark is not closed. Close or remove it."
                )
            else:
                line = line.replace('"', "")
        mended[index] = separator.join(cell.replace(separator, SHIELDED) for cell, _ in _scan(line, separator))
    return mended, is_kept


def _is_cut_row(line: str, separator: str) -> bool:
    """As against a title or a footer, in which a stray mark does no harm."""
    cells = cells_of(line.replace('"', ""), separator)
    return is_row(cells) or re.fullmatch(r"\d[\d./ :-]*", cells[0]) is not None


def _is_row_of_table(line: str, separator: str) -> bool:
    """As against a line of prose that happens to have a number between its commas."""
    cells = cells_of(line, separator)
    is_prose = any(cell.count(" ") > 3 for cell in cells) or (f"{separator} " in line and not is_date(cells[0]))
    return len(cells) > 1 and is_row(cells) and not is_prose


def _join(lines: Lines, first: int, separator: str) -> tuple[str, int] | None:
    """The whole record, and its last line. None if the next mark does not close a cell, or rows would be swallowed."""
    for last in range(first + 1, min(first + _LONGEST_RECORD, len(lines))):
        line = lines[last]
        if not (closing := re.match(r'(?:[^"]|"")*+" *', line)):
            if _is_row_of_table(line, separator):
                return None
        elif line[closing.end() :][:1] not in (separator, ""):
            return None
        elif not _is_open(line[closing.end() :], separator):
            return "\n".join(lines[index] for index in range(first, last + 1)), last
    return None
