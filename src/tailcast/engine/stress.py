"""A book under named shocks, and under past crises. Neither depends on a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from tailcast.engine import replays, shocks
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.models.curves.curve import check_curves
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import by_position


@dataclass(frozen=True)
class StressResult:
    """``losses`` has one entry per position, or is None with the reason in ``note``."""

    scenario: str
    losses: Sequence[float] | None
    note: str | None = None


def stress_results(portfolio: Portfolio, book: Book, market: Market, as_of: int) -> Iterator[StressResult]:
    """The moves come at once, with no time passing. A period that has not yet ended is not known, and is left out."""
    for name, given in portfolio.stress.items():
        if given.end and given.end > market.dates[as_of]:
            continue
        try:
            if given.start and given.end:
                moves, note = replays.replay(given.start, given.end, book, market, as_of)
            else:
                moves, note = shocks.shock(given, portfolio, book, market, as_of)
            losses = [0.0 - float(pnl[0]) for pnl in by_position(book.positions, [moves])]
            check_curves(moves)
        except ModelError as error:
            yield StressResult(name, None, str(error))
        else:
            yield StressResult(name, losses, note or None)
