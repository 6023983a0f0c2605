"""Estimation of Gaussian and t copulas, with a constant or a dynamic correlation."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import minimize_scalar

from tailcast.models.dependence import dcc_likelihood
from tailcast.models.dependence.correlation import moment_correlation, to_correlation
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.laws.skewt import SkewT
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.optimise import CONVERGED, constraint_rows
from tailcast.models.numerics.tables import Table

FEW_ASSETS = 10
"""Up to here the full likelihood is used. Beyond, it is slow and biases DCC's reaction toward zero."""

NU_RANGE = (2.5, 200.0)
STATIC = (0.0, 0.0)

_ENOUGH_PAIRS = 120
_STARTS = ((0.03, 0.94), (0.01, 0.98), (0.003, 0.995), (0.03, 0.7))
_ROWS, _LIMITS = constraint_rows({"a": (0, 0.5), "b": (0, 1)}, [({"a": -1, "b": -1}, -0.9999)])

Dynamics = tuple[float, float]
"""DCC's a (the reaction to news) and b (the memory)."""


def latent(scores: Array, nu: float) -> Array:
    """Normal scores as the unit-variance t values that have the same probabilities."""
    return scores if math.isinf(nu) else Table(quantile_curve(SkewT(nu))).apply(scores.copy())


def next_correlation(series: Array, dynamics: Dynamics) -> Array:
    """DCC's correlation for the day after ``series`` (assets, days)."""
    a, b = dynamics
    weights = a * b ** np.arange(series.shape[1] - 1, -1, -1.0)
    return to_correlation((1 - weights.sum()) * moment_correlation(series) + (series * weights) @ series.T)


def _log_constant(nu: float, dimensions: int) -> float:
    return math.lgamma((nu + dimensions) / 2) - math.lgamma(nu / 2) - dimensions / 2 * math.log(math.pi * (nu - 2))


@dataclass(frozen=True)
class CopulaLikelihood:
    """The log-likelihood of normal ``scores`` (assets, days), as a function of nu and the dynamics.

    The long-run correlation is ``correlation`` if given, and otherwise that of the latent values.
    """

    scores: Array
    correlation: Array | None = None

    @cached_property
    def pairs(self) -> Integers | None:
        """The pairs (2, pairs) of the composite likelihood, or None for the full one.

        Each asset is paired with as many of the next ones as it takes to have enough. Duplicates tell nothing.
        """
        size, correlation = len(self.scores), moment_correlation(self.scores)
        if (
            1 < size <= FEW_ASSETS
            and np.linalg.eigvalsh(correlation if self.correlation is None else self.correlation)[0] > 1e-4
        ):
            return None
        chosen: list[tuple[int, int]] = []
        for distance in range(1, size):
            if len(chosen) < _ENOUGH_PAIRS:
                chosen += [
                    (i, i + distance) for i in range(size - distance) if abs(correlation[i, i + distance]) < 1 - 1e-6
                ]
        return np.array(chosen, dtype=np.int64).reshape(-1, 2).T

    @property
    def is_empty(self) -> bool:
        return self.pairs is not None and self.pairs.size == 0

    def at(self, nu: float) -> tuple[dcc_likelihood.Problem, float]:
        """The part that depends on the dynamics, and the value of the rest."""
        series = latent(self.scores, nu)
        days = series.shape[1]
        target = moment_correlation(series) if self.correlation is None else self.correlation
        if self.pairs is None:
            problem = dcc_likelihood.Problem(False, series.T.copy(), np.empty((1, 1)), target, nu)
            uses, terms, dimensions = np.ones(len(series)), 1, len(series)
        else:
            left, right = self.pairs
            by_day = series.T
            problem = dcc_likelihood.Problem(
                True, by_day[:, left].copy(), by_day[:, right].copy(), target[None, left, right], nu
            )
            uses, terms, dimensions = np.bincount(self.pairs.ravel(), minlength=len(series)).astype(float), len(left), 2
        if math.isinf(nu):
            return problem, 0.5 * float(uses @ np.square(series).sum(axis=1))
        constants = days * terms * (_log_constant(nu, dimensions) - dimensions * _log_constant(nu, 1))
        return problem, constants + (nu + 1) / 2 * float(uses @ np.log(1 + np.square(series) / (nu - 2)).sum(axis=1))

    def value(self, nu: float, dynamics: Dynamics) -> float:
        problem, rest = self.at(nu)
        return rest + _value(problem, dynamics)

    def best_nu(self, dynamics: Dynamics) -> float:
        return best_nu(lambda nu: self.value(nu, dynamics))

    def best_dynamics(self, nu: float, start: Dynamics | None = None) -> tuple[Dynamics, bool]:
        """The estimate, and whether it converged."""
        problem, _ = self.at(nu)
        start = start or max(_STARTS, key=lambda dynamics: _value(problem, dynamics))
        (a, b), _, ending = dcc_likelihood.climb(problem, np.array(start), _ROWS, _LIMITS)
        return (
            (float(a), max(float(b), 0.0)) if a > 1e-9 else STATIC
        ), ending == CONVERGED  # without a, b means nothing


def _value(problem: dcc_likelihood.Problem, dynamics: Dynamics) -> float:
    return dcc_likelihood.log_likelihood(np.array(dynamics), problem, np.empty((2, len(problem.left))))


def best_nu(log_likelihood: Callable[[float], float]) -> float:
    """Searches over 1 / nu, in which the likelihood is nearly quadratic."""
    bounds = (1 / NU_RANGE[1], 1 / NU_RANGE[0])
    best = minimize_scalar(
        lambda inverse: -log_likelihood(1 / inverse), bounds=bounds, method="bounded", options={"xatol": 3e-4}
    )
    return 1 / float(best.x)
