"""Delimited text: finding its encoding and its separator."""

import codecs
import csv
import io
import re
from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.grid import Column, Grid, check_size, setting

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",", " ")  # at a tie the first wins: a comma or a space may well be part of a cell
_SAMPLE_LINES = 200


def _guess_encoding(content: bytes) -> str:
    """For text that is not UTF-8. Only names can depend on this: digits are the same in all of them."""
    if not re.search(rb"[\x80-\xff]{3}", content):  # accents, one or two at a time
        return "mac-roman" if re.search(rb"[\x81\x8d\x8f\x90\x9d]|[a-z][\x8a\x8e]", content) else "cp1252"
    from charset_normalizer import from_bytes

    sample = b"\n".join(re.findall(rb"[^\n]*[\x80-\xff][^\n]*", content[:1_000_000])[:200])
    best = from_bytes(sample, cp_isolation=["cp1251", "cp1252", "cp1253", "cp932", "gb18030", "cp949", "big5"]).best()
    return best.encoding if best else "cp1252"


def _is_mostly_utf8(content: bytes) -> bool:
    """Then a stray byte is a fault in it: read in another encoding, all its other names would be garbled."""
    foreign = re.sub(r"[\x00-\x7f]+", "", content.decode(errors="replace"))
    return foreign.count("\ufffd") < len(foreign) / 4


def decode(content: bytes, place: str, encoding: str | None) -> tuple[str, str, bool]:
    """The text, its encoding, and whether that is a guess."""
    head, is_guessed = content[:400], False
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), encoding)
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        try:
            text = content.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding or _is_mostly_utf8(content):
                raise
            text, is_guessed = content.decode(encoding := _guess_encoding(content)), True
    except UnicodeDecodeError as error:
        line = content[: error.start].count(b"\n") + 1
        raise InputError(
            f"{place}, line {line}: this is not {encoding or 'UTF-8'} text. Save it as UTF-8, or set "
            f"{setting('encoding', 'cp1250')}."
        ) from None
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise InputError(f"{place}: this is not a text file, a workbook or a Parquet file. Save it as CSV.")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
    return text, (encoding or "utf-8").removesuffix("-sig"), is_guessed


def _find_separator(lines: list[str]) -> str:
    """The one that most often leaves a date in a cell of its own, and otherwise the one that cuts lines most evenly."""

    def merit(separator: str) -> tuple[int, int]:
        rows = [
            row
            for line in lines
            if len(row := next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])) > 1
        ]
        dated = sum(any(looks_like_date(cell.strip()) for cell in row[:20]) for row in rows)
        return dated, 0 if dated or separator == " " else max(Counter(map(len, rows)).values(), default=0)

    merits = {separator: merit(separator) for separator in _SEPARATORS}
    best = max(merits.values())
    return next(separator for separator, found in merits.items() if found == best or found[0] > 0.8 * best[0] > 0)


def text_grid(content: bytes, place: str, title: str, settings: ReadingSettings) -> Grid:
    (text, encoding, is_guessed), separator = decode(content, place, settings.encoding), settings.separator
    if re.match(r"\s*<(!doctype|html|\?xml|head|body)", text[:200], re.IGNORECASE):
        raise InputError(f"{place}: this is a web page, not a table. Fetch the file again, as CSV.")
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # Excel's way of saying it
        text, separator = text[declared.end() - 1 :], separator or declared[1]
    lines = [line[:5000] for line in text[:2_000_000].split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    separator = separator or _find_separator(lines)
    if separator == " " and any("  " in line.strip() for line in lines):  # columns that are lined up with spaces
        text, separator = (
            re.sub(
                r" {2,}" if any(re.search(r"\S \S", line) for line in lines[:1]) else r" +",
                "\t",
                re.sub(r"(?m)^ +", "", text),
            ),
            "\t",
        )
    if not text.strip():
        return Grid(place, title, [], np.arange(0))

    encoded = text.encode()
    codes = np.frombuffer(encoded, np.uint8)
    ends = np.append(np.flatnonzero(codes == ord("\n")), len(codes))
    width = int(np.diff(np.searchsorted(np.flatnonzero(codes == separator.encode()[0]), ends), prepend=0).max()) + 1
    check_size(place, len(ends), width)
    try:
        # A first line of the greatest width makes pandas pad the others, where it would otherwise refuse the long ones.
        padded = io.BytesIO(f"{separator.join('0' * (width + 1))}\n".encode() + encoded)
        options = {"skipinitialspace": True, "skip_blank_lines": False, "na_filter": False, "dtype": object}
        frame = pd.read_csv(padded, sep=separator, header=None, **options)  # type: ignore[call-overload]
    except pd.errors.ParserError as error:
        line = re.search(r"(?:row|line) (\d+)", str(error))
        raise InputError(
            f"{place}{f', line {line[1]}' if line else ''}: a quotation mark is not closed. Close or remove it."
        ) from None
    columns = [
        Column.of_text(pa.array(frame.pop(name).to_numpy()[1:], pa.large_string(), from_pandas=True))
        for name in list(frame)
    ]
    return Grid(
        place,
        title,
        columns,
        np.arange(len(frame) - 1) + 1,
        is_plain_csv=separator == "," and '"' not in text[len(lines[0]) :],
        separator=separator,
        encoding=encoding,
        is_encoding_guessed=is_guessed,
    )
