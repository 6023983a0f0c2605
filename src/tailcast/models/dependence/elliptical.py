"""Gaussian and t copulas, with a constant correlation or with DCC."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr

from tailcast.models.arrays import Array
from tailcast.models.compiled import kernel
from tailcast.models.dependence.base import Copula, Dependence, Joint, Margins, Sampler
from tailcast.models.dependence.copula_likelihood import NU_RANGE, STATIC, CopulaLikelihood, latent, next_correlation
from tailcast.models.dependence.correlation import kendall_correlation, mean_correlation, moment_correlation, repaired
from tailcast.models.fit import Fit
from tailcast.models.laws.normal import Normal
from tailcast.models.laws.skewt import SkewT
from tailcast.models.measures import Outlook, ScaledLaw
from tailcast.models.simulation.points import Points
from tailcast.models.simulation.tables import SCORES, Table, quantile_curve, smooth_curve
from tailcast.models.spec import DependenceSpec

_SQUASHED = np.linspace(-1, 1, 4097)


def gamma_quantiles(shape: float, scores: Array) -> Array:
    """The quantiles of a gamma law of unit scale, at these normal scores."""
    tails = ndtr(-np.abs(scores))
    return np.where(scores < 0, gammaincinv(shape, tails), gammainccinv(shape, tails))


@kernel
def _squash(normals: Array, mixing: Array) -> None:
    """Multiply by ``mixing``, and map the line onto (-1, 1), where a table can cover it."""
    for j in range(len(mixing)):
        value = normals[j] * mixing[j]
        normals[j] = value / (3 + abs(value))


@dataclass(frozen=True)
class _Tails:
    """The tables of a t copula: from a normal score to the mixing variable, and from a squashed t value to its
    score."""

    mixing: Table
    to_score: Table

    @classmethod
    def of(cls, nu: float) -> Self:
        log_chi_square = smooth_curve(lambda scores: np.log(2 * gamma_quantiles(nu / 2, scores)))
        values = quantile_curve(SkewT(nu))
        to_score = Table(np.interp(_SQUASHED, values / (3 + np.abs(values)), SCORES), -1.0, 1.0)
        return cls(Table(math.sqrt(nu - 2) * np.exp(-log_chi_square / 2)), to_score)


@dataclass(frozen=True)
class EllipticalCopula(Copula):
    """``nus`` is empty for the Gaussian copula. Otherwise it has each asset's degrees of freedom: all alike for the t
    copula, and alike within a group for the grouped t, whose mixing variables all come from one draw."""

    correlation: Array
    nus: Sequence[float] = ()
    note: str = ""

    @classmethod
    def of(cls, correlation: Array, nus: Sequence[float] = ()) -> Self:
        correlation, note = repaired(correlation)
        return cls(correlation, nus, note)

    def score_sampler(self, points: Points) -> Sampler:
        factor = np.linalg.cholesky(self.correlation)
        tails = {nu: _Tails.of(nu) for nu in set(self.nus)}

        def draw(scramble: int, day: int) -> Array:
            normals = points.normals(len(factor) + 1, scramble, day).astype(np.float64)
            scores: Array = factor @ normals[1:]
            mixing = {nu: tables.mixing.apply(normals[0].copy()) for nu, tables in tails.items()}
            for asset, nu in enumerate(self.nus):
                _squash(scores[asset], mixing[nu])
                tails[nu].to_score.apply(scores[asset])
            return scores

        return draw

    def linear_outlook(self, margins: Margins, exposures: Array) -> Outlook | None:
        if self.nus or not all(isinstance(marginal.law, Normal) for marginal in margins.marginals):
            return None
        risks = exposures * [marginal.scale for marginal in margins.marginals]
        location = float(exposures @ [marginal.location for marginal in margins.marginals])
        return ScaledLaw(location, math.sqrt(max(float(risks @ self.correlation @ risks), 0.0)), Normal())


@dataclass(frozen=True)
class Elliptical(Dependence):
    """A constant t copula takes its correlation from Kendall's tau. The others take that of their latent values."""

    is_t: bool
    is_dynamic: bool

    def has_closed_form(self, spec: DependenceSpec) -> bool:
        return not self.is_t and spec.law == "normal"

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        scores = margins.scores
        by_rank = self.is_t and not self.is_dynamic
        correlation, note = repaired(kendall_correlation(scores) if by_rank else moment_correlation(scores))
        likelihood = CopulaLikelihood(scores, correlation if by_rank else None)
        nu, dynamics, converged, height = NU_RANGE[1] if self.is_t else math.inf, STATIC, True, None
        if not likelihood.is_empty:
            # Nu and the dynamics hardly interact, so taking turns settles both at once.
            if self.is_t:
                nu = likelihood.best_nu(dynamics)
            if self.is_dynamic:
                dynamics, converged = likelihood.best_dynamics(nu)
            if self.is_t and dynamics != STATIC:
                nu = likelihood.best_nu(dynamics)
                dynamics, converged = likelihood.best_dynamics(nu, dynamics)
            height = likelihood.value(nu, dynamics)
        parameters = mean_correlation(correlation) | ({"nu": nu} if self.is_t else {})
        parameters |= {"a": dynamics[0], "b": dynamics[1]} if self.is_dynamic else {}
        estimator = "tailcast" if likelihood.pairs is None or likelihood.is_empty else "tailcast, composite likelihood"
        fit = Fit(parameters, scores.shape[1], height, estimator, note=note)
        return fit if converged else fit.degraded("DCC did not converge, so the best parameters found are used")

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        nu = parameters.get("nu", math.inf)
        if self.is_dynamic:
            correlation = next_correlation(latent(margins.scores, nu), (parameters["a"], parameters["b"]))
        else:
            correlation = kendall_correlation(margins.scores) if self.is_t else moment_correlation(margins.scores)
        return EllipticalCopula.of(correlation, [nu] * len(margins) if self.is_t else ())
