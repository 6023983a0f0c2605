"""Lookup tables, which stand in for costly functions in a simulation."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy.interpolate import CubicSpline

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

REACH = 6.0
"""Normal scores are tabulated up to here. One draw in 500 million lies beyond, and is treated as if on the edge."""

SCORES = np.linspace(-REACH, REACH, 2049)
_KNOTS = np.linspace(-REACH, REACH, 65)


@kernel
def _look_up(values: Array, lowest: float, highest: float, table: Array) -> None:
    last = len(table) - 1
    density = last / (highest - lowest)
    for i in range(len(values)):
        position = min(max((values[i] - lowest) * density, 0.0), last - 1e-9)
        below = np.uint32(position)
        values[i] = table[below] + (position - below) * (table[below + np.uint32(1)] - table[below])


@kernel
def look_up_rows(scores: Array, tables: Array) -> Array:
    """Overwrite each row of normal scores by its own table. In one call, as a thread waits for the GIL after each."""
    for row in range(len(scores)):
        _look_up(scores[row], -REACH, REACH, tables[row])
    return scores


@dataclass(frozen=True)
class Table:
    """A function, as its values at even steps from ``lowest`` to ``highest``. It is flat beyond them."""

    values: Array
    lowest: float = -REACH
    highest: float = REACH

    def apply(self, arguments: Array) -> Array:
        """Overwrite a contiguous array of finite arguments with the function's values, and return it."""
        _look_up(arguments.reshape(-1), self.lowest, self.highest, self.values)
        return arguments


@cache
def _spline_weights() -> Array:
    return np.ascontiguousarray(CubicSpline(_KNOTS, np.eye(len(_KNOTS)))(SCORES))


def smooth_curve(function: Callable[[Array], Array]) -> Array:
    """A costly, smooth function of the normal score at all of `SCORES`, by a spline through a few exact values."""
    return np.asarray(_spline_weights() @ function(_KNOTS))
