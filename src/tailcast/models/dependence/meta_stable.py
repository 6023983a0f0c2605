"""The copula of a sub-Gaussian stable law (Marinelli, d'Addona and Rachev, section 4)."""

import math
from collections.abc import Mapping
from functools import cache, lru_cache

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.special import expit

from tailcast.models.dependence.base import Dependence, Joint, Margins
from tailcast.models.dependence.copula_likelihood import CopulaLikelihood
from tailcast.models.dependence.correlation import mean_correlation, repaired
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import StableMixing, kanter
from tailcast.models.fit import Fit
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.laws.stable.law import Stable
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import Table
from tailcast.models.spec import DependenceSpec

ALPHAS = np.round(np.arange(1.05, 2.001, 0.01), 2).tolist()
"""The candidates. Their steps are well within the sampling error, and each one's tables then serve all fits."""

_REACH = 45.0  # of log(1 + squared distance)


@lru_cache(maxsize=1024)
def radial_log_density(alpha: float, dimensions: int) -> Table:
    """The log density of a standard sub-Gaussian vector, for alpha < 2, by ``log(1 + its squared length)``.

    It is the mean of normal densities over the subordinator (the paper's Appendix A.2), taken by the trapezoid rule
    over both of Kanter's variables, whose sum is gathered on a fine grid.
    """
    logits, logs, step = np.arange(-14, 55, 0.2), np.arange(-25, 3.5, 0.25), 0.01
    log_variances = math.log(2) + kanter(alpha, expit(logits), expit(-logits))[:, None] - (2 / alpha - 1) * logs
    weights = np.outer(0.2 * expit(logits) * expit(-logits), 0.25 * np.exp(logs - np.exp(logs))).ravel()
    positions = (log_variances.ravel() - log_variances.min()) / step
    below, size = positions.astype(np.int64), int(positions.max()) + 2
    mass = np.bincount(below, weights * (below + 1 - positions), size) + np.bincount(
        below + 1, weights * (positions - below), size
    )
    grid = (log_variances.min() + step * np.arange(size))[mass > 0]
    knots = np.concatenate([np.arange(0, 6, 0.1), np.arange(6, _REACH + 1, 1.0)])
    densities = (
        np.exp(-dimensions / 2 * (grid + math.log(2 * math.pi)) - np.expm1(knots)[:, None] / 2 * np.exp(-grid))
        @ mass[mass > 0]
    )
    return Table(CubicSpline(knots, np.log(densities))(np.linspace(0, _REACH, 4097)), 0.0, _REACH)


@cache
def _from_scores(alpha: float) -> Table:
    return Table(quantile_curve(Stable(alpha)))


def log_likelihood(likelihood: CopulaLikelihood, correlation: Array, alpha: float) -> float:
    """Full for a few assets, and composite for many, as for the t copula."""

    def log_densities(squares: Array, dimensions: int) -> float:
        if alpha == 2:
            return float(-squares.sum() / 4 - squares.size * dimensions / 2 * math.log(4 * math.pi))
        return float(radial_log_density(alpha, dimensions).apply(np.log1p(squares)).sum())

    values = _from_scores(alpha).apply(likelihood.scores.copy())
    if likelihood.pairs is None:
        joint = log_densities((values * np.linalg.solve(correlation, values)).sum(axis=0), len(values))
        return joint - values.shape[1] / 2 * float(np.linalg.slogdet(correlation)[1]) - log_densities(values**2, 1)
    left, right = values[likelihood.pairs]
    rho = correlation[tuple(likelihood.pairs)][:, None]
    joint = log_densities((left**2 + right**2 - 2 * rho * left * right) / (1 - rho**2), 2)
    return (
        joint
        - values.shape[1] / 2 * float(np.log1p(-(rho**2)).sum())
        - log_densities(left**2, 1)
        - log_densities(right**2, 1)
    )


class MetaStable(Dependence):
    """The correlation comes from Kendall's tau, and the copula's own alpha from the likelihood."""

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        correlation, note = repaired(margins.rank_correlation)
        likelihood = CopulaLikelihood(margins.scores, correlation)
        height = cache(lambda index: log_likelihood(likelihood, correlation, ALPHAS[index]))
        low, high = len(ALPHAS) - 1 if likelihood.is_empty else 0, len(ALPHAS) - 1
        while low < high:  # there is one peak, so bisect on the slope
            middle = (low + high) // 2
            low, high = (middle + 1, high) if height(middle + 1) > height(middle) else (low, middle)
        parameters = mean_correlation(correlation) | {"alpha": ALPHAS[low]}
        return Fit(parameters, margins.scores.shape[1], None if likelihood.is_empty else height(low), note=note)

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        return EllipticalCopula.of(margins.rank_correlation, [StableMixing(parameters["alpha"])] * len(margins))
