"""A call or put that can be exercised on any day."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from tailcast.models.instruments import surface
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.with_dividends import Dividends, WithDividends
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array, Mask

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

_SHARP_CARRY = 0.1


@dataclass(frozen=True, kw_only=True)
class American(WithDividends):
    """A call is exercised at the last close before an ex-date on the way, if that is worth more than to hold it through
    the drop. It is then the share and its dividends, less the strike, so its risk goes on. Any other early exercise
    would gain only some days' interest, and is left to the price at the end."""

    exercise = "american"

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.exercise == "american"

    @staticmethod
    def _refusal(key: str) -> str:
        return f"an American option with a {key} cannot be priced. Remove the {key}, or exercise."

    @property
    def _early(self) -> float:
        return 1.0 if self.kind == "call" else -1.0

    @property
    def _yields(self) -> tuple[float, float]:
        """Of what exercise brings in, and of what it gives up: the asset and the strike, one way or the other."""
        return (self.dividend_yield, self.rate) if self.kind == "call" else (self.rate, self.dividend_yield)

    @property
    def _carry(self) -> float:
        gained, given_up = self._yields
        return (gained - min(given_up, 0)) * self.years_left(0)

    def _needs_lattice(self, days: float) -> bool:
        may_pay = self.curve is not None or self._carry > 0
        return days < self.days and (may_pay or super()._needs_lattice(days))

    def _chances(self, days: float) -> Dividends:
        """The dividends on the way for which it may be exercised."""
        return self._on_the_way(days) if self.kind == "call" else ()

    def watch(self, days: float) -> Watch:
        if not (eves := frozenset(day - 1 for day, _ in self._chances(days))):
            return super().watch(days)
        return Watch.of([super().watch(days), Watch(frozenset([str(self.asset)]), eves)])

    def is_smooth(self, scenarios: Scenarios, spots: tuple[float, float]) -> bool:
        """The boundary of exercise moves with the volatility, and a polynomial cannot follow a sharp one."""
        is_sharp = self.implied and self._carry > _SHARP_CARRY and self._early * (self.spot - self.strike) > 0
        return super().is_smooth(scenarios, spots) and not (is_sharp or self._chances(scenarios.days))

    def _held_through(self, day: float, closes: Array) -> Array:
        """What it is worth on an ex-date, at today's volatility and rate."""
        if self._needs_lattice(day):
            return surface.along(self._profile(day), closes, self._early, float(self.strike))
        return self._prices(day, closes, np.ones(len(closes)), None, closes)

    def _exercises(self, scenarios: Scenarios) -> Iterator[tuple[Mask, float]]:
        """Where it is exercised at each chance, and the dividends that it then gets. The first comes last, to count."""
        chances = self._chances(scenarios.until(self.days).days)
        for number, (day, cash) in reversed(list(enumerate(chances))):
            before = self._closes_in(scenarios.until(day - 1))
            is_exercised = before - self.strike > self._held_through(day, before - cash)
            yield is_exercised, math.fsum(cash for _, cash in chances[number:])

    def _prices_under(self, scenarios: Scenarios) -> Array:
        prices, last = super()._prices_under(scenarios), scenarios.until(self.days)
        for is_exercised, received in self._exercises(scenarios):
            prices = np.where(is_exercised, self._closes_in(last) + received - self.strike, prices)
        return prices

    def income(self, scenarios: Scenarios) -> Array:
        income = np.zeros(len(scenarios))
        for is_exercised, received in self._exercises(scenarios):
            income = np.where(is_exercised, self.size * received, income)
        return income
