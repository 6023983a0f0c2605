"""The RiskMetrics (1996) covariance matrix, with normal shocks or with t ones (Lamantia, Ortobelli and Rachev,
section 2.1)."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import cast

import numpy as np

from tailcast.models.dependence.base import Dependence, Joint, Margins, TimeRule
from tailcast.models.dependence.correlation import mean_correlation, repaired, to_correlation
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import StudentMixing
from tailcast.models.fit import Fit
from tailcast.models.laws.skewt import SkewT
from tailcast.models.marginals.smoothing import accuracy_weights, ewma_weights
from tailcast.models.spec import FITTED, DependenceSpec, MarginalSpec, ModelSpec

_HIGHEST_NU = (
    100  # in the average over assets. One that looks normal could otherwise have any nu, and outweigh the rest
)


@dataclass(frozen=True)
class Pooled(EllipticalCopula):
    """One decay and one law hold for all assets, so each marginal is restated under them, with tomorrow's
    ``scales``."""

    scales: Sequence[float] = ()
    parts: Mapping[str, str] | None = None
    parameters: Mapping[str, float] | None = None

    def carried_on(self, margins: Margins, later: Callable[[], Joint]) -> "Pooled":
        return replace(cast(Pooled, later()), correlation=self.correlation)

    def restate(self, margins: Margins) -> Margins:
        def restated(spec: MarginalSpec) -> MarginalSpec:
            return replace(spec, volatility=self.parts["volatility"], law=self.parts["law"]) if self.parts else spec

        marginals = [
            replace(one, spec=restated(one.spec), parameters={**one.parameters, **(self.parameters or {})}, scale=scale)
            for one, scale in zip(margins.marginals, self.scales, strict=True)
        ]
        return replace(margins, marginals=marginals)


@dataclass(frozen=True)
class PooledStudent(Pooled):
    def time_rule(self, margins: Margins, horizon: int) -> TimeRule:
        """``M sqrt(T)``: a sum of t shocks has thinner tails than one."""
        nu = margins.marginals[0].parameters["nu"]
        return lambda tail: sum_of_t_factors(nu, horizon, tail)


@lru_cache(maxsize=64)
def sum_of_t_factors(nu: float, days: int, tail: float) -> tuple[float, float]:
    """The VaR and the ES of a sum of independent t shocks, over those of one. By convolution."""
    count, step = 1 << 15, 0.01 * math.sqrt(days)
    values = (np.arange(count) - count // 2) * step
    mass = (1 + values**2 / (nu - 2)) ** (-(nu + 1) / 2)
    summed = np.fft.fftshift(np.fft.irfft(np.fft.rfft(np.fft.ifftshift(mass / mass.sum())) ** days))
    quantile = float(np.interp(tail, np.cumsum(summed), values + step / 2))
    tail_mean = quantile - float(summed @ np.maximum(quantile - values, 0)) / tail
    one = SkewT(nu)
    return quantile / (float(one.quantile(np.array(tail))) or math.inf), tail_mean / one.tail_mean(tail)


@dataclass(frozen=True)
class Ewma(Dependence):
    """``Q = decay Q + (1 - decay) e e'``. Over any other volatility than EWMA's, only its correlation is used.

    A fitted decay, and nu, are the assets' own, averaged by how well each one's variance is forecast.
    """

    is_t: bool
    settings = ("decay",)

    def objection(self, spec: ModelSpec) -> str | None:
        if self.is_t and (spec.law, spec.volatility) != ("t", "ewma"):
            return 'ewma-t dependence is one law for all assets. Set law = "t" and volatility = "ewma".'
        return (
            'a fitted decay is that of the assets. Set volatility = "ewma".'
            if spec.decay == FITTED and spec.volatility != "ewma"
            else None
        )

    def has_closed_form(self, spec: DependenceSpec) -> bool:
        return self.is_t or spec.law == "normal"

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        decays = margins.parameter("beta") if spec.decay == FITTED else np.full(len(margins), spec.decay)
        weights = (
            accuracy_weights((margins.together(lambda marginal: marginal.shocks) / margins.units) ** 2, decays)
            if spec.decay == FITTED or self.is_t
            else None
        )
        parameters = {"decay": float(np.average(decays, weights=weights)) if spec.decay == FITTED else spec.decay}
        if self.is_t:
            parameters["nu"] = spec.nu or float(
                np.average(np.minimum(margins.parameter("nu"), _HIGHEST_NU), weights=weights)
            )
        copula = self.joint(parameters, margins, spec)
        return Fit(parameters | mean_correlation(copula.correlation), int(margins.days.sum()), note=copula.note)

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> EllipticalCopula:
        shocks, decay = margins.together(lambda marginal: marginal.shocks), parameters["decay"]
        covariance = (shocks * ewma_weights(shocks.shape[1], decay)) @ shocks.T
        correlation, note = repaired(to_correlation(covariance))
        if spec.volatility != "ewma":
            return EllipticalCopula(correlation, note=note)
        scales, shared = np.sqrt(np.diag(covariance)).tolist(), {"alpha": 1 - decay, "beta": decay}
        if not self.is_t:
            return Pooled(correlation, note=note, scales=scales, parameters=shared)
        mixings = [StudentMixing(parameters["nu"])] * len(margins)
        return PooledStudent(correlation, mixings, note, scales=scales, parameters=shared | {"nu": parameters["nu"]})
