"""The volatility parts. Bounds and start values are for returns scaled to a variance of one."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from tailcast.models.marginals import recursions
from tailcast.models.marginals.smoothing import best_decay, ewma_weights
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.optimise import Constraint
from tailcast.models.spec import FITTED, MarginalSpec

Parameters = Mapping[str, float]


class Volatility:
    """A recursion for the volatility, with what is needed to estimate it. Unless overridden, it is GJR's."""

    recursion = recursions.GJR
    settings: tuple[str, ...] = ()
    fewest_returns = 50
    bounds: Mapping[str, tuple[float, float]] = {}
    constraints: Sequence[Constraint] = ()
    safe_bounds: Mapping[str, tuple[float, float]] = {}
    """Narrower bounds, outside which the filter may run away on returns that it was not fitted to."""

    # (reaction to news, persistence). The likelihood often has one peak with a long memory and one with a short one.
    memories: Sequence[tuple[float, float]] = ((0.07, 0.97), (0.015, 0.996), (0.15, 0.6))

    def starts(self, spec: MarginalSpec, returns: Array) -> list[Parameters]:
        """Values for the free parameters and for the fixed ones."""
        return [self._start(reaction, persistence) for reaction, persistence in self.memories]

    def _start(self, reaction: float, persistence: float) -> Parameters:
        return {"omega": 1 - persistence, "alpha": reaction / 2, "gamma": reaction, "beta": persistence - reaction}

    def omega_in_units(self, parameters: Parameters, unit: float) -> float:
        """Omega for returns that are ``unit`` times as large."""
        return parameters["omega"] * unit**2

    def persistence(self, parameters: Parameters) -> float:
        return parameters.get("alpha", 0) + parameters.get("gamma", 0) / 2 + parameters.get("beta", 0)

    def is_safe(self, parameters: Parameters) -> bool:
        """A fit that ends on a bound may be beyond it by rounding."""
        return all(low - 1e-9 <= parameters[name] <= high + 1e-9 for name, (low, high) in self.safe_bounds.items())

    def forgets(self, parameters: Parameters, residuals: Array) -> bool:
        """Whether an error in one day's volatility dies out over these days, that is, the filter is invertible."""
        return True

    def step(self, parameters: Parameters, volatility: Array, shocks: Array) -> Array:
        """The next day's volatility."""
        reaction = parameters.get("alpha", 0) + parameters.get("gamma", 0) * (shocks < 0)
        return np.sqrt(parameters["omega"] + reaction * shocks**2 + parameters.get("beta", 0) * volatility**2)

    def follow(self, parameters: Parameters, past_shocks: Array) -> Callable[[Array, Array], Array]:
        """`step` for one set of paths that set out from these shocks. A recursion with more of a state keeps it
        here."""
        return partial(self.step, parameters)


class Gjr(Volatility):
    """``variance = omega + (alpha + gamma [e < 0]) e^2 + beta variance`` (Glosten, Jagannathan and Runkle, 1993)."""

    bounds = {"omega": (1e-8, 10), "alpha": (0, 1), "gamma": (-1, 2), "beta": (0, 1)}
    constraints = (({"alpha": 1, "gamma": 1}, 0), ({"alpha": -1, "gamma": -0.5, "beta": -1}, -1))


class Garch(Volatility):
    """``variance = omega + alpha e^2 + beta variance`` (Bollerslev, 1986)."""

    bounds = {"omega": (1e-8, 10), "alpha": (0, 1), "beta": (0, 1)}
    constraints = (({"alpha": -1, "beta": -1}, -1),)

    def _start(self, reaction: float, persistence: float) -> Parameters:
        return {"omega": 1 - persistence, "alpha": reaction, "beta": persistence - reaction}


class Constant(Volatility):
    """``variance = omega``."""

    fewest_returns = 10
    bounds = {"omega": (1e-8, 100)}

    def starts(self, spec: MarginalSpec, returns: Array) -> list[Parameters]:
        return [{"omega": 1.0}]


class Ewma(Volatility):
    """``variance = (1 - decay) e^2 + decay variance`` (RiskMetrics, 1996)."""

    settings = ("decay",)
    fewest_returns = 10

    def starts(self, spec: MarginalSpec, returns: Array) -> list[Parameters]:
        decay = best_decay(returns**2) if spec.decay == FITTED else spec.decay
        return [{"omega": 0.0, "alpha": 1 - decay, "beta": decay}]


class Egarch(Volatility):
    """``log variance = omega + alpha (|z| - sqrt(2 / pi)) + gamma z + beta log variance`` (Nelson, 1991)."""

    recursion = recursions.EGARCH
    bounds = {"omega": (-10, 10), "alpha": (-5, 5), "gamma": (-5, 5), "beta": (0, 1)}
    safe_bounds = {"alpha": (0, 5)}

    def forgets(self, parameters: Parameters, residuals: Array) -> bool:
        """The empirical condition of Wintenberger (2013)."""
        news = parameters["alpha"] * np.abs(residuals) + parameters["gamma"] * residuals
        return bool(np.log(np.abs(parameters["beta"] - news / 2) + 1e-300).mean() < 0)

    def _start(self, reaction: float, persistence: float) -> Parameters:
        return {"omega": 0.0, "alpha": 2 * reaction, "gamma": -reaction / 2, "beta": persistence}

    def omega_in_units(self, parameters: Parameters, unit: float) -> float:
        return parameters["omega"] + (1 - parameters["beta"]) * 2 * math.log(unit)

    def persistence(self, parameters: Parameters) -> float:
        return parameters["beta"]

    def step(self, parameters: Parameters, volatility: Array, shocks: Array) -> Array:
        residuals = shocks / volatility
        news = (
            parameters["alpha"] * (np.abs(residuals) - recursions.MEAN_ABSOLUTE_NORMAL)
            + parameters["gamma"] * residuals
        )
        exponent = (parameters["omega"] + news) / 2 + parameters["beta"] * np.log(volatility)
        return np.exp(np.clip(exponent, -100, 100))


class Aparch(Volatility):
    """``volatility^delta = omega + alpha (|e| - gamma e)^delta + beta volatility^delta`` (Ding, Granger and Engle,
    1993)."""

    recursion = recursions.APARCH
    bounds = {"omega": (1e-8, 10), "alpha": (0, 1), "gamma": (-0.9997, 0.9997), "beta": (0, 1), "delta": (0.05, 4)}
    constraints = (({"alpha": -1, "beta": -1}, -1),)

    def _start(self, reaction: float, persistence: float) -> Parameters:
        omega = 1 - persistence + 0.1 * reaction
        return {"omega": omega, "alpha": reaction, "gamma": 0.3, "beta": persistence - reaction, "delta": 1.3}

    def omega_in_units(self, parameters: Parameters, unit: float) -> float:
        return float(parameters["omega"] * unit ** parameters["delta"])

    def persistence(self, parameters: Parameters) -> float:
        return parameters["alpha"] + parameters["beta"]

    def step(self, parameters: Parameters, volatility: Array, shocks: Array) -> Array:
        delta = parameters["delta"]
        news = parameters["alpha"] * (np.abs(shocks) - parameters["gamma"] * shocks) ** delta
        return np.asarray((parameters["omega"] + news + parameters["beta"] * volatility**delta) ** (1 / delta))


class Components(Volatility):
    """``log(volatility / s) = omega + alpha log(fast / s) + beta log(slow / s) + gamma trend``.

    s is the window's root mean square, and fast and slow are two exponentially weighted ones. The trend is the weighted
    mean shock, in its own standard deviations. Alpha and beta are the same for all markets, since estimating them from
    one window adds more noise than it removes bias. Gamma is estimated: stocks fall into turmoil, and currencies may
    not.
    """

    recursion = recursions.COMPONENTS
    bounds = {"omega": (-3, 3), "gamma": (-0.3, 0.3)}

    def starts(self, spec: MarginalSpec, returns: Array) -> list[Parameters]:
        return [{"omega": 0.0, "alpha": 0.32, "gamma": 0.0, "beta": 0.47}]

    def omega_in_units(self, parameters: Parameters, unit: float) -> float:
        return parameters["omega"]

    def follow(self, parameters: Parameters, past_shocks: Array) -> Callable[[Array, Array], Array]:
        square, days = float(np.mean(past_shocks**2)), len(past_shocks)
        fast, slow = (ewma_weights(days, decay) @ past_shocks**2 for decay in (recursions.FAST, recursions.SLOW))
        trend = (ewma_weights(days, recursions.FAST) - recursions.FAST**days / days) @ past_shocks

        def step(_: Array, shocks: Array) -> Array:
            nonlocal fast, slow, trend
            fast, slow = (
                fast + (1 - recursions.FAST) * (shocks**2 - fast),
                slow + (1 - recursions.SLOW) * (shocks**2 - slow),
            )
            trend = trend + (1 - recursions.FAST) * (shocks - trend)
            near, far = (np.sqrt(average / square + recursions.FLOOR) for average in (fast, slow))
            tilt = parameters["gamma"] * recursions.TREND_SCALE * trend / (far * math.sqrt(square))
            return (
                math.sqrt(square)
                * np.exp(parameters["omega"] + tilt)
                * near ** parameters["alpha"]
                * far ** parameters["beta"]
            )

        return step


VOLATILITIES: Mapping[str, Volatility] = {
    "constant": Constant(),
    "ewma": Ewma(),
    "garch": Garch(),
    "gjr": Gjr(),
    "egarch": Egarch(),
    "aparch": Aparch(),
    "components": Components(),
}
