"""Fitting a whole stable law to a sample (Khindanova, Rachev and Schwartz, section 3.2). No fit depends on the
units."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares, minimize

from tailcast.models.errors import ModelError
from tailcast.models.laws.stable import likelihood
from tailcast.models.laws.stable.law import ALPHA_RANGE, Stable
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel
from tailcast.models.numerics.optimise import CONVERGED, constraint_rows

_FEWEST = 20


@dataclass(frozen=True)
class StableFit:
    """``doubt`` says why the estimate is unsound, if it is."""

    law: Stable
    log_likelihood: float
    doubt: str = ""


def _spread(sample: Array) -> tuple[float, float]:
    """The median, and half the distance between the quartiles, which is within 5% of the scale of any symmetric law."""
    if len(sample) < _FEWEST or not np.isfinite(sample).all():
        raise ModelError(f"a stable fit needs {_FEWEST} finite values")
    ordered = np.sort(sample)
    if (ordered[len(sample) // 2 :] == ordered[: (len(sample) + 1) // 2]).any():
        raise ModelError("most of the returns are the same, so a stable law would shrink to a point")
    lower, median, upper = np.interp([0.25, 0.5, 0.75], np.linspace(0, 1, len(sample)), ordered)
    return float(median), float(upper - lower) / 2


def _result(
    sample: Array, alpha: float, beta: float, scale: float, location: float, doubt: str = "", height: float = math.nan
) -> StableFit:
    """``height`` is the log-likelihood, where the search has already found it."""
    alpha = min(max(alpha, ALPHA_RANGE[0]), 2.0) if alpha < 2 - 1e-9 else 2.0
    if alpha < ALPHA_RANGE[0] + 1e-4:
        doubt = (
            f"the tails ask for an alpha below {ALPHA_RANGE[0]}, the lowest that is offered, so they are understated"
        )
    law = Stable(alpha, min(max(beta, -1.0), 1.0) if alpha < 2 else 0.0, scale, location)  # at 2, beta means nothing
    height = height if math.isfinite(height) else float(np.log(np.maximum(law.pdf(sample), 1e-300)).sum())
    return StableFit(law, height, doubt)


def maximum_likelihood(sample: Array, is_symmetric: bool = False, has_zero_mean: bool = False) -> StableFit:
    centre, unit = _spread(sample)
    centre = 0.0 if has_zero_mean else centre
    bounds = {"alpha": ALPHA_RANGE, "beta": (-1.0, 1.0), "log_scale": (-5.0, 5.0), "centre": (-50.0, 50.0)}
    bounds = {
        name: pair for name, pair in bounds.items() if not {"beta": is_symmetric, "centre": has_zero_mean}.get(name)
    }
    problem = likelihood.Problem((sample - centre) / unit, np.array([likelihood.SLOTS.index(name) for name in bounds]))
    start = np.array([1.7] + [0.0] * (len(bounds) - 1))
    point, height, ending = likelihood.climb(problem, start, *constraint_rows(bounds))
    found = dict(zip(bounds, point.tolist(), strict=True))
    alpha, beta, scale = min(found["alpha"], 2.0), found.get("beta", 0.0), unit * math.exp(found["log_scale"])
    location = 0.0 if has_zero_mean else centre + unit * found["centre"] - beta * scale * math.tan(math.pi * alpha / 2)
    doubt = "" if ending == CONVERGED else "the stable fit did not converge"
    return _result(sample, alpha, beta, scale, location, doubt, height - len(sample) * math.log(unit))


@kernel
def _mean_cosines(sample: Array, first: float, step: float, count: int) -> Array:
    """The real part of the sample's characteristic function at even steps, by turning each point's angle on."""
    cosines, sines, found = np.empty(len(sample)), np.empty(len(sample)), np.empty(count)
    turn_cosines, turn_sines = np.empty(len(sample)), np.empty(len(sample))
    for i in range(len(sample)):
        cosines[i], sines[i] = math.cos(first * sample[i]), math.sin(first * sample[i])
        turn_cosines[i], turn_sines[i] = math.cos(step * sample[i]), math.sin(step * sample[i])
    for j in range(count):
        total = 0.0
        for i in range(len(sample)):
            cosine, sine = cosines[i], sines[i]
            cosines[i], sines[i] = (
                cosine * turn_cosines[i] - sine * turn_sines[i],
                sine * turn_cosines[i] + cosine * turn_sines[i],
            )
            total += cosines[i]
        found[j] = total / len(sample)
    return found


# The paper's grids (its footnote 29): where each stretch ends, and its steps per 20 pi.
_FOURIER_GRID = ((1.0, 50_000), (20 * math.pi, 1_000))
_TAIL_GRID = ((0.1, 100_000), (1.0, 10_000), (20 * math.pi, 1_000))
_SPREAD_IN_PERCENT = 0.5


def _fourier(sample: Array, grid: tuple[tuple[float, int], ...], has_zero_mean: bool, unit: float | None) -> StableFit:
    location, spread = 0.0 if has_zero_mean else float(sample.mean()), _spread(sample)[1]
    unit = unit or spread / _SPREAD_IN_PERCENT
    points, observed, first = [], [], 0.0
    for last, steps in grid:
        step = 20 * math.pi / steps
        count = int((last - first) / step)
        points.append(first + step * np.arange(1, count + 1))
        observed.append(_mean_cosines((sample - location) / unit, first, step, count))
        first = last
    log_points, target = np.log(np.concatenate(points)), np.concatenate(observed)

    def distance(point: Array) -> float:
        return float(np.abs(target - np.exp(-np.exp(np.minimum(point[0] * (log_points + point[1]), 4.0)))).sum())

    start, options = [1.7, math.log(spread / unit)], {"xatol": 1e-5, "fatol": 1e-7}
    best = minimize(distance, start, method="Nelder-Mead", bounds=[ALPHA_RANGE, (-5, 5)], options=options)
    return _result(
        sample,
        float(best.x[0]),
        0.0,
        unit * math.exp(best.x[1]),
        location,
        "" if best.success else "the Fourier fit did not converge",
    )


def fourier(
    sample: Array, is_symmetric: bool = True, has_zero_mean: bool = False, unit: float | None = None
) -> StableFit:
    """The symmetric law whose characteristic function is nearest the sample's, in the sum of absolute differences.

    The paper's grid of frequencies is meant for daily returns in percent. So that the fit depends on no unit, the
    sample is first brought to the spread that a stock index has in percent. Give the size of one percent as ``unit`` to
    have the paper's very grid.
    """
    return _fourier(sample, _FOURIER_GRID, has_zero_mean, unit)


def fourier_tail(
    sample: Array, is_symmetric: bool = True, has_zero_mean: bool = False, unit: float | None = None
) -> StableFit:
    """Like `fourier`, on a grid that is densest near zero, where the tails show."""
    return _fourier(sample, _TAIL_GRID, has_zero_mean, unit)


def mcculloch(sample: Array, is_symmetric: bool = False, has_zero_mean: bool = False) -> StableFit:
    """McCulloch's (1986) match of five quantiles, solved on the law itself and not on his tables."""
    _spread(sample)
    levels = np.array([0.05, 0.25, 0.5, 0.75, 0.95])
    seen = np.quantile(sample, levels, method="hazen")

    def shape(quantiles: Array) -> Array:
        lowest, lower, median, upper, highest = quantiles
        return np.array([(highest - lowest) / (upper - lower), (highest + lowest - 2 * median) / (highest - lowest)])

    count = 1 if is_symmetric else 2

    def mismatch(point: Array) -> Array:
        return ((shape(Stable(*point).quantile(levels)) - shape(seen)) * [10, 1])[:count]

    bounds = np.array([ALPHA_RANGE, (-1, 1)])[:count].T
    found = least_squares(mismatch, [1.6, 0.0][:count], bounds=bounds, method="dogbox").x
    alpha, beta = float(found[0]), 0.0 if is_symmetric else float(found[1])
    _, lower, median, upper, _ = Stable(alpha, beta).quantile(levels)
    scale = float((seen[3] - seen[1]) / (upper - lower))
    return _result(sample, alpha, beta, scale, 0.0 if has_zero_mean else float(seen[2] - scale * median))


Estimator = Callable[[Array, bool, bool], StableFit]
ESTIMATORS: Mapping[str, Estimator] = {
    "ml": maximum_likelihood,
    "ft": fourier,
    "ftt": fourier_tail,
    "mcculloch": mcculloch,
}
