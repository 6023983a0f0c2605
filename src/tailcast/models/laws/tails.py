"""Extreme-value tails on an empirical body (McNeil and Frey, 2000; Angelidis, Benos and Degiannakis, eq. 14)."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.integrate import trapezoid
from scipy.optimize import minimize_scalar
from scipy.special import boxcox, inv_boxcox

from tailcast.models.errors import ModelError
from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array

SHAPE_RANGE = (-0.5, 0.9)
"""Below, maximum likelihood is irregular. From 1 on, ES is infinite."""


@dataclass(frozen=True)
class ParetoTail:
    """A generalised Pareto law of the excess over a threshold: ``P(excess > y) = (1 + shape * y / scale)^(-1 /
    shape)``."""

    shape: float
    scale: float

    def excess(self, survival: Array) -> Array:
        return np.asarray(self.scale * boxcox(1 / survival, self.shape))

    def survival(self, excess: Array) -> Array:
        with np.errstate(divide="ignore"):
            return np.nan_to_num(1 / inv_boxcox(excess / self.scale, self.shape), nan=0.0, posinf=0.0)

    def mean_excess(self, survival: float) -> float:
        """The mean of the excesses beyond ``excess(survival)``."""
        return (float(self.excess(np.array(survival))) + self.scale) / (1 - self.shape)


def tail_count(observations: int, share: float) -> int:
    return math.ceil(round(observations * share, 9))


def hill_tail(losses: Array, count: int) -> ParetoTail:
    """A power tail beyond the ``count`` largest losses, with Hill's (1975) estimate of its index."""
    ordered = np.sort(losses)
    threshold = ordered[-count - 1]
    if not 0 < threshold < ordered[-1]:
        raise ModelError("too few residuals lie on one side of zero for a Hill tail")
    shape = min(float(np.log(ordered[-count:] / threshold).mean()), SHAPE_RANGE[1])
    return ParetoTail(shape, shape * float(threshold))


def pareto_tail(losses: Array, count: int) -> ParetoTail:
    """Maximum likelihood on the ``count`` largest losses, over ``shape / scale`` alone (Grimshaw, 1993)."""
    ordered = np.sort(losses)
    excesses = ordered[-count:] - ordered[-count - 1]
    largest = float(excesses[-1])
    if not largest > 0:
        raise ModelError("the largest residuals are all equal, so they give no Pareto tail")

    def profile(stretch: float) -> tuple[float, ParetoTail]:
        ratio = (math.expm1(stretch) or 1e-12) / largest
        mean_log = float(np.log1p(ratio * excesses).mean())
        shape = min(max(mean_log, SHAPE_RANGE[0]), SHAPE_RANGE[1])
        return math.log(shape / ratio) + (1 + 1 / shape) * mean_log, ParetoTail(shape, shape / ratio)

    best = minimize_scalar(lambda stretch: profile(stretch)[0], bounds=(-8, 10), method="bounded")
    return profile(float(best.x))[1]


@dataclass(frozen=True)
class Spliced(Law):
    """A sample's middle, ascending and interpolated, between two tails that each have probability ``share``."""

    body: Array
    share: float
    lower: ParetoTail
    upper: ParetoTail
    is_smooth = False

    @classmethod
    def of(cls, sample: Array, count: int, lower: ParetoTail, upper: ParetoTail) -> Self:
        return cls(np.sort(sample)[count:-count], count / len(sample), lower, upper)

    def _levels(self) -> Array:
        return np.linspace(self.share, 1 - self.share, len(self.body))

    def cdf(self, values: Array) -> Array:
        levels = np.interp(values, self.body, self._levels())
        low, high = values < self.body[0], values > self.body[-1]
        levels[low] = self.share * self.lower.survival(self.body[0] - values[low])
        levels[high] = 1 - self.share * self.upper.survival(values[high] - self.body[-1])
        return levels

    def quantile(self, probabilities: Array) -> Array:
        values = np.interp(probabilities, self._levels(), self.body)
        low, high = probabilities < self.share, probabilities > 1 - self.share
        values[low] -= self.lower.excess(probabilities[low] / self.share)
        values[high] += self.upper.excess((1 - probabilities[high]) / self.share)
        return values

    def tail_mean(self, probability: float) -> float:
        in_tail = min(probability, self.share)
        total = in_tail * (self.body[0] - self.lower.mean_excess(in_tail / self.share))
        levels = self._levels()
        levels = np.append(levels[levels < probability], probability)
        return float((total + trapezoid(self.quantile(levels), levels)) / probability)

    def mirrored(self) -> Law:
        return Spliced(-self.body[::-1], self.share, self.upper, self.lower)
