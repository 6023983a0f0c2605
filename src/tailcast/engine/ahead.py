"""How a model takes a book whose contracts roll, or expire within a horizon."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from tailcast.engine.approach import Approach, Survey, usual_move
from tailcast.engine.market import Market
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.remarks import Remark
from tailcast.models.spec import ModelSpec

_NEGLIGIBLE = 0.002  # the risk of what expires, over the book's usual move


@dataclass(frozen=True)
class Ahead:
    """A book at one close. ``horizon`` is the longest of its forecasts."""

    book: Book
    market: Market
    as_of: int
    horizon: int
    capital_horizon: int
    _books: dict[int, Book] = field(default_factory=dict)
    _surveys: dict[tuple[int, int], Survey] = field(default_factory=dict)

    def taken_by(self, spec: ModelSpec) -> tuple[Book, Approach | None]:
        """A model that needs a linear book keeps one if its forecasts allow, and scales that for capital too. A
        champion has no approach of its own."""
        is_on_a_line = spec.is_book_level and not spec.is_replay and not spec.candidates
        horizon = self.horizon if is_on_a_line or spec.closed_form else max(self.horizon, self.capital_horizon)
        book = self._over(horizon)
        if spec.candidates:
            return book, None
        survey = self._surveys.setdefault((id(book), spec.window), Survey(book, self.market, self.as_of, spec.window))
        approach = survey.approach(spec := self._fitted_since_the_roll(spec))
        if is_on_a_line and approach.spec.is_book_level and self._changes_on_the_way(book, spec.window):
            approach = survey.approach(spec := spec.by_factor)
            text = (
                f"a contract expires within {horizon} sessions, so the model is fitted to each factor, with "
                f"{spec.dependence} dependence"
            )
            approach = replace(approach, remarks=(*approach.remarks, Remark(text, is_serious=False)))
        return book, approach

    def _over(self, horizon: int) -> Book:
        """As simple as it can be, if nothing is asked of it beyond that horizon."""
        if horizon not in self._books:
            dates, positions = self.market.dates, self.book.positions
            days = (dates[min(self.as_of + horizon, len(dates) - 1)] - dates[self.as_of]).days
            pairs = [(one, one.instrument.over(days)) for one in positions]
            simpler = tuple(one if own is one.instrument else replace(one, instrument=own) for one, own in pairs)
            self._books[horizon] = self.book if all(own is one.instrument for one, own in pairs) else Book(simpler)
        return self._books[horizon]

    def _fitted_since_the_roll(self, spec: ModelSpec) -> ModelSpec:
        """A roll gives a contract another history, so a fit from before it must not serve. Stretches that are halved
        until one begins after the roll still let most days share a fit."""
        every, chains = spec.refit_every, self.market.chains.values()
        held = [(chain, name) for chain in chains for name in self.book.factors if name in chain.coming]
        rolled = max((chain.alike_since(name, self.as_of) for chain, name in held), default=0)
        while rolled and self.market.refit_day(self.as_of, every) < rolled:
            every //= 2
        return spec if every == spec.refit_every else replace(spec, refit_every=every)

    def _changes_on_the_way(self, book: Book, window: int) -> bool:
        """A book's own past P&L does not tell the risk of what is left, once one leg of a hedge has expired."""
        if not (ending := [one for one in book.curved if one.instrument.priced_for < math.inf]):
            return False
        try:
            returns = np.nan_to_num([self.market.window(name, self.as_of, window) for name in book.factors])
        except ModelError:
            return False  # the forecast says why

        def risk(part: Book) -> float:
            signed = [self.market.factor(name).sign * part.exposures.get(name, 0.0) for name in book.factors]
            return usual_move(np.array(signed), returns)

        return math.fsum(risk(Book((one,))) for one in ending) > _NEGLIGIBLE * risk(book)
