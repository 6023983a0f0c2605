"""What a bad day looks like."""

from dataclasses import dataclass

import numpy as np

from tailcast.models.instruments.pricer import by_position
from tailcast.models.measures.distributions import SIGNS, Side
from tailcast.models.measures.query import Days, RiskQuery
from tailcast.models.numerics.arrays import Array, Integers


@dataclass(frozen=True)
class Worst:
    """The worst first. Each is as bad as ``one_in`` so many. ``changes`` are (scenarios, factors), ``losses``
    (scenarios, positions), and ``sessions`` the places in the window of those that are past days."""

    one_in: Array
    changes: Array
    losses: Array
    sessions: Integers | None


def worst_of(query: RiskQuery, days: Days, side: Side, count: int) -> Worst:
    """The very worst of 100,000 draws is no bad day but one of four centuries, and moves with their number. So draws
    are taken at the ranks that the worst days of a window would have among them."""
    pnl = SIGNS[side] * days.pnl
    step = 1.0 if days.sessions is not None else max(len(pnl) / query.spec.window, 1.0)
    ranks = np.unique(np.minimum(np.round(step * np.arange(1, count + 1)).astype(np.int64), len(pnl)))
    lowest = np.argpartition(pnl, ranks[-1] - 1)[: ranks[-1]]
    chosen = lowest[np.lexsort((lowest, pnl[lowest]))][ranks - 1]
    order, starts = np.argsort(chosen), np.cumsum([0, *map(len, days.batches)])
    taken = [
        scenarios.take(own - start)
        for scenarios, start in zip(days.batches, starts, strict=False)
        if len(own := chosen[order][(chosen[order] >= start) & (chosen[order] < start + len(scenarios))])
    ]
    pnls, back = np.array([*by_position(query.book.positions, taken, query.spec.valuation)]), np.argsort(order)
    return Worst(
        len(pnl) / ranks,
        np.hstack([scenarios.changes for scenarios in taken]).T[back],
        0.0 - SIGNS[side] * pnls.T[back],
        None if days.sessions is None else np.flatnonzero(days.sessions)[chosen],
    )
