"""The law of a function of one variable, from its values at that variable's quantiles."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import ndtr

from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import SCORES

_LOWER_HALF = np.diff(ndtr(SCORES[: len(SCORES) // 2 + 1] + (SCORES[1] - SCORES[0]) / 2), prepend=0.0)
_MASSES = np.concatenate([_LOWER_HALF, _LOWER_HALF[-2::-1]])


@dataclass(frozen=True)
class Tabulated(Law):
    """``values`` ascend, and each has the probability in ``masses``, which is spread evenly around it."""

    values: Array
    masses: Array
    is_smooth = False

    @classmethod
    def at_scores(cls, values: Array) -> Self:
        """From the function's values at `SCORES`. It need not be monotone."""
        order = np.argsort(values, kind="stable")
        return cls(values[order], _MASSES[order])

    def _levels(self) -> Array:
        return np.cumsum(self.masses) - self.masses / 2

    def cdf(self, values: Array) -> Array:
        return np.interp(values, self.values, self._levels())

    def quantile(self, probabilities: Array) -> Array:
        return np.interp(probabilities, self._levels(), self.values)

    def tail_mean(self, probability: float) -> float:
        shares = np.diff(np.minimum(np.cumsum(self.masses), probability), prepend=0.0)
        return float(shares @ self.values / probability)

    def mirrored(self) -> Law:
        return Tabulated(-self.values[::-1], self.masses[::-1])
