"""Units of an asset, such as a stock, a fund or a barrel of oil."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from tailcast.models.errors import ModelError
from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


def value_held(terms: "PositionSettings", quotes: Quotes) -> float:
    """That of the units of the asset which a position has, or which an option is on."""
    asset = str(terms.asset)
    if terms.quantity is None:
        return quotes.given(terms.value or 0.0)
    return quotes.priced(terms.quantity * (terms.multiplier or 1) * quotes.close(asset), asset)


def units_settled(terms: "PositionSettings", quotes: Quotes) -> float:
    """What a unit of its price is worth to a position that ends today. A value was last held at the close before."""
    asset = str(terms.asset)
    if terms.quantity is not None:
        return quotes.priced(terms.quantity * (terms.multiplier or 1), asset)
    if (before := quotes.close_before(asset)) <= 0:
        raise ModelError(f"{asset} stood at {before:g}, where a value does not say how much is held. Give a quantity")
    return quotes.given(terms.value or 0.0) / before


@dataclass(frozen=True, kw_only=True)
class Linear(Instrument):
    """``size`` is the P&L per unit of change. That is its value, unless the asset moves by differences from a
    ``level``."""

    level: float | None = None

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.asset is not None

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        asset = str(terms.asset)
        if not quotes.is_absolute(asset):
            return cls(asset=asset, size=value_held(terms, quotes))
        level = quotes.close(asset)
        if terms.quantity is not None:
            return cls(asset=asset, size=quotes.priced(terms.quantity * (terms.multiplier or 1), asset), level=level)
        if level <= 0:
            raise ModelError(
                f"{asset} stands at {level:g}, where a value does not say how much is held. Give a quantity"
            )
        return cls(asset=asset, size=value_held(terms, quotes) / level, level=level)

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        return units_settled(terms, quotes) * quotes.close(str(terms.asset))

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "asset" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        return cls(asset=record["asset"], size=float(record["size"]), level=record.get("level"))

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"level": self.level}

    @property
    def value(self) -> float:
        return self.size if self.level is None else self.size * self.level

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities({str(self.asset): self.size})

    @property
    def absolute(self) -> frozenset[str]:
        return frozenset(() if self.level is None else [str(self.asset)])
