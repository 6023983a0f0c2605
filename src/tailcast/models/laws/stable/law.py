"""The stable law."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tailcast.errors import InputError
from tailcast.models.laws.base import Law
from tailcast.models.laws.stable import integrals
from tailcast.models.numerics.arrays import Array

ALPHA_RANGE = (1.05, 2.0)

_side = lru_cache(maxsize=512)(integrals.side)
_GUESSES = np.expm1(np.concatenate([np.linspace(0, 4, 4000), np.linspace(4.01, 30, 1000)]))


@dataclass(frozen=True)
class Stable(Law):
    """``alpha``, from 1.05 to 2, is the index of the tails, and a negative ``beta`` makes the left one the heavier."""

    alpha: float
    beta: float = 0.0
    scale: float = 1.0
    location: float = 0.0

    def __post_init__(self) -> None:
        if not (
            ALPHA_RANGE[0] - 1e-9 <= self.alpha <= ALPHA_RANGE[1] and abs(self.beta) <= 1 and 0 < self.scale < math.inf
        ):
            raise InputError(
                f"a stable law needs alpha from 1.05 to 2, beta from -1 to 1 and a positive scale, not {self}."
            )

    @property
    def time_exponent(self) -> float:
        return 1 / self.alpha

    def _nodes(self, sign: int) -> tuple[float, float, Array]:
        alpha, beta = float(self.alpha), sign * float(self.beta) + 0.0
        return alpha, beta, _side(alpha, beta)

    def _evaluate(self, values: Array, row: int) -> Array:
        standard = (np.asarray(values, dtype=float) - self.location) / self.scale
        alpha, beta, right = self._nodes(1)
        found = integrals.evaluate(np.nan_to_num(standard.ravel()), alpha, beta, self._nodes(-1)[2], right)[row]
        return np.where(np.isnan(standard), np.nan, found.reshape(standard.shape))

    def pdf(self, values: Array) -> Array:
        return self._evaluate(values, 1) / self.scale

    def cdf(self, values: Array) -> Array:
        return self._evaluate(values, 0)

    def quantile(self, probabilities: Array) -> Array:
        probabilities = np.asarray(probabilities, dtype=float)
        standard = np.full(probabilities.shape, np.nan)
        at_zero = float(self.cdf(np.array(self.location)))
        for sign, chosen in (
            (-1, (probabilities >= 0) & (probabilities < at_zero)),
            (1, (probabilities >= at_zero) & (probabilities <= 1)),
        ):
            tails = probabilities[chosen] if sign < 0 else 1 - probabilities[chosen]
            guesses = np.ones(len(tails))
            if len(tails) > len(_GUESSES) / 3:  # a table then pays, as one step of Newton's is enough from it
                depths = -np.log(np.maximum(Stable(self.alpha, -sign * self.beta).cdf(-_GUESSES), 1e-300))
                guesses = np.interp(-np.log(np.maximum(tails, 1e-300)), depths, _GUESSES)
            standard[chosen] = sign * integrals.invert(tails, guesses, *self._nodes(sign))
        return self.location + self.scale * standard

    def tail_mean(self, probability: float) -> float:
        standard = (float(self.quantile(np.array(probability))) - self.location) / self.scale
        # The area under the distribution function up to x exceeds that above it from x on by x, as the mean is zero.
        area = integrals.tail_area(abs(standard), *self._nodes(1 if standard > 0 else -1)) + max(standard, 0)
        return self.location + self.scale * (standard - area / probability)

    def mirrored(self) -> "Stable":
        return Stable(self.alpha, -self.beta, self.scale, -self.location)

    def sample(self, size: int | tuple[int, ...], generator: np.random.Generator) -> Array:
        """By the method of Chambers, Mallows and Stuck (1976)."""
        alpha, skew = self.alpha, self.beta * math.tan(math.pi * self.alpha / 2)
        angle, exponential = generator.uniform(-np.pi / 2, np.pi / 2, size), generator.exponential(size=size)
        turned = alpha * angle + math.atan(skew)
        standard = (
            np.sin(turned) / np.cos(angle) ** (1 / alpha) * (np.cos(angle - turned) / exponential) ** (1 / alpha - 1)
        )
        return self.location + self.scale * (1 + skew**2) ** (0.5 / alpha) * standard


def absolute_moment(alpha: float, power: float, beta: float = 0.0) -> float:
    """``E|X|^power`` of the standard law, for ``power < alpha``: g / A(p) in Lamantia, Ortobelli and Rachev."""
    skew = beta * math.tan(math.pi * alpha / 2)
    symmetric = (
        2**power
        * math.gamma((power + 1) / 2)
        * math.gamma(1 - power / alpha)
        / math.gamma(1 - power / 2)
        / math.sqrt(math.pi)
    )
    return symmetric * (1 + skew**2) ** (power / alpha / 2) * math.cos(power / alpha * math.atan(skew))
