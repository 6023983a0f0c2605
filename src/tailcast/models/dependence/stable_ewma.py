"""The stable EWMA models of Lamantia, Ortobelli and Rachev (section 2.2): sub-Gaussian, and with one skewed factor.

A stable law has no variance, so what is smoothed is ``|shock|^power``, for each asset and for each sum of two.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from tailcast.models.dependence.base import Dependence, Finish, Joint, LinearLaw, Margins, Sampler
from tailcast.models.dependence.sub_gaussian import SubGaussian
from tailcast.models.fit import Fit
from tailcast.models.laws.base import Law
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.laws.stable.estimators import maximum_likelihood
from tailcast.models.laws.stable.law import Stable, absolute_moment
from tailcast.models.marginals.smoothing import accuracy_weights, best_decay, running_average
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.points import Points
from tailcast.models.numerics.tables import Table
from tailcast.models.spec import FITTED, DependenceSpec, ModelSpec

_POWERS = np.round(np.arange(0.1, 1.001, 0.05), 2)
_FACTOR_DAYS = 228  # the paper's K
_USUAL_DECAY = 0.97


def best_power(shocks: Array, alpha: float, scale: float, decay: float) -> float:
    """Eq. 14: the power under which one asset's smoothed scale stays nearest to its maximum-likelihood one."""

    def distance(power: float) -> float:
        moments = np.abs(shocks) ** power / absolute_moment(alpha, power)
        return float(np.abs(running_average(moments, float(moments.mean()), decay) ** (1 / power) - scale).mean())

    return min(_POWERS.tolist(), key=distance)


def _choose(shocks: Array, alphas: Array, scales: Sequence[float], spec: DependenceSpec) -> dict[str, float]:
    """Alpha, the decay and the power. With a fitted decay the averages are weighted as in eq. 16, and otherwise
    plain."""
    decay, power = _USUAL_DECAY if spec.decay == FITTED else spec.decay, spec.power
    if power == FITTED:
        power = float(np.mean([best_power(*one, decay) for one in zip(shocks, alphas.tolist(), scales, strict=True)]))
    if spec.decay != FITTED:
        return {"alpha": float(alphas.mean()), "decay": decay, "power": power}
    moments = np.abs(shocks) ** power / np.array([[absolute_moment(alpha, power)] for alpha in alphas])
    decays = np.array([best_decay(values) for values in moments])
    weights = accuracy_weights(moments, decays)
    return {"alpha": min(float(weights @ alphas), 2.0), "decay": float(weights @ decays), "power": power}


def _shocks(margins: Margins) -> Array:
    return margins.together(lambda marginal: marginal.shocks)


class StableEwma(Dependence):
    settings: tuple[str, ...] = ("decay", "power")

    def objection(self, spec: ModelSpec) -> str | None:
        is_sound = spec.volatility == "constant" and spec.law.startswith("stable")
        return (
            None
            if is_sound
            else f'{spec.dependence} dependence smooths the scales itself. Set volatility = "constant" and law = '
            '"stable".'
        )

    def has_closed_form(self, spec: DependenceSpec) -> bool:
        return True

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        scales = (margins.scales / margins.units[:, 0]).tolist()
        parameters = _choose(_shocks(margins) / margins.units, margins.parameter("stable_alpha"), scales, spec)
        return Fit(parameters, int(margins.days.sum()))

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        return SubGaussian.smoothed(_shocks(margins), parameters, margins)


@dataclass(frozen=True)
class OneFactor(Joint):
    """Each shock is its ``loading`` times a standard stable ``factor``, plus an independent sub-Gaussian residual."""

    factor: Stable
    loadings: Array
    residuals: SubGaussian
    note: str = ""

    def _law(self, loading: float, residual_scale: float) -> tuple[float, Stable]:
        """The scale and the standard law of a sum of the two."""
        alpha = self.factor.alpha
        total = abs(loading) ** alpha + residual_scale**alpha
        share = math.copysign(abs(loading) ** alpha / total, loading) if total else 0.0
        return total ** (1 / alpha), Stable(alpha, self.factor.beta * share)

    def restate(self, margins: Margins) -> Margins:
        marginals = []
        for marginal, *parts in zip(
            self.residuals.restate(margins).marginals, self.loadings.tolist(), self.residuals.scales, strict=True
        ):
            scale, law = self._law(*parts)
            marginals.append(
                replace(marginal, scale=scale, parameters={**marginal.parameters, "stable_beta": law.beta})
            )
        return replace(margins, marginals=marginals)

    @property
    def _scales(self) -> Array:
        return np.array([self._law(*pair)[0] for pair in zip(self.loadings, self.residuals.scales, strict=True)])

    def carried_on(self, margins: Margins, later: Callable[[], Joint]) -> "OneFactor":
        """Each asset has its later scale, and as large a share of it from the factor as it has now."""
        then = cast(OneFactor, later())
        growth = then._scales / replace(self, factor=then.factor)._scales
        residuals = replace(then.residuals, scales=(growth * self.residuals.scales).tolist())
        return OneFactor(then.factor, growth * self.loadings, self.residuals.carried_on(margins, lambda: residuals))

    def doubt_about(self, exposures: Array) -> str:
        return self.residuals.doubt_about(exposures)

    def linear_law(self, margins: Margins, exposures: Array) -> LinearLaw:
        residual_scale = self.residuals.scale_of(exposures, np.array(self.residuals.scales))
        return LinearLaw(
            float(exposures @ margins.locations), *self._law(float(exposures @ self.loadings), residual_scale)
        )

    def sampler(self, margins: Margins, laws: Sequence[Law], finish: Finish, points: Points) -> Sampler:
        root = np.linalg.cholesky(self.residuals.correlation) * np.array(self.residuals.scales)[:, None]
        to_factor, mixing = Table(quantile_curve(self.factor)), self.residuals.mixings[0]

        def draw(scramble: int, day: int) -> Array:
            normals = points.normals(len(root) + 3, scramble, day).astype(np.float64)
            shocks = np.outer(self.loadings, to_factor.apply(normals[0])) + mixing.factors(normals[1:3]) * (
                root @ normals[3:]
            )
            return np.array([finish(asset, row / margins.scales[asset]) for asset, row in enumerate(shocks)])

        return draw


def _against_index(margins: Margins, index: int) -> tuple[Array, Array]:
    """Tomorrow's slopes on the index, and the residuals, each by the slope of the 228 days before it (eq. 17)."""
    shocks = _shocks(margins)
    sums = np.cumsum(np.pad(shocks * shocks[index], ((0, 0), (1, 0))), axis=1)
    length = min(_FACTOR_DAYS, shocks.shape[1])
    recent = sums[:, length:] - sums[:, :-length]
    slopes = np.pad(recent / np.maximum(recent[index], 1e-300), ((0, 0), (length, 0)), mode="edge")
    return slopes[:, -1], shocks - slopes[:, :-1] * shocks[index]


class AsymmetricStableEwma(StableEwma):
    """As in the paper, alpha is that of the index, whose beta is taken to be 1 or -1 by the sign of its estimate."""

    settings = ("decay", "power", "index")

    def objection(self, spec: ModelSpec) -> str | None:
        if spec.index is None:
            return 'this model needs a market index. Name its series, as in index = "SPX".'
        if spec.time_rule == "simulate" or spec.law != "stable":
            return 'the one-factor model has a skewed law and no paths. Set law = "stable" and time_rule = "scale".'
        return super().objection(spec)

    def fit(self, margins: Margins, spec: DependenceSpec) -> Fit:
        index = margins.names.index(spec.index)
        alpha, beta = (margins.marginals[index].parameters[name] for name in ("stable_alpha", "stable_beta"))
        residuals = _against_index(margins, index)[1] / margins.units
        residuals = residuals[residuals.any(axis=1)] if residuals.any() else _shocks(margins)
        scales = [
            maximum_likelihood(values, True, True).law.scale if spec.power == FITTED else 1.0 for values in residuals
        ]
        parameters = _choose(residuals, np.full(len(residuals), alpha), scales, spec)
        return Fit(parameters | {"alpha": alpha, "index_beta": float(np.sign(beta))}, residuals.shape[1])

    def joint(self, parameters: Mapping[str, float], margins: Margins, spec: DependenceSpec) -> Joint:
        index, factor = margins.names.index(spec.index), Stable(parameters["alpha"], parameters["index_beta"])
        slopes, residuals = _against_index(margins, index)
        power, recent = parameters["power"], _shocks(margins)[index, -_FACTOR_DAYS:]
        scale = (np.mean(np.abs(recent) ** power) / absolute_moment(factor.alpha, power, factor.beta)) ** (1 / power)
        sub_gaussian = SubGaussian.smoothed(residuals, parameters, margins)
        return OneFactor(factor, slopes * scale, sub_gaussian, sub_gaussian.note)
