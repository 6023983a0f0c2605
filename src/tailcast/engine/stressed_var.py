"""Stressed VaR and ES: today's book over its worst year so far. It depends on no model."""

from bisect import bisect_left
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from itertools import compress, pairwise

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.future_remarks import on_levels, on_lost_days
from tailcast.engine.market import Market
from tailcast.engine.maturities import on_past_maturities
from tailcast.engine.replays import on_stand_ins
from tailcast.engine.window_remarks import on_spacing
from tailcast.models.factors.factor import Factor
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.marginals.smoothing import USUAL_DECAY, running_average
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


def _hedging(lacking: Mask, exposures: Array, together: Array, returns: Array) -> Array | None:
    """Returns for the ``lacking`` factors beside the others' ``returns``, or None if they do not hedge the rest.

    They are their regression on the rest's linear P&L, over the sessions that had all factors ``together``. No hedge is
    perfect, so that regression's residuals are added in turn, each as much wider as the rest's P&L then was.
    """
    of_rest = np.where(lacking, 0.0, exposures)
    if not (usual := of_rest @ together).any():
        return None
    slopes = together[lacking] @ usual / (usual @ usual)
    if abs(1 + exposures[lacking] @ slopes) >= 1:
        return None
    pnl, variance = of_rest @ returns, float(np.mean(usual**2))
    residuals = (together[lacking] - np.outer(slopes, usual)).take(np.arange(len(pnl)), axis=1, mode="wrap")
    return np.outer(slopes, pnl) + residuals * np.sqrt(running_average(pnl**2, variance, USUAL_DECAY) / variance)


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
        starts = (self.market.past(name, self.as_of).first_return for name in self.book.factors)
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
    def _completed(self) -> tuple[Array, list[str]]:
        """The returns with none absent, and the hedges whose returns had to be made up."""
        known, is_absent = self._known[1], self._is_absent
        if not is_absent.any():
            return known, []
        returns, together = np.where(is_absent, 0.0, known), past.complete_days(known)[:, -SESSIONS:]
        exposures = np.array([factor.sign * self.book.exposures[factor.name] for factor in self._factors])
        changes = np.flatnonzero((is_absent[:, 1:] != is_absent[:, :-1]).any(axis=0)) + 1
        made_up = np.zeros(len(known))
        for first, stop in pairwise([0, *changes, known.shape[1]]) if together.shape[1] >= _FEWEST_TOGETHER else ():
            lacking = is_absent[:, first]
            if lacking.any() and (found := _hedging(lacking, exposures, together, returns[:, first:stop])) is not None:
                returns[lacking, first:stop] = found
                made_up += lacking * (stop - first)
        return returns, list(compress(self.book.factors, made_up > _FEWEST_TOGETHER))

    def _sessions_at_risk(self, horizon: int) -> int:
        """Fewer, if all of the book stops within the horizon. Longer runs would leave out the latest days, as none
        starts on them."""
        exposed = [one for one in self.book.positions if one.exposures]
        last_days = [one.instrument.sensitivities.last_day for one in exposed]  # zero for one that has none
        if not min(last_days, default=0) or any(one.conversion or not one.instrument.bends_gently for one in exposed):
            return horizon
        return min(bisect_left(self.market.days_ahead(self.as_of, horizon), max(last_days)) + 1, horizon)

    def worst(self, side: Side, confidence: float, horizon: int) -> StressedRisk:
        return replace(self._worst(side, confidence, self._sessions_at_risk(horizon)), horizon=horizon)

    def _worst(self, side: Side, confidence: float, horizon: int) -> StressedRisk:
        sessions, needed = self._known[0], SESSIONS + horizon - 1
        if len(sessions) < needed:
            note = f"the assets have returns on only {len(sessions)} sessions, and it takes {needed}"
            return StressedRisk(side, confidence, horizon, note=note)
        if horizon not in self._pnls:
            period = self.book.period(rows_of(self.book.factors), self.market.days_ahead(self.as_of, horizon))
            scenarios = past.each_run(period, self._factors, self._completed[0])
            self._pnls[horizon] = Pricer(self.book.positions, period.rows)(scenarios)
        found = worst_period(self._pnls[horizon], side, confidence)
        start = found.first if self.book.factors else len(sessions) - needed  # with no risk, all years are alike
        days = slice(start, start + needed)
        first, last = sessions[days][[0, -1]].tolist()
        note = join_notes(found.figures.doubt, *self._notes(days, first, last))
        dates = self.market.dates
        return StressedRisk(
            side, confidence, horizon, found.figures.var, found.figures.es, dates[first], dates[last], note or None
        )

    def _notes(self, days: slice, first: int, last: int) -> Iterator[str]:
        if hedges := self._completed[1]:
            yield f"where the hedge {listed(hedges)} has no prices, its returns are estimated: name a proxy"
        lacking = compress(self.book.factors, np.any(self._is_absent[:, days], axis=1).tolist())
        if still := [name for name in lacking if name not in hedges]:
            yield f"the period lacks returns of {listed(still)}, and their risk: load them, or name a proxy"
        yield from on_stand_ins(self.market, self.book.factors, first, last)
        yield from on_levels(self.market, self.book.factors, first, last, self.as_of)
        yield from on_past_maturities(self.book, self.market, first, last, self.as_of)
        yield from on_lost_days(self.market, self.book.factors, self.as_of)
        yield from (remark.text for remark in on_spacing(self.market, slice(first, last + 1)))
