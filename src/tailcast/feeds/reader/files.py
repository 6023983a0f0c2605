"""From a file's bytes to its tables. The content decides what kind of file it is, not the name."""

import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import pyarrow as pa

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.formats.census import Census
from tailcast.feeds.reader.formats.encoding import decode
from tailcast.feeds.reader.formats.json_files import is_json, json_grid
from tailcast.feeds.reader.formats.markup import declared_encoding, is_markup, markup_grids
from tailcast.feeds.reader.formats.packing import Member, Unpacker
from tailcast.feeds.reader.formats.parquet import is_parquet, parquet_grid
from tailcast.feeds.reader.formats.text import text_grid
from tailcast.feeds.reader.formats.workbooks import is_workbook, workbook_grids
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.limits import MOST_BYTES as MOST_BYTES
from tailcast.feeds.reader.limits import Tally, check_bytes

SUFFIXES = re.compile(
    r"(\.(csv|tsv|txt|tab|dat|psv|prn|xls[xmb]?|ods|parquet|pq|jsonl?|ndjson|gz|bz2|xz|zst|zip))+$", re.IGNORECASE
)
_PIECE = 1 << 21
_KEPT_UNMEASURED = 1 << 27  # a file that unpacks to more is unpacked twice: to measure it, and then to keep it
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, NotImplementedError, pa.ArrowException)


def read_bytes(path: Path) -> bytes:
    try:
        check_bytes(str(path), path.stat().st_size, "it has")
        with path.open("rb") as file, io.BytesIO() as content:
            while piece := file.read(_PIECE):  # a pipe states no size
                content.write(piece)
                check_bytes(str(path), content.tell(), "it has")
            return content.getvalue()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path, and that the file may be read.") from None


def grids(content: bytes, place: str, settings: ReadingSettings) -> list[Grid]:
    """One table, or one for each sheet of a workbook and each file of an archive."""
    tally = Tally(place)
    try:
        return [
            grid.trimmed()
            for member, unpacked in _unpacked(content, place, settings)
            for grid in _open(unpacked, member, settings, tally)
        ]
    except MemoryError:
        raise InputError(f"{place}: there is not enough memory to read it. Split it.") from None
    except _DAMAGE as error:
        raise InputError(f"{place}: the file is damaged or cut short ({error}). Fetch or save it again.") from None


def _unpacked(content: bytes, place: str, settings: ReadingSettings) -> Iterator[tuple[Member, bytes]]:
    """Each member with its bytes, once all of them are known to be within the limits."""
    kept: list[tuple[Member, bytes]] = []
    tally, size = Tally(place), 0
    for member in Unpacker(place).members(content):
        unpacked = io.BytesIO()
        for piece in _measured(member, tally, settings):
            if member.is_packed and (size := size + len(piece)) <= _KEPT_UNMEASURED:
                unpacked.write(piece)
        kept.append((member, unpacked.getvalue() if member.is_packed else content))
    if size <= _KEPT_UNMEASURED:
        return iter(kept)
    return ((member, member.stream.read()) for member in Unpacker(place).members(content))


def _measured(member: Member, tally: Tally, settings: ReadingSettings) -> Iterator[bytes]:
    piece = member.stream.read(_PIECE)
    is_long_text = len(piece) == _PIECE and not is_workbook(piece) and not is_parquet(piece)
    census = Census(piece, tally, settings) if is_long_text else None
    while piece:
        if census:
            census.count(piece)
        yield piece
        piece = member.stream.read(_PIECE)


def _open(content: bytes, member: Member, settings: ReadingSettings, tally: Tally) -> list[Grid]:
    place, title = member.place, SUFFIXES.sub("", member.name)
    if is_workbook(content):
        return workbook_grids(content, place, title, settings, tally)
    if is_parquet(content):
        return [parquet_grid(content, place, title, tally)]
    text = decode(content, place, settings.encoding, declared_encoding(content))
    head = text.utf8[:10_000].decode(errors="ignore")
    if is_json(head):
        found = [json_grid(text.utf8, place, title, settings, tally)]
    elif is_markup(head):
        found = markup_grids(text.utf8.decode(), place, title, settings, tally)
    else:
        found = [text_grid(text.utf8, place, title, settings, tally)]
    return [
        replace(grid, encoding=text.encoding, is_encoding_guessed=text.is_guessed, other_encodings=text.others)
        for grid in found
    ]
