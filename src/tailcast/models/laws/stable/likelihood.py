"""The compiled likelihood of a stable law. The scores of scale and location are analytic; the others are
differences."""

import math
from typing import NamedTuple

import numpy as np

from tailcast.models.laws.stable.integrals import evaluate, side
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.optimise import maximise

SLOTS = ("alpha", "beta", "log_scale", "centre")
_DIFFERENCE = 1e-6


class Problem(NamedTuple):
    """The slots that are not ``free`` are zero. With a free centre, that is Nolan's S0 location, which stays near the
    mode whatever alpha and beta do. Otherwise the mean is zero."""

    sample: Array
    free: Integers


@kernel
def _log_densities(standard: Array, alpha: float, beta: float, is_centred: bool) -> Array:
    """The log density and its derivative: (2, sample)."""
    shifted, right = standard.copy(), side(alpha, beta)
    for i in range(len(shifted) if is_centred else 0):
        shifted[i] += beta * math.tan(math.pi * alpha / 2)
    found = evaluate(shifted, alpha, beta, side(alpha, -beta) if beta else right, right)
    for i in range(len(shifted)):
        found[0, i], found[1, i] = math.log(found[1, i]), found[2, i] / found[1, i]
    return found[:2]


@kernel
def log_likelihood(point: Array, problem: Problem, scores: Array) -> float:
    slots, size = np.zeros(len(SLOTS)), len(problem.sample)
    for k in range(len(point)):
        slots[problem.free[k]] = point[k]
    alpha, beta, scale = min(slots[0], 2.0), min(max(slots[1], -1.0), 1.0), math.exp(slots[2])
    standard, is_centred = np.empty(size), problem.free[-1] == 3
    for i in range(size):
        standard[i] = (problem.sample[i] - slots[3]) / scale
    found, total = _log_densities(standard, alpha, beta, is_centred), -size * slots[2]
    for i in range(size):
        total += found[0, i]
    if not np.isfinite(total):
        return -np.inf
    for k in range(len(point)):
        slot = problem.free[k]
        if slot < 2:  # step inward, away from the bound
            step = -_DIFFERENCE if slots[slot] > (1.5 if slot == 0 else 0.0) else _DIFFERENCE
            moved = _log_densities(standard, alpha + step * (slot == 0), beta + step * (slot == 1), is_centred)
            for i in range(size):
                scores[k, i] = (moved[0, i] - found[0, i]) / step
        else:
            for i in range(size):
                scores[k, i] = -1 - standard[i] * found[1, i] if slot == 2 else -found[1, i] / scale
    return total


@kernel
def climb(problem: Problem, start: Array, rows: Array, limits: Array) -> tuple[Array, float, int]:
    return maximise(log_likelihood, problem, len(problem.sample), start, rows, limits, 1e-6)
