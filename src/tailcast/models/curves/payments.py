"""What many payments on one curve gain under many scenarios. It is the dates that are valued, and not the trades.

Between two tenors, a scenario multiplies the payments' values by a smooth function of the date. So all payments there
are gathered on a few Chebyshev points, and a book costs about the same however many dates it has.
"""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from tailcast.models.curves.curve import MOST_GAIN, Curve
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel

_POINTS = chebyshev.chebpts1(10)
_TO_POINTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_WILD = 0.5  # the log of a value's ratio. Up to it the points are exact to 1e-10, and beyond it each date is valued
_SERIES = 1 / np.cumprod(np.arange(1.0, 13))[::-1].copy()  # of exp(x) - 1, which is as exact up to there
_BLOCK = 512  # scenarios at a time, to stay in the processor's cache


class Payments:
    """``amounts`` are due after so many ``days``, and are discounted at the curve plus their ``spreads``. They are seen
    once ``passed`` days have gone by. What was paid on the way is cash, which earns nothing."""

    def __init__(self, curve: Curve, days: Integers, amounts: Array, spreads: Array, passed: float) -> None:
        self._curve, self._passed, tenors = curve, passed, curve.times(passed)
        years = np.maximum(days - passed, 0) / DAYS_A_YEAR
        by_day = np.bincount(days, amounts * np.exp(-spreads * years))
        due = np.flatnonzero(by_day)
        values = by_day[due] * curve.discounts(due, passed)
        self.unmoved = float(values.sum())
        """What they are worth, with that cash, if nothing moves."""
        self._years, self._values = (due[due > passed] - passed) / DAYS_A_YEAR, values[due > passed]
        points, sums = _gathered(self._years, self._values, tenors)
        self._points = points, sums, np.interp(points, tenors, range(len(tenors)))
        self._reach = np.minimum(np.append(tenors[1:], np.inf), self._years.max(initial=0.0))  # of a tenor's move

    def gains(self, scenarios: Scenarios, spread_moves: Array) -> Array:
        """Over `unmoved`."""
        zeros, unmoved = self._curve.zeros_under(scenarios), self._curve.zeros_after(self._passed)
        gains = _gains(zeros, unmoved, spread_moves, self._reach, *self._points)
        wild = np.flatnonzero(np.isnan(gains))
        weights = self._curve.weights(self._years, self._passed) if len(wild) else np.empty(0)
        for first in range(0, len(wild), _BLOCK):
            some = wild[first : first + _BLOCK]
            logs = -self._years[:, None] * (weights @ (zeros[:, some] - unmoved[:, None]) + spread_moves[some])
            gains[some] = self._values @ np.expm1(np.minimum(logs, MOST_GAIN))
        return gains


@kernel
def _gains(
    zeros: Array, unmoved: Array, spread_moves: Array, reach: Array, years: Array, values: Array, places: Array
) -> Array:
    """NaN in a wild scenario. ``places`` count the tenors up to each payment. Unlike a call of exp, the series works on
    several scenarios at once."""
    gains, moves = np.zeros(len(spread_moves)), np.empty((len(zeros), _BLOCK))
    for first in range(0, len(gains), _BLOCK):
        own, spread = gains[first : first + _BLOCK], spread_moves[first : first + _BLOCK]
        for k in range(len(zeros)):
            given, row, base, limit = zeros[k, first : first + _BLOCK], moves[k], unmoved[k], _WILD / reach[k]
            for i in range(len(own)):
                row[i] = given[i] - base + spread[i]
                own[i] += np.nan if abs(row[i]) > limit else 0.0
        for j in range(len(years)):
            k, value = int(places[j]), values[j]
            below, above = moves[k], moves[min(k + 1, len(zeros) - 1)]
            of_below, of_above = -years[j] * (1 + k - places[j]), -years[j] * (places[j] - k)
            for i in range(len(own)):
                log, gain = of_below * below[i] + of_above * above[i], 0.0
                for n in range(len(_SERIES)):
                    gain = (gain + _SERIES[n]) * log
                own[i] += value * gain
    return gains


def _gathered(years: Array, values: Array, tenors: Array) -> tuple[Array, Array]:
    """Each value is shared out by Lagrange's weights."""
    points, sums = [years[:0]], [values[:0]]
    for first, stop in pairwise([0, *np.searchsorted(years, tenors).tolist(), len(years)]):
        own, worth = years[first:stop], values[first:stop]
        if len(own) > len(_POINTS):
            middle, half = (own[-1] + own[0]) / 2, (own[-1] - own[0]) / 2
            worth = worth @ chebyshev.chebvander((own - middle) / half, len(_POINTS) - 1) @ _TO_POINTS
            own = middle + half * _POINTS
        points.append(own)
        sums.append(worth)
    return np.concatenate(points), np.concatenate(sums)
