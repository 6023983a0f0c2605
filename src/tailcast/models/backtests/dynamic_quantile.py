"""The test of whether exceptions can be foreseen."""

import math
from functools import lru_cache

import numpy as np

from tailcast.models.backtests.monte_carlo import most_samples, random_bits, seed_of, sequential_p_value
from tailcast.models.backtests.result import Result, Undefined, tied_from
from tailcast.models.numerics.arrays import Array, Integers, Mask
from tailcast.models.numerics.compiled import kernel

_LAGS = 4
_SPELL_BITS = 15


def dynamic_quantile(hits: Mask, var: Array, rate: float) -> Result:
    """Engle and Manganelli (2004): can exceptions be foreseen from a constant, the last four of them and the VaR?

    The p-value is from independent exceptions at the right rate, beside the same VaR. The chi-square law would need
    many pairs of exceptions on neighbouring days, and 250 days at 99% should have one pair in forty samples.
    """
    days, exception_days = len(hits), np.flatnonzero(hits)
    if days < 5 * _LAGS:
        raise Undefined(f"it needs {5 * _LAGS} days")
    regressor = _standardised(var)
    statistic = _statistic(exception_days, regressor, rate, np.empty((_LAGS + 3, _LAGS + 1)))
    seed, most = seed_of(exception_days, days), most_samples(days * rate)
    return Result(statistic, _p_value(tied_from(statistic), regressor, rate, _spells(rate), seed, most))


def _standardised(var: Array) -> Array:
    """The VaR of the days that have all their lags, centred and of length 1, with `_LAGS` zeros on each side."""
    scaled = var[_LAGS:] / (np.abs(var).max() or 1.0)
    centred, regressor = scaled - scaled.mean(), np.zeros(len(var) + _LAGS)
    length = math.sqrt(np.square(centred).sum())
    if length > 1e-6 * math.sqrt(len(centred)):  # a constant VaR explains nothing that the constant does not
        regressor[_LAGS:-_LAGS] = centred / length
    return regressor


@lru_cache(maxsize=16)
def _spells(rate: float) -> Integers:
    """Evenly spaced quantiles of the wait for the next exception. To pick one is quicker than to take a logarithm."""
    levels = (np.arange(1 << _SPELL_BITS) + 0.5) / (1 << _SPELL_BITS)
    return np.ceil(np.log(levels) / math.log1p(-rate)).astype(np.int64)


@kernel
def _statistic(exception_days: Integers, regressor: Array, rate: float, sums: Array) -> float:
    """The regression's explained sum of squares over ``rate * (1 - rate)``, in a time that grows only with the
    number of exceptions. ``sums`` is room to work in.

    For the exceptions at each lag from 0, it has their products with those at each longer lag, then with the constant,
    then with the VaR.
    """
    days, count, constant, var = len(regressor) - _LAGS, len(exception_days), _LAGS + 1, _LAGS + 2
    for lag in range(_LAGS + 1):
        within, with_var = 0, 0.0
        for index in range(count):
            day = exception_days[index] + lag
            within += (day >= _LAGS) & (day < days)
            with_var += regressor[np.uint64(day)]
        for longer in range(lag + 1, _LAGS + 1):
            sums[longer, lag] = 0.0
        sums[lag, lag], sums[constant, lag], sums[var, lag] = within, within, with_var
    for index in range(1, count):
        day, earlier = exception_days[index], index - 1
        while earlier >= 0 and day - exception_days[earlier] <= _LAGS:
            apart = day - exception_days[earlier]
            for lag in range(max(_LAGS - day, 0), min(_LAGS + 1 - apart, days - day)):
                sums[lag + apart, lag] += 1
            earlier -= 1

    # Take out the constant and the VaR, which are orthogonal, and then one lag after another.
    rows = days - _LAGS
    explained = (sums[constant, 0] - rows * rate) ** 2 / rows + sums[var, 0] ** 2
    for lag in range(_LAGS + 1):
        mean = sums[constant, lag] / rows
        for longer in range(lag, _LAGS + 1):
            sums[longer, lag] -= sums[constant, longer] * mean + sums[var, longer] * sums[var, lag]
    for longest in range(_LAGS, 0, -1):
        if sums[longest, longest] > 1e-7:  # or else this lag repeats other regressors
            inverse = 1 / sums[longest, longest]
            explained += sums[longest, 0] ** 2 * inverse
            for lag in range(longest):
                for longer in range(lag, longest):
                    sums[longer, lag] -= sums[longest, longer] * sums[longest, lag] * inverse
    return explained / (rate * (1 - rate))


@kernel
def _is_as_extreme(stream: int, arguments: tuple[float, Array, float, Integers, Integers, Array]) -> bool:
    least, regressor, rate, spells, exception_days, sums = arguments
    count, day = 0, -1
    while True:
        day += spells[random_bits(stream, count) >> (32 - _SPELL_BITS)]
        if day >= len(exception_days):
            return _statistic(exception_days[:count], regressor, rate, sums) >= least
        exception_days[count], count = day, count + 1


@kernel
def _p_value(least: float, regressor: Array, rate: float, spells: Integers, seed: int, most: int) -> float:
    exception_days, sums = np.empty(len(regressor) - _LAGS, np.int64), np.empty((_LAGS + 3, _LAGS + 1))
    return sequential_p_value(_is_as_extreme, (least, regressor, rate, spells, exception_days, sums), seed, most)
