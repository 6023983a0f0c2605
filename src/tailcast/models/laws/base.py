"""What every law can do."""

import math
from abc import ABC, abstractmethod

import numpy as np
from scipy.special import ndtr, ndtri

from tailcast.models.numerics.arrays import Array

_SMALLEST_TAIL = 1e-12


class Law(ABC):
    """A law on the real line. Upper tails are read off the mirror image, where small probabilities keep their
    digits."""

    is_smooth = True
    """Whether a spline through a few quantiles gives the others. Such a law must be hashable."""

    @property
    def sample_size(self) -> float:
        """Of a law that knows nothing beyond its sample's worst."""
        return math.inf

    @property
    def time_exponent(self) -> float:
        """A sum of T draws is about T to this power as wide as one."""
        return 0.5

    @abstractmethod
    def cdf(self, values: Array) -> Array: ...

    @abstractmethod
    def quantile(self, probabilities: Array) -> Array: ...

    @abstractmethod
    def tail_mean(self, probability: float) -> float:
        """``E[X | X <= quantile(probability)]``."""

    @abstractmethod
    def mirrored(self) -> "Law":
        """The law of ``-X``."""

    def to_scores(self, values: Array) -> Array:
        """The standard normal values that have the same probabilities."""
        return np.asarray(ndtri(np.clip(self.cdf(values), _SMALLEST_TAIL, 1 - _SMALLEST_TAIL)))

    def from_scores(self, scores: Array) -> Array:
        """The inverse of `to_scores`."""
        tails, upper = ndtr(-np.abs(scores)), scores > 0
        values = np.empty_like(scores)
        values[~upper] = self.quantile(tails[~upper])
        values[upper] = -self.mirrored().quantile(tails[upper])
        return values
