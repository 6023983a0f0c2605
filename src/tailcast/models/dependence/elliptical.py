"""Gaussian and t copulas, with a constant correlation or with DCC."""

import math
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tailcast.models.dependence.base import Copula, Dependence, Joint, LinearLaw, Margins, Sampler
from tailcast.models.dependence.copula_likelihood import NU_RANGE, STATIC, CopulaLikelihood, latent, next_correlation
from tailcast.models.dependence.correlation import (
    aimed_factor,
    mean_correlation,
    moment_correlation,
    repaired,
)
from tailcast.models.dependence.mixing import Mixing, StudentMixing
from tailcast.models.fit import Fit
from tailcast.models.laws.normal import Normal
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.points import Points
from tailcast.models.spec import DependenceSpec


@dataclass(frozen=True)
class EllipticalCopula(Copula):
    """Correlated normals, each times a random factor, unless ``mixings`` is empty, as for the Gaussian copula.

    With one mixing for all, this is the t or the stable copula. With several that come from one draw it is the grouped
    t; and if they do not ``share a factor``, the stable-like or the t-like law.
    """

    correlation: Array
    mixings: Sequence[Mixing] = ()
    note: str = ""
    shares_factor: bool = True
    direction: Array | None = None

    @classmethod
    def of(cls, correlation: Array, mixings: Sequence[Mixing] = ()) -> Self:
        correlation, note = repaired(correlation)
        return cls(correlation, mixings, note)

    def linear_correlation(self, margins: Margins) -> Array:
        return self.correlation

    def aimed(self, direction: Array) -> Joint:
        return replace(self, direction=direction)

    def score_sampler(self, points: Points) -> Sampler:
        root, size = aimed_factor(self.correlation, self.direction), len(self.correlation)
        # Fresh twins, so that their tables go when the sampler does.
        twins = {mixing: copy(mixing) for mixing in self.mixings}
        mixings, draws = [twins[mixing] for mixing in self.mixings], max((mixing.draws for mixing in twins), default=0)
        # The first dimensions are the evenest, so a factor that all assets share comes first.
        first = draws if self.shares_factor else 0

        def draw(scramble: int, day: int) -> Array:
            normals = points.normals(size + (draws if self.shares_factor else size * draws), scramble, day).astype(
                np.float64
            )
            scores: Array = root @ normals[first : first + size]
            shared = {mixing: mixing.factors(normals) for mixing in twins.values()} if self.shares_factor else {}
            for asset, mixing in enumerate(mixings):
                mixing.mix(scores[asset], shared[mixing] if shared else mixing.factors(normals[size + asset * draws :]))
            return scores

        return draw

    def scale_of(self, exposures: Array, scales: Array) -> float:
        risks = exposures * scales
        return math.sqrt(max(float(risks @ self.correlation @ risks), 0.0))

    def linear_law(self, margins: Margins, exposures: Array) -> LinearLaw:
        """For marginals that all have the law of the copula's own mixing."""
        law = self.mixings[0].law if self.mixings else Normal()
        return LinearLaw(float(exposures @ margins.locations), self.scale_of(exposures, margins.scales), law)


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
        correlation, note = repaired(margins.rank_correlation if by_rank else moment_correlation(scores))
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
            correlation = margins.rank_correlation if self.is_t else moment_correlation(margins.scores)
        return EllipticalCopula.of(correlation, [StudentMixing(nu)] * len(margins) if self.is_t else ())
