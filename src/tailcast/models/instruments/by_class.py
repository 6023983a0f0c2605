"""A P&L taken apart by the class of factor that made it.

Time comes first: its part is what the positions make if nothing moves. The rest is shared among the classes by
Shapley's rule: each gets the mean of what it adds, over all orders in which they could move. So the parts add up with
no residual, and no class is favoured.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial
from itertools import combinations
from typing import Any, Final, NoReturn

import numpy as np

from tailcast.models.instruments.base import Instrument, Sensitivities, Valuer
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.moves.scenarios import Rows, Scenarios, Watch, held_still
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import Valuation

TIME: Final = "time"

Classes = Mapping[str, str]
"""Each factor's class."""


def shapley(classes: Collection[str], pnl_of: Callable[[frozenset[str]], Array]) -> dict[str, Array]:
    """The part of each class, and that of `TIME`. ``pnl_of`` gives the P&L when just some classes move."""
    pnl_of, count = cache(pnl_of), len(classes)
    parts = {TIME: pnl_of(frozenset())}
    for own in sorted(classes):
        others = sorted(set(classes) - {own})
        parts[own] = sum(  # type: ignore[assignment]
            (pnl_of(frozenset((*some, own))) - pnl_of(frozenset(some))) / (count * math.comb(count - 1, size))
            for size in range(count)
            for some in combinations(others, size)
        )
    return parts


def classes_in(position: Position, classes: Classes) -> frozenset[str]:
    return frozenset(classes[factor] for factor, _ in position.exposures)


def with_only(scenarios: Scenarios, moving: frozenset[str], classes: Classes) -> Scenarios:
    """With the other classes held still. All positions get the same, and so share a curve's zero rates."""
    if (key := ("classes", moving)) not in scenarios.derived:
        scenarios.derived[key] = scenarios.only({factor for factor, own in classes.items() if own in moving})
    return scenarios.derived[key]


class _ClassPricer:
    """Positions that have the same classes are priced together."""

    def __init__(self, positions: Sequence[Position], classes: Classes, rows: Rows, valuation: Valuation) -> None:
        self._classes, self._rows, self._valuation = classes, rows, valuation
        self._groups = defaultdict[frozenset[str], list[Position]](list)
        self._pricers: dict[tuple[frozenset[str], frozenset[str]], Pricer] = {}
        for position in positions:
            self._groups[classes_in(position, classes)].append(position)

    def _pnl(self, group: frozenset[str], scenarios: Scenarios, moving: frozenset[str]) -> Array:
        if (group, moving) not in self._pricers:
            rows = held_still(self._rows, {factor for factor, own in self._classes.items() if own in moving})
            self._pricers[group, moving] = Pricer(self._groups[group], rows, self._valuation)
        own = with_only(scenarios, moving, self._classes)
        return self._pricers[group, moving](own if moving else own.take([0]))

    def share(self, name: str, scenarios: Scenarios) -> Array:
        if self not in scenarios.derived:
            scenarios.derived[self] = [shapley(group, partial(self._pnl, group, scenarios)) for group in self._groups]
        return sum((parts.get(name, 0.0) for parts in scenarios.derived[self]), np.zeros(len(scenarios)))

    def alone(self, name: str, scenarios: Scenarios) -> Array:
        total = np.zeros(len(scenarios))
        for group in (group for group in self._groups if name in group):
            total += self._pnl(group, scenarios, frozenset([name])) - self._pnl(group, scenarios, frozenset())
        return total


@dataclass(frozen=True, kw_only=True)
class _Part(Instrument):
    """So much of a part of the P&L of ``whole``: that which arises from the ``factors``. No user can hold one."""

    whole: Book
    factors: frozenset[str]
    part: Valuer
    is_carry: bool = False
    bounds: tuple[float, float] = (0.0, 0.0)

    is_linear = False
    is_approximated = False

    @classmethod
    def is_meant_by(cls, *_: Any) -> bool:
        return False

    @classmethod
    def is_stored_in(cls, *_: Any) -> bool:
        return False

    @classmethod
    def from_terms(cls, *_: Any) -> NoReturn:
        raise TypeError("a part of a book has no terms")

    @property
    def bends_gently(self) -> bool:  # type: ignore[override]
        return self.is_carry

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities(self._own(self.whole.exposures, self.size))

    @property
    def reach(self) -> Mapping[str, float]:
        return self._own(self.whole.reach, abs(self.size))

    def _own(self, amounts: Mapping[str, float], size: float) -> dict[str, float]:
        return {factor: size * amount * (factor in self.factors) for factor, amount in amounts.items()}

    @property
    def pnl_range(self) -> tuple[float, float]:
        return self.bounds

    def watch(self, days: float) -> Watch:
        return self.whole.watch(days)

    def pnl(self, scenarios: Scenarios) -> Array:
        return self.size * self.part(scenarios)


@dataclass(frozen=True)
class ClassBooks:
    """Books whose positions are parts of this one's P&L. Whatever can tell a position's risk can then tell that of a
    class."""

    book: Book
    classes: Classes
    rows: Rows
    valuation: Valuation

    def _pricer(self, positions: Sequence[Position]) -> _ClassPricer:
        return _ClassPricer(positions, self.classes, self.rows, self.valuation)

    @cached_property
    def _whole(self) -> _ClassPricer:
        return self._pricer(self.book.positions)

    def _part(self, name: str, part: Valuer, **others: Any) -> Position:
        factors = frozenset(factor for factor, own in self.classes.items() if own == name)
        return Position(name, _Part(whole=self.book, factors=factors, part=part, **others))

    def _time(self, positions: Sequence[Position], is_carry: bool) -> list[Position]:
        return [self._part(TIME, partial(self._pricer(positions).share, TIME), is_carry=is_carry)] if positions else []

    def split(self) -> Book:
        """It has the same P&L, bounds and carry. Its positions are named for their class, or for `TIME`."""
        first, *others = (
            self._part(name, partial(self._whole.share, name)) for name in sorted({*self.classes.values()})
        )
        first = replace(first, instrument=replace(first.instrument, bounds=self.book.pnl_range))  # type: ignore[call-arg]
        options = [one for one in self.book.curved if not one.instrument.bends_gently]
        return Book((first, *others, *self._time(self.book.gently_curved, True), *self._time(options, False)))

    def alone(self, name: str) -> Book:
        """Its P&L is what this class adds to that of time, if no other moves."""
        return Book((self._part(name, partial(self._whole.alone, name), bounds=(-math.inf, math.inf)),))
