"""A book under named shocks, and under past crises. Neither depends on a model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from tailcast.config.settings import StressSettings
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.series import HOLIDAY, OBSERVED
from tailcast.errors import suggest
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import by_position
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tailcast.models.moves.shock import shock
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import listed

_AROUND = 250  # sessions before and after a replay, by which a halt is told


@dataclass(frozen=True)
class StressResult:
    """``losses`` has one entry per position, or is None with the reason in ``note``."""

    scenario: str
    losses: Sequence[float] | None
    note: str | None = None


def stress_results(portfolio: Portfolio, book: Book, market: Market, as_of: int) -> Iterator[StressResult]:
    """The moves come at once, with no time passing. A period that has not yet ended is not known, and is left out."""
    for name, written in portfolio.stress.items():
        if written.end and written.end > market.dates[as_of]:
            continue
        given = _under_todays_names(written, portfolio, book)
        try:
            is_replay = given.start and given.end
            moves = _replay(given, book, market, as_of) if is_replay else _shock(given, book, market, as_of)
        except ModelError as error:
            yield StressResult(name, None, str(error))
        else:
            losses = [0.0 - float(pnl[0]) for pnl in by_position(book.positions, [moves])]
            yield StressResult(name, losses, _note(given, portfolio, book, market, as_of))


def _under_todays_names(given: StressSettings, portfolio: Portfolio, book: Book) -> StressSettings:
    """A shock to an asset reaches it under any of its names."""
    held = {name: factor for factor in book.factors for name in portfolio.events.names(factor)}
    moves = {"shocks": given.shocks, "shifts": given.shifts}
    return given.model_copy(
        update={key: {held.get(name, name): size for name, size in sizes.items()} for key, sizes in moves.items()}
    )


def _note(given: StressSettings, portfolio: Portfolio, book: Book, market: Market, as_of: int) -> str | None:
    if given.start:
        first = market.session_on_or_before(given.start) + 1
        borrowing = [name for name in book.factors if first < market.history(name).borrowed]
        return f"the period has a proxy's returns for {listed(borrowing)}" if borrowing else None
    positions, _ = portfolio.positions(market.dates[as_of])
    rates = {name for one in positions for name, kind in one.terms.series_kinds.items() if kind == "rate"}
    fixed = sorted(rates & {*given.shocks, *given.shifts})
    return (
        f"the options do not feel the move in {listed(fixed)}: their rates and yields are held fixed" if fixed else None
    )


def _shock(given: StressSettings, book: Book, market: Market, as_of: int) -> Scenarios:
    if unknown := sorted({*given.shocks, *given.shifts} - set(market.known_names)):
        raise ModelError(
            f"the scenario shocks {unknown[0]!r}, which has no prices. {suggest(unknown[0], market.known_names)}"
        )
    factors = [market.factor(name) for name in book.factors]
    beside = {name for one in book.positions for name, _ in one.exposures if name != one.asset}
    held = {one.name for one in factors if one.kind not in ("fx", "volatility")} - beside
    shares = {**dict.fromkeys(held if given.others else (), given.others or 0.0), **given.shocks}
    needed = (one.name for one in factors if one.name in (shares if one.is_absolute else given.shifts))
    levels = {name: market.close(name, as_of) for name in needed}
    return shock(book.period(rows_of(book.factors), [0]), factors, shares, given.shifts, levels)


def _replay(given: StressSettings, book: Book, market: Market, as_of: int) -> Scenarios:
    """From the close of its start to that of its end. Barriers see each close between."""
    start, end = given.start or date.min, given.end or date.min
    first, last = market.session_on_or_before(start), market.session_on_or_before(end)
    if first == last >= 0:
        raise ModelError(f"no session closes after {start} and by {end}. Choose a longer period.")

    def returns_of(name: str) -> Array:
        history = market.history(name)
        if first < 0 or first + 1 < history.first_return or np.isnan(history.returns[[first + 1, last]]).any():
            raise ModelError(f"{name} has no prices from {start} to {end}. Load them, or name a proxy.")
        for session in (first, last):
            is_borrowed = session < history.borrowed - 1
            quoted = str(market.asset(name).proxy) if is_borrowed else name
            if market.history(quoted).state[session] not in (OBSERVED, HOLIDAY):
                raise ModelError(
                    f"{quoted} has no usable price for {market.dates[session]}. Load or review it, or choose another "
                    'date. A price of zero or below needs moves = "absolute".'
                )
        begins = max(first - _AROUND, 0)
        for halt in market.padded(name, begins, min(last + _AROUND, as_of)):
            if inside := [session for session in (first, last) if halt.start <= session - begins < halt.stop]:
                raise ModelError(
                    f"{name} only repeats its price on {market.dates[inside[0]]}, as in a halt. Choose another date."
                )
        return market.returns(name, first + 1, last)

    returns = np.array([returns_of(name) for name in book.factors]).reshape(-1, max(last - first, 1))
    period = book.period(rows_of(book.factors), [0] * returns.shape[1])
    return past.replay(period, [market.factor(name) for name in book.factors], returns)
