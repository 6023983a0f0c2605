"""An option that is knocked in or out when a close reaches its barrier."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from tailcast.models.errors import SetupError
from tailcast.models.instruments import black_scholes
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.european import A_DAYS_MOVE, European
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

Knock = Literal["down-and-out", "down-and-in", "up-and-out", "up-and-in"]


@dataclass(frozen=True, kw_only=True)
class Barrier(European):
    """``is_touched`` says that a close has already reached the barrier."""

    barrier: float
    knock: Knock
    is_touched: bool = False

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.knock is not None

    @classmethod
    def _further_terms(cls, terms: "PositionSettings", quotes: Quotes, unit: float) -> dict[str, Any]:
        barrier, is_touched = (terms.barrier or 0.0) * unit, False
        if terms.expiry and terms.start:
            closes, reach_back = quotes.closes_since(str(terms.asset), terms.start)
            is_down = str(terms.knock).startswith("down")
            is_touched = bool(np.nanmin(closes) <= barrier if is_down else np.nanmax(closes) >= barrier)
            if not (is_touched or reach_back):
                raise SetupError(
                    f"its barrier is watched from {terms.start}, before the prices of {terms.asset} begin. "
                    "Load earlier ones."
                )
        return {"barrier": barrier, "knock": terms.knock, "is_touched": is_touched}

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return record.get("option", {}).get("knock") is not None

    @property
    def _direction(self) -> int:
        """1 for a live barrier below, -1 for one above, and 0 once it is touched."""
        return 0 if self.is_touched else 1 if self.knock.startswith("down") else -1

    @property
    def _is_dead(self) -> bool:
        return self.is_touched and self.knock.endswith("out")

    def _completed(self, terms: Array) -> Array:
        terms[[black_scholes.BARRIER, black_scholes.DIRECTION]] = self.barrier, self._direction
        terms[black_scholes.KNOCKS_IN] = self.knock.endswith("in")
        if self._is_dead:
            terms[black_scholes.SIGN] = 0
        return terms

    @property
    def _steepest(self) -> float:
        at_stake = (self.barrier - self.strike) * (1 if self.kind == "call" else -1)
        return 0.0 if self._is_dead else max(at_stake / (A_DAYS_MOVE * self.spot), 1.0)

    @property
    def _highest_payoff(self) -> float:
        return 0.0 if self._is_dead else super()._highest_payoff

    def watch(self, days: float) -> Watch:
        return Watch.of([super().watch(days), Watch(frozenset([str(self.asset)] if self._direction else ()))])

    def is_smooth(self, scenarios: Scenarios, spots: tuple[float, float]) -> bool:
        is_in_play = self.asset in scenarios.passed or spots[0] <= self.barrier / self.spot <= spots[1]
        return super().is_smooth(scenarios, spots) and not (self._direction and is_in_play)

    def _extreme_changes(self, scenarios: Scenarios) -> Array:
        return (scenarios.lowest if self._direction == 1 else scenarios.highest)(str(self.asset))
