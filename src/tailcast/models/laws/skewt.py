"""Hansen's skewed t law, of which Student's is the symmetric case."""

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, stdtr, stdtrit

from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array


@dataclass(frozen=True)
class SkewT(Law):
    """The law of Hansen (1994), with mean 0 and variance 1.

    The density is ``b c (1 + w^2 / (nu - 2))^(-(nu + 1) / 2)``, where ``w = (b x + a) / (1 - skew)`` left of the mode
    and ``(b x + a) / (1 + skew)`` right of it. A negative ``skew`` makes the left tail the longer one. The skewed t of
    Lambert and Laurent is the same law, with ``skew = (xi^2 - 1) / (xi^2 + 1)``.

    For `cdf` the parameters may be arrays, one entry per value.
    """

    nu: float | Array
    skew: float | Array = 0.0

    def _constants(self) -> tuple[Array, Array, Array]:
        nu, skew = self.nu, self.skew
        c = np.exp(gammaln((nu + 1) / 2) - gammaln(nu / 2)) / np.sqrt(np.pi * (nu - 2))
        a = 4 * skew * c * (nu - 2) / (nu - 1)
        return a, np.sqrt(1 + 3 * skew**2 - a**2), c

    def cdf(self, values: Array) -> Array:
        a, b, _ = self._constants()
        centred = b * values + a
        width = np.where(centred < 0, 1 - self.skew, 1 + self.skew)
        tail = width * stdtr(self.nu, -np.abs(centred) / width * np.sqrt(self.nu / (self.nu - 2)))
        return np.where(centred < 0, tail, 1 - tail)

    def quantile(self, probabilities: Array) -> Array:
        a, b, _ = self._constants()
        left = probabilities < (1 - self.skew) / 2
        width = np.where(left, 1 - self.skew, -1 - self.skew)
        tail = np.where(left, probabilities, probabilities - 1) / width
        return np.asarray((width * stdtrit(self.nu, tail) * np.sqrt((self.nu - 2) / self.nu) - a) / b)

    def tail_mean(self, probability: float) -> float:
        if probability > (1 - self.skew) / 2:  # the two tails' contributions to the mean cancel
            return self.mirrored().tail_mean(1 - probability) * (1 - probability) / probability
        a, b, c = self._constants()
        nu, width = self.nu, 1 - self.skew
        w = (b * self.quantile(np.array(probability)) + a) / width
        partial_mean = -c * (nu - 2) / (nu - 1) * (1 + w**2 / (nu - 2)) ** (-(nu - 1) / 2)
        return float((width**2 * partial_mean / probability - a) / b)

    def mirrored(self) -> Law:
        return SkewT(self.nu, -self.skew)
