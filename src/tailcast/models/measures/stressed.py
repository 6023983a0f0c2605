"""The worst year in a series of P&Ls."""

from dataclasses import dataclass

import numpy as np

from tailcast.models.laws.empirical import Empirical
from tailcast.models.measures.distributions import ScaledLaw, Side, VarAndEs
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

SESSIONS = 250


@dataclass(frozen=True)
class WorstPeriod:
    """``first`` indexes the period's first day."""

    first: int
    figures: VarAndEs


@kernel
def _rolling_lowest(values: Array, length: int, count: int) -> Array:
    """The ``count`` lowest values of each run of ``length``, ascending: (runs, count)."""
    lowest = np.empty((len(values) - length + 1, count))
    ordered = np.full(length + 1, np.inf)
    for t in range(len(values)):
        at = min(t, length)
        if t >= length:  # close the place of the value that leaves
            at = length - 1
            leaving = 0
            while ordered[leaving] != values[t - length]:
                leaving += 1
            for i in range(leaving, at):
                ordered[i] = ordered[i + 1]
        while at > 0 and ordered[at - 1] > values[t]:
            ordered[at] = ordered[at - 1]
            at -= 1
        ordered[at] = values[t]
        if t >= length - 1:
            for i in range(count):
                lowest[t - length + 1, i] = ordered[i]
    return lowest


def worst_period(pnl: Array, side: Side, confidence: float) -> WorstPeriod:
    """Of all runs of `SESSIONS` finite P&Ls, that with the highest VaR; at a tie the highest ES, then the
    earliest."""
    position = max((SESSIONS + 1) * (1 - confidence) - 1, 0)
    below = int(position)
    lowest = _rolling_lowest(pnl if side == "long" else -pnl, SESSIONS, below + 2)
    quantiles = lowest[:, below] + (position - below) * (lowest[:, below + 1] - lowest[:, below])
    tied = np.flatnonzero(quantiles == quantiles.min())
    first = int(tied[lowest[tied, : below + 1].sum(axis=1).argmin()])
    return WorstPeriod(first, ScaledLaw(0.0, 1.0, Empirical.of(pnl[first : first + SESSIONS])).at(side, confidence))
