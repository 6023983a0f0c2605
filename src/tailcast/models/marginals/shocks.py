"""The law parts: how each law of the standardised shocks is estimated, and built from its parameters."""

import math
from collections.abc import Callable, Mapping
from dataclasses import astuple, replace

import numpy as np

from tailcast.models.fit import Fit
from tailcast.models.laws.base import Law
from tailcast.models.laws.empirical import Empirical
from tailcast.models.laws.normal import Normal
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.smoothed import Smoothed
from tailcast.models.laws.stable.estimators import ESTIMATORS
from tailcast.models.laws.stable.law import Stable
from tailcast.models.laws.tails import SHAPE_RANGE, ParetoTail, Spliced, hill_tail, pareto_tail, tail_count
from tailcast.models.marginals import densities
from tailcast.models.marginals.likelihood import FIRST_OF_SHAPE, to_slots
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.optimise import on_grain
from tailcast.models.spec import MarginalSpec

Parameters = Mapping[str, float]


class Shocks:
    """The normal law, and the base of the others.

    A law with ``bounds`` is estimated together with the mean and the volatility. The others keep the normal density,
    which makes that estimate a quasi-likelihood one, and are fitted to its residuals in `refine`.
    """

    density = densities.NORMAL
    settings: tuple[str, ...] = ()
    bounds: Mapping[str, tuple[float, float]] = {}
    start: Parameters = {}

    @property
    def follows_the_centre(self) -> bool:
        """Whether its estimate depends on how peaked the residuals are."""
        return bool(self.bounds)

    def fewest_returns(self, spec: MarginalSpec) -> int:
        return 10

    def fixed(self, spec: MarginalSpec) -> Parameters:
        """The parameters that the settings give."""
        return {"inverse_nu": 1 / spec.nu} if spec.nu else {}

    def refine(self, fit: Fit, residuals: Callable[[], Array], spec: MarginalSpec) -> Fit:
        return fit

    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        """The law of the residual that follows ``last_shock``."""
        return Normal()

    def scores(self, parameters: Parameters, residuals: Array, shocks: Array, spec: MarginalSpec) -> Array:
        """The residuals as standard normal values, each by its own day's law."""
        return self.law(parameters, residuals, 0.0, spec).to_scores(residuals)


class StudentShocks(Shocks):
    density = densities.SKEWT
    bounds = {"inverse_nu": (1 / 500, 1 / 2.05)}
    start = {"inverse_nu": 1 / 6}
    settings = ("nu",)

    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        return SkewT(parameters["nu"], parameters.get("skew", 0.0))


class SkewTShocks(StudentShocks):
    bounds = {**StudentShocks.bounds, "skew": (-0.995, 0.995)}
    start = {**StudentShocks.start, "skew": 0.0}


class MovingSkewTShocks(Shocks):
    """Hansen's autoregressive conditional density: nu and skew follow yesterday's shock."""

    density = densities.MOVING_SKEWT
    bounds = {"nu_level": (-8, 8), "nu_slope": (-5, 5), "skew_level": (-5, 5), "skew_slope": (-2, 2)}
    start = {"nu_level": -1.5, "nu_slope": 0.0, "skew_level": 0.0, "skew_slope": 0.0}

    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        return SkewT(*densities.moving_shape(to_slots(parameters)[FIRST_OF_SHAPE:], last_shock))

    def scores(self, parameters: Parameters, residuals: Array, shocks: Array, spec: MarginalSpec) -> Array:
        return SkewT(*densities.moving_shapes(to_slots(parameters)[FIRST_OF_SHAPE:], shocks)).to_scores(residuals)


class EmpiricalShocks(Shocks):
    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        return Empirical.of(residuals)


class SmoothedShocks(Shocks):
    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        return Smoothed(np.sort(residuals))


class ExtremeValueShocks(Shocks):
    settings = ("tail",)

    def __init__(self, estimate: Callable[[Array, int], ParetoTail]) -> None:
        self._estimate = estimate

    def fewest_returns(self, spec: MarginalSpec) -> int:
        return int(np.ceil(round(10 / spec.tail, 9)))

    def refine(self, fit: Fit, residuals: Callable[[], Array], spec: MarginalSpec) -> Fit:
        sample = residuals()
        for side, losses in (("lower", -sample), ("upper", sample)):
            tail = self._estimate(losses, tail_count(len(sample), spec.tail))
            fit = replace(fit, parameters={**fit.parameters, f"{side}_shape": tail.shape, f"{side}_scale": tail.scale})
            if tail.shape >= SHAPE_RANGE[1]:
                fit = fit.degraded(f"the {side} tail's shape was capped at {SHAPE_RANGE[1]}, to keep ES finite")
        return fit

    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        lower, upper = (
            ParetoTail(parameters[f"{side}_shape"], parameters[f"{side}_scale"]) for side in ("lower", "upper")
        )
        return Spliced.of(residuals, tail_count(len(residuals), spec.tail), lower, upper)


class StableShocks(Shocks):
    """Under a constant volatility the fit is to the returns themselves: ``sqrt(omega)`` is then the scale, and
    ``mu`` the location."""

    settings = ("estimator",)
    _NAMES = ("stable_alpha", "stable_beta", "stable_scale", "stable_location")

    def __init__(self, is_symmetric: bool) -> None:
        self._is_symmetric = is_symmetric

    @property
    def follows_the_centre(self) -> bool:
        return True

    def fewest_returns(self, spec: MarginalSpec) -> int:
        return 50

    def refine(self, fit: Fit, residuals: Callable[[], Array], spec: MarginalSpec) -> Fit:
        sample, parameters = residuals(), dict(fit.parameters)
        sample = on_grain(sample) if spec.estimator == "ml" else sample
        found = ESTIMATORS[spec.estimator](sample, self._is_symmetric, spec.mean == "zero")
        law, normal_part = found.law, -0.5 * float(sample @ sample + len(sample) * math.log(2 * math.pi))
        if spec.volatility == "constant":
            parameters |= (
                {"mu": parameters["mu"] + law.location * math.sqrt(parameters["omega"])} if "mu" in parameters else {}
            )
            parameters["omega"] *= law.scale**2
            law = Stable(law.alpha, law.beta)
        parameters |= dict(zip(self._NAMES, astuple(law), strict=True))
        height = (fit.log_likelihood or 0.0) - normal_part + found.log_likelihood
        fit = replace(fit, parameters=parameters, log_likelihood=height)
        return fit.degraded(found.doubt) if found.doubt else fit

    def law(self, parameters: Parameters, residuals: Array, last_shock: float, spec: MarginalSpec) -> Law:
        return Stable(*(parameters[name] for name in self._NAMES))


LAWS: Mapping[str, Shocks] = {
    "normal": Shocks(),
    "t": StudentShocks(),
    "skewt": SkewTShocks(),
    "acd": MovingSkewTShocks(),
    "empirical": EmpiricalShocks(),
    "smoothed": SmoothedShocks(),
    "hill": ExtremeValueShocks(hill_tail),
    "gpd": ExtremeValueShocks(pareto_tail),
    "stable": StableShocks(is_symmetric=False),
    "stable-symmetric": StableShocks(is_symmetric=True),
}
