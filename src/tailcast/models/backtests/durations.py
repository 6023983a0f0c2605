"""The test of the spells between exceptions."""

import math

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from tailcast.models.backtests.monte_carlo import most_samples, random_bits, seed_of, sequential_p_value
from tailcast.models.backtests.result import Result, Undefined, tied_from
from tailcast.models.numerics.arrays import Array, Integers, Mask
from tailcast.models.numerics.compiled import kernel

_WEIBULL_SHAPES = (0.01, 10.0)


def duration(hits: Mask) -> Result:
    """Christoffersen and Pelletier (2004): are the spells between exceptions exponential, against Weibull?

    The spells before the first exception and after the last are censored. The p-value is from the same number of
    exceptions on days drawn at random. Spells of whole days are never quite exponential, so the chi-square law fails
    on long samples as well as on short ones.
    """
    days, exception_days = len(hits), np.flatnonzero(hits)
    count = len(exception_days)
    if count < 3:
        raise Undefined("it needs 3 exceptions")
    spells, logs = np.empty(count + 1, np.int64), np.log(np.arange(days + 1).clip(1))
    _fill_spells(spells, exception_days, days)
    if spells[1:-1].min() == spells.max():
        raise Undefined("the exceptions are evenly spaced")
    statistic = _likelihood_ratio(spells, logs, math.nan)
    seed = seed_of(exception_days, days)
    return Result(statistic, _p_value(tied_from(statistic), count, logs, seed, most_samples(count)))


@kernel
def _fill_spells(spells: Integers, exception_days: Integers, days: int) -> None:
    """The first and the last are censored, and are 0 if the sample begins or ends with an exception."""
    spells[0] = exception_days[0] + 1 if exception_days[0] else 0
    for index in range(1, len(exception_days)):
        spells[index] = exception_days[index] - exception_days[index - 1]
    spells[-1] = days - 1 - exception_days[-1]


@kernel
def _weighted_logs(shape: float, spells: Integers, logs: Array) -> tuple[float, float, float]:
    """The log of the sum of ``spell ** shape``, and the mean and variance of the log spells under those weights."""
    total = first = second = 0.0
    for spell in spells:
        log = logs[spell]
        weight = float(spell) if shape == 1 or spell == 0 else math.exp(shape * log)
        total, first, second = total + weight, first + weight * log, second + weight * log * log
    return math.log(total), first / total, second / total - (first / total) ** 2


@kernel
def _likelihood_ratio(spells: Integers, logs: Array, rival: float) -> float:
    """Of the best Weibull law to the best exponential one, by Newton's method on the shape.

    The search stops once it is known on which side of ``rival`` the ratio lies. With NaN it goes to the end.
    """
    complete, mean_log = len(spells) - 2, 0.0
    for index in range(1, complete + 1):
        mean_log += logs[spells[index]]
    mean_log /= complete
    low, high = _WEIBULL_SHAPES
    shape, ratio = 1.0, 0.0
    log_days, mean, variance = _weighted_logs(shape, spells, logs)
    for _ in range(60):
        slope = 1 / shape - mean + mean_log
        # The log of the sum is convex in the shape, so its tangent bounds what the ratio can still gain.
        gain = -math.log1p(-slope * shape) - slope * shape if slope * shape < 1 else math.inf
        if ratio >= rival or ratio + 2 * complete * gain < rival or gain < 1e-16 or high - low < 1e-12:
            break
        low, high = (shape, high) if slope > 0 else (low, shape)
        shape += slope / (1 / shape**2 + variance)
        if not low < shape < high:
            shape = (low + high) / 2
        log_total, mean, variance = _weighted_logs(shape, spells, logs)
        ratio = 2 * complete * (math.log(shape) - log_total + log_days + (shape - 1) * mean_log)
    return max(ratio, 0.0)


@kernel
def _draw_days(stream: int, chosen: Integers, days: int, taken: Integers) -> None:
    """Fill ``chosen`` with distinct days in order, by Floyd's method. ``taken`` has a bit for each day, all clear."""
    for newest in range(days - len(chosen), days):
        day = random_bits(stream, newest) * (newest + 1) >> 32
        if taken[day >> 6] >> (day & 63) & 1:
            day = newest
        taken[day >> 6] |= 1 << (day & 63)
    found = 0
    for index in range(len(taken)):
        word, taken[index] = taken[index], 0
        while word:
            chosen[found] = 64 * index + trailing_zeros(word)  # type: ignore[call-arg]
            word, found = word & (word - 1), found + 1


@kernel
def _is_as_extreme(stream: int, arguments: tuple[float, Array, Integers, Integers, Integers]) -> bool:
    least, logs, chosen, spells, taken = arguments
    _draw_days(stream, chosen, len(logs) - 1, taken)
    _fill_spells(spells, chosen, len(logs) - 1)
    return _likelihood_ratio(spells, logs, least) >= least


@kernel
def _p_value(least: float, count: int, logs: Array, seed: int, most: int) -> float:
    chosen, spells = np.empty(count, np.int64), np.empty(count + 1, np.int64)
    taken = np.zeros(len(logs) // 64 + 1, np.int64)
    return sequential_p_value(_is_as_extreme, (least, logs, chosen, spells, taken), seed, most)
