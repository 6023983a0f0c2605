"""The moves of a past period, for today's book."""

from collections.abc import Iterator, Sequence
from datetime import date

import numpy as np

from tailcast.engine.future_remarks import on_levels
from tailcast.engine.market import Market
from tailcast.engine.maturities import on_past_maturities
from tailcast.engine.series import HOLIDAY, OBSERVED
from tailcast.engine.windows import below_zero, described
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import join_notes, listed

_AROUND = 250  # sessions before and after a replay, by which a halt is told


def on_stand_ins(market: Market, factors: Sequence[str], first: int, last: int) -> Iterator[str]:
    """For the returns of these sessions that are not the factors' own."""
    if borrowing := [name for name in factors if first < market.history(name).borrowed]:
        yield f"the period has a proxy's returns for {listed(borrowing)}"
    if inferred := [name for name in factors if market.history(name).count_inferred(first, last)]:
        yield f"the period lacks quotes of {listed(inferred)}, whose moves are inferred from the rest of the curve"


def replay(start: date, end: date, book: Book, market: Market, as_of: int) -> tuple[Scenarios, str]:
    """From the close of ``start`` to that of ``end``, with a note. Barriers see each close between."""
    first, last = market.session_on_or_before(start), market.session_on_or_before(end)
    if first == last >= 0:
        raise ModelError(f"no session closes after {start} and by {end}. Choose a longer period.")

    def returns_of(name: str) -> Array:
        history, told = market.past(name, as_of), described(market, name, as_of)
        if first >= 0 and market.chain_of(name) and (problem := below_zero(market, name, first, last, as_of)):
            raise ModelError(problem)
        if first < 0 or first + 1 < history.first_return or np.isnan(history.returns[[first + 1, last]]).any():
            raise ModelError(f"{told} has no prices from {start} to {end}. Load them, or name a proxy.")
        for session in (first, last):
            is_borrowed = session < history.borrowed - 1
            quoted = str(market.asset(name).proxy) if is_borrowed else name
            if market.past(quoted, as_of).state[session] not in (OBSERVED, HOLIDAY) and not history.is_unquoted(
                session
            ):
                raise ModelError(
                    f"{quoted} has no usable price for {market.dates[session]}. Load or review it, or choose another "
                    'date. A price of zero or below needs moves = "absolute".'
                )
        begins = max(first - _AROUND, 0)
        for halt in market.padded(name, begins, min(last + _AROUND, as_of), as_of):
            if inside := [session for session in (first, last) if halt.start <= session - begins < halt.stop]:
                raise ModelError(
                    f"{name} only repeats its price on {market.dates[inside[0]]}, as in a halt. Choose another date."
                )
        return market.returns(name, first + 1, last, as_of)

    returns = np.array([returns_of(name) for name in book.factors]).reshape(-1, max(last - first, 1))
    period = book.period(rows_of(book.factors), [0] * returns.shape[1])
    moves = past.replay(period, [market.factor(name) for name in book.factors], returns)
    notes = [*on_stand_ins(market, book.factors, first + 1, last), *on_levels(market, book.factors, first, last, as_of)]
    notes += on_past_maturities(book, market, first + 1, last, as_of)
    gapped = (name for name, own in zip(book.factors, returns, strict=True) if np.isnan(own).any())
    if contracts := [name for name in gapped if market.chain_of(name)]:
        notes.append(f"the period lacks some days' moves of {listed(contracts)}: load more of the chain")
    return moves, join_notes(*notes)
