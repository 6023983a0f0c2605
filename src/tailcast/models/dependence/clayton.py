"""The dynamic Clayton copula (Carta, De Giuli and Fantazzini, eq. 4.6): assets crash together, but do not rally
together.

``log alpha = level + rho (log alpha - level) + xi * news``, where the news is yesterday's mean residual. The paper's
kappa is ``level (1 - rho)``.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, log_ndtr, ndtri_exp

from tailcast.models.dependence.base import Copula, Dependence, Joint, Margins, Sampler
from tailcast.models.dependence.correlation import mean_correlation, moment_correlation
from tailcast.models.dependence.mixing import LOG_EXPONENTIAL, gamma_quantiles
from tailcast.models.fit import Fit
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.optimise import CONVERGED, constraint_rows, maximise
from tailcast.models.numerics.points import Points
from tailcast.models.numerics.tables import SCORES, Table, smooth_curve
from tailcast.models.spec import DependenceSpec

_LOWEST, _HIGHEST = math.log(1e-3), math.log(20.0)  # of alpha: Kendall's tau runs from 0.0005 to 0.91
_BOUNDS = {"level": (_LOWEST, _HIGHEST), "rho": (0.0, 0.999), "xi": (-2.0, 2.0)}
_ROWS, _LIMITS = constraint_rows(_BOUNDS)


@kernel
def log_alphas(point: Array, news: Array) -> tuple[Array, Array]:
    """Log alpha on each day and the day after (days + 1), and its derivatives (3, days + 1)."""
    level, rho, xi = point[0], point[1], point[2]
    path, slopes = np.empty(len(news) + 1), np.zeros((3, len(news) + 1))
    memory = memory_by_rho = 0.0
    for t in range(len(path)):
        path[t] = min(max(level + xi * memory, _LOWEST - 2), _HIGHEST + 1)
        if _LOWEST - 2 < path[t] < _HIGHEST + 1:
            slopes[0, t], slopes[1, t], slopes[2, t] = 1.0, xi * memory_by_rho, memory
        if t < len(news):
            memory, memory_by_rho = rho * memory + news[t], rho * memory_by_rho + memory
    return path, slopes


@kernel
def log_likelihood(point: Array, data: tuple[Array, Array], scores: Array) -> float:
    """``data`` is the minus log probabilities (days, assets) and the news (days). Fills ``scores`` (3, days)."""
    depths, news = data
    days, size = depths.shape
    path, slopes = log_alphas(point, news)
    total = 0.0
    for t in range(days):
        alpha = math.exp(path[t])
        deepest = depth = by_alpha = 0.0
        for i in range(size):
            deepest, depth = max(deepest, depths[t, i]), depth + depths[t, i]
        # The generator's sum, relative to its largest term, which could overflow.
        generator, generator_by_alpha, product = (1 - size) * math.exp(-alpha * deepest), 0.0, 1.0
        for i in range(size):
            term = math.exp(alpha * (depths[t, i] - deepest))
            generator, generator_by_alpha = generator + term, generator_by_alpha + term * depths[t, i]
            product, by_alpha = product * (1 + i * alpha), by_alpha + i / (1 + i * alpha)
            if product > 1e200:
                total, product = total + math.log(product), 1.0
        log_generator = alpha * deepest + math.log(generator)
        total += math.log(product) + (1 + alpha) * depth - (size + 1 / alpha) * log_generator
        by_alpha += depth + log_generator / alpha**2 - (size + 1 / alpha) * generator_by_alpha / generator
        for k in range(3):
            scores[k, t] = by_alpha * alpha * slopes[k, t]
    return total if np.isfinite(total) else -np.inf


@kernel
def _climb(data: tuple[Array, Array], start: Array, rows: Array, limits: Array) -> tuple[Array, float, int]:
    return maximise(log_likelihood, data, len(data[1]), start, rows, limits)


@dataclass(frozen=True)
class ClaytonCopula(Copula):
    """Drawn as ``u = (1 + E / V)^(-1 / alpha)``, with E exponential and V gamma (Marshall and Olkin, 1988)."""

    alpha: float
    assets: int

    def _log_gamma(self, scores: Array) -> Array:
        shape = 1 / self.alpha
        near_zero = (log_ndtr(scores) + gammaln(shape + 1)) / shape  # where the quantile itself underflows
        return np.where(near_zero < -40, near_zero, np.log(np.maximum(gamma_quantiles(shape, scores), 1e-300)))

    def score_sampler(self, points: Points) -> Sampler:
        log_gamma = Table(smooth_curve(self._log_gamma))
        highest, lowest = (y + math.log(-math.expm1(-y)) for y in -self.alpha * log_ndtr(SCORES[[0, -1]]))
        log_ratios = np.linspace(lowest, highest, 8193)
        to_score = Table(ndtri_exp(-np.logaddexp(0, log_ratios) / self.alpha), lowest, highest)

        def draw(scramble: int, day: int) -> Array:
            normals = points.normals(self.assets + 1, scramble, day).astype(np.float64)
            ratios = LOG_EXPONENTIAL.apply(normals[1:])
            ratios -= log_gamma.apply(normals[0])
            return to_score.apply(ratios)

        return draw


def _news(margins: Margins) -> Array:
    return np.asarray(margins.together(lambda marginal: marginal.residuals).mean(axis=0))


class Clayton(Dependence):
    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        days = margins.scores.shape[1]
        if len(margins) == 1:
            return Fit({"level": 0.0, "rho": 0.0, "xi": 0.0}, days)
        correlation = moment_correlation(margins.scores)
        tau = min(max(2 / math.pi * math.asin(min(mean_correlation(correlation)["mean_correlation"], 1.0)), 0.01), 0.9)
        data = (-log_ndtr(margins.scores.T.copy()), _news(margins))
        climbs = [
            _climb(data, np.array([math.log(2 * tau / (1 - tau)), rho, 0.0]), _ROWS, _LIMITS) for rho in (0.97, 0.5)
        ]
        point, height, ending = climbs[1] if climbs[1][1] > climbs[0][1] + 1e-4 else climbs[0]
        fit = Fit(dict(zip(_BOUNDS, point.tolist(), strict=True)), days, height)
        if correlation.min() < -4 / math.sqrt(days):
            fit = fit.degraded("some of the assets move against each other, which a Clayton copula cannot express")
        if point[0] > _HIGHEST - 1e-6:
            fit = fit.degraded("the assets move together more closely than this Clayton copula can express")
        return (
            fit
            if ending == CONVERGED
            else fit.degraded("the fit did not converge, so the best parameters found are used")
        )

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        path, _ = log_alphas(np.array([parameters[name] for name in _BOUNDS]), _news(margins.major))
        return ClaytonCopula(math.exp(path[-1]), len(margins))
