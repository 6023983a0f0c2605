"""How a model takes a book whose contracts roll, or whose positions end within a horizon."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import NamedTuple

from tailcast.engine.approach import Approach, Survey
from tailcast.engine.market import Market
from tailcast.models.instruments.book import Book
from tailcast.models.spec import ModelSpec


class Stage(NamedTuple):
    """How a model takes a book at some of its horizons."""

    horizons: tuple[int, ...]
    book: Book
    approach: Approach


@dataclass(frozen=True)
class Ahead:
    """A book at one close, and all ``horizons`` that may be asked of it, ascending. Its model is that of ``as_of``,
    which is the day of that close too, unless it was ``valued_on`` another."""

    whole: Book
    market: Market
    as_of: int
    horizons: Sequence[int]
    valued_on: int | None = None
    _books: dict[int, Book] = field(default_factory=dict)
    _surveys: dict[tuple[int, int], Survey] = field(default_factory=dict)

    @property
    def book(self) -> Book:
        """As it is stored."""
        return self._over(self.horizons[-1])

    def stages(self, spec: ModelSpec) -> list[Stage]:
        """A model that needs a linear book keeps one at the horizons that allow it, so that no figure depends on which
        others are asked for. A champion has no approach of its own."""
        if spec.candidates:
            return []
        spec = self._fitted_since_the_roll(spec)
        is_on_a_line = spec.is_book_level and not (spec.is_replay and spec.time_rule == "scale")
        if not (is_on_a_line or spec.closed_form):
            return [Stage(tuple(self.horizons), self.book, self._survey(self.book, spec).approach(spec))]

        def state(horizon: int) -> tuple[int, bool]:
            survey = self._survey(self._over(horizon), spec)
            return len(survey.book.curved), is_on_a_line and horizon > 1 and survey.changes_within(self._days(horizon))

        stages = []
        for (_, is_changed), group in groupby(self.horizons, state):
            horizons = tuple(group)
            book = self._over(horizons[-1])
            stages.append(Stage(horizons, book, self._survey(book, spec).approach(spec, is_changed)))
        return stages

    def _survey(self, book: Book, spec: ModelSpec) -> Survey:
        key = len(book.curved), spec.window
        return self._surveys.setdefault(key, Survey(book, self.market, self.as_of, spec.window))

    def _days(self, horizon: int) -> int:
        dates, today = self.market.dates, self.valued_on or self.as_of
        return (dates[min(today + horizon, len(dates) - 1)] - dates[today]).days

    def _over(self, horizon: int) -> Book:
        """As simple as it can be, if nothing is asked of it beyond that horizon."""
        if horizon not in self._books:
            days = self._days(horizon)
            pairs = [(one, one.instrument.over(days)) for one in self.whole.positions]
            simpler = tuple(one if own is one.instrument else replace(one, instrument=own) for one, own in pairs)
            self._books[horizon] = self.whole if all(own is one.instrument for one, own in pairs) else Book(simpler)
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
