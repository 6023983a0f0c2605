"""What each position adds to a book's VaR and ES."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tailcast.models.laws.empirical import Empirical
from tailcast.models.measures import Outlook, Side
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.pricing.book import Book

Level = tuple[Side, float]
"""A side and a confidence."""


@dataclass(frozen=True)
class Contributions:
    """One entry per holding. The components add up to the book's figure; ``incremental_var`` is VaR with less VaR
    without."""

    var: Array
    es: Array
    incremental_var: Array

    def times(self, factor: float, of_es: float) -> "Contributions":
        return Contributions(self.var * factor, self.es * of_es, self.incremental_var * factor)


def _lowest(pnl: Array, count: int) -> Integers:
    """The scenarios with the lowest P&L, ascending."""
    chosen = np.argpartition(pnl, count - 1)[:count]
    return chosen[np.argsort(pnl[chosen], kind="stable")]


def _quantile(pnl: Array, tail: float, low: Integers) -> float:
    """`Empirical.quantile`, without sorting more than it needs. ``low`` are more scenarios than the tail has, and most
    likely near it: they bound it from above."""
    count = min(int((len(pnl) + 1) * tail) + 2, len(pnl))
    is_above = pnl > np.partition(pnl[low], count - 1)[count - 1]
    lowest = Empirical.of(np.partition(pnl[~is_above], count - 1)[:count])
    return float(lowest.quantile(np.array([tail * (len(pnl) + 1) / (count + 1)]))[0])


@dataclass(frozen=True)
class _Tail:
    """Weights on the worst scenarios that give the book's VaR and ES, and so, applied to a position, its components."""

    scenarios: Integers
    of_var: Array
    of_es: Array
    var: float


def _tail(pnl: Array, tail: float) -> _Tail:
    """Component VaR is a position's expected loss given that the book loses its VaR. One scenario would be too noisy a
    guide, so a line is fitted through those around it."""
    count = len(pnl) * tail
    reach = max(int(count / 2), 5)
    scenarios = _lowest(pnl, min(int(count) + reach + 1, len(pnl)))
    quantile, first = _quantile(pnl, tail, scenarios), max(int(count) - reach, 0)
    near, of_var = pnl[scenarios[first:]], np.zeros(len(scenarios))
    centred = near - near.mean()
    of_var[first:] = 1 / len(near) + (
        (quantile - near.mean()) * centred / spread if (spread := centred @ centred) else 0
    )
    return _Tail(scenarios, of_var, np.clip(count - np.arange(len(scenarios)), 0, 1) / count, -quantile)


def from_scenarios(total: Array, parts: Iterable[Array], levels: Sequence[Level]) -> dict[Level, Contributions]:
    """``parts`` gives each holding's P&L in turn, so that only one is in memory at a time."""
    signs = {level: 1 if level[0] == "long" else -1 for level in levels}
    tails = {level: _tail(signs[level] * total, 1 - level[1]) for level in levels}
    rows: dict[Level, list[tuple[float, float, float]]] = {level: [] for level in levels}
    for part in parts:
        rest = total - part
        for level, tail in tails.items():
            losses = -signs[level] * part[tail.scenarios]
            without = -_quantile(rest if signs[level] == 1 else -rest, 1 - level[1], tail.scenarios)
            rows[level].append((float(tail.of_var @ losses), float(tail.of_es @ losses), tail.var - without))
    return {level: Contributions(*np.array(found).T) for level, found in rows.items()}


def from_closed_form(
    book: Book, outlook_of: Callable[[Array], Outlook], levels: Sequence[Level]
) -> dict[Level, Contributions]:
    """Euler's rule: a component is the derivative of the figure by the position's size. ``outlook_of`` takes
    exposures."""

    def figures(exposures: Array) -> Array:
        outlook = outlook_of(exposures)
        return np.array([(measures.var, measures.es) for measures in (outlook.measures(*level) for level in levels)])

    whole, step, rows = figures(book.exposures), 1e-5 * np.abs(book.exposures).max(), []
    for holding in book.holdings:
        own = book.exposures_of([holding])
        share = step / np.abs(own).max() if own.any() else 0.0
        slope = (figures(book.exposures + share * own) - figures(book.exposures - share * own)) / (2 * share or 1)
        rows.append([*slope.T, whole[:, 0] - figures(book.exposures - own)[:, 0]])
    return {level: Contributions(*np.array(rows)[:, :, index].T) for index, level in enumerate(levels)}
