"""Small files that unpack past the limits, each read in a process with caps on its memory and processor time."""

import bz2
import gzip
import io
import json
import lzma
import os
import resource
import struct
import subprocess
import sys
import zipfile
from functools import partial

import numpy as np
import pyarrow as pa
import pytest
import xlwt
from pyarrow import parquet

from tailcast.errors import InputError
from tailcast.feeds.reader import files, limits
from tests.feeds.reader.cells import all_grids, cells, rows_of, zipped

MEGABYTE = 1_000_000
MEMORY, SECONDS = 1000 * MEGABYTE, 30  # the seconds are for a slow machine, and include the imports

READER = """
import json, resource, sys
from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.reader.files import grids
try:
    said = f"{sum(map(len, grids(sys.stdin.buffer.read(), 'file', ReadingSettings())))} rows"
except InputError as error:
    said = str(error)
own = int(open("/proc/self/status").read().partition("VmHWM:")[2].split()[0])
print(json.dumps([said, 1024 * (own + resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)]))
"""


def cap():
    # Allocators reserve more than they use, so the cap only protects the machine, and the peak is checked apart.
    resource.setrlimit(resource.RLIMIT_DATA, (3 * MEMORY, 3 * MEMORY))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS, SECONDS))


def read_under_caps(content):
    if sys.platform != "linux":
        pytest.skip("only Linux enforces the caps")
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", READER]
    done = subprocess.run(command, input=content, capture_output=True, preexec_fn=cap, env=environment)
    assert done.returncode == 0, done.stderr[-500:]
    said, peak = json.loads(done.stdout)
    assert peak < MEMORY, said
    return said


def repeated(unit, megabytes, start=b"", pack=gzip.compress):
    """All these formats allow one stream after another, so a megabyte is packed only once."""
    return pack(start) * bool(start) + pack(unit * (MEGABYTE // len(unit))) * megabytes


def zstd(content):
    return pa.compress(content, "zstd", asbytes=True)


def understated(method, name="prices.csv", others=()):
    """An archive that states a tiny size for a member of 1,100 MB."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", method, compresslevel=1) as archive:
        for other in others:
            archive.writestr(other, "")
        with archive.open(name, "w") as member:
            for _ in range(1100):
                member.write(LONG_LINE * (MEGABYTE // len(LONG_LINE)))
        archive.getinfo(name).file_size = 100
    return content.getvalue()


def xlsx(rows, shared=""):
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": links("officeDocument", "xl/workbook.xml"),
            "xl/workbook.xml": f'<workbook {main} xmlns:r="{LINKS}"><sheets><sheet name="S" sheetId="1" r:id="a"/>'
            "</sheets></workbook>",
            "xl/_rels/workbook.xml.rels": links("worksheet", "worksheets/sheet1.xml"),
            "xl/sharedStrings.xml": f"<sst {main}><si><t>{shared}</t></si></sst>",
            "xl/worksheets/sheet1.xml": f"<worksheet {main}><sheetData>{rows}</sheetData></worksheet>",
        }
    )


def links(kind, target):
    return f'<Relationships><Relationship Id="a" Type="{LINKS}/{kind}" Target="{target}"/></Relationships>'


def far_cell(cell):
    return xlsx(f'<row><c r="A1"><v>1</v></c></row><row><c r="{cell}"><v>1</v></c></row>')


def xlsb(last_row, last_column):
    def record(code, body=b""):
        return (bytes([code]) if code < 128 else bytes([code & 127 | 128, code >> 7])) + bytes([len(body)]) + body

    def cell(row, column):
        return record(0, struct.pack("<I13x", row)) + record(5, struct.pack("<IId", column, 0, 1.5))

    name = struct.pack("<3I2sI2s", 0, 1, 1, b"a", 1, b"S")
    sheet = record(0x81) + record(0x94, bytes(16)) + record(0x91) + cell(0, 0) + cell(last_row, last_column)
    return zipped(
        {
            "[Content_Types].xml": "<Types/>",
            "xl/workbook.bin": record(0x9C, name) + record(0x90) + record(0x84),
            "xl/_rels/workbook.bin.rels": links("worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(0x92),
        }
    )


def ods(rows, columns, text="a"):
    cell = f'<table:table-cell table:number-columns-repeated="{columns}" office:value-type="string">'
    cell += f"<text:p>{text}</text:p>"
    row = f'<table:table-row table:number-rows-repeated="{rows}">{cell}</table:table-cell></table:table-row>'
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest/>",
            "content.xml": f'<office:body><table:table table:name="S">{row}</table:table></office:body>',
        }
    )


def xls_with_a_shared_string():
    workbook, content, text = xlwt.Workbook(), io.BytesIO(), "a" * 32_000
    sheet = workbook.add_sheet("S")
    for row in range(40_000):
        sheet.write(row, 0, text)
    workbook.save(content)
    return content.getvalue()


def as_parquet(values, groups=1, **options):
    content, table = io.BytesIO(), pa.table({"a": values})
    with parquet.ParquetWriter(content, table.schema, compression="zstd", store_schema=False, **options) as writer:
        for _ in range(groups):
            writer.write_table(table, row_group_size=len(table))
    return content.getvalue()


def from_dictionary(value, count):
    return pa.DictionaryArray.from_arrays(np.zeros(count, np.int32), pa.array([value]))


def with_smaller(content, number):
    """The footer states 1 wherever it had that number, in as many bytes."""
    groups = [number << 1 >> shift & 127 for shift in range(0, (number << 1).bit_length(), 7)]
    true = bytes([group | 128 for group in groups[:-1]] + groups[-1:])
    footer = len(content) - 8 - struct.unpack("<I", content[-8:-4])[0]
    assert true in content[footer:]
    return content[:footer] + content[footer:].replace(true, b"\x82" + b"\x80" * (len(true) - 2) + b"\0")


def parquet_that_understates_its_bytes():
    content = as_parquet(["a" * 50 * MEGABYTE], 22, use_dictionary=False, write_statistics=False)
    return with_smaller(content, parquet.read_metadata(io.BytesIO(content)).row_group(0).total_byte_size)


LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
LONG_LINE = b"a" * 9_999 + b"\n"
BYTES, CELLS = "unpacks to more than 1,000 MB", "cells, and the limit is 100,000,000"
WORKBOOK = ("the workbook unpacks to more than", CELLS)
CASES = {
    "blank lines": (partial(repeated, b"\n", 400), CELLS),
    "gzip": (partial(repeated, LONG_LINE, 5000), BYTES),
    "bzip2": (partial(repeated, LONG_LINE, 1100, pack=bz2.compress), BYTES),
    "xz": (partial(repeated, LONG_LINE, 1100, pack=lzma.compress), BYTES),
    "zstd": (partial(repeated, LONG_LINE, 5000, pack=zstd), BYTES),
    "nested": (lambda: gzip.compress(zipped({"a.gz": repeated(LONG_LINE, 5000)})), BYTES),
    "members together": (lambda: zipped({f"{name}.gz": repeated(LONG_LINE, 400) for name in "abc"}), BYTES),
    "zip that understates": (partial(understated, zipfile.ZIP_DEFLATED), BYTES),
    "workbook that understates": (partial(understated, zipfile.ZIP_DEFLATED, "a.xml", ["[Content_Types].xml"]), BYTES),
    "short cells": (partial(repeated, b"1,2,3,4\n", 900), CELLS),
    "short cells between spaces": (partial(repeated, b"1 2 3 4\n", 900), CELLS),
    "short cells in UTF-16": (partial(repeated, "1,2\n".encode("utf-16-le"), 900), CELLS),
    "one wide line": (partial(repeated, LONG_LINE, 900, b"1," * 19_000 + b"\n"), CELLS),
    "one wide line in a small file": (lambda: b"1," * 19_000 + b"\n1,2" * 100_000, CELLS),
    "endless line": (partial(repeated, b"a", 900), "a line is longer than 20 MB"),
    "endless row": (partial(repeated, b"1,", 900), "columns, and the limit is 20,000"),
    "JSON": (partial(repeated, b"[1,2],", 900, b"["), CELLS),
    "sparse JSON": (lambda: json.dumps([{f"k{row % 19_000}": 1} for row in range(100_000)]).encode(), CELLS),
    "HTML": (partial(repeated, b"<td>", 900, b"<table>"), CELLS),
    "far row in XML": (lambda: b'<Workbook><Table><Row ss:Index="999999999"/></Table></Workbook>', CELLS),
    "xlsx, farthest cell": (partial(far_cell, "XFD1048576"), WORKBOOK),
    "xlsx, far cell": (partial(far_cell, "CZ1048576"), WORKBOOK),
    "xlsx, shared string": (lambda: xlsx('<row><c t="s"><v>0</v></c></row>' * 200_000, "a" * 32_000), WORKBOOK),
    "xlsb, far cell": (partial(xlsb, 1_000_000, 16_000), WORKBOOK),
    "ods, repeated cells": (partial(ods, 1_000_000, 1000), WORKBOOK),
    "ods, repeated text": (partial(ods, 100_000, 10, "a" * 32_000), WORKBOOK),
    "xls, shared string": (xls_with_a_shared_string, BYTES),
    "Parquet, dictionary": (lambda: as_parquet(from_dictionary("a" * 20_000, 1_000_000)), BYTES),
    "Parquet, dictionary in a structure": (
        lambda: as_parquet(pa.StructArray.from_arrays([from_dictionary("a" * 20_000, 1_000_000)], ["b"])),
        BYTES,
    ),
    "Parquet, values of a fixed size": (lambda: as_parquet(pa.array([None] * 10**5, pa.binary(1000)), 20), BYTES),
    "Parquet, prefixes": (
        lambda: as_parquet(["a" * 50_000] * 1000, 30, use_dictionary=False, column_encoding="DELTA_BYTE_ARRAY"),
        BYTES,
    ),
    "Parquet, runs": (lambda: as_parquet(pa.nulls(11_000_000, pa.int8()), 10), CELLS),
    "Parquet, rows understated": (
        lambda: with_smaller(as_parquet(pa.nulls(11_000_000, pa.int8()), 10), 110_000_000),
        CELLS,
    ),
    "Parquet, bytes understated": (parquet_that_understates_its_bytes, BYTES),
}


@pytest.mark.parametrize("case", CASES)
def test_what_is_past_a_limit_is_refused_in_little_memory_and_time(case):
    make, messages = CASES[case]
    said = read_under_caps(make())
    assert any(message in said for message in ([messages] if isinstance(messages, str) else messages)), said


def test_blank_lines_within_the_limits_take_no_memory():
    assert read_under_caps(repeated(b"\n", 40, b"2024-01-12,1.5\n")) == "1 rows"


def test_lists_in_parquet_are_never_unpacked():
    lists = pa.ListArray.from_arrays([0, 1_000_000], from_dictionary("a" * 20_000, 1_000_000))
    assert read_under_caps(as_parquet(pa.StructArray.from_arrays([lists, pa.array([1.5])], ["b", "c"]))) == "2 rows"


def test_the_same_workbooks_are_read_when_they_are_small():
    assert [cells(content) for content in (far_cell("B2"), xlsb(1, 1), ods(2, 2))] == [
        ["1", "|1"],
        ["1.5", "|1.5"],
        ["a|a", "a|a"],
    ]


@pytest.mark.parametrize("method", [zipfile.ZIP_STORED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_every_method_of_zip_is_read_and_counted(method, monkeypatch):
    assert cells(zipped({"a.csv": "2024-01-12,1.5"}, method)) == ["2024-01-12|1.5"]
    monkeypatch.setattr(limits, "MOST_BYTES", 2 * MEGABYTE)
    with pytest.raises(InputError, match="more than 2 MB"):
        cells(zipped({"a.csv": LONG_LINE * 300}, method))


def test_cells_are_counted_over_all_members(monkeypatch):
    monkeypatch.setattr(limits, "MOST_CELLS", 5)
    with pytest.raises(InputError, match="at least 6 cells"):
        cells(zipped(dict.fromkeys(["a.csv", "b.csv", "c.csv"], "2024-01-12,1.5")))


def test_a_file_too_large_to_keep_unmeasured_is_read_whole(monkeypatch):
    monkeypatch.setattr(files, "_KEPT_UNMEASURED", 20)
    content = zipped({"a.csv": "2024-01-12,1.5", "b.gz": gzip.compress(b"2024-01-15,2.5")})
    assert [rows_of(grid) for grid in all_grids(content)] == [["2024-01-12|1.5"], ["2024-01-15|2.5"]]
