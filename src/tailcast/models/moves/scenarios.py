"""Where the market has gone after some days, in each scenario, with as much of the way as the instruments watch."""

from collections.abc import Collection, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from tailcast.models.numerics.arrays import Array, Integers

Rows = Mapping[str, int | None]
"""Each factor's row in an array of changes. One that is held still has none."""


def rows_of(moving: Sequence[str], still: Iterable[str] = ()) -> Rows:
    return {**dict.fromkeys(still), **{name: row for row, name in enumerate(moving)}}


def held_still(rows: Rows, but_for: Collection[str]) -> Rows:
    return {name: row if name in but_for else None for name, row in rows.items()}


@dataclass(frozen=True)
class Watch:
    """The factors whose closes matter on the way, and the calendar days after which something is settled on them."""

    factors: frozenset[str] = frozenset()
    stops: frozenset[float] = frozenset()

    @classmethod
    def of(cls, watches: Sequence["Watch"]) -> "Watch":
        return cls(
            frozenset().union(*(one.factors for one in watches)), frozenset().union(*(one.stops for one in watches))
        )


@dataclass(frozen=True)
class Scenarios:
    """``changes`` are the factors' from today (factors, scenarios), after so many calendar ``days``.

    ``passed`` has the lowest and the highest change of each watched factor at the closes before that, and ``stops`` the
    last close up to each watched day that has gone by. Independent batches of scenarios begin at ``cuts``.
    """

    rows: Rows
    changes: Array
    days: float
    passed: Mapping[str, tuple[Array, Array]] = field(default_factory=dict)
    stops: Mapping[float, "Scenarios"] = field(default_factory=dict)
    cuts: Sequence[int] = ()

    def __len__(self) -> int:
        return int(self.changes.shape[1])

    @cached_property
    def derived(self) -> dict[Hashable, Any]:
        """What has been worked out from these moves and serves several positions, such as a curve's zero rates."""
        return {}

    def change(self, factor: str) -> Array:
        row = self.rows[factor]
        return np.zeros(len(self)) if row is None else self.changes[row]

    def lowest(self, factor: str) -> Array:
        """At any close so far."""
        return np.minimum(self.passed[factor][0], self.change(factor)) if factor in self.passed else self.change(factor)

    def highest(self, factor: str) -> Array:
        return np.maximum(self.passed[factor][1], self.change(factor)) if factor in self.passed else self.change(factor)

    def until(self, days: float) -> "Scenarios":
        """As they were at the last close up to a watched day. Before the first close, all scenarios are one."""
        return self.stops[days] if days < self.days else self

    def only(self, factors: Collection[str]) -> "Scenarios":
        """With all other factors held still, on the way too."""
        passed = {name: ends for name, ends in self.passed.items() if name in factors}
        stops = {days: one.only(factors) for days, one in self.stops.items()}
        return replace(self, rows=held_still(self.rows, factors), passed=passed, stops=stops)

    def take(self, numbers: Sequence[int] | Integers) -> "Scenarios":
        if len(self) == 1:
            return self
        passed = {name: (low[numbers], high[numbers]) for name, (low, high) in self.passed.items()}
        stops = {days: one.take(numbers) for days, one in self.stops.items()}
        return Scenarios(self.rows, self.changes[:, numbers], self.days, passed, stops)


class Trail:
    """Follows one set of paths from close to close, and keeps only what is watched. ``watched`` are the rows of the
    ``names`` that it needs."""

    def __init__(self, rows: Rows, watch: Watch) -> None:
        found = {name: row for name in sorted(watch.factors) if (row := rows[name]) is not None}
        self.names, self.watched = list(found), list(found.values())
        self._rows, self._watch = rows, watch
        self._today = self._last = Scenarios(rows_of(self.names, watch.factors), np.zeros((len(found), 1)), 0)

    def add(self, days: float, watched: Array) -> None:
        self._last = self._after(self._last.rows, watched, days)

    def end(self, days: float, changes: Array) -> Scenarios:
        """The scenarios at a further close, at which ``changes`` has all factors."""
        return self._after(self._rows, changes, days)

    def _after(self, rows: Rows, changes: Array, days: float) -> Scenarios:
        last = self._last
        passed = {} if last is self._today else {name: (last.lowest(name), last.highest(name)) for name in self.names}
        settled = {stop: replace(last, stops={}) for stop in self._watch.stops if last.days <= stop < days}
        return Scenarios(rows, changes, days, passed, {**last.stops, **settled})


@dataclass(frozen=True)
class Period:
    """What a source of moves is asked for. ``days`` has the calendar days from today to each close, up to the last."""

    rows: Rows
    days: Sequence[float]
    watch: Watch = Watch()

    @property
    def sessions(self) -> int:
        return len(self.days)

    def trail(self) -> Trail:
        return Trail(self.rows, self.watch)

    def at_once(self, changes: Array) -> Scenarios:
        """With no close on the way."""
        return self.trail().end(self.days[-1], changes)

    def along(self, path: Array) -> Scenarios:
        """One scenario, from the changes at each close (factors, sessions)."""
        trail = self.trail()
        for session, days in enumerate(self.days[:-1] if trail.watched else ()):
            trail.add(days, path[trail.watched, session : session + 1])
        return trail.end(self.days[-1], path[:, -1:].copy())
