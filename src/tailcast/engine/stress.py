"""A book under named shocks, and under past crises. Only a shock that the other factors follow depends on a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from tailcast.engine import replays, shocks
from tailcast.engine.fits import NUMERICAL_FAULTS
from tailcast.engine.followers import with_followers
from tailcast.engine.modeller import Modeller
from tailcast.engine.portfolio import Portfolio
from tailcast.models.curves.curve import check_curves
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import by_position
from tailcast.models.spec import ModelSpec


@dataclass(frozen=True)
class StressResult:
    """``losses`` has one entry per position, or is None with the reason in ``note``. Where factors follow others, the
    last four have one entry per factor."""

    scenario: str
    losses: Sequence[float] | None
    note: str | None = None
    factors: Sequence[str] | None = None
    moves: Sequence[float] | None = None
    are_absolute: Sequence[bool] | None = None
    are_shocked: Sequence[bool] | None = None

    def factor_rows(self) -> Iterator[dict[str, Any]]:
        """Under the column names of `reporting.stress_moves`."""
        for row in zip(
            self.factors or (), self.moves or (), self.are_absolute or (), self.are_shocked or (), strict=True
        ):
            yield dict(zip(("factor", "move", "is_absolute", "is_shocked"), row, strict=True))


def stress_results(
    portfolio: Portfolio, book: Book, modeller: Modeller, spec: ModelSpec, as_of: int
) -> Iterator[StressResult]:
    """A period that has not yet ended is not known, and is left out."""
    for name, given in portfolio.stress.items():
        if not (given.end and given.end > modeller.market.dates[as_of]):
            yield stress_result(name, portfolio, book, modeller, spec, as_of)


def stress_result(
    name: str, portfolio: Portfolio, book: Book, modeller: Modeller, spec: ModelSpec, as_of: int
) -> StressResult:
    """The moves come at once, with no time passing."""
    given, market, followed = portfolio.stress[name], modeller.market, None
    try:
        if given.start and given.end:
            if given.end > market.dates[as_of]:
                raise ModelError(f"the period of {name} has not ended by {market.dates[as_of]}")
            moves, note = replays.replay(given.start, given.end, book, market, as_of)
        elif given.follows:
            followed = with_followers(given, portfolio, book, modeller, spec, as_of)
            moves, note = followed.moves, followed.note
        else:
            moves, note, _ = shocks.shock(given, portfolio, book, book.factors, market, as_of)
        losses = [0.0 - float(pnl[0]) for pnl in by_position(book.positions, [moves])]
        check_curves(moves)
    except (ModelError, *NUMERICAL_FAULTS) as error:
        return StressResult(name, None, str(error))
    if followed is None:
        return StressResult(name, losses, note or None)
    factors = [one for one in moves.rows if one in book.factors or one in followed.named]
    kinds = [market.factor(one).is_absolute for one in factors], [one in followed.named for one in factors]
    return StressResult(name, losses, note or None, factors, [moves.change(one).item() for one in factors], *kinds)
