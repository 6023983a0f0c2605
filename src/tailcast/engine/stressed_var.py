"""Stressed VaR and ES: today's book over its worst year so far. It depends on no model."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.market import Market
from tailcast.engine.window_remarks import on_spacing
from tailcast.models.factors.factor import Factor
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.measures.distributions import Side
from tailcast.models.measures.stressed import SESSIONS, worst_period
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import rows_of
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.remarks import join_notes, listed

_FEWEST_TOGETHER = 20  # sessions from which to tell a hedge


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

    All sessions are searched on which any factor has a return, so that a young stock cannot hide a crisis from the rest
    of the book. The factors that have none are held still, unless they hedge the rest: they then follow it.
    """

    book: Book
    market: Market
    as_of: int
    _pnls: dict[int, Array] = field(default_factory=dict)

    @cached_property
    def _factors(self) -> list[Factor]:
        return [self.market.factor(name) for name in self.book.factors]

    @cached_property
    def _known(self) -> tuple[NDArray[np.intp], Array]:
        """The sessions, and their returns (factors, sessions)."""
        starts = (self.market.history(name).first_return for name in self.book.factors)
        sessions = np.arange(min(min(starts, default=0), self.as_of), self.as_of + 1)
        returns = np.array(
            [self.market.daily_returns(name, int(sessions[0]), self.as_of) for name in self.book.factors]
        )
        returns = returns.reshape(len(returns), len(sessions))
        is_empty = np.isnan(returns).all(axis=0) & bool(self.book.factors)
        return (sessions[~is_empty], returns[:, ~is_empty]) if is_empty.any() else (sessions, returns)

    @cached_property
    def _is_absent(self) -> Mask:
        return np.isnan(self._known[1])

    @cached_property
    def _returns(self) -> Array:
        """A hedge's returns are its regression on the linear P&L of the rest, in the last year that had them all."""
        known, is_absent = self._known[1], self._is_absent
        if not is_absent.any():
            return known
        returns, together = np.where(is_absent, 0.0, known), past.complete_days(known)[:, -SESSIONS:]
        exposures = np.array([factor.sign * self.book.exposures[factor.name] for factor in self._factors])
        changes = np.flatnonzero((is_absent[:, 1:] != is_absent[:, :-1]).any(axis=0)) + 1
        for first, stop in pairwise([0, *changes, known.shape[1]]) if together.shape[1] >= _FEWEST_TOGETHER else ():
            lacking = is_absent[:, first]
            of_rest = np.where(lacking, 0.0, exposures)
            if lacking.any() and (pnl := of_rest @ together).any():
                slopes = together[lacking] @ pnl / (pnl @ pnl)
                if abs(1 + exposures[lacking] @ slopes) < 1:
                    returns[lacking, first:stop] = np.outer(slopes, of_rest @ returns[:, first:stop])
        return returns

    def worst(self, side: Side, confidence: float, horizon: int) -> StressedRisk:
        sessions, needed = self._known[0], SESSIONS + horizon - 1
        if len(sessions) < needed:
            note = f"the assets have returns on only {len(sessions)} sessions, and it takes {needed}"
            return StressedRisk(side, confidence, horizon, note=note)
        if horizon not in self._pnls:
            period = self.book.period(rows_of(self.book.factors), self.market.days_ahead(self.as_of, horizon))
            scenarios = past.each_run(period, self._factors, self._returns)
            self._pnls[horizon] = Pricer(self.book.positions, period.rows)(scenarios)
        found = worst_period(self._pnls[horizon], side, confidence)
        days = slice(found.first, found.first + needed)
        first, last = sessions[days][[0, -1]].tolist()
        note = join_notes(found.figures.doubt, *self._notes(days, first, last))
        dates = self.market.dates
        return StressedRisk(
            side, confidence, horizon, found.figures.var, found.figures.es, dates[first], dates[last], note or None
        )

    def _notes(self, days: slice, first: int, last: int) -> Iterator[str]:
        if lacking := [self.book.factors[row] for row in np.flatnonzero(self._is_absent[:, days].any(axis=1)).tolist()]:
            yield (
                f"the period lacks returns of {listed(lacking)}, taken as unmoved or, if a hedge, as following the "
                "rest: load them, or name a proxy"
            )
        if borrowing := [name for name in self.book.factors if first < self.market.history(name).borrowed]:
            yield f"the period has a proxy's returns for {listed(borrowing)}"
        yield from (remark.text for remark in on_spacing(self.market, slice(first, last + 1)))
