"""Cash. Its only risk is that of its currency."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


@dataclass(frozen=True, kw_only=True)
class Cash(Instrument):
    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.cash is not None

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        return cls(size=quotes.given(terms.cash or 0.0))

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "asset" not in record

    @property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities({})
