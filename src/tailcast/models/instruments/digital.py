"""A cash-or-nothing option."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from tailcast.models.instruments import black_scholes
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.european import A_DAYS_MOVE, European
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


@dataclass(frozen=True, kw_only=True)
class Digital(European):
    """It pays ``payout`` if it ends in the money."""

    payout: float

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.payout is not None

    @classmethod
    def _further_terms(cls, terms: "PositionSettings", quotes: Quotes, unit: float) -> dict[str, Any]:
        return {"payout": (terms.payout or 0.0) * unit}

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return record.get("option", {}).get("payout") is not None

    def _completed(self, terms: Array) -> Array:
        terms[black_scholes.PAYOUT] = self.payout
        return terms

    @property
    def _steepest(self) -> float:
        return self.payout / (A_DAYS_MOVE * self.spot)

    @property
    def _highest_payoff(self) -> float:
        return self.payout
