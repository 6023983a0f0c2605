"""The risk of a book under scenarios, simulated or replayed."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import by_position
from tailcast.models.measures.contributions import Contributions, Level, from_scenarios
from tailcast.models.measures.distributions import PnlDistribution, Sample
from tailcast.models.measures.query import Days, HorizonRisk, Origin, RiskQuery, Risks
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array, Mask


@dataclass(frozen=True)
class Sampled(Origin):
    """Any part of the book can be priced under the same scenarios. ``pnl`` is the whole one's."""

    query: RiskQuery
    batches: Sequence[Scenarios]
    pnl: Array
    sessions: Mask | None

    def _pnl(self, book: Book) -> Array:
        return np.concatenate([*map(self.query.pricer(book), self.batches)])

    def suits(self, part: Book) -> bool:
        return True

    def distribution(self, book: Book) -> PnlDistribution:
        return Sample((self._pnl(book),))

    def along(self, book: Book, addition: Book) -> Callable[[float], PnlDistribution]:
        """For a book with so many times the addition."""
        held, added = self._pnl(book), self._pnl(addition)
        return lambda size: Sample((held + size * added,))

    def components(self, parts: Book) -> Mapping[Level, Contributions]:
        pnls = by_position(parts.positions, self.batches, self.query.spec.valuation)
        return from_scenarios(self.pnl, pnls, self.query.levels)

    def days(self) -> Days:
        return Days(self.batches, self.pnl, self.sessions)


def sampled(query: RiskQuery, batches: Iterable[tuple[int, Scenarios]], sessions: Mask | None = None) -> Risks:
    """Price each horizon's scenarios. They themselves are kept only if the figure is to be taken apart. ``sessions``
    are those of the window that the scenarios replay, if they do."""
    pricer, pnls, kept = query.pricer(), defaultdict[int, list[Array]](list), defaultdict[int, list[Scenarios]](list)
    capped = defaultdict[int, list[Array]](lambda: [np.empty(0)])
    for horizon, scenarios in batches:
        pnl = pricer(scenarios)
        pnls[horizon] += np.split(pnl, scenarios.cuts)
        if horizon > 1:
            capped[horizon].append(pnl[_is_capped(query, scenarios)])
        kept[horizon] += [scenarios] if horizon in query.explained or horizon in query.kept else []
    risks = {}
    for horizon, found in pnls.items():
        own = kept.pop(horizon)
        origin = Sampled(query, own, np.concatenate(found), sessions if len(found) == 1 else None) if own else None
        risks[horizon] = HorizonRisk(
            Sample(tuple(found)),
            origin.components(query.book) if origin and horizon in query.explained else {},
            capped=np.concatenate(capped[horizon]),
            count=sum(map(len, found)),
            origin=origin if horizon in query.kept else None,
        )
    return risks


def _is_capped(query: RiskQuery, scenarios: Scenarios) -> Mask:
    highest, changes = query.spec.price_cap * (1 - 1e-9) - 1, scenarios.changes
    is_capped = np.zeros(len(scenarios), dtype=bool)
    for row in np.flatnonzero(changes.max(axis=1) >= highest).tolist():
        is_capped |= (changes[row] >= highest) & (not query.factors[row].is_absolute)
    return is_capped
