"""The law of a sample, and with it the conventions for sample VaR and ES."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array


@dataclass(frozen=True)
class Empirical(Law):
    """``ordered`` is the sample, ascending."""

    ordered: Array
    is_smooth = False

    @classmethod
    def of(cls, sample: Array) -> Self:
        return cls(np.sort(sample, axis=None))

    @property
    def sample_size(self) -> float:
        return len(self.ordered)

    def cdf(self, values: Array) -> Array:
        """Mid-ranks over n + 1, so that no value has probability 0 or 1."""
        below = np.searchsorted(self.ordered, values, side="left")
        at_or_below = np.searchsorted(self.ordered, values, side="right")
        return (below + at_or_below + 1) / (2 * (len(self.ordered) + 1))

    def quantile(self, probabilities: Array) -> Array:
        """The value at position ``(n + 1) * probability``, interpolated: NumPy's ``weibull`` method."""
        last = len(self.ordered) - 1
        position = np.clip((last + 2) * probabilities - 1, 0, last)
        below = position.astype(np.int64)
        low, high = self.ordered[below], self.ordered[np.minimum(below + 1, last)]
        return np.asarray(low + (position - below) * (high - low))

    def tail_mean(self, probability: float) -> float:
        """The mean of the lowest ``n * probability`` values, the last one counted in part."""
        count = len(self.ordered) * probability
        whole = min(int(count), len(self.ordered) - 1)
        return float((self.ordered[:whole].sum() + (count - whole) * self.ordered[whole]) / count)

    def mirrored(self) -> Law:
        return Empirical(-self.ordered[::-1])


def lower_tail(sample: Array, probability: float, size: int | None = None) -> tuple[float, float]:
    """`Empirical.quantile` and `Empirical.tail_mean`, without sorting more than the tail. ``sample`` may be just the
    lowest of ``size`` values."""
    size = size or len(sample)
    count = min(int((size + 1) * probability) + 2, len(sample))
    lowest = Empirical.of(np.partition(sample, count - 1)[:count])
    quantile = lowest.quantile(np.array(probability * (size + 1) / (count + 1)))
    return float(quantile), lowest.tail_mean(probability * size / count)
