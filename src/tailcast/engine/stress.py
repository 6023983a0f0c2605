"""A book under named shocks, under past crises, and over its worst year. None of it depends on a model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import product

import numpy as np

from tailcast.config.settings import StressSettings
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.errors import suggest
from tailcast.models import stressed
from tailcast.models.fit import ModelError
from tailcast.models.measures import Side
from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing.book import Book
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.revaluation import Revaluation


@dataclass(frozen=True)
class StressResult:
    """``losses`` has one entry per holding, or is None with the reason in ``note``."""

    scenario: str
    losses: Sequence[float] | None
    note: str | None = None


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


def stress_results(portfolio: Portfolio, book: Book, market: Market, as_of: int) -> Iterator[StressResult]:
    """The moves come at once, with no time passing. A period that has not yet ended is not known, and is left out."""
    parts: list[Revaluation] = []
    for name, scenario in portfolio.stress.items():
        if scenario.end and scenario.end > market.dates[as_of]:
            continue
        try:
            move = (
                _replay(scenario.start, scenario.end, book, market)
                if scenario.start and scenario.end
                else _shock(scenario, book, market)
            )
        except ModelError as error:
            yield StressResult(name, None, str(error))
        else:
            parts = parts or [Revaluation(book, "full", [holding]) for holding in book.holdings]
            yield StressResult(name, [0.0 - float(revalue(move)[0]) for revalue in parts])


def _shock(scenario: StressSettings, book: Book, market: Market) -> Move:
    if unknown := sorted(scenario.shocks.keys() - set(market.known_names)):
        raise ModelError(
            f"the scenario shocks {unknown[0]!r}, which has no prices. {suggest(unknown[0], market.known_names)}"
        )
    held = {holding.asset for holding in book.holdings if holding.asset and not market.asset(holding.asset).pair}
    changes = [scenario.shocks.get(name, (scenario.others or 0.0) if name in held else 0.0) for name in book.factors]
    return Move(1 + np.array(changes).reshape(-1, 1), 0)


def _replay(start: date, end: date, book: Book, market: Market) -> Move:
    """From the close of ``start`` to that of ``end``. Barriers see each close between."""
    first, last = market.session_on_or_before(start), market.session_on_or_before(end)
    path = np.ones((len(book.factors), max(last - first, 0) + 1))
    for row, name in enumerate(book.factors):
        history = market.history(name)
        if first < 0 or first + 1 < history.first_return or np.isnan(history.returns[[first + 1, last]]).any():
            raise ModelError(f"{name} has no prices from {start} to {end}. Load them, or name a proxy.")
        path[row, 1:] = np.exp(np.nancumsum(history.returns[first + 1 : last + 1]))
    passed = {row: (ratios.min(keepdims=True), ratios.max(keepdims=True)) for row, ratios in enumerate(path)}
    return Move(path[:, -1:].copy(), 0, passed)


def stressed_risks(portfolio: Portfolio, book: Book, market: Market, as_of: int) -> Iterator[StressedRisk]:
    """Over the sessions up to ``as_of`` on which every factor has a return. Longer horizons are scaled by their
    root."""
    series_by_name, risk = [market.history(name) for name in book.factors], portfolio.risk
    first = max((history.first_return for history in series_by_name), default=0)
    returns: Array = np.array([history.returns[first : as_of + 1] for history in series_by_name]).reshape(
        len(series_by_name), max(as_of + 1 - first, 0)
    )
    known = np.flatnonzero(~np.isnan(returns.sum(axis=0)))
    if len(known) < stressed.SESSIONS:
        note = f"the assets have returns together on only {len(known)} sessions, and it takes {stressed.SESSIONS}"
        yield from (StressedRisk(*key, note=note) for key in product(risk.sides, risk.confidence, risk.horizons))
        return
    ratios = np.exp(returns if len(known) == returns.shape[1] else returns[:, known])
    pnl = Revaluation(book)(Move.first(book, ratios, market.days_ahead(as_of, 1)[0]))
    for side, confidence in product(risk.sides, risk.confidence):
        worst = stressed.worst_period(pnl, side, confidence)
        period = [market.dates[first + known[worst.first + offset]] for offset in (0, stressed.SESSIONS - 1)]
        for horizon in risk.horizons:
            measures = worst.measures.times(math.sqrt(horizon), math.sqrt(horizon))
            yield StressedRisk(
                side, confidence, horizon, measures.var, measures.es, period[0], period[1], measures.doubt or None
            )
