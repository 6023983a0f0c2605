"""Correlation matrices: their estimates, and their repair."""

from typing import Any

import numpy as np
from numba.extending import intrinsic

from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel

_SMALLEST_EIGENVALUE = 1e-8


def to_correlation(dispersion: Array) -> Array:
    scales = np.sqrt(np.diag(dispersion))
    return np.asarray(dispersion / np.outer(scales, scales))


def moment_correlation(series: Array) -> Array:
    """The correlation about zero of the rows of ``series`` (assets, days)."""
    return to_correlation(series @ series.T)


def mean_correlation(correlation: Array) -> dict[str, float]:
    """A summary that is small enough to store with every fit."""
    size = len(correlation)
    return {"mean_correlation": float((correlation.sum() - size) / (size * (size - 1)))} if size > 1 else {}


def repaired(correlation: Array) -> tuple[Array, str]:
    """The matrix, with its eigenvalues raised to a small floor if need be, and a note if they were."""
    try:
        np.linalg.cholesky(correlation - _SMALLEST_EIGENVALUE * np.eye(len(correlation)))
    except np.linalg.LinAlgError:
        values, vectors = np.linalg.eigh(correlation)
        lifted = to_correlation((vectors * np.maximum(values, _SMALLEST_EIGENVALUE)) @ vectors.T)
        fault = f"indefinite (lowest eigenvalue {values[0]:.2g})" if values[0] < -_SMALLEST_EIGENVALUE else "singular"
        return lifted, f"the correlation matrix was {fault} and was repaired"
    return correlation, ""


def aimed_factor(correlation: Array, direction: Array | None) -> Array:
    """A matrix F with ``F F' = correlation``, under which ``direction @ F @ normals`` depends on the first normal
    alone.

    Sobol points are evenest in their first dimensions, so this cuts the sampling error of a nearly linear book several
    times over (Imai and Tan, 2006). It is Cholesky's factor after one Householder reflection.
    """
    factor = np.asarray(np.linalg.cholesky(correlation), dtype=float)
    if direction is None or not (axis := direction @ factor).any():
        return factor
    axis /= np.copysign(np.linalg.norm(axis), axis[np.flatnonzero(axis)[0]])  # the same for a book and its opposite
    axis[0] += 1
    return np.outer(factor @ axis, axis / axis[0]) - factor


def _processor_bit_count(typing_context: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, arguments: builder.ctpop(arguments[0])


_count_bits: Any = intrinsic(_processor_bit_count)


@kernel
def _concordance(series: Array, order: Integers) -> Array:
    """Concordant less discordant pairs of days, for each two rows. Compares a day with 64 others at once, as bits."""
    assets, days = series.shape
    counts = np.zeros((assets, assets))
    lower, higher = np.empty((assets, days), dtype=np.int64), np.empty((assets, days), dtype=np.int64)
    for first in range(0, days, 64):
        for asset in range(assets):
            for marks, start, direction in ((lower, 0, 1), (higher, days - 1, -1)):
                passed = strictly_passed = 0
                previous = np.nan
                for rank in range(days):
                    day = order[asset, start + direction * rank]
                    if series[asset, day] != previous:
                        strictly_passed, previous = passed, series[asset, day]
                    marks[asset, day] = strictly_passed
                    if first <= day < first + 64:
                        passed |= 1 << (day - first)
        for i in range(assets):
            for j in range(i + 1):
                total = 0
                for day in range(days):
                    total += _count_bits(lower[i, day] & lower[j, day]) - _count_bits(lower[i, day] & higher[j, day])
                counts[i, j] = counts[j, i] = counts[i, j] + total
    return counts


def kendall_tau(series: Array) -> Array:
    """Kendall's tau-b between the rows of ``series`` (assets, days). Tested against SciPy's."""
    return to_correlation(_concordance(series, np.argsort(series, axis=1)))


def kendall_correlation(series: Array) -> Array:
    """``sin(pi tau / 2)``: the correlation of any elliptical copula, whatever its tails. It may be indefinite."""
    return np.sin(np.pi / 2 * kendall_tau(series))
