"""Estimates of alpha from the ``count`` largest values of a sample alone (Khindanova, Rachev and Schwartz, section
3.2.1).

For the lower tail give minus the sample, and for both its absolute values. On stable data Hill's and Pickands's
estimates are far off unless the sample is huge; the modified one is not.
"""

import math

import numpy as np
from scipy.optimize import minimize_scalar

from tailcast.errors import InputError
from tailcast.models.numerics.arrays import Array


def _largest_first(sample: Array, count: int, needed: int) -> Array:
    ordered = np.sort(np.asarray(sample, dtype=float))[::-1]
    if not (count >= 1 and needed <= len(ordered) and np.isfinite(ordered).all()):
        raise InputError(
            f"with a count of {count} the sample needs {needed} values, all finite, and it has {len(ordered)}."
        )
    return ordered


def hill(sample: Array, count: int) -> float:
    ordered = _largest_first(sample, count, count + 1)
    if not ordered[0] > ordered[count] > 0:
        raise InputError(f"the {count + 1} largest values must be positive, and not all the same. Lower the count.")
    return 1 / float(np.log(ordered[:count] / ordered[count]).mean())


def pickands(sample: Array, count: int) -> float:
    first, second, fourth = _largest_first(sample, count, 4 * count)[[count - 1, 2 * count - 1, 4 * count - 1]]
    if not first > second > fourth or first - second == second - fourth:
        raise InputError(
            f"the values at ranks {count}, {2 * count} and {4 * count} tie, or are evenly spaced. Change the count."
        )
    return math.log(2) / math.log((first - second) / (second - fourth))


def modified_pickands(sample: Array, count: int) -> float:
    """The modified unconditional estimator of Mittnik and Rachev (1996): the first two terms of the tail's series,
    fitted at ranks k and 2k, should also give the ranks 3k and 4k."""
    ranks = count * np.arange(1, 5)
    values = _largest_first(sample, count, 4 * count)[ranks - 1]
    if not values[0] > values[1] >= values[3] > 0:
        raise InputError(f"the {4 * count} largest values must be positive, and must not tie. Lower the count.")

    def mismatch(alpha: float) -> float:
        terms = (values[:, None] / values[1]) ** (-alpha * np.array([1, 2]))
        return float(np.square(terms[2:] @ np.linalg.solve(terms[:2], ranks[:2] - 1) - (ranks[2:] - 1)).sum())

    grid = np.arange(0.5, 3.0, 0.02)
    errors = np.array([mismatch(alpha) for alpha in grid])
    # Half of alpha fits too, with the second term doing the work of the first. So the last valley is the one.
    valleys = np.flatnonzero((errors[1:-1] <= errors[:-2]) & (errors[1:-1] <= errors[2:])) + 1
    near = grid[valleys[-1] if len(valleys) else errors.argmin()]
    return float(minimize_scalar(mismatch, bounds=(near - 0.02, near + 0.02), method="bounded").x)
