"""A portfolio as it stands at one close."""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self
from uuid import UUID

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing.option import Option
from tailcast.provenance import fingerprint

Conversion = tuple[tuple[str, int], ...]
"""The exchange-rate series that lead to the portfolio's currency, each with the power, 1 or -1, in which it enters."""


@dataclass(frozen=True)
class Holding:
    """One position. Cash has no ``asset``.

    ``size`` is in the portfolio's currency: the value of a linear position or of cash, and for an option the worth of
    one unit of its price. ``implied`` names the series that its volatility moves with. ``given`` is the position as the
    user wrote it, in JSON: it is carried along for the record.
    """

    name: str
    asset: str | None
    size: float
    conversion: Conversion = ()
    option: Option | None = None
    implied: str | None = None
    given: str = "{}"

    @property
    def value(self) -> float:
        return self.size * self.option.price if self.option else self.size

    @property
    def exposures(self) -> list[tuple[str, float]]:
        """To first order, the change in value per unit of relative change in each factor."""
        exposures = [(series, power * self.value) for series, power in self.conversion]
        if self.asset is not None:
            exposures.append(
                (self.asset, self.size * (self.option.greeks.delta * self.option.spot if self.option else 1))
            )
        if self.option and self.implied:
            exposures.append((self.implied, self.size * self.option.greeks.vega * self.option.volatility))
        return exposures

    def to_json(self) -> dict[str, Any]:
        fields = vars(self) | {"given": json.loads(self.given), "value": self.value}
        fields["option"] = self.option and {name: getattr(self.option, name) for name in Option.__dataclass_fields__}
        return {name: value for name, value in fields.items() if value not in (None, ())}

    @classmethod
    def from_json(cls, fields: dict[str, Any]) -> Self:
        conversion = tuple((series, power) for series, power in fields.get("conversion", ()))
        option = Option(**fields["option"]) if "option" in fields else None
        given = json.dumps(fields["given"], sort_keys=True)
        return cls(
            fields["name"], fields.get("asset"), float(fields["size"]), conversion, option, fields.get("implied"), given
        )


@dataclass(frozen=True)
class Book:
    """``holdings`` are sorted by name, so that nothing depends on the order in which they were given.

    ``watched`` are series that a model needs beside those which the book depends on.
    """

    holdings: tuple[Holding, ...]
    watched: tuple[str, ...] = ()

    @classmethod
    def of(cls, holdings: Iterable[Holding]) -> Self:
        return cls(tuple(sorted(holdings, key=lambda holding: holding.name)))

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The series that the book's value depends on, sorted: assets, exchange rates and implied volatilities."""
        return tuple(sorted({*self.watched, *(factor for holding in self.holdings for factor, _ in holding.exposures)}))

    @cached_property
    def row(self) -> dict[str, int]:
        return {factor: row for row, factor in enumerate(self.factors)}

    def exposures_of(self, holdings: Iterable[Holding]) -> Array:
        """One entry per factor. Opposite positions cancel exactly."""
        parts = defaultdict(list)
        for holding in holdings:
            for factor, exposure in holding.exposures:
                parts[self.row[factor]].append(exposure)
        exposures = np.zeros(len(self.factors))
        exposures[list(parts)] = [math.fsum(values) for values in parts.values()]
        return exposures

    @cached_property
    def exposures(self) -> Array:
        return self.exposures_of(self.holdings)

    @cached_property
    def value(self) -> float:
        return math.fsum(holding.value for holding in self.holdings)

    @cached_property
    def size(self) -> float:
        """The gross exposure, options counted at their underlying: the unit in which a book-level model sees the
        P&L."""
        linear = self.exposures_of(holding for holding in self.holdings if not holding.option)
        return math.fsum([*np.abs(linear), *(abs(one.size) * one.option.spot for one in self.holdings if one.option)])

    @cached_property
    def options(self) -> list[Option]:
        return [holding.option for holding in self.holdings if holding.option]

    @cached_property
    def as_json(self) -> list[dict[str, Any]]:
        return [holding.to_json() for holding in self.holdings]

    @cached_property
    def id(self) -> UUID:
        return fingerprint(self.as_json)

    def __hash__(self) -> int:
        return hash(self.id)

    @classmethod
    def from_json(cls, positions: list[dict[str, Any]]) -> Self:
        return cls.of(map(Holding.from_json, positions))
