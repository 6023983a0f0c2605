"""The compiled likelihood of a marginal, with analytic scores.

All parts share one vector of parameters, laid out as `SLOTS`. A part frees the slots that it needs and the others stay
at zero, so GARCH is GJR without ``gamma``, and Student's t is Hansen's law without ``skew``.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tailcast.models.marginals import densities
from tailcast.models.marginals.recursions import recurse
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.optimise import maximise

SLOTS = (
    *("mu", "phi"),
    *("omega", "alpha", "gamma", "beta", "delta"),
    *("inverse_nu", "skew", "nu_level", "nu_slope", "skew_level", "skew_slope"),
)
FIRST_OF_VOLATILITY, FIRST_OF_SHAPE = 2, 7


class Problem(NamedTuple):
    """``returns`` and ``lagged`` are (n). ``slots`` holds the fixed parameters, and ``free`` indexes the others."""

    returns: Array
    lagged: Array
    recursion: int
    density: int
    slots: Array
    free: Integers


def to_slots(parameters: Mapping[str, float]) -> Array:
    if "nu" in parameters:
        parameters = {**parameters, "inverse_nu": 1 / parameters["nu"]}
    return np.array([parameters.get(name, 0.0) for name in SLOTS])


@kernel
def _sum_of_logs(values: Array) -> float:
    """Multiplies eight at a time, since a logarithm costs far more than a product."""
    total = 0.0
    for first in range(0, len(values), 8):
        product = 1.0
        for t in range(first, min(first + 8, len(values))):
            product *= values[t]
        total += math.log(product)
    return total


@kernel
def log_likelihood(point: Array, problem: Problem, scores: Array) -> float:
    """The log-likelihood with ``point`` in the free slots. Fills ``scores`` (free parameters, n)."""
    returns, lagged, size = problem.returns, problem.lagged, len(problem.returns)
    slots = problem.slots.copy()
    for k in range(len(point)):
        slots[problem.free[k]] = point[k]
    shocks, residuals = np.empty(size), np.empty(size)
    for t in range(size):
        shocks[t] = returns[t] - slots[0] - slots[1] * lagged[t]
    volatility, slopes = recurse(problem.recursion, slots[FIRST_OF_VOLATILITY:FIRST_OF_SHAPE], shocks, lagged)
    for t in range(size):
        residuals[t] = shocks[t] / volatility[t]

    shape = slots[FIRST_OF_SHAPE:]
    by_residual, by_shape, by_last_shock = np.empty(size), np.empty((len(shape), size)), np.zeros(size)
    if problem.density == densities.NORMAL:
        total = densities.normal(residuals, by_residual)
    elif problem.density == densities.SKEWT:
        total = densities.skewt(shape, residuals, by_residual, by_shape)
    else:
        total = densities.moving_skewt(shape, residuals, shocks, by_residual, by_shape, by_last_shock)

    for k in range(len(point)):
        slot = problem.free[k]
        if slot >= FIRST_OF_SHAPE:
            for t in range(size):
                scores[k, t] = by_shape[slot - FIRST_OF_SHAPE, t]
            continue
        for t in range(size):
            scores[k, t] = -(1 + residuals[t] * by_residual[t]) * slopes[slot, t]
        if slot < FIRST_OF_VOLATILITY:
            for t in range(size):
                scores[k, t] -= by_residual[t] / volatility[t] * (lagged[t] if slot else 1.0)
            for t in range(size - 1):
                scores[k, t + 1] -= by_last_shock[t + 1] * (lagged[t] if slot else 1.0)
    total -= _sum_of_logs(volatility[:size])
    return total if np.isfinite(total) else -np.inf


@kernel
def climb(problem: Problem, start: Array, rows: Array, limits: Array) -> tuple[Array, float, int]:
    return maximise(log_likelihood, problem, len(problem.returns), start, rows, limits)
