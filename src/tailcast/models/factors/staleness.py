"""Closes that repeat. A series that is seldom quoted, or padded through a halt, looks calmer than it is."""

import math
from typing import NamedTuple

import numpy as np

from tailcast.models.numerics.arrays import Array, Integers, Mask
from tailcast.models.numerics.compiled import kernel

STALE_SHARE = 0.15
"""Of a window's returns. With more zeros than this, a t law fitted as usual gives a VaR that is a tenth too low."""

_SHORTEST_HALT = 4
_AROUND = 20
_BY_CHANCE = 0.01  # that a window has a run of zeros which is taken for a halt
_DECAYS = (0.94, 0.97)


class Census(NamedTuple):
    """Of a window of returns: how many are absent, how many of the others are not zero, and their root mean square."""

    absent: int
    moved: int
    size: float


class Halt(NamedTuple):
    """A run of ``length`` repeated quotes, within a window's sessions from ``start`` up to ``stop``."""

    start: int
    stop: int
    length: int

    def weight(self, sessions: int) -> float:
        """In a model's volatility: in the whole window, or in a moving average, whichever is more."""
        recent = (decay ** (sessions - self.stop) - decay ** (sessions - self.start) for decay in _DECAYS)
        return max(self.length / sessions, *recent)


@kernel
def _count(returns: Array) -> tuple[int, int, float]:
    absent = moved = 0
    squares = 0.0
    for value in returns:
        absent += value != value
        moved += abs(value) > 0
        squares += value * value if value == value else 0.0
    return absent, moved, math.sqrt(squares / max(len(returns) - absent, 1))


def census(returns: Array) -> Census:
    return Census(*_count(returns))


def stale_share(returns: Array) -> float:
    """The share of zeros beyond what rounding explains: a series that moves by few ticks stays put about as often as
    it moves by one."""
    sizes = np.abs(returns[~np.isnan(returns)])
    moves = sizes[sizes > 0]
    by_one_tick = np.count_nonzero(moves < 1.5 * moves.min()) if len(moves) else 0
    return (len(sizes) - len(moves) - by_one_tick) / len(sizes)


def is_stale(returns: Array) -> bool:
    zeros, known = np.count_nonzero(returns == 0), np.count_nonzero(~np.isnan(returns))
    return bool(zeros > STALE_SHARE * known and (zeros > known / 2 or stale_share(returns) > STALE_SHARE))


@kernel
def _runs(returns: Array, is_quoted: Mask) -> tuple[Integers, int]:
    """The start, the end and the repeated quotes of each run of zeros that may be a halt, and all repeated quotes."""
    runs = np.empty((len(returns) // _SHORTEST_HALT + 1, 3), dtype=np.int64)
    found = start = length = total = 0
    for t in range(len(returns) + 1):
        if t < len(returns) and returns[t] == 0:
            length += is_quoted[t]
            continue
        if length >= _SHORTEST_HALT:
            runs[found, 0], runs[found, 1], runs[found, 2] = start, t, length
            found += 1
        start, length, total = t + 1, 0, total + length
    return runs[:found], total


def halts(returns: Array, is_quoted: Mask) -> list[Halt]:
    """The runs of repeated quotes that are too long to be chance, going by the whole window and by the sessions around
    each: a rate near zero stays put for weeks, between moves of one tick."""
    runs, repeats = _runs(returns, is_quoted)
    if len(runs) == 0:
        return []

    def is_chance(halt: Halt, zeros: float) -> bool:
        return len(returns) * zeros**halt.length >= _BY_CHANCE

    found = (Halt(*run) for run in runs.tolist())
    return [
        halt
        for halt in found
        if not is_chance(halt, (repeats - halt.length + 1) / (len(returns) - halt.length + 1))
        and not is_chance(halt, _quiet_share(returns, halt))
    ]


def _quiet_share(returns: Array, halt: Halt) -> float:
    """Of the sessions around a run, those that move by one tick at most. The smallest move, which tells the tick, does
    not count."""
    around = np.abs(np.r_[returns[max(halt.start - _AROUND, 0) : halt.start], returns[halt.stop :][:_AROUND]])
    tick = around[around > 0].min(initial=np.inf)
    return max(int(np.count_nonzero(around < 1.5 * tick)) - 1, 0) / max(len(around), 1)
