"""What many payments on one curve gain under many scenarios. It is the dates that are valued, and not the trades.

Between two tenors, a scenario multiplies the payments' values by a smooth function of the date. So all payments there
are gathered on a few Chebyshev points, and a book costs about the same however many dates it has.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.polynomial import chebyshev

from tailcast.models.curves.curve import MOST_GAIN, Curve
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array, Integers, Mask

_POINTS = chebyshev.chebpts1(10)
_TO_POINTS = np.linalg.inv(chebyshev.chebvander(_POINTS, len(_POINTS) - 1))
_WILD = 0.5  # the log of a value's ratio. Up to it the points are exact to 1e-10, and beyond it each date is valued
_CELLS = 100_000  # dates times scenarios at a time, to stay in the processor's cache


@dataclass(frozen=True)
class _Dates:
    """Payments that are ``years`` ahead, with their ``values`` if nothing moves. ``loadings`` give the log of a value's
    ratio, from the moves in the zero rates and, last, in the spread."""

    values: Array
    loadings: Array

    @classmethod
    def of(cls, curve: Curve, passed: float, years: Array, values: Array) -> Self:
        weights = np.hstack([curve.weights(years, passed), np.ones((len(years), 1))])
        return cls(values, -years[:, None] * weights)

    def gains(self, moves: Array) -> Array:
        gains, width = np.empty(moves.shape[1]), max(_CELLS // max(len(self.values), 1), 1)
        for first in range(0, len(gains), width):
            logs = self.loadings @ moves[:, first : first + width]
            ratios = np.exp(np.minimum(logs, MOST_GAIN, out=logs), out=logs)
            ratios -= 1
            gains[first : first + width] = self.values @ ratios
        return gains


class Payments:
    """``amounts`` are due after so many ``days``, and are discounted at the curve plus their ``spreads``. They are seen
    once ``passed`` days have gone by. What was paid on the way is cash, which earns nothing."""

    def __init__(self, curve: Curve, days: Integers, amounts: Array, spreads: Array, passed: float) -> None:
        self._curve, self._passed = curve, passed
        years = np.maximum(days - passed, 0) / DAYS_A_YEAR
        by_day = np.bincount(days, amounts * np.exp(-spreads * years))
        due = np.flatnonzero(by_day)
        values = by_day[due] * curve.discounts(due, passed)
        self.unmoved = float(values.sum())
        """What they are worth, with that cash, if nothing moves."""
        self._years, self._values = (due[due > passed] - passed) / DAYS_A_YEAR, values[due > passed]
        self._gathered = _Dates.of(curve, passed, *_gathered(self._years, self._values, curve.times(passed)))

    def gains(self, scenarios: Scenarios, spread_moves: Array) -> Array:
        """Over `unmoved`."""
        zeros = self._curve.zeros_under(scenarios) - self._curve.zeros_after(self._passed)[:, None]
        moves = np.vstack([zeros, spread_moves])
        gains = self._gathered.gains(moves)
        if len(self._gathered.values) < len(self._values) and (is_wild := self._are_wild(moves)).any():
            gains[is_wild] = _Dates.of(self._curve, self._passed, self._years, self._values).gains(moves[:, is_wild])
        return gains

    def _are_wild(self, moves: Array) -> Mask:
        """A tenor's move reaches as far as the next tenor."""
        reach = np.minimum(np.r_[self._curve.times(self._passed)[1:], np.inf], self._years[-1])
        return (np.abs(moves[:-1] + moves[-1]) * reach[:, None]).max(axis=0) > _WILD


def _gathered(years: Array, values: Array, tenors: Array) -> tuple[Array, Array]:
    """Each value is shared out by Lagrange's weights."""
    points, sums = [years[:0]], [values[:0]]
    for first, stop in pairwise([0, *np.searchsorted(years, tenors).tolist(), len(years)]):
        own, worth = years[first:stop], values[first:stop]
        if len(own) > 2 * len(_POINTS):
            middle, half = (own[-1] + own[0]) / 2, (own[-1] - own[0]) / 2
            worth = worth @ chebyshev.chebvander((own - middle) / half, len(_POINTS) - 1) @ _TO_POINTS
            own = middle + half * _POINTS
        points.append(own)
        sums.append(worth)
    return np.concatenate(points), np.concatenate(sums)
