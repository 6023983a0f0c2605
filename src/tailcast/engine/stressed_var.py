"""Stressed VaR and ES: today's book over its worst year so far. It depends on no model."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.market import Market
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.measures.distributions import Side
from tailcast.models.measures.stressed import SESSIONS, worst_period
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import rows_of
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.remarks import join_notes

_FEWEST_TOGETHER = 20  # sessions from which to tell a hedge
_A_HEDGE = 1.02  # the book's risk without a factor, over that with it

Factors = frozenset[int]
"""By their rows."""


@dataclass(frozen=True)
class StressedRisk:
    side: Side
    confidence: float
    horizon: int
    var: float | None = None
    es: float | None = None
    period_start: date | None = None
    period_end: date | None = None
    note: str | None = None


@dataclass(frozen=True)
class StressedSearch:
    """Past one day, the scenarios are the overlapping moves over so many sessions.

    A factor is held still where it has no prices, so that a young stock cannot hide a crisis from the rest of the book.
    But one that hedges the rest must have prices: without it the book would be another.
    """

    book: Book
    market: Market
    as_of: int
    _pnls: dict[tuple[int, Factors], Array] = field(default_factory=dict)

    @cached_property
    def _first(self) -> int:
        starts = (self.market.history(name).first_return for name in self.book.factors)
        return min(min(starts, default=0), self.as_of + 1)

    @cached_property
    def _returns(self) -> Array:
        returns = [self.market.returns(name, self._first, self.as_of) for name in self.book.factors]
        return np.array(returns).reshape(len(returns), self.as_of + 1 - self._first)

    @cached_property
    def _is_absent(self) -> Mask:
        return np.isnan(self._returns)

    def _days(self, required: Factors) -> NDArray[np.intp]:
        is_empty = self._is_absent.all(axis=0) & bool(self.book.factors)
        return np.flatnonzero(~(is_empty | self._is_absent[list(required)].any(axis=0)))

    def _pnl(self, returns: Array, horizon: int) -> Array:
        rows, factors = rows_of(self.book.factors), [self.market.factor(name) for name in self.book.factors]
        period = self.book.period(rows, self.market.days_ahead(self.as_of, horizon))
        return Pricer(self.book.positions, rows)(past.each_run(period, factors, returns))

    def _hedges(self, lacking: Factors) -> Factors:
        """Those of the factors without which the book has been riskier, in the last year that had them all."""
        together = self._returns[:, ~self._is_absent.any(axis=0)][:, -SESSIONS:]
        if together.shape[1] < _FEWEST_TOGETHER:
            return lacking

        def risk_without(still: Factors) -> float:
            is_still = np.isin(np.arange(len(together)), list(still))
            return float(self._pnl(np.where(is_still[:, None], 0.0, together), 1).std())

        limit = _A_HEDGE * risk_without(frozenset())
        if risk_without(lacking) <= limit:
            return frozenset()
        return frozenset(row for row in lacking if risk_without(frozenset([row])) > limit) or lacking

    def worst(self, side: Side, confidence: float, horizon: int, required: Factors = frozenset()) -> StressedRisk:
        """Over the sessions on which the ``required`` factors have returns."""
        days, needed = self._days(required), SESSIONS + horizon - 1
        if len(days) < needed:
            note = f"the assets have returns together on only {len(days)} sessions, and it takes {needed}"
            return StressedRisk(side, confidence, horizon, note=note)
        if (horizon, required) not in self._pnls:
            returns = np.where(self._is_absent, 0.0, self._returns) if self._is_absent.any() else self._returns
            self._pnls[horizon, required] = self._pnl(
                returns if len(days) == returns.shape[1] else returns[:, days], horizon
            )
        found = worst_period(self._pnls[horizon, required], side, confidence)
        period = days[found.first : found.first + needed]
        lacking = frozenset(np.flatnonzero(self._is_absent[:, period].any(axis=1)).tolist())
        if lacking and (hedges := self._hedges(lacking)):
            return self.worst(side, confidence, horizon, required | hedges)
        note = join_notes(
            found.figures.doubt,
            self._naming(lacking, "held still where this period has no price for it: name a proxy"),
            self._naming(required, "a hedge, so only sessions with its prices are searched: name a proxy"),
        )
        start, end = (self.market.dates[self._first + day] for day in period[[0, -1]])
        return StressedRisk(side, confidence, horizon, found.figures.var, found.figures.es, start, end, note or None)

    def _naming(self, rows: Factors, what: str) -> str:
        names = [self.book.factors[row] for row in sorted(rows)]
        listed = ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")
        return f"{'each of ' * (len(names) > 1)}{listed} is {what}" if names else ""
