"""Codes that an xlsx workbook holds as numbers, and shows with leading zeros by a format such as 000000.

calamine gives no formats, so they are looked up here. Only a workbook that has such a format pays for it.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from html import unescape

_LINKS = "xl/_rels/workbook.xml.rels"
_LARGEST_PART = 50_000_000


def padded_cells(content: bytes) -> dict[str, Iterator[tuple[int, int, int]]]:
    """For each sheet's name, the row, the column and the number of digits of such cells."""
    archive = zipfile.ZipFile(io.BytesIO(content))
    if not (digits := _padding_styles(_part(archive, "xl/styles.xml"))):
        return {}
    links = {link.get("Id"): link.get("Target", "") for link in _tags("Relationship", _part(archive, _LINKS))}
    paths = {
        sheet.get("name", ""): posixpath.join("/xl", links.get(sheet.get("id"), "")).lstrip("/")
        for sheet in _tags("sheet", _part(archive, "xl/workbook.xml"))
    }
    return {name: _cells(archive, path, digits) for name, path in paths.items() if path in archive.namelist()}


def _part(archive: zipfile.ZipFile, path: str) -> str:
    if path not in archive.namelist():
        return ""
    with archive.open(path) as part:
        return part.read(_LARGEST_PART).decode(errors="replace")


def _tags(name: str, xml: str) -> list[dict[str, str]]:
    """The attributes of each, without their prefixes."""
    return [
        {key: unescape(value) for key, value in re.findall(r'\b(\w+)="([^"]*)"', attributes)}
        for attributes in re.findall(rf"<(?:\w+:)?{name}\b([^<>]*)>", xml)
    ]


def _padding_styles(styles: str) -> dict[str, int]:
    formats = {
        tag.get("numFmtId"): re.match(r"(00+)(_.|;.*)?$", tag.get("formatCode", "")) for tag in _tags("numFmt", styles)
    }
    of_cells = _tags("xf", styles.partition("cellXfs")[2].partition("cellXfs")[0]) if any(formats.values()) else []
    return {
        str(index): len(zeros[1])
        for index, style in enumerate(of_cells)
        if (zeros := formats.get(style.get("numFmtId")))
    }


def _cells(archive: zipfile.ZipFile, path: str, digits: dict[str, int]) -> Iterator[tuple[int, int, int]]:
    pattern = re.compile(rf' r="([A-Z]{{1,3}})(\d{{1,7}})"(?: t="n")? s="({"|".join(digits)})"')
    with archive.open(path) as part:
        overlap = ""  # a cell that is found twice does no harm
        while piece := part.read(1 << 22).decode("latin-1"):
            for letters, row, style in pattern.findall(overlap + piece):
                column = sum((ord(letter) - ord("@")) * 26**place for place, letter in enumerate(reversed(letters)))
                yield int(row) - 1, column - 1, digits[style]
            overlap = piece[-50:]
