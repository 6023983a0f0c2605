"""Telling a rescaled history from corrected prices.

Vendors rescale the whole adjusted history at each dividend or split. Joined as it comes to what is stored, a new
download would make a false return at the seam. ``shifts`` are the logs of the new prices over the stored ones where
both have a date, counted from the seam inward.
"""

import math

import numpy as np

from tailcast.models.numerics.arrays import Array, Mask

SMALLEST_SHIFT = 2e-5
"""Below any dividend, and above the noise of rounding."""

_JUMP = 0.15


def _agree(one: Array, other: Array) -> Mask:
    return np.asarray(np.abs(one - other) <= np.clip(np.abs(one) / 4, SMALLEST_SHIFT / 4, 2e-3))


def common_factor(shifts: Array, stored_move: float = 0.0, is_certain: bool = False) -> float:
    """The factor between the two downloads at a seam, or 1 if the differences there are corrections.

    ``stored_move`` is the stored log return across the seam, into the overlap. Two neighbours must show the same
    factor, unless there is other evidence that makes the first ``is_certain``.
    """
    head = shifts[:3]
    agreeing = np.flatnonzero(_agree(head[:-1], head[1:]))
    shift = float(head[0] if is_certain else head[agreeing[0]] if len(agreeing) else 0.0)
    mends_a_jump = abs(stored_move) > _JUMP and abs(stored_move + shift) < abs(stored_move) / 3
    return 1.0 if abs(shift) < SMALLEST_SHIFT or mends_a_jump else math.exp(shift)


def would_move_a_jump(shift: float, stored_move: float, next_new_move: float) -> bool:
    """Whether taking the first price of the overlap as a correction would make a jump that neither download has."""
    return abs(stored_move + shift) > _JUMP and max(abs(stored_move), abs(next_new_move)) < abs(shift) / 3


def is_rescaled(shifts: Array, factor: float) -> Mask:
    """Which differences are shared with a neighbour or equal ``factor``, and so are no corrections of their own."""
    shared = _agree(shifts[:-1], shifts[1:]) & (np.abs(shifts[1:]) >= SMALLEST_SHIFT)
    return np.asarray(
        np.append(shared, False)[: len(shifts)]
        | np.append(False, shared)[: len(shifts)]
        | _agree(shifts, np.log([factor]))
    )
