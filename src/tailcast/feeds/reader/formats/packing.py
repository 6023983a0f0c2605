"""The files within compressed files and archives, as streams, so that they can be measured before they are kept."""

import bz2
import copy
import gzip
import io
import lzma
import shutil
import tempfile
import zipfile
from collections.abc import Callable, Iterator
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple

import pyarrow as pa

from tailcast.errors import InputError
from tailcast.feeds.reader.formats.code_pages import guess_encodings
from tailcast.feeds.reader.limits import Tally, check_bytes

_XZ = b"\xfd7zXZ\x00"
_PACKED: dict[bytes, Callable[[IO[bytes]], Any]] = {
    b"\x1f\x8b": lambda stream: gzip.GzipFile(fileobj=stream),
    b"BZh": bz2.BZ2File,
    _XZ: lzma.LZMAFile,
    b"\x28\xb5\x2f\xfd": lambda stream: pa.CompressedInputStream(stream, "zstd"),
}
_UNKNOWN_ARCHIVES = (b"Rar!\x1a\x07", b"7z\xbc\xaf\x27\x1c")
_IN_UTF8 = 0x800
_OF_NAMES = ("utf-8", "cp866", "cp874", "cp932", "cp949", "cp950", "gb18030")
_DEEPEST = 3
_MOST_MEMBERS = 100_000
_GULP = 1 << 18
_SIP = 1 << 14  # zipfile unpacks all the LZMA that it reads, and that may be 7,000 times as much
_IN_MEMORY = 1 << 26
_LARGEST_WINDOW = 1 << 28  # four times that of xz -9


class Member(NamedTuple):
    """A file that is not packed any further. Its stream must be read before the next member is asked for."""

    place: str
    name: str
    stream: IO[bytes]
    is_packed: bool


class _Counted(io.RawIOBase):
    def __init__(self, stream: Any, tally: Tally) -> None:
        self._stream, self._tally = stream, tally
        self._most = _SIP if isinstance(stream, zipfile.ZipExtFile) else _GULP

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        piece = self._stream.read(min(len(buffer), self._most))
        self._tally.add_bytes(len(piece))
        buffer[: len(piece)] = piece
        return len(piece)


class Unpacker:
    """Each layer of packing has a tally of its own, since a file is no larger for being packed twice."""

    def __init__(self, place: str) -> None:
        self._tallies = [Tally(place) for _ in range(_DEEPEST + 2)]
        self._place, self._count = place, 0

    def members(self, content: bytes) -> Iterator[Member]:
        return self._within(io.BytesIO(content), self._place, PurePosixPath(self._place).name, 0)

    def _counted(self, stream: Any, depth: int) -> io.BufferedReader:
        return io.BufferedReader(_Counted(stream, self._tallies[depth]))

    def _within(self, source: Any, place: str, name: str, depth: int) -> Iterator[Member]:
        if depth > _DEEPEST:
            raise InputError(f"{place}: it is packed more than {_DEEPEST} times over. Unpack it.")
        stream = self._counted(source, depth)
        head = stream.peek()
        if unpack := next((opener for mark, opener in _PACKED.items() if head.startswith(mark)), None):
            if head.startswith(_XZ):
                _check_window(head, place)
            yield from self._within(unpack(stream), place, name, depth + 1)
        elif head.startswith(b"PK\x03\x04") and depth == 0:
            yield from self._within_zip(source, place, name, depth)
        elif head.startswith(b"PK\x03\x04"):
            with tempfile.SpooledTemporaryFile(_IN_MEMORY) as file:  # an archive is read from its end
                shutil.copyfileobj(stream, file)
                yield from self._within_zip(file, place, name, depth)
        elif head[257:263] in (b"ustar\x00", b"ustar ") and b"\x00" in head[:257]:
            raise InputError(f"{place}: this is a tar archive. Unpack it, or pack its files as zip.")
        elif head.startswith(_UNKNOWN_ARCHIVES):
            raise InputError(f"{place}: this is a RAR or 7z archive. Unpack it, or pack its files as zip.")
        else:
            yield Member(place, name, stream, is_packed=depth > 0)

    def _within_zip(self, file: IO[bytes], place: str, name: str, depth: int) -> Iterator[Member]:
        try:
            archive = zipfile.ZipFile(file)
        except UnicodeError as error:
            raise zipfile.BadZipFile(error) from None
        entries = archive.infolist()
        check_bytes(place, sum(entry.file_size for entry in entries))
        if any(entry.header_offset < 0 or not entry.filename for entry in entries):
            raise zipfile.BadZipFile("its list of files is wrong")
        self._count += len(entries)
        if self._count > _MOST_MEMBERS:
            raise InputError(f"{place}: it holds more than {_MOST_MEMBERS:,} files, which is the limit. Split it.")
        if any(entry.flag_bits & 1 for entry in entries):
            raise InputError(f"{place}: the archive needs a password. Unpack it.")
        if {"[content_types].xml", "mimetype"} & {entry.filename.lower() for entry in entries}:
            for entry in entries:
                part = self._counted(_open_entry(archive, entry), depth + 1)
                while part.read(1 << 20):
                    pass
            file.seek(0)
            yield Member(place, name, file, is_packed=depth > 0)
            return
        for entry, path in zip(entries, _paths(entries), strict=True):
            if not entry.is_dir() and not any(part.startswith((".", "__MACOSX")) for part in path.parts):
                yield from self._within(_open_entry(archive, entry), f"{place}, {path}", path.name, depth + 1)


def _paths(entries: list[zipfile.ZipInfo]) -> list[PurePosixPath]:
    """They may name assets. Windows writes them in its own code page and macOS in UTF-8, and neither says so."""
    unmarked = [entry.filename for entry in entries if not entry.flag_bits & _IN_UTF8 and not entry.filename.isascii()]
    raw = {name: name.encode("cp437", "replace") for name in unmarked}  # which is how zipfile has read them
    sample = b"\n".join(raw.values())
    encoding = guess_encodings(sample)[0] if "\ufffd" in sample.decode(errors="replace") else "utf-8"
    names = {name: each.decode(encoding, "replace") for name, each in raw.items() if encoding in _OF_NAMES}
    return [PurePosixPath(names.get(entry.filename, entry.filename)) for entry in entries]


def _open_entry(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> Any:
    """To its true end, whatever size the archive states."""
    entry = copy.copy(entry)
    entry.file_size = 1 << 62
    if entry.compress_type != zipfile.ZIP_BZIP2:
        return archive.open(entry)
    # zipfile would unpack gigabytes of it in one go. The stream has checksums of its own.
    entry.compress_type = zipfile.ZIP_STORED
    del entry.CRC
    return bz2.BZ2File(archive.open(entry))


def _check_window(head: bytes, place: str) -> None:
    """An xz file says how much of its output the reader must keep in memory."""
    try:
        lzma.LZMADecompressor(memlimit=_LARGEST_WINDOW).decompress(head, 1)
    except lzma.LZMAError as error:
        if "limit" in str(error):
            raise InputError(
                f"{place}: unpacking it takes more than {_LARGEST_WINDOW >> 20} MB of memory. Pack it with xz -9."
            ) from None
