"""The sheets of Excel and OpenDocument workbooks.

The libraries lay a sheet out in full before they can be asked for its size, and end the process if they get no memory.
One cell in the far corner, a repeated row or a long shared string is enough for that. So they work in a process of
their own, which is ended if it takes more memory than the workbook's size accounts for.
"""

import io
import json
import pickle
import re
import subprocess
import sys
import zipfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any, Literal

import psutil

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader import limits
from tailcast.feeds.reader.formats import workbook_process
from tailcast.feeds.reader.formats.code_pages import guess_encodings
from tailcast.feeds.reader.formats.sheets import fill_down, sheet_grid
from tailcast.feeds.reader.formats.zero_padding import padded_cells
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.limits import Tally

_CONTAINER = b"\xd0\xcf\x11\xe0"
_BARE_RECORDS = re.compile(
    rb"\x09[\x00\x02\x04\x08][\x04-\x14]\x00..[\x05\x10\x00][\x00\x01]", re.DOTALL
)  # Excel 2 to 97
_SUFFIXES = {"xl/workbook.xml": ".xlsx", "xl/workbook.bin": ".xlsb", "content.xml": ".ods"}
_LEAST_MEMORY = 700_000_000
_MEMORY_PER_SECOND = 10_000_000  # a damaged container can send its reader round in circles
_MEMORY_PER_BYTE = {"xml": 8, "binary": 30}  # about twice what a sheet that is full of short numbers takes


def is_workbook(head: bytes) -> bool:
    """Archives of other files have been unpacked by now."""
    return head.startswith((b"PK\x03\x04", _CONTAINER)) or _BARE_RECORDS.match(head) is not None


def workbook_grids(content: bytes, place: str, title: str, settings: ReadingSettings, tally: Tally) -> list[Grid]:
    """One for each visible sheet, or for the one that the settings name."""
    book = _opened(content, place, settings, limits.MOST_CELLS - tally.cells)
    if "too_large" in book:
        tally.add_table(*book["too_large"])
    if "errors" in book:
        raise InputError(f"{place}: {_cause(content, book['errors'])}")
    if settings.sheet is not None and settings.sheet not in book["names"]:
        raise InputError(f"{place}: there is no sheet {settings.sheet!r}. {suggest(settings.sheet, book['names'])}")
    encodings = _decode(book["sheets"]) if book.get("is_latin_1") else []
    padded = padded_cells(content) if content.startswith(b"PK") else {}
    found = []
    for sheet in book["sheets"]:
        rows, (top, left) = sheet.pop("rows"), sheet["start"]
        for row, column, digits in padded.get(sheet["name"], ()):
            _pad(rows, row - top, column - left, digits)
        for (first, column), (last, last_column) in sheet["merged"]:
            if column == last_column:
                fill_down(rows, first - top, last - top, column - left)
        grid = sheet_grid(rows, place, title, sheet["name"], tally)
        found.append(replace(grid, lines=grid.lines + top))
    if encodings:
        about = {"encoding": encodings[0], "is_encoding_guessed": True, "other_encodings": tuple(encodings[1:])}
        return [replace(grid, **about) for grid in found]  # type: ignore[arg-type]
    return found


def _opened(content: bytes, place: str, settings: ReadingSettings, most_cells: int) -> dict[str, Any]:
    parts = zipfile.ZipFile(io.BytesIO(content)).infolist() if content.startswith(b"PK") else []
    allowed = _memory_allowed(content, parts)
    with TemporaryDirectory() as folder, TemporaryFile() as answer, TemporaryFile() as remarks:
        path = Path(folder, f"workbook{_suffix(parts)}")
        path.write_bytes(content)
        request = json.dumps([str(path), settings.sheet, settings.encoding, most_cells])
        command = [sys.executable, "-P", workbook_process.__file__, request]  # -P keeps our modules off its path
        with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=answer, stderr=remarks) as process:
            try:
                excess = _watch(process, allowed)
            finally:
                process.kill()
        remarks.seek(0)
        said = remarks.read().decode(errors="replace").strip()
        if excess == "time":
            return {"errors": ["reading it took too long"]}
        if excess or (process.returncode and re.search("memory allocation|MemoryError", said)):
            raise InputError(
                f"{place}: the workbook unpacks to more than {allowed // 10**6:,} MB of memory, which is the limit for "
                "one of its size. Delete any cells far outside its table, or save the table as CSV."
            )
        if process.returncode:
            return {"errors": [said.rpartition("\n")[2] or f"its reader ended with status {process.returncode}"]}
        answer.seek(0)
        return pickle.load(answer)  # noqa: S301 - from our own program


def _suffix(parts: list[zipfile.ZipInfo]) -> str:
    """Without one, calamine tries every format, and does not say what was wrong with the right one."""
    return next((_SUFFIXES[part.filename] for part in parts if part.filename in _SUFFIXES), "")


def _memory_allowed(content: bytes, parts: list[zipfile.ZipInfo]) -> int:
    needs = [part.file_size * _MEMORY_PER_BYTE["binary" if part.filename.endswith(".bin") else "xml"] for part in parts]
    return max(_LEAST_MEMORY, sum(needs) or len(content) * _MEMORY_PER_BYTE["binary"])


def _watch(process: subprocess.Popen[bytes], memory: int) -> Literal["memory", "time"] | None:
    """Until it ends, or takes too much. Only Linux enforces a limit on memory that a process sets itself."""
    with suppress(psutil.NoSuchProcess):
        watched = psutil.Process(process.pid)
        while process.poll() is None:
            if watched.memory_info().rss > memory:
                return "memory"
            if sum(watched.cpu_times()[:2]) >= memory / _MEMORY_PER_SECOND:
                return "time"
            with suppress(subprocess.TimeoutExpired):
                process.wait(0.01)
    process.wait()
    return None


def _cause(content: bytes, errors: list[str]) -> str:
    if "EncryptedPackage".encode("utf-16-le") in content or re.search("(?i)password|encrypted", errors[-1]):
        return "the workbook is protected by a password. Save it again without one."
    return f"the workbook is damaged, or is no workbook ({errors[0][:200]}). Fetch it again, or save it as CSV."


def _decode(sheets: list[dict[str, Any]]) -> list[str]:
    """Before Excel 97, text was in a code page, and some programs did not say which. Returns the likely ones."""
    rows = [row for sheet in sheets for row in sheet["rows"]]
    texts = [*(sheet["name"] for sheet in sheets), *(cell for row in rows for cell in row if isinstance(cell, str))]
    foreign = {text: text.encode("latin-1") for text in texts if not text.isascii()}
    if not foreign:
        return []
    sample = b"\n".join(foreign.values())
    encodings = guess_encodings(sample) if "\ufffd" in sample.decode(errors="replace") else ["utf-8"]
    decoded = {text: raw.decode(encodings[0], "replace") for text, raw in foreign.items()}
    for row in rows:
        row[:] = [decoded.get(cell, cell) for cell in row]
    for sheet in sheets:
        sheet["name"] = decoded.get(sheet["name"], sheet["name"])
    return encodings


def _pad(rows: list[list[Any]], row: int, column: int, digits: int) -> None:
    if 0 <= row < len(rows) and 0 <= column < len(rows[row]):
        value = rows[row][column]
        if type(value) in (int, float) and float(value).is_integer():
            rows[row][column] = f"{value:0{digits}.0f}"
