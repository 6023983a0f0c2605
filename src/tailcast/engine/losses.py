"""Why a book lost what it did: each position's outcome, by class of factor, time and cash received."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

from tailcast.engine.classes import classes_of
from tailcast.engine.market import Market
from tailcast.engine.outcomes import dividends, moves_of, sessions_of, settled
from tailcast.models.errors import ModelError
from tailcast.models.factors.factor import CLASSES
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.by_class import TIME, Classes, classes_in, shapley, with_only
from tailcast.models.instruments.pricer import Pricer, exchange_rates
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array

CASH = "cash"
PARTS = {f"from_{name}": name for name in (*CLASSES, TIME, CASH)}
"""The columns that add up to the loss."""

Gains = dict[str, float]


def position_losses(book: Book, market: Market, as_of: date, target_date: date) -> dict[str, list[float]]:
    """The ``loss`` and its `PARTS`, each with an entry for every position. The loss is priced on its own, and is not
    their sum. Raises `ModelError` if the book has no outcome."""
    outcome = _Outcome(book, market, *sessions_of(market, as_of, target_date))
    found = [outcome.of(held, scored) for held, scored in zip(book.positions, outcome.scored, strict=True)]
    parts = {column: [0.0 - gains.get(name, 0.0) for _, gains in found] for column, name in PARTS.items()}
    return {"loss": [0.0 - pnl for pnl, _ in found], **parts}


def _pnl(position: Position, moves: Scenarios) -> Array:
    return Pricer([position], moves.rows)(moves)


def _interest(position: Position, moves: Scenarios) -> Array:
    return position.instrument.income(moves) * exchange_rates(position.conversion, moves)


def _gains(position: Position, moves: Scenarios, classes: Classes) -> Gains:
    def without_interest(moving: frozenset[str]) -> Array:
        own = with_only(moves, moving, classes)
        return _pnl(position, own) - _interest(position, own)

    parts = shapley(classes_in(position, classes), without_interest) | {CASH: _interest(position, moves)}
    return defaultdict(float, {name: part.item() for name, part in parts.items()})


@dataclass(frozen=True)
class _Outcome:
    book: Book
    market: Market
    start: int
    end: int

    @cached_property
    def scored(self) -> list[Position]:
        return [settled(position, self.market, self.start, self.end) for position in self.book.positions]

    @cached_property
    def _classes(self) -> Classes:
        """A series that only the outcome goes by is a bond's own price."""
        return dict.fromkeys(Book(tuple(self.scored)).factors, "spread") | classes_of(self.book, self.market)

    @cached_property
    def _moves(self) -> Mapping[bool, Scenarios]:
        """For the positions that earn dividends, and for those that do not."""
        books = {
            earns: Book(tuple(one for one in self.scored if one.instrument.earns_dividends == earns))
            for earns in (True, False)
        }
        return {earns: moves_of(book, self.market, self.start, self.end, earns) for earns, book in books.items()}

    def of(self, held: Position, scored: Position) -> tuple[float, Gains]:
        moves = self._moves[scored.instrument.earns_dividends]
        pnl, cut_short = _pnl(scored, moves).item(), scored.value - held.value
        if scored.instrument.earns_dividends:
            gains = self._with_dividends(scored, moves)
        elif dict(scored.exposures).keys() <= dict(held.exposures).keys():
            gains = _gains(scored, moves, self._classes)
        else:
            gains = self._by_its_own_price(held, scored, moves)
        gains[TIME] += cut_short
        return pnl + cut_short, gains

    def _with_dividends(self, position: Position, moves: Scenarios) -> Gains:
        """The drop on an ex-date belongs to the price, and the dividend is cash."""
        if not ((asset := position.asset) and (paid := dividends(self.market, asset, self.start, self.end))):
            return _gains(position, moves, self._classes)
        level = 1.0 if asset in self.book.absolute else self.market.close(asset, self.start)
        change, changes = float(sum(cash for _, cash in paid)) / level, moves.changes.copy()
        changes[moves.rows[asset]] -= change
        gains = _gains(position, replace(moves, changes=changes), self._classes)
        received = position.instrument.sensitivities.deltas[asset] * change
        gains[CASH] += (received * exchange_rates(position.conversion, moves)).item()
        return gains

    def _by_its_own_price(self, held: Position, scored: Position, moves: Scenarios) -> Gains:
        """What a bond's price did beyond its curve is a move of its spread. Without the curve's quotes, all of it is
        taken for one."""
        try:
            on_curve = moves_of(Book((held,)), self.market, self.start, self.end, False)
        except ModelError:
            return _gains(scored, moves, self._classes)
        gains = _gains(held, on_curve, self._classes)
        gains["spread"] += (_pnl(scored, moves) - _pnl(held, on_curve)).item()
        return gains
