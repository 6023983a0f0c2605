"""From a file's bytes to its tables. The content decides what kind of file it is, not the name."""

import bz2
import gzip
import io
import json
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pyarrow as pa

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.grid import Column, Grid, check_size
from tailcast.feeds.reader.text import text_grid

MOST_BYTES = 1_000_000_000
"""Of a file, and of all that it unpacks to."""

_PACKED: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    b"\xfd7zXZ\x00": lzma.LZMAFile,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
SUFFIXES = re.compile(
    r"(\.(csv|tsv|txt|tab|dat|psv|prn|xls[xmb]?|ods|parquet|pq|json|gz|bz2|xz|zst|zip))+$", re.IGNORECASE
)
_DEEPEST = 3


def read_bytes(path: Path) -> bytes:
    try:
        _check_bytes(str(path), path.stat().st_size, "it has")
        with path.open("rb") as file:
            return _read_to_limit(file, str(path))
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path, and that the file may be read.") from None


def _check_bytes(place: str, size: int, verb: str) -> None:
    if size > MOST_BYTES:
        raise InputError(f"{place}: {verb} more than {MOST_BYTES // 10**6:,} MB, which is the limit. Split it.")


def _read_to_limit(stream: IO[bytes], place: str) -> bytes:
    pieces, size = [], 0
    while piece := stream.read(1 << 24):
        pieces.append(piece)
        _check_bytes(place, size := size + len(piece), "it unpacks to")
    return b"".join(pieces)


def grids(content: bytes, place: str, settings: ReadingSettings) -> list[Grid]:
    """One table, or one for each sheet of a workbook and each file of an archive."""
    try:
        return [grid.trimmed() for grid in _open(content, place, PurePosixPath(place).name, settings, 0)]
    except (
        OSError,
        EOFError,
        zlib.error,
        lzma.LZMAError,
        zipfile.BadZipFile,
        NotImplementedError,
        pa.ArrowException,
    ) as error:
        raise InputError(f"{place}: the file is damaged or cut short ({error}). Fetch or save it again.") from None


def _open(content: bytes, place: str, name: str, settings: ReadingSettings, depth: int) -> Iterator[Grid]:
    if depth > _DEEPEST:
        raise InputError(f"{place}: it is packed more than {_DEEPEST} times over. Unpack it.")
    title = SUFFIXES.sub("", name)
    if unpack := next((opener for mark, opener in _PACKED.items() if content.startswith(mark)), None):
        yield from _open(_read_to_limit(unpack(io.BytesIO(content)), place), place, name, settings, depth + 1)
    elif content.startswith(b"PK\x03\x04"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        _check_bytes(place, sum(member.file_size for member in archive.infolist()), "it unpacks to")
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            yield from _sheets(content, place, title, settings)
            return
        for member in archive.infolist():
            path = PurePosixPath(member.filename)
            if member.flag_bits & 1:
                raise InputError(f"{place}: the archive needs a password. Unpack it.")
            if not member.is_dir() and not any(part.startswith((".", "__MACOSX")) for part in path.parts):
                inner = archive.read(member)
                yield from _open(
                    inner,
                    f"{place}, {path}",
                    path.name,
                    settings,
                    _DEEPEST if len(archive.infolist()) > 1 else depth + 1,
                )
    elif content.startswith(b"\xd0\xcf\x11\xe0"):
        yield from _sheets(content, place, title, settings)
    elif content.startswith(b"PAR1"):
        yield _parquet(content, place, title)
    elif re.match(rb'\s*(\[\s*[{\]]|\{\s*")', content[:100]):
        yield _json(content, place, title)
    else:
        yield text_grid(content, place, title, settings)


def _sheets(content: bytes, place: str, title: str, settings: ReadingSettings) -> Iterator[Grid]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        if settings.sheet is not None and settings.sheet not in workbook.sheet_names:
            raise InputError(
                f"{place}: there is no sheet {settings.sheet!r}. {suggest(settings.sheet, workbook.sheet_names)}"
            )
        shown = (sheet for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible)
        names = (
            [settings.sheet]
            if settings.sheet
            else [sheet.name for sheet in shown if sheet.typ == SheetTypeEnum.WorkSheet]
        )
        for name in names:
            sheet = workbook.get_sheet_by_name(name)
            check_size(place, sheet.height, sheet.width)
            grid = Grid.of_rows(f"{place}, sheet {name}", title, sheet.to_python())
            yield replace(grid, lines=grid.lines + (sheet.start or (0, 0))[0], sheet=name)
    except CalamineError as error:
        raise InputError(
            f"{place}: the workbook cannot be read ({error}). Save it again, without a password."
        ) from None


def _json(content: bytes, place: str, title: str) -> Grid:
    """A list of records, on its own or as the one list in an object, as web services send it."""
    try:
        document = json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{place}: the JSON is damaged or cut short ({error}). Fetch it again.") from None
    lists = (
        [document] if isinstance(document, list) else [value for value in document.values() if isinstance(value, list)]
    )
    if len(lists) != 1 or not all(isinstance(record, dict) for record in lists[0]):
        raise InputError(
            f"{place}: this JSON holds no list of records. It begins {content[:120].decode(errors='replace')!r}."
        )
    headings = list(dict.fromkeys(key for record in lists[0] for key in record))
    check_size(place, len(lists[0]), len(headings))
    return replace(
        Grid.of_rows(place, title, [headings, *([record.get(key) for key in headings] for record in lists[0])]),
        is_plain_csv=True,
    )


def _parquet(content: bytes, place: str, title: str) -> Grid:
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    check_size(place, file.metadata.num_rows, file.metadata.num_columns)
    groups = (file.metadata.row_group(group) for group in range(file.metadata.num_row_groups))
    _check_bytes(place, sum(group.total_byte_size for group in groups), "it unpacks to")
    table, columns = file.read(), []
    for name, values in zip(table.column_names, table.columns, strict=True):
        is_number = (
            pa.types.is_floating(values.type) or pa.types.is_integer(values.type) or pa.types.is_decimal(values.type)
        )
        text = values.cast(
            pa.large_string()
        )  # a time with a zone is written in that zone, so its date is the local one
        heading = "" if name.startswith("__index_level_") else name
        column = Column.of_text(pa.chunked_array([pa.array([heading], pa.large_string()), *text.chunks]))
        # Through the text, so that a 32-bit 1.1 becomes 1.1 and not 1.100000023841858.
        numbers = np.append(np.nan, text.cast(pa.float64()).to_numpy()) if is_number else None
        columns.append(replace(column, numbers=numbers))
    return Grid(place, title, columns, np.arange(table.num_rows + 1))
