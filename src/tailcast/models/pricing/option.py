"""A European option with the market data that prices it today."""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing import black_scholes

Knock = Literal["down-and-out", "down-and-in", "up-and-out", "up-and-in"]
DAYS_A_YEAR = 365


class Greeks(NamedTuple):
    delta: float
    gamma: float
    vega: float
    theta: float


@dataclass(frozen=True)
class Option:
    """On one unit of the underlying, in its currency. ``days`` to expiry are actual days, and rates are continuous.

    A ``payout`` makes it cash-or-nothing. ``is_touched`` says that a close has already reached the barrier.
    """

    kind: Literal["call", "put"]
    spot: float
    strike: float
    days: float
    volatility: float
    rate: float = 0.0
    dividend_yield: float = 0.0
    payout: float | None = None
    barrier: float | None = None
    knock: Knock | None = None
    is_touched: bool = False

    @property
    def direction(self) -> int:
        """1 for a live barrier below, -1 for one above, and 0 for none."""
        return 0 if self.knock is None or self.is_touched else 1 if self.knock.startswith("down") else -1

    @property
    def is_dead(self) -> bool:
        return self.is_touched and str(self.knock).endswith("out")

    @cached_property
    def terms(self) -> Array:
        sign, knocks_in = 1 if self.kind == "call" else -1, str(self.knock).endswith("in")
        terms = [
            sign,
            self.strike,
            self.payout,
            self.barrier,
            self.direction,
            knocks_in,
            self.rate,
            self.dividend_yield,
        ]
        return np.array([term or 0.0 for term in terms], dtype=float)

    def years_left(self, days_passed: float) -> float:
        return max(self.days - days_passed, 0) / DAYS_A_YEAR

    def prices(self, spots: Array, days_passed: float, volatilities: Array, extremes: Array) -> Array:
        """Past its expiry, the payoff. ``extremes`` are the closes that came nearest to the barrier."""
        if self.is_dead:
            return np.zeros(len(spots))
        return black_scholes.prices(self.terms, spots, self.years_left(days_passed), volatilities, extremes)

    @cached_property
    def price(self) -> float:
        spot = np.array([self.spot], dtype=float)
        return float(self.prices(spot, 0, np.array([self.volatility], dtype=float), spot)[0])

    @cached_property
    def greeks(self) -> Greeks:
        if self.is_dead or self.days <= 0:
            return Greeks(0.0, 0.0, 0.0, 0.0)
        return Greeks(
            *black_scholes.greeks(self.terms, float(self.spot), self.days / DAYS_A_YEAR, float(self.volatility))
        )
