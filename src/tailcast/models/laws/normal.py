"""The standard normal law."""

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array


@dataclass(frozen=True)
class Normal(Law):
    def cdf(self, values: Array) -> Array:
        return np.asarray(ndtr(values))

    def quantile(self, probabilities: Array) -> Array:
        return np.asarray(ndtri(probabilities))

    def tail_mean(self, probability: float) -> float:
        return -math.exp(-0.5 * float(ndtri(probability)) ** 2) / math.sqrt(2 * math.pi) / probability

    def mirrored(self) -> Law:
        return self

    def to_scores(self, values: Array) -> Array:
        return values

    def from_scores(self, scores: Array) -> Array:
        return scores
