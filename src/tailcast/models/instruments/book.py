"""A portfolio as it stands at one close."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any, Self
from uuid import UUID

from tailcast.models.instruments import catalogue
from tailcast.models.instruments.base import Instrument, netted
from tailcast.models.moves.scenarios import Period, Rows, Watch
from tailcast.models.remarks import Remark
from tailcast.provenance import fingerprint

Conversion = tuple[tuple[str, int], ...]
"""The exchange-rate series that lead to the portfolio's currency, each with the power, 1 or -1, in which it enters."""


@dataclass(frozen=True)
class Position:
    """``given`` is the position as the user wrote it, in JSON, and in the terms of the day ``dated``. They are carried
    along for the record. ``remarks`` say what has become of it since, or is in doubt. ``bridged`` are the tenors with
    no quote today among which it ends. ``tags`` are its own with its asset's."""

    name: str
    instrument: Instrument
    conversion: Conversion = ()
    given: str = "{}"
    dated: date | None = None
    remarks: tuple[Remark, ...] = field(default=(), compare=False)
    bridged: frozenset[str] = field(default=frozenset(), compare=False)
    tags: tuple[tuple[str, str], ...] = ()

    @property
    def asset(self) -> str | None:
        return self.instrument.asset

    @property
    def value(self) -> float:
        return self.instrument.value

    @cached_property
    def exposures(self) -> list[tuple[str, float]]:
        """To first order, the P&L per unit of change in each factor that it needs."""
        abroad = [(series, power * self.instrument.value_abroad) for series, power in self.conversion]
        return [*abroad, *self.instrument.sensitivities.deltas.items()]

    @property
    def reach(self) -> list[tuple[str, float]]:
        """`Instrument.reach`, with that of its value to exchange rates."""
        return [*((series, abs(self.value)) for series, _ in self.conversion), *self.instrument.reach.items()]

    def times(self, factor: float) -> Self:
        return replace(self, instrument=replace(self.instrument, size=self.instrument.size * factor))

    def to_json(self) -> dict[str, Any]:
        own = {"name": self.name, "conversion": self.conversion, "given": json.loads(self.given), "value": self.value}
        own |= {"dated": self.dated and self.dated.isoformat(), "tags": dict(self.tags) or None}
        return {name: value for name, value in (self.instrument.to_json() | own).items() if value not in (None, ())}

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        conversion = tuple((series, power) for series, power in record.get("conversion", ()))
        given, dated = json.dumps(record["given"], sort_keys=True), record.get("dated")
        dated, tags = dated and date.fromisoformat(dated), tuple(sorted(record.get("tags", {}).items()))
        return cls(record["name"], catalogue.from_json(record), conversion, given, dated, tags=tags)


def by_conversion(positions: Iterable[Position]) -> dict[Conversion, list[Instrument]]:
    groups = defaultdict(list)
    for position in positions:
        groups[position.conversion].append(position.instrument)
    return groups


@dataclass(frozen=True)
class Book:
    """``positions`` are sorted by name, so that nothing depends on the order in which they were given."""

    positions: tuple[Position, ...]

    @classmethod
    def of(cls, positions: Iterable[Position]) -> Self:
        return cls(tuple(sorted(positions, key=lambda position: position.name)))

    def times(self, factors: Iterable[float]) -> Self:
        """With each position resized."""
        pairs = zip(self.positions, factors, strict=True)
        return replace(self, positions=tuple(one if by == 1 else one.times(by) for one, by in pairs))

    @cached_property
    def exposures(self) -> Mapping[str, float]:
        return netted(pair for position in self.positions for pair in position.exposures)

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The series that its value depends on, sorted: assets, exchange rates and implied volatilities."""
        return tuple(sorted(self.exposures))

    @cached_property
    def absolute(self) -> frozenset[str]:
        """The factors that it was valued to move by differences."""
        return frozenset().union(*(position.instrument.absolute for position in self.positions))

    @cached_property
    def value(self) -> float:
        return math.fsum(position.value for position in self.positions)

    @cached_property
    def curved(self) -> list[Position]:
        """The positions that are not linear."""
        return [position for position in self.positions if not position.instrument.is_linear]

    @cached_property
    def gently_curved(self) -> list[Position]:
        return [position for position in self.curved if position.instrument.bends_gently]

    @cached_property
    def curved_reach(self) -> Mapping[str, float]:
        return netted(pair for position in self.curved for pair in position.reach)

    @cached_property
    def reach(self) -> Mapping[str, float]:
        """For each factor, about the largest that the exposure to it can become."""
        linear = (
            netted(pair for one in self.positions if one.instrument.is_linear for pair in one.exposures)
            if self.curved
            else self.exposures
        )
        return {factor: abs(linear.get(factor, 0)) + self.curved_reach.get(factor, 0) for factor in self.factors}

    @cached_property
    def size(self) -> float:
        """The gross exposure: the unit in which a book-level model sees the P&L."""
        return math.fsum(self.reach.values())

    @cached_property
    def pnl_range(self) -> tuple[float, float]:
        """Bounds on what it can make, whatever the market does. Of positions that offset each other, only linear ones
        are netted."""
        lowest = highest = 0.0
        for conversion, instruments in by_conversion(self.positions).items():
            deltas = netted(pair for one in instruments if one.is_linear for pair in one.sensitivities.deltas.items())
            ranges = [one.pnl_range for one in instruments if not one.is_linear]
            for factor, delta in deltas.items():
                ends = (-math.inf if factor in self.absolute else -1.0) * delta, math.inf * delta
                ranges += [(min(ends), max(ends))] if delta else []
            low, high = (math.fsum(ends[side] for ends in ranges) for side in (0, 1))
            if conversion:  # an exchange rate can wipe out what is held abroad, and blow up what is owed there
                value = math.fsum(one.value_abroad for one in instruments)
                rounding = 1e-12 * math.fsum(abs(one.value_abroad) for one in instruments)
                low = -value if value + low >= -rounding else -math.inf
                high = -value if value + high <= rounding else math.inf
            lowest, highest = lowest + low, highest + high
        return lowest, highest

    @cached_property
    def _sizes(self) -> dict[tuple[Conversion, Instrument], float]:
        """Of each thing that has any risk, however it is named and in how many lots."""
        sizes = defaultdict(list)
        for one in (one for one in self.positions if one.exposures):
            sizes[one.conversion, replace(one.instrument.over(0), size=1.0)].append(one.instrument.size)
        return {thing: math.fsum(lots) for thing, lots in sizes.items()}

    def has_the_risk_of(self, other: "Book") -> bool:
        if self is other:
            return True
        own, others = self._sizes, other._sizes
        return own.keys() == others.keys() and all(math.isclose(own[one], others[one], rel_tol=1e-11) for one in own)

    @property
    def remarks(self) -> list[Remark]:
        notes = (Remark(one.instrument.note, is_serious=False) for one in self.positions if one.instrument.note)
        return [*notes, *(remark for position in self.positions for remark in position.remarks)]

    def period(self, rows: Rows, days: Sequence[float]) -> Period:
        """What to ask a source of moves for. ``days`` has the calendar days from today to each close."""
        return Period(rows, days, self.watch(days[-1]))

    def watch(self, days: float) -> Watch:
        return Watch.of([position.instrument.watch(days) for position in self.curved])

    @cached_property
    def as_json(self) -> list[dict[str, Any]]:
        return [position.to_json() for position in self.positions]

    @cached_property
    def id(self) -> UUID:
        return fingerprint(self.as_json)

    def __hash__(self) -> int:
        return hash(self.id)

    @classmethod
    def from_json(cls, positions: list[dict[str, Any]]) -> Self:
        return cls.of(map(Position.from_json, positions))
