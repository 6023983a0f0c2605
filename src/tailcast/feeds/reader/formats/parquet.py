"""Parquet files. A few bytes of one can stand for gigabytes, so it is measured before it is read."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.errors import InputError
from tailcast.feeds.reader.formats.parquet_pages import Pages, pages_of
from tailcast.feeds.reader.grid import Column, Grid
from tailcast.feeds.reader.limits import Tally, check_size

_LARGEST_PAGE = 1 << 27  # of text that may be repeated. Writers aim at one megabyte
_BATCH_BYTES = 1 << 26


def is_parquet(head: bytes) -> bool:
    return head.startswith(b"PAR1") and not head[4:5].isalnum() and head[4:5] not in (b",", b";", b"\t", b" ")


def parquet_grid(content: bytes, place: str, title: str, tally: Tally) -> Grid:
    """The fields of a structure become columns. Lists and maps have no cell to go in, and are left out."""
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(content))
    check_size(place, file.metadata.num_rows, file.metadata.num_columns)
    leaves = [index for index in range(file.metadata.num_columns) if not file.schema.column(index).max_repetition_level]
    pages = {leaf: pages_of(content, file.metadata, leaf) for leaf in leaves}
    tally.add_table(max((found.values for found in pages.values()), default=0), len(leaves))
    tally.add_bytes(sum(found.size + found.values * file.schema.column(leaf).length for leaf, found in pages.items()))
    for leaf, found in pages.items():
        if file.schema.column(leaf).physical_type == "BYTE_ARRAY" and (found.has_dictionary or found.has_prefixes):
            _measure_repeats(content, file.metadata, leaf, found, tally)
    table = _flat(file.reader.read_all(column_indices=leaves))
    columns = [_column(name, values) for name, values in zip(table.column_names, table.columns, strict=True)]
    return Grid(place, title, columns, np.arange(table.num_rows + 1))


def _flat(table: pa.Table) -> pa.Table:
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    return table


def _measure_repeats(content: bytes, metadata: Any, leaf: int, pages: Pages, tally: Tally) -> None:
    """Text that is stored once, in a dictionary or as the start of the value before, counts each time it is used."""
    from pyarrow import parquet

    if pages.largest > _LARGEST_PAGE:
        raise InputError(
            f"{tally.place}: a page of its text unpacks to more than {_LARGEST_PAGE >> 20} MB, which is the limit. "
            "Write it with smaller row groups."
        )
    if (most := pages.values * pages.largest) < _BATCH_BYTES // metadata.num_columns:
        return tally.add_bytes(max(0, most - pages.size))
    # A dictionary can stay one in memory. Otherwise a batch is small enough even if each value fills a page.
    as_dictionary = [] if pages.has_prefixes else [metadata.schema.column(leaf).path]
    file = parquet.ParquetFile(pa.BufferReader(content), metadata=metadata, read_dictionary=as_dictionary)
    rows = max(1, _BATCH_BYTES // pages.largest) if pages.has_prefixes else 1 << 20
    tally.add_bytes(-pages.size)  # which is counted again here
    for group in range(metadata.num_row_groups):
        for batch in file.reader.iter_batches(rows, [group], column_indices=[leaf], use_threads=False):
            for values in _flat(pa.Table.from_batches([batch])).column(0).chunks:
                tally.add_bytes(_size(values))


def _size(values: pa.Array) -> int:
    if not pa.types.is_dictionary(values.type):
        return int(values.nbytes)
    return int(pc.sum(pc.binary_length(values.dictionary).take(values.indices)).as_py() or 0)


def _column(name: str, values: pa.ChunkedArray) -> Column:
    kind = values.type
    if pa.types.is_temporal(kind):  # a time with a zone is written in that zone, so its date is the local one
        distinct = values.unique()
        text = distinct.cast(pa.large_string()).take(pc.index_in(values, distinct))
    else:
        text = _as_text(values)
    heading = "" if name.startswith("__index_level_") else name
    column = Column.of_text(pa.chunked_array([pa.array([heading], pa.large_string()), *text.chunks]))
    if not (pa.types.is_floating(kind) or pa.types.is_integer(kind) or pa.types.is_decimal(kind)):
        return column
    # Through the text, so that a 32-bit 1.1 becomes 1.1 and not 1.100000023841858.
    numbers = values if pa.types.is_float64(kind) else text.cast(pa.float64())
    return replace(column, numbers=np.append(np.nan, numbers.to_numpy()))


def _as_text(values: pa.ChunkedArray) -> pa.ChunkedArray:
    try:
        return values.cast(pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # such as a key of raw bytes, which is no price or name
        return pa.chunked_array([pa.nulls(len(values), pa.large_string())])
