"""Columns that are lined up with spaces, found by the gutters that no row writes in."""

import re
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.feeds.reader.formats.figures import is_figure
from tailcast.feeds.reader.formats.lines import matches
from tailcast.models.numerics.arrays import Mask

# Chinese, Japanese and Korean characters take two places on a screen. Some programs allow for that, and some do not.
_WIDE = "([\u3000-\u9fff\uac00-\ud7a3\uff01-\uff60])"
_FILLER = "\x01"
_TWO_CELLS = r"  |^[-+]?\d[\d.,/:-]* [-+]?\d|^\d[\d./-]{7,} "
_BLOCK = 1 << 22  # characters
_MOST_SLACK = 5  # the longest row may be this many times as long as the average


@dataclass(frozen=True)
class _Span:
    start: int
    end: int
    has_heading: bool
    has_cells: bool
    has_words: bool


@dataclass(frozen=True)
class Alignment:
    """``rows`` have tabs between their cells."""

    rows: pa.Array
    spans: list[_Span]
    is_widened: bool

    def cut_line(self, line: str) -> str:
        """A heading, a title or a footer, each part in the column that it stands over."""
        line = re.sub(_WIDE, rf"\1{_FILLER}", line) if self.is_widened else line
        is_within_spans = not any(line[left.end : right.start].strip() for left, right in pairwise(self.spans))
        if is_within_spans and ("  " in line or len(line) > self.spans[-1].start):
            starts = [0, *(span.start for span in self.spans[1:]), len(line)]
            cells = [line[start:end] for start, end in pairwise(starts)]
        else:
            cells = [""] * len(self.spans)
            for phrase in re.finditer(r"[^ ]+( [^ ]+)*", line):
                overlaps = [min(span.end, phrase.end()) - max(span.start, phrase.start()) for span in self.spans]
                cells[int(np.argmax(overlaps)) if phrase.start() else 0] += f" {phrase[0]}"
        return "\t".join(cells).replace(_FILLER, "")


def find_alignment(rows: pa.Array, headings: str | None) -> Alignment | None:
    """None unless every cell has a column to itself, and every column but the first a heading, if there are any."""
    if not matches(rows, "  ").any() and "  " not in (headings or ""):
        return None
    if matches(rows, _WIDE).any() or re.search(_WIDE, headings or ""):
        widened = pc.replace_substring_regex(rows, _WIDE, rf"\1{_FILLER}")
        if found := _aligned(widened, headings and re.sub(_WIDE, rf"\1{_FILLER}", headings)):
            return replace(found, rows=pc.replace_substring(found.rows, _FILLER, ""), is_widened=True)
    return _aligned(rows, headings)


def _aligned(rows: pa.Array, headings: str | None) -> Alignment | None:
    lengths = pc.utf8_length(rows).to_numpy()
    width = max(int(lengths.max()), len(headings or ""))
    if width > _MOST_SLACK * lengths.mean() + 100:
        return None
    spans = _joined(_spans(rows, headings, width))
    if len(spans) < 2 or (headings and not all(span.has_heading for span in spans[1:])):
        return None
    if headings and any("  " in headings[span.start : span.end].strip() for span in spans):
        return None
    columns = [pc.ascii_trim(pc.utf8_slice_codeunits(rows, span.start, span.end), " ") for span in spans]
    if any(matches(column, _TWO_CELLS).any() for column in columns) or _is_staggered(columns, spans):
        return None
    return Alignment(pc.binary_join_element_wise(*columns, pa.scalar("\t", rows.type)), spans, False)


def _is_staggered(columns: list[pa.Array], spans: list[_Span]) -> bool:
    """Without headings, two neighbours that are never filled together may as well be one column that wanders."""
    filled = [pc.binary_length(column).to_numpy() > 0 for column in columns]
    return any(
        not spans[index].has_heading and spans[index].has_cells and not (filled[index - 1] & filled[index]).any()
        for index in range(1, len(spans))
    )


def _written(rows: pa.Array, width: int) -> Mask:
    """The places in which any row has a character."""
    written, step = np.zeros(width, bool), max(1, _BLOCK // width)
    for start in range(0, len(rows), step):
        block = "".join(pc.utf8_rpad(rows[start : start + step], width).to_pylist())
        written |= (np.frombuffer(block.encode("utf-32-le"), np.uint32).reshape(-1, width) != ord(" ")).any(axis=0)
    return written


def _spans(rows: pa.Array, headings: str | None, width: int) -> list[_Span]:
    in_rows, in_headings = _written(rows, width), _written(pa.array([headings or ""]), width)
    edges = np.flatnonzero(np.diff(in_rows | in_headings, prepend=False, append=False)).reshape(-1, 2)
    sample = rows[:50].to_pylist()
    return [
        _Span(
            start,
            end,
            has_heading=bool(in_headings[start:end].any()),
            has_cells=bool(in_rows[start:end].any()),
            has_words=any(
                cell[:1].isalpha() and not is_figure(cell) for cell in (r[start:end].strip() for r in sample)
            ),
        )
        for start, end in edges.tolist()
    ]


def _joined(spans: list[_Span]) -> list[_Span]:
    """One space may also lie between the words of a heading, or of all the names in a column."""
    joined: list[_Span] = []
    for index, span in enumerate(spans):
        left = joined[-1] if joined else None
        if left is None or span.start - left.end > 1:
            joined.append(span)
            continue
        is_one_heading = not (left.has_cells and span.has_cells)
        is_one_name = left.has_words and span.has_words and not (left.has_heading and span.has_heading)
        is_torn = not span.has_cells and index + 1 < len(spans) and spans[index + 1].start - span.end == 1
        if (is_one_heading and not is_torn) or is_one_name:
            flags = (left.has_heading or span.has_heading, True, left.has_words or span.has_words)
            joined[-1] = _Span(left.start, span.end, *flags)
        else:
            joined.append(span)
    return joined
