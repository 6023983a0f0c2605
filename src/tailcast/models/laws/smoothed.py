"""The law of a sample, made steadier in its tails, where ten points or so would otherwise decide."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy.special import betainc, ndtr

from tailcast.models.laws.base import Law
from tailcast.models.laws.skewt import SkewT
from tailcast.models.numerics.arrays import Array

_FROM_OTHER_TAIL, _FROM_STUDENT = 0.1, 0.2
_STUDENT = SkewT(7.0)
_STUDENT_MEAN_SIZE = -_STUDENT.tail_mean(0.5)
_LEVELS = ndtr(np.linspace(-6, 6, 97))


@lru_cache(maxsize=1024)
def _weights(size: int, probability: float) -> Array:
    """Harrell and Davis (1982): each ordered value counts by its chance of being the quantile."""
    own = np.diff(betainc((size + 1) * probability, (size + 1) * (1 - probability), np.linspace(0, 1, size + 1)))
    return (1 - _FROM_STUDENT) * ((1 - _FROM_OTHER_TAIL) * own - _FROM_OTHER_TAIL * own[::-1])


@lru_cache(maxsize=64)
def _tail_weights(size: int, probability: float) -> Array:
    nodes, shares = np.polynomial.legendre.leggauss(32)
    roots = (nodes + 1) / 2  # of the share of the tail, which puts more nodes where the quantiles are steep
    return (shares * roots) @ np.array([_weights(size, probability * root**2) for root in roots.tolist()])


@dataclass(frozen=True, eq=False)
class Smoothed(Law):
    """Each quantile is a blend: the sample's own, a little of its mirror image, and a fifth of Student's t with 7
    degrees of freedom and the same mean size. ``ordered`` is the sample, ascending."""

    ordered: Array

    @property
    def sample_size(self) -> float:
        return len(self.ordered)

    @cached_property
    def _student_scale(self) -> float:
        return _FROM_STUDENT * float(np.abs(self.ordered).mean()) / _STUDENT_MEAN_SIZE

    def quantile(self, probabilities: Array) -> Array:
        own = [_weights(len(self.ordered), level) @ self.ordered for level in probabilities.ravel().tolist()]
        return np.reshape(own, probabilities.shape) + self._student_scale * _STUDENT.quantile(probabilities)

    def cdf(self, values: Array) -> Array:
        return ndtr(np.interp(values, self.quantile(_LEVELS), np.linspace(-6, 6, len(_LEVELS))))

    def tail_mean(self, probability: float) -> float:
        own = float(_tail_weights(len(self.ordered), probability) @ self.ordered)
        return own + self._student_scale * _STUDENT.tail_mean(probability)

    def mirrored(self) -> Law:
        return Smoothed(-self.ordered[::-1])
