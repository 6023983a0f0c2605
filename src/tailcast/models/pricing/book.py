"""A portfolio as it stands at one close."""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from tailcast.models.arrays import Array


@dataclass(frozen=True)
class Book:
    """``holdings`` are (asset, value) pairs. Nothing here depends on their order."""

    holdings: tuple[tuple[str, float], ...]

    @cached_property
    def factors(self) -> tuple[str, ...]:
        """The price series that the book's value depends on, sorted."""
        return tuple(sorted({asset for asset, _ in self.holdings}))

    @cached_property
    def exposures(self) -> Array:
        """The change in value per unit of relative change in each factor."""
        values = defaultdict(list)
        for asset, value in self.holdings:
            values[asset].append(value)
        return np.array([math.fsum(values[factor]) for factor in self.factors])

    @property
    def value(self) -> float:
        return math.fsum(value for _, value in self.holdings)

    @property
    def size(self) -> float:
        """The gross exposure: the unit in which a book-level model sees the P&L."""
        return float(np.abs(self.exposures).sum())

    def pnl(self, ratios: Array) -> Array:
        """The P&L of each scenario, from each factor's new price over today's: (factors, scenarios)."""
        return np.asarray(self.exposures @ (ratios - 1))

    def to_json(self) -> list[dict[str, Any]]:
        return [{"asset": asset, "value": value} for asset, value in sorted(self.holdings)]

    @classmethod
    def from_json(cls, positions: list[dict[str, Any]]) -> Self:
        return cls(tuple((position["asset"], float(position["value"])) for position in positions))
