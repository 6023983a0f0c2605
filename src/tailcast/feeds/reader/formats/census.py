"""Counting the cells of text as it streams past, so that too many are refused before any is kept."""

import numpy as np

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.formats.encoding import decode_head
from tailcast.feeds.reader.formats.json_files import is_json
from tailcast.feeds.reader.formats.lines import Lines
from tailcast.feeds.reader.formats.markup import is_markup
from tailcast.feeds.reader.formats.separators import find_separator
from tailcast.feeds.reader.limits import Tally, check_size

LONGEST_LINE = 20_000_000
"""In bytes: a thousand for each of the most columns that a table may have."""


class Census:
    """It leans to counting too few. The reader of each format counts exactly, once the text is known to be small."""

    def __init__(self, head: bytes, tally: Tally, settings: ReadingSettings) -> None:
        text = decode_head(head, settings.encoding)
        self._tally = tally
        self._line_end = b"\n" if "\n" in text or "\r" not in text else b"\r"
        self._lines = self._width = self._counted = 0
        self._open_length, self._open_marks = 0, b""  # of the line that the last piece ended in
        if is_json(text):
            self.count = self._count_values
        elif is_markup(text):
            self.count = self._count_tags
        else:
            lines = Lines.of(text.replace("\r", "\n").encode(errors="replace")).sample()
            self._separator = (settings.separator or find_separator(lines)).encode()[:1]
            self.count = self._count_lines

    def _count_values(self, piece: bytes) -> None:
        self._tally.add_table(max(piece.count(b","), piece.count(b"[") + piece.count(b"{")), 1)

    def _count_tags(self, piece: bytes) -> None:
        tags = piece.replace(b"\x00", b"").lower()
        self._tally.add_table(max(tags.count(b"<td"), tags.count(b"<tr"), tags.count(b"cell") // 2), 1)

    def _count_lines(self, piece: bytes) -> None:
        if self._separator == b" ":  # a run of spaces is one separator, and the words of a title are no columns
            is_blank = np.frombuffer(piece.replace(b"\x00", b""), np.uint8) <= ord(" ")  # UTF-16 has the zeros
            words = int(np.count_nonzero(is_blank[:-1] & ~is_blank[1:]))
            self._tally.add_table(max(words, piece.count(self._line_end)), 1)
        else:
            self._count_table(self._marks(piece))
        first, last = piece.find(self._line_end), piece.rfind(self._line_end)
        if self._open_length + (first if first >= 0 else len(piece)) > LONGEST_LINE:
            raise InputError(
                f"{self._tally.place}: a line is longer than {LONGEST_LINE // 10**6} MB, which is the limit. "
                "Save it as CSV, with a line for each row."
            )
        self._open_length = len(piece) - last if last >= 0 else self._open_length + len(piece)

    def _marks(self, piece: bytes) -> bytes:
        """Only its line ends, and the separators that are not quoted."""
        marks = piece.translate(None, bytes(set(range(256)) - set(self._line_end + self._separator + b'"')))
        if b'"' not in marks:
            return marks
        codes = np.frombuffer(marks, np.uint8)
        is_quote, is_end = codes == ord('"'), codes == ord(self._line_end)
        # The piece may begin within a quotation. Most lines end outside one.
        is_inside = np.logical_xor.accumulate(is_quote)
        is_inside ^= np.count_nonzero(is_inside & is_end) > np.count_nonzero(is_end) / 2
        return codes[is_end | ~(is_inside | is_quote)].tobytes()

    def _count_table(self, marks: bytes) -> None:
        marks = self._open_marks + marks
        self._open_marks = marks.rpartition(self._line_end)[2]
        if self._separator * self._width in marks:
            self._width = max(map(len, marks.split(self._line_end))) + 1
        self._lines += marks.count(self._line_end)
        check_size(self._tally.place, 0, self._width)
        self._tally.add_table(self._lines * self._width - self._counted, 1)
        self._counted = self._lines * self._width
