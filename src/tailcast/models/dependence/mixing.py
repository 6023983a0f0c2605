"""Fat tails by mixing: a normal variable times a random factor is Student's t, or a symmetric stable variable."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy.special import gammainccinv, gammaincinv, log_ndtr, ndtr

from tailcast.models.laws.base import Law
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.stable.law import Stable
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.tables import SCORES, Table, smooth_curve

_SQUASHED = np.linspace(-1, 1, 4097)
LOG_EXPONENTIAL = Table(np.log(-log_ndtr(SCORES)))
"""From a normal score to the log of an exponential variable."""


def gamma_quantiles(shape: float, scores: Array) -> Array:
    """The quantiles of a gamma law of unit scale, at these normal scores."""
    tails = ndtr(-np.abs(scores))
    return np.where(scores < 0, gammaincinv(shape, tails), gammainccinv(shape, tails))


@kernel
def _squash(normals: Array, factors: Array) -> None:
    """Multiply by the factors, and map the line onto (-1, 1), where a table can cover it."""
    for j in range(len(factors)):
        value = normals[j] * factors[j]
        normals[j] = value / (3 + abs(value))


class Mixing(ABC):
    draws: ClassVar[int]
    """How many normals it takes to make one factor."""

    @property
    @abstractmethod
    def law(self) -> Law:
        """That of a standard normal times the factor."""

    @abstractmethod
    def factors(self, normals: Array) -> Array:
        """From normals (draws, scenarios), which are left as they are."""

    @cached_property
    def _to_score(self) -> Table:
        values = quantile_curve(self.law)
        return Table(np.interp(_SQUASHED, values / (3 + np.abs(values)), SCORES), -1.0, 1.0)

    def mix(self, normals: Array, factors: Array) -> None:
        """Overwrite normals with the normal scores of their products with the factors."""
        _squash(normals, factors)
        self._to_score.apply(normals)


@dataclass(frozen=True)
class StudentMixing(Mixing):
    nu: float
    draws = 1

    @property
    def law(self) -> Law:
        return SkewT(self.nu)

    @cached_property
    def _table(self) -> Table:
        log_chi_square = smooth_curve(lambda scores: np.log(2 * gamma_quantiles(self.nu / 2, scores)))
        return Table(math.sqrt(self.nu - 2) * np.exp(-log_chi_square / 2))

    def factors(self, normals: Array) -> Array:
        return self._table.apply(normals[0].copy())


def kanter(alpha: float, from_zero: Array, to_one: Array) -> Array:
    """The log of a stable subordinator is this function of a uniform variable, less ``2 / alpha - 1`` times the log of
    an exponential one (Kanter, 1975). The uniform is given from both ends, to keep its digits."""
    index = alpha / 2
    sine = np.sin(np.pi * np.minimum(from_zero, to_one))
    outer = (1 / index - 1) * np.log(np.sin((1 - index) * np.pi * from_zero)) if index < 1 else 0.0
    inner = np.sin(np.pi * np.minimum(index * from_zero, 1 - index + index * to_one))
    return np.log(inner) + outer - np.log(sine) / index


@dataclass(frozen=True)
class StableMixing(Mixing):
    """The factor is ``sqrt(2 A)``: the normal of a sub-Gaussian law has variance 2."""

    alpha: float
    draws = 2

    @property
    def law(self) -> Law:
        return Stable(self.alpha)

    @cached_property
    def _tables(self) -> tuple[Table, Table]:
        of_uniform = np.exp(kanter(self.alpha, ndtr(SCORES), ndtr(-SCORES)) / 2) * math.sqrt(2)
        return Table(of_uniform), Table(np.exp(LOG_EXPONENTIAL.values * (0.5 - 1 / self.alpha)))

    def factors(self, normals: Array) -> Array:
        return self._tables[0].apply(normals[0].copy()) * self._tables[1].apply(normals[1].copy())
