"""A position in an exchange rate, as a desk means it: long one currency, and short as much of the other."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities
from tailcast.models.instruments.linear import value_held

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


@dataclass(frozen=True, kw_only=True)
class CurrencyPair(Instrument):
    """``size`` is the value of the ``base`` currency that is held. The P&L arises in the ``quote`` currency. If that is
    the portfolio's own, the position is an ordinary linear one."""

    quote: str
    base: str

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.asset is not None and quotes.pair(terms.asset) is not None and quotes.is_foreign

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        quote, base = quotes.pair(str(terms.asset)) or ("", "")
        return cls(asset=terms.asset, size=value_held(terms, quotes), quote=quote, base=base)

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "pair" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        return cls(asset=record["asset"], size=float(record["size"]), **record["pair"])

    def to_json(self) -> dict[str, Any]:
        return super().to_json() | {"pair": {"quote": self.quote, "base": self.base}}

    @property
    def value_abroad(self) -> float:
        """Its two legs cancel."""
        return 0.0

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities({str(self.asset): self.size})

    @property
    def note(self) -> str:
        return f"{self.asset} is held as {self.base} against {self.quote}: for {self.base} alone, write it as cash"
