"""What a column of a Parquet file unpacks to, from the headers of its pages.

Arrow sets memory aside by these, but shows only the file's summary, which may say anything. The headers are structures
in Thrift's compact protocol, and the numbers of their fields are those of parquet.thrift.
"""

from dataclasses import dataclass
from typing import Any

import pyarrow as pa

_UNPACKED_SIZE, _PACKED_SIZE, _DATA, _DICTIONARY, _DATA_V2 = 2, 3, 5, 7, 8
_VALUES, _ENCODING, _ENCODING_V2 = 1, 2, 4
_DELTA_BYTE_ARRAY = 7
_FIXED_SIZES = {1: 0, 2: 0, 3: 1, 7: 8}  # true, false, a byte and a double
_INTEGERS, _BINARY, _STRUCTURE = (4, 5, 6), 8, 12


@dataclass
class Pages:
    values: int = 0
    size: int = 0
    largest: int = 0
    has_dictionary: bool = False
    has_prefixes: bool = False


def pages_of(content: bytes, metadata: Any, leaf: int) -> Pages:
    pages = Pages()
    for group in range(metadata.num_row_groups):
        chunk = metadata.row_group(group).column(leaf)
        at = min(chunk.data_page_offset, chunk.dictionary_page_offset or chunk.data_page_offset)
        end = at + chunk.total_compressed_size
        while chunk.num_values and at < end:
            try:
                header, at = _structure(content, at)
                at += _add(header, pages)
            except (IndexError, KeyError, TypeError, AttributeError, RecursionError):
                raise pa.ArrowInvalid("the header of a page cannot be read") from None
    return pages


def _add(header: dict[int, Any], pages: Pages) -> int:
    """Returns the page's size in the file."""
    data, data_v2 = header.get(_DATA, {}), header.get(_DATA_V2, {})
    pages.values += abs(data.get(_VALUES, 0)) + abs(data_v2.get(_VALUES, 0))
    # A dictionary's entries are set aside by their stated number, and each takes at least four bytes.
    entries = abs(header.get(_DICTIONARY, {}).get(_VALUES, 0))
    size = max(header[_UNPACKED_SIZE], header[_PACKED_SIZE], 4 * entries)
    pages.size += size
    pages.largest = max(pages.largest, size)
    pages.has_dictionary |= _DICTIONARY in header
    pages.has_prefixes |= _DELTA_BYTE_ARRAY in (data.get(_ENCODING), data_v2.get(_ENCODING_V2))
    return abs(header[_PACKED_SIZE])


def _unsigned(content: bytes, at: int) -> tuple[int, int]:
    number = 0
    for length, byte in enumerate(content[at : at + 10]):
        number |= (byte & 0x7F) << 7 * length
        if byte < 0x80:
            return number, at + length + 1
    raise IndexError(at)


def _signed(content: bytes, at: int) -> tuple[int, int]:
    number, at = _unsigned(content, at)
    return (number >> 1) ^ -(number & 1), at


def _structure(content: bytes, at: int) -> tuple[dict[int, Any], int]:
    """Its integers and its inner structures by their numbers, and where it ends."""
    fields: dict[int, Any] = {}
    number = 0
    while byte := content[at]:
        step, kind = divmod(byte, 16)
        number, at = (number + step, at + 1) if step else _signed(content, at + 1)
        if kind in _INTEGERS:
            fields[number], at = _signed(content, at)
        elif kind == _STRUCTURE:
            fields[number], at = _structure(content, at)
        elif kind == _BINARY:
            at = sum(_unsigned(content, at))
        else:
            at += _FIXED_SIZES[kind]
    return fields, at + 1
