"""A fitted marginal, run over a window of returns to give tomorrow's law."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.laws.base import Law
from tailcast.models.marginals.likelihood import FIRST_OF_SHAPE, FIRST_OF_VOLATILITY, to_slots
from tailcast.models.marginals.mean import MEANS
from tailcast.models.marginals.recursions import recurse
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.volatility import VOLATILITIES, Parameters
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel
from tailcast.models.spec import MarginalSpec

_USUAL_RETURN = 0.01
_SOUND_RATIO = 100.0  # of tomorrow's volatility to the window's, either way


@dataclass(frozen=True)
class Marginal:
    """Tomorrow's return is ``location + scale * X``, where X follows `law`.

    ``days`` marks the sessions of the window that have a shock and a residual (the shock over its volatility).
    """

    spec: MarginalSpec
    parameters: Parameters
    days: Mask
    shocks: Array
    volatilities: Array
    location: float
    scale: float

    @cached_property
    def residuals(self) -> Array:
        return self.shocks / self.volatilities

    @property
    def unit(self) -> float:
        """Its shocks over those of a usual stock."""
        return math.sqrt(float(np.mean(self.shocks**2))) / _USUAL_RETURN

    @cached_property
    def law(self) -> Law:
        return self.law_after(float(self.shocks[-1]))

    def law_after(self, shock: float) -> Law:
        return LAWS[self.spec.law].law(self.parameters, self.residuals, shock, self.spec)

    @cached_property
    def scores(self) -> Array:
        """The residuals as standard normal values: what a copula is fitted to."""
        return LAWS[self.spec.law].scores(self.parameters, self.residuals, self.shocks, self.spec)

    def follow(self) -> Callable[[Array, Array, Array], tuple[Array, Array]]:
        """For one set of simulated paths: from a day's returns, shocks and volatility to the next day's mean and
        volatility."""
        step = VOLATILITIES[self.spec.volatility].follow(self.parameters, self.shocks)
        mu, phi = self.parameters.get("mu", 0.0), self.parameters.get("phi", 0.0)
        return lambda returns, shocks, volatility: (mu + phi * returns, step(volatility, shocks))


@kernel
def _filter(recursion: int, slots: Array, returns: Array, lagged: Array) -> tuple[Array, Array, float]:
    """The shocks, the volatility, and the shocks' root mean square. A volatility that breaks down stays so."""
    shocks, squares = np.empty(len(returns)), 0.0
    for t in range(len(returns)):
        shocks[t] = returns[t] - slots[0] - slots[1] * lagged[t]
        squares += shocks[t] ** 2
    volatility, _ = recurse(recursion, slots[FIRST_OF_VOLATILITY:FIRST_OF_SHAPE], shocks, lagged)
    for value in volatility:
        if not value > 0:
            volatility[-1] = value
    return shocks, volatility, math.sqrt(squares / len(shocks))


def run_filter(window: Array, parameters: Parameters, spec: MarginalSpec) -> Marginal:
    """Filter a window of returns, in which NaN marks a session that has none."""
    days = ~np.isnan(window)
    known = window[days]
    returns, lagged = MEANS[spec.mean].regression(known)
    if len(returns) < len(known):
        days[days.argmax()] = False
    slots = to_slots(parameters)
    shocks, volatility, typical = _filter(VOLATILITIES[spec.volatility].recursion, slots, returns, lagged)
    scale = float(volatility[-1])
    if not typical / _SOUND_RATIO < scale < typical * _SOUND_RATIO:
        raise ModelError(
            f"the {spec.volatility} filter gives a volatility of {scale:.3g} against the window's {typical:.3g}. "
            "Check for repeated or wild prices, or choose another volatility"
        )
    location = float(slots[0] + slots[1] * returns[-1])
    return Marginal(spec, parameters, days, shocks, volatility[:-1], location, scale)
