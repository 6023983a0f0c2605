"""The stable-like and t-like laws (Marinelli, d'Addona and Rachev, sections 2 and 3): correlated normals, each times a
random factor of its own. So each asset has its own tail index, and there is no tail dependence."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.special import gamma, gammaln, hyp2f1, ndtri

from tailcast.errors import InputError
from tailcast.models.dependence.base import Dependence, Joint, Margins
from tailcast.models.dependence.correlation import mean_correlation, moment_correlation
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import Mixing, StableMixing, StudentMixing
from tailcast.models.fit import Fit
from tailcast.models.laws.stable.law import Stable
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import DependenceSpec, ModelSpec

_CORRELATIONS = np.sin(np.linspace(-np.pi / 2, np.pi / 2, 2001))
_POWER = 0.5


def signed_moment(correlation: Array, power: float) -> Array:
    """The paper's f_p: ``E[sign(Z1 Z2) |Z1 Z2|^p]`` for standard normals."""
    half = (1 - power) / 2
    return 2 ** (power + 1) / np.pi * gamma(power / 2 + 1) ** 2 * correlation * hyp2f1(half, half, 1.5, correlation**2)


def _factor_moment(alpha: Array, power: float) -> Array:
    """``E[(2 A)^(p / 2)]`` of the subordinator A."""
    return 2 ** (power / 2) * gamma(1 - power / alpha) / gamma(1 - power / 2)


def stable_like_correlation(standard: Array, alphas: Array, power: float = _POWER) -> Array:
    """The correlation of the normals behind standard stable values (assets, days), by matching signed moments."""
    signed = np.sign(standard) * np.abs(standard) ** power / _factor_moment(alphas, power)[:, None]
    correlation = np.interp(signed @ signed.T / signed.shape[1], signed_moment(_CORRELATIONS, power), _CORRELATIONS)
    np.fill_diagonal(correlation, 1.0)
    return correlation


def stable_like_interval(
    first: Array, second: Array, laws: tuple[Stable, Stable], level: float = 0.95, power: float = 0.25
) -> tuple[float, float, float]:
    """The lower end, the estimate and the upper end of the stable-like correlation of two series with known laws.

    By the paper's Proposition 3, after the transformation that makes the estimate's variance constant.
    """
    alphas = np.array([law.alpha for law in laws])
    if not 0 < power < alphas.min() / 4:
        raise InputError(
            f"power must lie between 0 and a quarter of the lower alpha, {alphas.min() / 4:g}, not at {power:g}."
        )
    standard = np.array(
        [(series - law.location) / law.scale for series, law in zip((first, second), laws, strict=True)]
    )
    estimate, moments = (
        float(stable_like_correlation(standard, alphas, power)[0, 1]),
        signed_moment(_CORRELATIONS, power),
    )
    absolute = 4**power / np.pi * gamma(power + 0.5) ** 2 * hyp2f1(-power, -power, 0.5, _CORRELATIONS**2)
    variances = absolute * np.prod(_factor_moment(alphas, 2 * power) / _factor_moment(alphas, power) ** 2) - moments**2
    stabilised = cumulative_trapezoid(1 / np.sqrt(variances), moments, initial=0)
    margin = ndtri((1 + level) / 2) / math.sqrt(standard.shape[1]) * np.array([-1, 1])
    lower, upper = np.interp(np.interp(estimate, _CORRELATIONS, stabilised) + margin, stabilised, _CORRELATIONS)
    return float(lower), estimate, float(upper)


class Subordinated(Dependence):
    law: str

    def objection(self, spec: ModelSpec) -> str | None:
        return (
            None
            if spec.law == self.law
            else f'{spec.dependence} dependence brings its own marginal law. Set law = "{self.law}".'
        )

    @abstractmethod
    def _estimate(self, margins: Margins, residuals: Array) -> tuple[Array, list[Mixing]]: ...

    def _copula(self, margins: Margins) -> EllipticalCopula:
        copula = EllipticalCopula.of(*self._estimate(margins, margins.together(lambda marginal: marginal.residuals)))
        return replace(copula, shares_factor=False)

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        copula = self._copula(margins)
        return Fit(mean_correlation(copula.correlation), int(margins.days.sum()), note=copula.note)

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        return self._copula(margins)


class StableLike(Subordinated):
    law = "stable-symmetric"

    def _estimate(self, margins: Margins, residuals: Array) -> tuple[Array, list[Mixing]]:
        alphas, scales, locations = (margins.parameter(f"stable_{name}") for name in ("alpha", "scale", "location"))
        standard = (residuals - locations[:, None]) / scales[:, None]
        return stable_like_correlation(standard, alphas), [StableMixing(alpha) for alpha in alphas.tolist()]


class TLike(Subordinated):
    law = "t"

    def _estimate(self, margins: Margins, residuals: Array) -> tuple[Array, list[Mixing]]:
        """Independent factors weaken the normals' correlation by the product of their means."""
        nus = margins.parameter("nu")
        means = np.sqrt((nus - 2) / 2) * np.exp(gammaln((nus - 1) / 2) - gammaln(nus / 2))
        correlation = np.clip(moment_correlation(residuals) / np.outer(means, means), -1, 1)
        return correlation, [StudentMixing(nu) for nu in nus.tolist()]
