"""A front contract's last two days, on which it parts from the next contract as on no other day.

On its last day, crude's calendar spread moves about four times as much as usual. No volatility model sees that coming,
but the calendar does. So for those days, the history of the front rank is made like them.
"""

import math

import numpy as np

from tailcast.models.numerics.arrays import Array, Integers

LAST_DAYS = 2
FEWEST_DAYS = 8  # such days in a window, from which to tell their size
_CLIPPED = 0.9  # the quantile beyond which a move counts no further, so that one April 2020 does not set the size


def usual_size(moves: Array) -> float:
    sizes = np.abs(moves)
    return float(np.minimum(sizes, np.quantile(sizes, _CLIPPED)).mean())


def _widening(apart: Array, days_left: Integers, stage: int) -> float:
    """The size of the moves with so many days left, over that of ordinary days. It is 1 unless clearly more."""
    is_known = ~np.isnan(apart)
    own, ordinary = apart[is_known & (days_left == stage)], apart[is_known & (days_left >= LAST_DAYS)]
    if min(len(own), len(ordinary)) < FEWEST_DAYS or not (usual := usual_size(ordinary)) > 0:
        return 1.0
    ratio = usual_size(own) / usual
    return ratio if ratio > 1 + 2 / math.sqrt(len(own)) else 1.0


def like_a_last_day(front: Array, second: Array, days_left: Integers, coming: int) -> tuple[Array, float]:
    """The ``front`` returns of a window, as if each day had been one with ``coming`` days left, and how many times
    wider that makes an ordinary day's move against the ``second`` contract."""
    apart = front - second
    by_stage = np.array([*(_widening(apart, days_left, stage) for stage in range(LAST_DAYS)), 1.0])
    if by_stage[coming] == 1:
        return front, 1.0
    widened = second + apart * by_stage[coming] / by_stage[np.minimum(days_left, LAST_DAYS)]
    return np.where(np.isnan(apart), front, widened), float(by_stage[coming])
