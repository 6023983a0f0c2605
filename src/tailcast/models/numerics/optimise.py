"""A compiled maximiser for small likelihoods under linear constraints.

Sequential quadratic programming. The curvature starts as the outer product of the scores (Berndt, Hall, Hall and
Hausman, 1974), which is nearly right from the first step, and is then refined by damped BFGS updates. It is our own
because SciPy's optimisers hold the GIL, and cost more per step than a whole pass over the likelihood.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel, kernel_template

CONVERGED, STALLED, OUT_OF_STEPS = 0, 1, 2

Constraint = tuple[Mapping[str, float], float]
"""``({"a": -1, "b": -1}, -1)`` stands for ``-a - b >= -1``."""

_TOLERANCE = 1e-9  # of the log-likelihood that a further step promises
_WORTH_GOING_ON = 0.01  # that a step promises when the curvature is taken afresh
_MAX_STEPS = 150


def on_grain(data: Array) -> Array:
    """Data with a spread of about one, to eight digits. Where a likelihood has several peaks, the last digit can decide
    which one a climb reaches, and that digit differs between pence and pounds."""
    return np.round(data * 2.0**26) / 2.0**26


def constraint_rows(
    bounds: Mapping[str, tuple[float, float]], others: Sequence[Constraint] = ()
) -> tuple[Array, Array]:
    """Bounds and other constraints as ``rows @ x >= limits``, with x in the order of ``bounds``."""
    constraints = list(others)
    for name, (lower, upper) in bounds.items():
        constraints += [({name: 1.0}, lower), ({name: -1.0}, -upper)]
    rows = np.array([[weights.get(name, 0.0) for name in bounds] for weights, _ in constraints])
    return rows.reshape(len(constraints), len(bounds)), np.array([limit for _, limit in constraints], dtype=float)


@kernel
def dot(left: Array, right: Array) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@kernel
def _solve(system: Array) -> bool:
    """Gauss-Jordan elimination, in place, of a matrix whose last column is the right-hand side and ends as the
    answer."""
    size = len(system)
    for column in range(size):
        pivot = column
        for row in range(column + 1, size):
            if abs(system[row, column]) > abs(system[pivot, column]):
                pivot = row
        divisor = system[pivot, column]
        if not abs(divisor) > 1e-300:
            return False
        for k in range(column, size + 1):
            value = system[pivot, k] / divisor
            system[pivot, k] = system[column, k]
            system[column, k] = value
        for row in range(size):
            if row != column:
                factor = system[row, column]
                for k in range(column, size + 1):
                    system[row, k] -= factor * system[column, k]
    return True


@kernel
def _optimality_system(curvature: Array, gradient: Array, step: Array, rows: Array, active: Mask) -> Array:
    """The equations for the best move along the active constraints, and for their multipliers."""
    size = total = len(gradient)
    for r in range(len(rows)):
        total += active[r]
    system = np.zeros((total, total + 1))
    for i in range(size):
        for j in range(size):
            system[i, j] = curvature[i, j]
        system[i, total] = gradient[i] - dot(curvature[i], step)
    k = size
    for r in range(len(rows)):
        if active[r]:
            for i in range(size):
                system[i, k] = system[k, i] = -rows[r, i]
            k += 1
    return system


@kernel
def _best_step(curvature: Array, gradient: Array, point: Array, rows: Array, limits: Array) -> Array:
    """Maximise ``gradient @ p - p @ curvature @ p / 2`` over the steps that stay feasible, by an active-set method."""
    size = len(point)
    step, move = np.zeros(size), np.zeros(size)
    active = np.zeros(len(rows), dtype=np.bool_)
    for _ in range(4 * size + 4):
        system = _optimality_system(curvature, gradient, step, rows, active)
        if not _solve(system):
            break
        for i in range(size):
            move[i] = system[i, -1]
        share, blocking = 1.0, -1
        for r in range(len(rows)):
            approach = -dot(rows[r], move)
            if not active[r] and approach > 1e-14:
                room = max(dot(rows[r], point) + dot(rows[r], step) - limits[r], 0.0)
                if room < share * approach:
                    share, blocking = room / approach, r
        for i in range(size):
            step[i] += share * move[i]
        if blocking >= 0:
            active[blocking] = True
            continue
        k, lowest, released = size, 0.0, -1
        for r in range(len(rows)):
            if active[r]:
                if system[k, -1] < lowest:
                    lowest, released = system[k, -1], r
                k += 1
        if released < 0:
            break
        active[released] = False
    return step


@kernel
def _outer_product(scores: Array) -> Array:
    size = len(scores)
    curvature = np.empty((size, size))
    for i in range(size):
        for j in range(i + 1):
            curvature[i, j] = curvature[j, i] = dot(scores[i], scores[j])
        curvature[i, i] = curvature[i, i] * (1 + 1e-9) + 1e-6  # a parameter may have no effect at all
    return curvature


@kernel
def _gradient(scores: Array) -> Array:
    gradient = np.empty(len(scores))
    for i in range(len(scores)):
        total = 0.0
        for t in range(scores.shape[1]):
            total += scores[i, t]
        gradient[i] = total
    return gradient


@kernel
def _along(point: Array, step: Array, length: float) -> Array:
    moved = np.empty(len(point))
    for i in range(len(point)):
        moved[i] = point[i] + length * step[i]
    return moved


@kernel
def _update_curvature(curvature: Array, moved: Array, fall: Array) -> None:
    """BFGS, with Powell's damping to keep the matrix positive definite. ``fall`` is that of the gradient."""
    size = len(moved)
    expected = np.empty(size)
    for i in range(size):
        expected[i] = dot(curvature[i], moved)
    assumed, seen = dot(moved, expected), dot(moved, fall)
    if not assumed > 0:
        return
    if seen < 0.2 * assumed:
        weight = 0.8 * assumed / (assumed - seen)
        for i in range(size):
            fall[i] = weight * fall[i] + (1 - weight) * expected[i]
        seen = 0.2 * assumed
    for i in range(size):
        for j in range(size):
            curvature[i, j] += fall[i] * fall[j] / seen - expected[i] * expected[j] / assumed


@kernel_template
def maximise(
    objective: Callable[[Array, Any, Array], float],
    data: Any,
    observations: int,
    start: Array,
    rows: Array,
    limits: Array,
    tolerance: float = _TOLERANCE,
) -> tuple[Array, float, int]:
    """Climb from a feasible ``start``, keeping ``rows @ x >= limits``. Returns the point, its value and how it ended.

    ``objective(x, data, scores)`` returns the log-likelihood, and fills ``scores`` (parameters, observations).
    """
    scores = np.zeros((len(start), observations))
    point = start.copy()
    value = objective(point, data, scores)
    gradient, curvature = _gradient(scores), _outer_product(scores)
    ending, restarts, is_rechecking = OUT_OF_STEPS, 0, False
    for _ in range(_MAX_STEPS):
        step = _best_step(curvature, gradient, point, rows, limits)
        promised = dot(gradient, step)
        if not (np.isfinite(value) and np.isfinite(promised)):
            ending = STALLED
            break
        length, trial, reached = 1.0 if promised >= tolerance else 0.0, point, value
        while length > 1e-9:
            trial = _along(point, step, length)
            reached = objective(trial, data, scores)
            if reached > value + 1e-4 * length * promised:
                break
            vertex = 0.5 * promised * length / (value + promised * length - reached)
            length *= min(vertex, 0.5) if vertex > 0.1 else 0.1
        if is_rechecking and not (length > 1e-9 and reached > value + 0.1 * _WORTH_GOING_ON):
            ending = CONVERGED  # on a kink the slope promises what no step gives
            break
        is_rechecking = False
        if length > 1e-9:
            new_gradient = _gradient(scores)
            _update_curvature(curvature, _along(trial, point, -1.0), _along(gradient, new_gradient, -1.0))
            point, value, gradient = trial, reached, new_gradient
        elif promised < 1000 * tolerance:  # it is at the top, or rounding hides what little is left
            # Or else the updates have spoilt the curvature, as they do where the likelihood is not concave.
            if length > 0:
                objective(point, data, scores)
            curvature, is_rechecking = _outer_product(scores), True
            if not dot(gradient, _best_step(curvature, gradient, point, rows, limits)) > _WORTH_GOING_ON:
                ending = CONVERGED
                break
        elif restarts < 2:
            restarts += 1
            curvature = _outer_product(scores)
        else:
            ending = STALLED
            break
    return point, value, ending
