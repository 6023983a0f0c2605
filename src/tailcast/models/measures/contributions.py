"""What each position adds to a book's VaR and ES."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from tailcast.models.laws.empirical import lower_tail
from tailcast.models.measures.distributions import SIGNS, PnlDistribution, Side
from tailcast.models.numerics.arrays import Array, Integers

Level = tuple[Side, float]
"""A side and a confidence."""

_REFIT_STEP = 0.01  # of the book's P&L: large against the noise of a fit, and small against its curvature


@dataclass(frozen=True)
class Contributions:
    """One entry per position. The components add up to the book's figure; ``incremental_var`` is VaR with less VaR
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
    return lower_tail(pnl[~is_above], tail, len(pnl))[0]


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
    """``parts`` gives each position's P&L in turn, so that only one is in memory at a time."""
    signs = {level: SIGNS[level[0]] for level in levels}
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
    whole: Array,
    parts: Sequence[Array],
    scales: Array,
    distribution_of: Callable[[Array], PnlDistribution],
    levels: Sequence[Level],
) -> dict[Level, Contributions]:
    """Euler's rule: a component is the derivative of the figure by the position's size. ``whole`` and ``parts`` are the
    exposures of the book and of each position, to factors of these ``scales``."""

    def figures(exposures: Array) -> Array:
        distribution = distribution_of(exposures)
        return np.array([(found.var, found.es) for found in (distribution.at(*level) for level in levels)])

    total, step, rows = figures(whole), 1e-5 * np.abs(whole * scales).max(), []
    for own in parts:
        share = step / size if (size := np.abs(own * scales).max()) else 0.0
        slope = (figures(whole + share * own) - figures(whole - share * own)) / (2 * share or 1)
        rows.append([*slope.T, total[:, 0] - figures(whole - own)[:, 0]])
    return {level: Contributions(*np.array(rows)[:, :, index].T) for index, level in enumerate(levels)}


def by_refitting(parts: Array, whole: Array, figures: Callable[[Array, bool], Array]) -> tuple[Array, Array]:
    """Each position's components of the figures ``whole``, and what they fall by without it.

    ``parts`` are the positions' past P&L (positions, sessions). ``figures(sizes, is_near)`` are those of the book with
    its positions resized, and ``is_near`` says that the change is small.

    Euler's rule again. A position's P&L is its beta times the book's, by which the derivative is the figure itself,
    plus a remainder. The remainders span only as many directions as there are factors, and each takes one difference.
    """
    total, ones = parts.sum(axis=0), np.ones(len(parts))
    betas = parts @ total / (total @ total)
    components = np.multiply.outer(betas, whole)
    loadings, lengths, _ = np.linalg.svd(parts - np.outer(betas, total), full_matrices=False)
    for loading, length in zip(loadings.T, lengths, strict=True):
        if length > 1e-10 * np.linalg.norm(parts):
            step = _REFIT_STEP * np.linalg.norm(total) / length
            change = step * (loading - loading @ betas)
            slope = (figures(ones + change, True) - figures(ones - change, True)) / (2 * step)
            components += np.multiply.outer(loading, slope)
    without = [
        figures(ones - own, False) if part.any() else whole for own, part in zip(np.eye(len(ones)), parts, strict=True)
    ]
    return components, whole - np.array(without)
