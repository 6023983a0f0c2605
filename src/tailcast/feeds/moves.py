"""What the rules on series measure: each price's move from the last usable one, as a ratio or as a difference.

A price is measured by those before it. The first have none, and a bad one among them would condemn all that follow.
So the `OPENING` prices of a series are judged together, and no later price has a say in that.
"""

import math

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.ledger_rows import ACCEPTED
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel

LARGEST_FACTOR = 10.0
OPENING = 11  # the shortest window takes as many prices, so the verdict is in before the first forecast
MOST_BAD_AT_START = OPENING // 2

_SPLITS = np.log([1.5, 2, 3, 4, 5, 6, 7, 8, 10])
_MEMORY = 60  # prices, of a recent mean
_FEWEST_MOVES = 5  # that tell a usual size, though a bad tick makes two of them
# In usual moves. The large one is about 12 standard deviations, and WTI's fall below zero was about 40.
_LARGE_MOVE, _FAR_AT_START, _IMPOSSIBLE_MOVE = 15, 20, 100

Reviews = NDArray[np.int8]


@kernel
def _walk_ratios(prices: Array, counts: Mask, reviews: Reviews) -> Array:
    measures = np.zeros((3, len(prices)))
    last, typical, seen, repeats = np.nan, 0.0, 0, 0
    for t in range(len(prices)):
        ratio = measures[0, t] = prices[t] / last if last > 0 and prices[t] > 0 else 1.0
        is_possible = 1 / LARGEST_FACTOR <= ratio <= LARGEST_FACTOR
        move = abs(math.log(ratio))
        # Large is beyond a quarter, or beyond 5% and many times the recent mean move.
        measures[1, t] = move / min(math.log(1.25), max(0.05, _LARGE_MOVE * typical) if seen >= 20 else np.inf)
        if counts[t] and (is_possible or reviews[t] == ACCEPTED):
            repeats = repeats + 1 if prices[t] == last else 0
            seen, last, measures[2, t] = seen + 1, prices[t], repeats
            typical += (move - typical) / min(seen, _MEMORY)
    return measures


@kernel
def _walk_differences(prices: Array, counts: Mask, reviews: Reviews, typical: float, possible: float) -> Array:
    """``typical`` is the usual move to begin with, or zero. Days without a move say nothing of its size."""
    measures = np.zeros((4, len(prices)))
    last, level, seen, repeats = 0.0, 0.0, 0, 0
    moves = _FEWEST_MOVES if typical > 0 else 0
    for t in range(len(prices)):
        difference = measures[0, t] = prices[t] - last if seen else 0.0
        move = abs(difference)
        # The level alone would hold any move away from zero, and the usual move alone any crash after a calm.
        limit = max((LARGEST_FACTOR - 1) * max(level, abs(last)), _IMPOSSIBLE_MOVE * typical)
        leap = measures[1, t] = move / max(limit, possible) if limit > 0 else 0.0
        measures[2, t] = move / (_LARGE_MOVE * typical) if moves >= _FEWEST_MOVES else 0.0
        if counts[t] and (leap <= 1 or reviews[t] == ACCEPTED):
            repeats = repeats + 1 if seen and move == 0 else 0
            seen, last, measures[3, t] = seen + 1, prices[t], repeats
            level += (abs(last) - level) / min(seen, _MEMORY)
            if move > 0:
                moves += 1
                typical += (move - typical) / min(moves, _MEMORY)
    return measures


def by_ratios(prices: Array, counts: Mask, reviews: Reviews) -> dict[str, Array]:
    """Only a price that ``counts`` is ever the last usable one. Those must be positive."""
    opening = np.flatnonzero(counts)[:OPENING]
    bad = _bad_start_by_ratios(prices[opening])
    counts, start = _without_bad_start(prices, counts, reviews, opening, bad)
    ratio, surprise, repeats = _walk_ratios(prices, counts, reviews)
    move, distance = np.abs(np.log(ratio)), np.ones(len(prices))
    large = move > 0.3
    distance[large] = np.abs(move[large, None] - _SPLITS).min(axis=1)
    return start | {"ratio": ratio, "distance_from_split": distance, "surprise": surprise, "repeats": repeats}


def by_differences(prices: Array, counts: Mask, reviews: Reviews, possible: float = 0.0) -> dict[str, Array]:
    """As `by_ratios`, for prices of any sign. ``leap`` is the move as a share of the largest that is possible,
    which is at least ``possible``."""
    opening = np.flatnonzero(counts)[:OPENING]
    moves = np.abs(np.diff(prices[opening]))
    moves = np.sort(moves[moves > 0])
    usual = float(moves[(len(moves) - 1) // 2]) if len(moves) else 0.0
    bad = _bad_start_by_differences(prices[opening], usual)
    counts, start = _without_bad_start(prices, counts, reviews, opening, bad)
    difference, leap, shock, repeats = _walk_differences(
        prices, counts, reviews, usual if len(moves) >= _FEWEST_MOVES else 0.0, possible
    )
    return start | {"difference": difference, "leap": leap, "shock": shock, "repeats": repeats}


def _bad_start_by_ratios(opening: Array) -> int:
    """How many prices to pass over, so that the fewest of the opening are held. In a tie, the earlier ones stay."""

    def held_after(passed: int) -> int:
        rest = opening[passed:]
        ratio = _walk_ratios(rest, np.ones(len(rest), dtype=bool), np.zeros(len(rest), np.int8))[0]
        return int(np.count_nonzero((ratio < 1 / LARGEST_FACTOR) | (ratio > LARGEST_FACTOR)))

    most = min(held_after(0), MOST_BAD_AT_START)
    return min(range(most + 1), key=lambda passed: passed + held_after(passed)) if most else 0


def _bad_start_by_differences(opening: Array, usual_move: float) -> int:
    """How many of the first prices lie far from the opening's median: by many moves, and by most of its size."""
    if usual_move == 0:
        return 0
    middle = float(np.median(opening))
    is_far = np.abs(opening - middle) > max(_FAR_AT_START * usual_move, (1 - 1 / LARGEST_FACTOR) * abs(middle))
    bad = int(is_far.argmin())
    return bad if bad <= MOST_BAD_AT_START else 0


def _without_bad_start(
    prices: Array, counts: Mask, reviews: Reviews, opening: NDArray[np.intp], bad: int
) -> tuple[Mask, dict[str, Array]]:
    """The prices that still count, and the measures of a bad start if there is one. An accepted price is never bad."""
    passed = opening[:bad][reviews[opening[:bad]] != ACCEPTED]
    if len(passed) == 0:
        return counts, {}
    is_bad = np.zeros(len(prices), dtype=bool)
    is_bad[passed] = True
    return counts & ~is_bad, {
        "is_bad_start": is_bad.astype(float),
        "true_start": np.full(len(prices), prices[opening[bad]]),
    }
