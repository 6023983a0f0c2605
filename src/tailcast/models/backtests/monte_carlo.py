"""P-values by simulation, which have their stated size on a sample of any length (Dufour, 2006)."""

import zlib
from collections.abc import Callable
from typing import Any

import numpy as np

from tailcast.models.numerics.arrays import Integers
from tailcast.models.numerics.compiled import kernel, kernel_template

_ENOUGH = 100
"""So many samples as extreme as the real one give its p-value to a tenth of itself."""


def seed_of(exception_days: Integers, days: int) -> int:
    """The same exceptions always get the same draws, and so the same p-value.

    One seed for all would give every backtest the same error of simulation, which would then be an error of size.
    """
    return zlib.crc32(np.append(exception_days, days).astype("<i8").tobytes())


def most_samples(exceptions: float) -> int:
    """Fewer where each takes longer, but always enough for a p-value under 0.001."""
    return int(min(max(30_000 / exceptions, 1_250), 10_000)) - 1


@kernel
def random_bits(stream: int, index: int) -> int:
    """The 32 bits at this place in a stream, by SplitMix64. It has no state for threads to share."""
    bits = np.uint64(stream) + np.uint64(index) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(bits >> np.uint64(32))  # type: ignore[return-value]


@kernel_template
def sequential_p_value(is_as_extreme: Callable[[int, Any], bool], arguments: Any, seed: int, most: int) -> float:
    """Besag and Clifford (1991): simulate until `_ENOUGH` samples are as extreme as the real one, or ``most`` are
    drawn. Only a small p-value takes long. ``is_as_extreme`` draws one sample from a stream of `random_bits`."""
    samples = extreme = 0
    while samples < most and extreme < _ENOUGH:
        extreme += is_as_extreme((seed << 24) + samples, arguments)
        samples += 1
    return extreme / samples if extreme == _ENOUGH else (extreme + 1) / (samples + 1)
