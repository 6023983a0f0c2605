"""A futures contract. It is settled daily, so it is worth nothing, and makes the change in its price."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tailcast.models.errors import SetupError
from tailcast.models.factors.continuous import on_continuous
from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities
from tailcast.models.instruments.linear import Linear
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


@dataclass(frozen=True, kw_only=True)
class Future(Instrument):
    """``size`` is the P&L per unit of change. It stops after so many calendar ``days``, and is linear if those lie
    beyond all that is asked of it."""

    is_absolute: bool = False
    days: float | None = None

    earns_dividends = False

    @property
    def is_linear(self) -> bool:  # type: ignore[override]
        return self.days is None

    @property
    def bends_gently(self) -> bool:  # type: ignore[override]
        return not self.is_linear

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.instrument == "future" and terms.option is None

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        asset = str(terms.asset)
        if terms.expiry is None:
            raise SetupError("a future needs an expiry. Give its last trading day.")
        size = Linear.from_terms(terms, quotes).size
        if terms.quantity is not None and terms.multiplier is None:
            quotes.remark("it has no multiplier, so a contract counts as one unit", is_serious=False)
        if not quotes.is_future(asset) and (remark := on_continuous(asset, terms.expiry)):
            quotes.remark(remark)
        days = (terms.expiry - quotes.today).days
        return cls(asset=asset, size=size, is_absolute=quotes.is_absolute(asset), days=days)

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        return terms.expiry

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        """Its gains have been paid day by day, so nothing is left, and no price is needed."""
        return 0.0

    def over(self, days: float) -> Self:
        return replace(self, days=None) if self.days is not None and self.days >= days else self

    @property
    def priced_for(self) -> float:
        return math.inf if self.days is None else self.days

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "future" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        return cls(asset=record["asset"], size=float(record["size"]), **record["future"])

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"future": {"is_absolute": self.is_absolute, "days": self.days}}

    @property
    def value(self) -> float:
        return 0.0

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities({str(self.asset): self.size}, last_day=self.priced_for)

    @property
    def absolute(self) -> frozenset[str]:
        return frozenset([str(self.asset)] if self.is_absolute else ())

    @property
    def pnl_range(self) -> tuple[float, float]:
        if self.is_absolute:
            return -math.inf, math.inf
        return (-self.size, math.inf) if self.size >= 0 else (-math.inf, -self.size)

    def watch(self, days: float) -> Watch:
        return Watch(frozenset([str(self.asset)]), frozenset([self.priced_for])) if self.priced_for < days else Watch()

    def pnl(self, scenarios: Scenarios) -> Array:
        return np.broadcast_to(self.size * scenarios.until(self.priced_for).change(str(self.asset)), len(scenarios))
