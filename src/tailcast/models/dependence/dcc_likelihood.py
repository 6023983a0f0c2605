"""The compiled likelihood of Engle's (2002) dynamic conditional correlation, with analytic scores.

``Q = (1 - a - b) target + a x x' + b Q``, started at the target, and the correlation is Q rescaled to a unit diagonal.
The scores x have unit variance, and are normal, or t if ``nu`` is finite. Only the terms of the joint log density that
depend on the correlation are summed here.
"""

import math
from typing import NamedTuple

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.optimise import dot, maximise


class Problem(NamedTuple):
    """For the full likelihood, ``left`` is the scores (days, assets) and ``target`` their correlation matrix.

    For the composite one, ``left`` and ``right`` are the two sides of each pair (days, pairs), and ``target`` is one
    row.
    """

    is_composite: bool
    left: Array
    right: Array
    target: Array
    nu: float


@kernel
def _invert(matrix: Array) -> float:
    """Invert a positive definite matrix in place, by sweeping. Returns its determinant."""
    size, determinant = len(matrix), 1.0
    for k in range(size):
        determinant *= matrix[k, k]
        inverse = 1 / matrix[k, k]
        matrix[k, k] = 1.0
        for j in range(size):
            matrix[k, j] *= inverse
        for i in range(size):
            if i != k:
                factor = matrix[i, k]
                matrix[i, k] = 0.0
                for j in range(size):
                    matrix[i, j] -= factor * matrix[k, j]
    return determinant


@kernel
def _full(a: float, b: float, series: Array, target: Array, nu: float, scores: Array) -> float:
    days, size = series.shape
    q, inverse = target.copy(), target.copy()
    q_by_a, q_by_b = np.zeros((size, size)), np.zeros((size, size))
    stretched, solved = np.empty(size), np.empty(size)
    total = 0.0
    for t in range(days):
        diagonal = 1.0
        for i in range(size):
            diagonal *= q[i, i]
            stretched[i] = series[t, i] * math.sqrt(q[i, i])
            for j in range(size):
                inverse[i, j] = q[i, j]
        total -= 0.5 * math.log(_invert(inverse) / diagonal)
        for i in range(size):
            solved[i] = dot(inverse[i], stretched)
        distance = dot(solved, stretched)
        if math.isinf(nu):
            total, weight = total - 0.5 * distance, 1.0
        else:
            total -= 0.5 * (nu + size) * math.log1p(distance / (nu - 2))
            weight = (nu + size) / (nu - 2 + distance)
        by_a = by_b = 0.0
        for i in range(size):
            by_diagonal = 0.5 * (1 - weight * solved[i] * stretched[i]) / q[i, i]
            by_a, by_b = by_a + by_diagonal * q_by_a[i, i], by_b + by_diagonal * q_by_b[i, i]
            for j in range(size):
                by_entry = 0.5 * (weight * solved[i] * solved[j] - inverse[i, j])
                by_a, by_b = by_a + by_entry * q_by_a[i, j], by_b + by_entry * q_by_b[i, j]
                news, memory = series[t, i] * series[t, j] - target[i, j], q[i, j] - target[i, j]
                q_by_a[i, j], q_by_b[i, j] = news + b * q_by_a[i, j], memory + b * q_by_b[i, j]
                q[i, j] = target[i, j] + a * news + b * memory
        scores[0, t], scores[1, t] = by_a, by_b
    return total


@kernel
def _composite(a: float, b: float, left: Array, right: Array, target: Array, nu: float, scores: Array) -> float:
    """The sum over pairs (Pakel, Shephard, Sheppard and Engle, 2021). The inner loop is over pairs, and vectorises.

    Q is linear in a: it is ``target + a * u``. So u and its derivative v by b are all that needs carrying.
    """
    days, pairs = left.shape
    u11, u22, u12 = np.zeros(pairs), np.zeros(pairs), np.zeros(pairs)
    v11, v22, v12 = np.zeros(pairs), np.zeros(pairs), np.zeros(pairs)
    determinants, spreads = np.ones(pairs), np.ones(pairs)
    is_normal = math.isinf(nu)
    per_distance, top = (0.0, 1.0) if is_normal else (1 / (nu - 2), (nu + 2) / (nu - 2))
    total = 0.0
    for t in range(days):
        by_a = by_b = distances = 0.0
        for p in range(pairs):
            x, y = left[t, p], right[t, p]
            q11, q22 = 1 + a * u11[p], 1 + a * u22[p]
            inverse_square = 1 / (q11 * q22)
            inverse = math.sqrt(inverse_square)
            rho = (target[p] + a * u12[p]) * inverse
            determinant = 1 - rho * rho
            over_determinant = 1 / determinant
            distance = (x * x + y * y - 2 * rho * x * y) * over_determinant
            spread = 1 + distance * per_distance
            by_rho = (rho + top / spread * (x * y - rho * distance)) * over_determinant
            half = 0.5 * rho * inverse_square
            by_a += by_rho * (u12[p] * inverse - half * (u11[p] * q22 + u22[p] * q11))
            by_b += by_rho * (v12[p] * inverse - half * (v11[p] * q22 + v22[p] * q11))
            distances += distance
            determinants[p] *= determinant
            spreads[p] *= spread
        for p in range(pairs):
            v11[p], u11[p] = u11[p] + b * v11[p], left[t, p] * left[t, p] - 1 + b * u11[p]
        for p in range(pairs):
            v22[p], u22[p] = u22[p] + b * v22[p], right[t, p] * right[t, p] - 1 + b * u22[p]
        for p in range(pairs):
            v12[p], u12[p] = u12[p] + b * v12[p], left[t, p] * right[t, p] - target[p] + b * u12[p]
        scores[0, t], scores[1, t] = by_a, a * by_b
        if is_normal:
            total -= 0.5 * distances
        if t % 16 == 15 or t == days - 1:  # one logarithm serves 16 days
            for p in range(pairs):
                total -= 0.5 * math.log(determinants[p]) + (0.0 if is_normal else 0.5 * (nu + 2) * math.log(spreads[p]))
                determinants[p] = spreads[p] = 1.0
    return total


@kernel
def log_likelihood(point: Array, problem: Problem, scores: Array) -> float:
    """``point`` is (a, b). Fills ``scores`` (2, days)."""
    if problem.is_composite:
        total = _composite(point[0], point[1], problem.left, problem.right, problem.target[0], problem.nu, scores)
    else:
        total = _full(point[0], point[1], problem.left, problem.target, problem.nu, scores)
    return total if np.isfinite(total) else -np.inf


@kernel
def climb(problem: Problem, start: Array, rows: Array, limits: Array) -> tuple[Array, float, int]:
    return maximise(log_likelihood, problem, len(problem.left), start, rows, limits)
