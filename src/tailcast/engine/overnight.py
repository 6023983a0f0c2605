"""The books between one figure's and the next's."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from tailcast.engine.ahead import Ahead
from tailcast.engine.lifecycle import Written
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.recorded import Recorded, written_in
from tailcast.engine.trades import Overnight, held_over, in_currency
from tailcast.engine.unmoved import unmoved
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book


@dataclass(frozen=True)
class Books:
    """A stored book serves as it is if its calculation ``stands``, and is otherwise valued again. Each raises
    `ModelError` if it cannot be. ``surveys`` keeps what the models make of them."""

    portfolio: Portfolio
    market: Market
    earlier: Recorded
    later: Recorded
    earlier_stands: bool
    later_stands: bool
    surveys: dict[tuple[object, ...], Ahead] = field(default_factory=dict)

    def _session(self, recorded: Recorded) -> int:
        if self.market.dates[session := self.market.session_on_or_before(recorded.as_of)] != recorded.as_of:
            raise ModelError(f"{recorded.as_of} is no longer a session")
        return session

    @cached_property
    def then(self) -> int:
        return self._session(self.earlier)

    @cached_property
    def today(self) -> int:
        return self._session(self.later)

    @cached_property
    def _now(self) -> Portfolio:
        return replace(self.portfolio, currency=self.later.currency)

    @cached_property
    def _as_it_was(self) -> Portfolio:
        """In the currency of then, and with the window of then for its historical volatilities."""
        now, window = self._now, self.earlier.spec.window
        if window != self.later.spec.window:
            now = replace(now, risk=now.risk.model_copy(update={"window": window}))
        return now if self.earlier.currency == now.currency else replace(now, currency=self.earlier.currency)

    def _written(self, recorded: Recorded) -> list[Written]:
        written = written_in(recorded.book)
        is_same = self.earlier.currency == self.later.currency
        return written if is_same else [in_currency(one, recorded.currency) for one in written]

    @cached_property
    def before(self) -> Book:
        if self.earlier_stands:
            return self.earlier.book
        return self._as_it_was.book(self._written(self.earlier), self.market, self.then)

    @cached_property
    def after(self) -> Book:
        return (
            self.later.book if self.later_stands else self._now.book(self._written(self.later), self.market, self.today)
        )

    @cached_property
    def _held(self) -> list[Written]:
        return held_over(self._written(self.earlier), self.earlier.as_of, self._written(self.later))

    @cached_property
    def _untraded(self) -> list[Written] | None:
        """None if they are today's positions, as they are written."""
        today = self._written(self.later)
        if self._held == today:
            return None
        found = list(Overnight(self._now.lifecycle(self.market, self.today)).without_trades(self._held, today))
        return None if len(found) == len(today) and {*map(id, found)} == {*map(id, today)} else found

    @cached_property
    def aged(self) -> Book | None:
        """The earlier positions today, had no price moved. None if time does nothing to them."""
        if not (self.before.curved or self.market.chains_of(self.before.factors)):
            return None
        still = unmoved(self.market, self.then, self.today)
        return self._as_it_was.book(self._held, still, self.today)

    @cached_property
    def matured(self) -> Market | None:
        """A future nearer its end is modelled on another history. In this market it was so on the earlier day already.
        None if that has not changed for any."""
        market, then, today = self.market, self.then, self.today
        held = (
            (chain, name) for name in self.moved.factors if (chain := market.chain_of(name)) and name in chain.coming
        )
        if all(
            (chain.rank(name, then), chain.last_day_ahead(name, then))
            == (chain.rank(name, today), chain.last_day_ahead(name, today))
            for chain, name in held
        ):
            return None
        return replace(market, chains={key: one.brought_forward(then, today) for key, one in market.chains.items()})

    @cached_property
    def moved(self) -> Book:
        """The earlier positions at today's prices and marks, under the earlier settings."""
        if self._as_it_was is self._now:
            return self.untraded
        book = self._as_it_was.book(self._untraded or self._written(self.later), self.market, self.today)
        return self.untraded if book.has_the_risk_of(self.untraded) else book

    @cached_property
    def untraded(self) -> Book:
        """Today's book, had nothing been traded."""
        return self.after if self._untraded is None else self._now.book(self._untraded, self.market, self.today)

    def traded_share(self, window: int) -> float:
        """The risk of the day's trades, factor by factor, over that of the larger book."""
        books = self.untraded, self.after
        if self.untraded is self.after:
            return 0.0
        traded, whole = 0.0, np.zeros(2)
        for name in sorted({*self.untraded.factors, *self.after.factors}):
            size = float(np.nanstd(self.market.window(name, self.today, window)))
            exposures, reach = ([getattr(one, kind).get(name, 0.0) for one in books] for kind in ("exposures", "reach"))
            traded += size * max(abs(exposures[1] - exposures[0]), abs(reach[1] - reach[0]))
            whole += size * np.array(reach)
        return traded / float(whole.max()) if whole.any() else 0.0
