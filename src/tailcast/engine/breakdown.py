"""Where a figure's risk is: by tag, by class of factor, and in which scenarios."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tailcast.config.tags import UNTAGGED
from tailcast.engine.calculation import BadDays, Forecast, Group
from tailcast.engine.classes import classes_of
from tailcast.engine.fits import NUMERICAL_FAULTS
from tailcast.engine.market import Market
from tailcast.engine.windows import for_the_coming_day
from tailcast.models.errors import ModelError
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.by_class import TIME, ClassBooks
from tailcast.models.measures.contributions import Contributions, Level
from tailcast.models.measures.distributions import SIGNS, PnlDistribution, Side
from tailcast.models.measures.query import HorizonRisk, RiskQuery
from tailcast.models.measures.worst import worst_of
from tailcast.models.remarks import join_notes

Alone = Mapping[Level, tuple[float | None, float | None, str]]
"""A part's VaR and ES by itself, with a note."""

_NO_COMPONENTS = "this figure has no components"


def members_by_value(book: Book, tag: str) -> dict[str, list[int]]:
    """The numbers of the positions that have each value of a tag. Every position is among them."""
    members = defaultdict(list)
    for number, position in enumerate(book.positions):
        members[dict(position.tags).get(tag, UNTAGGED)].append(number)
    return dict(sorted(members.items()))


@dataclass(frozen=True)
class Breakdown:
    """Of a book's ``risk`` at one horizon. ``forecast`` gives another book's figures there, by the same model."""

    query: RiskQuery
    risk: HorizonRisk
    horizon: int
    market: Market
    as_of: int
    forecast: Callable[[Book], Sequence[Forecast]]

    def _figures(self, distribution: PnlDistribution) -> Alone:
        found = {level: distribution.at(*level) for level in self.query.levels}
        return {level: (one.var, one.es, one.doubt) for level, one in found.items()}

    def _alone(self, numbers: Sequence[int], is_limited: bool) -> Alone:
        """The book's scenarios serve any part of it, but a formula or the book's own fit may not suit one, such as its
        options. And the use of a limit must not turn on a trade elsewhere, which moves the dependence's parameters."""
        book = Book(tuple(self.query.book.positions[number] for number in numbers))
        if len(numbers) == len(self.query.book.positions):
            return self._figures(self.risk.distribution)
        if self.risk.origin and self.risk.origin.suits(book) and not is_limited:
            return self._figures(self.risk.origin.distribution(book))
        return {
            (one.side, one.confidence): (one.var, one.es, "" if one.status == "ok" else f"alone: {one.note}")
            for one in self.forecast(book)
        }

    def by_tag(self, tag: str, is_limited: bool) -> Iterator[tuple[Level, Group]]:
        for value, numbers in members_by_value(self.query.book, tag).items():
            worth = math.fsum(self.query.book.positions[number].value for number in numbers)
            for level, (var, es, note) in self._alone(numbers, is_limited).items():
                shares = self.risk.contributions.get(level)
                components = _summed(shares, numbers)
                note = join_notes(note, _NO_COMPONENTS if self.horizon in self.query.explained and not shares else "")
                yield level, Group(tag, value, *components, var, es, note or None, 0.0 + SIGNS[level[0]] * worth)

    def by_class(self) -> list[tuple[Level, Group]]:
        classes = classes_of(self.query.book, self.market)
        names = sorted({*classes.values()})
        if not self.query.book.curved and len(names) == 1:
            whole = self._figures(self.risk.distribution)
            return [(level, Group(None, names[0], var, es, var, es)) for level, (var, es, _) in whole.items()]
        try:
            return list(
                self._by_class(ClassBooks(self.query.book, classes, self.query.rows, self.query.spec.valuation))
            )
        except (ModelError, *NUMERICAL_FAULTS) as error:
            return [(level, Group(None, name, note=str(error))) for level in self.query.levels for name in names]

    def _by_class(self, books: ClassBooks) -> Iterator[tuple[Level, Group]]:
        if (origin := self.risk.origin) is None:  # nothing moves the book
            for level, (var, es, _) in self._figures(self.risk.distribution).items():
                yield level, Group(None, TIME, var, es)
            return
        parts = books.split()
        shares, names = origin.components(parts), np.array([one.name for one in parts.positions])
        for name in dict.fromkeys(names.tolist()):
            alone = {} if name == TIME else self._figures(origin.distribution(books.alone(name)))
            for level in self.query.levels:
                var, es, note = alone.get(level, (None, None, ""))
                components = _summed(shares.get(level), np.flatnonzero(names == name).tolist())
                note = join_notes(note, "" if shares else _NO_COMPONENTS)
                yield level, Group(None, name, *components, var, es, note or None)

    def bad_days(self, sides: Sequence[Side], count: int) -> Iterator[BadDays]:
        if self.risk.origin is None:
            return
        days, first = self.risk.origin.days(), self.as_of - self.query.spec.window + 1
        source = "scaled history" if days.sessions is not None else "simulation"
        is_resized = (
            for_the_coming_day(self.market, one.name, first, self.as_of)[1] != 1 for one in self.query.factors
        )
        if self.query.spec.is_replay and days.sessions is not None and self.horizon == 1 and not any(is_resized):
            source = "history"
        for side in sides:
            worst = worst_of(self.query, days, side, count)
            yield BadDays(
                side,
                self.horizon,
                source,
                [factor.name for factor in self.query.factors],
                [factor.is_absolute for factor in self.query.factors],
                worst.one_in.tolist(),
                None if worst.sessions is None else [self.market.dates[first + at] for at in worst.sessions],
                worst.changes.tolist(),
                worst.losses.tolist(),
            )


def _summed(shares: Contributions | None, numbers: Sequence[int]) -> tuple[float | None, float | None]:
    return (math.fsum(shares.var[numbers]), math.fsum(shares.es[numbers])) if shares else (None, None)
