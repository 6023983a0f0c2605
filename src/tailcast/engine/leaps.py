"""Leaps in a tenor or a spread that are likelier bad ticks than moves.

Validation cannot tell them, as it sees one series at a time and a rate may always move by a point. A leap is in doubt
while it is new, and for good if it was soon undone. No real one of the Treasury, euro, yen or credit series is.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from tailcast.engine.market import Market
from tailcast.models.instruments.book import Book
from tailcast.models.numerics.arrays import Array

_USUAL_MOVES = 15  # mean absolute ones
_NEW, _UNDONE_WITHIN, _UNDONE = 20, 5, 0.75  # sessions, sessions, and a share of the leap
# The least that is a leap: beyond the moves of the tenors on both sides, or on the one side, or on its own.
_INNER, _LONGEST, _SHORTEST, _OF_A_CURVE, _OF_A_SPREAD = 0.0045, 0.0065, 0.012, 0.015, 0.006
_OF_ITS_LEVEL = 0.3  # for a spread. High yield has widened by a fifth in a day


class Leap(NamedTuple):
    """``size`` is the whole move, as a fraction."""

    series: str
    session: int
    size: float


def leaps(market: Market, book: Book, as_of: int, length: int) -> Iterator[Leap]:
    """Of the book's factors, in a window of this ``length``."""
    first = max(as_of - length + 1, 0)

    def moves_of(name: str) -> Array:
        return market.returns(name, first, as_of) / market.asset(name).per_whole

    def found(name: str, moves: Array, own: Array, least: float) -> Iterator[Leap]:
        return (Leap(name, first + at, float(moves[at])) for at in _in_doubt(moves, own, least))

    for name in book.factors:
        if (factor := market.factor(name)).kind == "spread" and factor.is_absolute:
            history, moves = market.history(name), moves_of(name)
            closes, steps = history.close[first : as_of + 1], history.returns[first : as_of + 1]
            is_large = np.abs(steps) > _OF_ITS_LEVEL * np.abs(closes - steps)
            yield from found(name, moves, np.where(is_large, moves, 0.0), _OF_A_SPREAD)
    for curve in market.curves.values():
        names = [name for name in curve.years if name in market.series]
        for row, name in enumerate(names):
            if name in book.exposures and _may_leap(market, name, first, as_of):
                others = np.array([moves_of(one) for one in names[max(row - 1, 0) : row + 2] if one != name])
                moves = moves_of(name)
                own = moves - np.clip(moves, np.fmin.reduce(others), np.fmax.reduce(others))
                yield from found(name, moves, own, _SHORTEST if row == 0 else _INNER if len(others) > 1 else _LONGEST)
                yield from found(name, moves, moves, _OF_A_CURVE)


def _may_leap(market: Market, name: str, first: int, last: int) -> bool:
    """A quick look, which spares most windows the rest."""
    largest = np.fmax.reduce(np.abs(market.history(name).returns[first : last + 1]))
    return bool(largest > _INNER * market.asset(name).per_whole)


def _in_doubt(moves: Array, own: Array, least: float) -> Iterator[int]:
    """``own`` is the part of each move that nothing explains."""
    for at in np.flatnonzero(np.abs(own) > least).tolist():
        usual = np.nanmean(np.minimum(np.abs(moves), least))
        left = np.abs(np.nancumsum(moves[at : at + _UNDONE_WITHIN + 1])).min()
        if abs(own[at]) > _USUAL_MOVES * usual and (at >= len(moves) - _NEW or left < (1 - _UNDONE) * abs(moves[at])):
            yield at
