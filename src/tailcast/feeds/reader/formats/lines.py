"""The lines of a text, held by Arrow so that millions of them take no loop in Python."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tailcast.models.numerics.arrays import Integers, Mask

_BLOCK = 1 << 22


def matches(text: pa.Array, pattern: str) -> Mask:
    return np.asarray(pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False))


@dataclass(frozen=True)
class Lines:
    """Those that are not blank, with the ``numbers`` that an editor would give them."""

    text: pa.Array
    numbers: Integers

    @classmethod
    def of(cls, utf8: bytes) -> Self:
        texts, numbers, start, count = [pa.array([], pa.large_string())], [np.arange(0)], 0, 0
        while start < len(utf8):  # block by block, so that blank lines never add up
            end = utf8.find(b"\n", start + _BLOCK)
            end = len(utf8) if end < 0 else end
            block = pc.split_pattern(pa.array([utf8[start:end]], pa.large_string()), "\n").flatten()
            is_filled = (pc.binary_length(block).to_numpy() > 0) & ~np.asarray(pc.ascii_is_space(block))
            texts.append(block.filter(pa.array(is_filled)))
            numbers.append(count + 1 + np.flatnonzero(is_filled))
            start, count = end + 1, count + len(block)
        return cls(pa.concat_arrays(texts), np.concatenate(numbers))

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, index: int) -> str:
        return str(self.text[index].as_py())

    def head(self, count: int) -> list[str]:
        return list(self.text[:count].to_pylist())

    def sample(self) -> list[str]:
        """The beginnings of the first lines, and of others from all over, since a preamble may be long."""
        if not len(self):
            return []
        first = np.arange(min(len(self), 30))
        spread = np.linspace(0, len(self) - 1, min(len(self), 50)).astype(np.int64)
        return [line[:5000] for line in self.text.take(np.union1d(first, spread)).to_pylist()]

    def take(self, indices: Integers) -> Self:
        if len(indices) == len(self):
            return self
        return replace(self, text=self.text.take(indices), numbers=self.numbers[indices])

    def with_text(self, text: pa.Array) -> Self:
        return replace(self, text=text)

    def with_lines(self, changes: Mapping[int, str]) -> Self:
        if not changes:
            return self
        is_changed = np.zeros(len(self), bool)
        is_changed[list(changes)] = True
        new = pa.array([changes[index] for index in sorted(changes)], self.text.type)
        return self.with_text(pc.replace_with_mask(self.text, pa.array(is_changed), new))
