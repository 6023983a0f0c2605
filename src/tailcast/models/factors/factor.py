"""A risk factor, and the two ways to state its move.

A **return** is what a model sees: the log of a ratio, or a difference. A **change** is what an instrument sees: the
ratio less one, or that same difference. A linear position's P&L is its exposure times the change.
"""

import math
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

from tailcast.models.numerics.arrays import Array

Kind = Literal["price", "fx", "rate", "spread", "volatility"]
FactorClass = Literal["equity", "fx", "rate", "spread", "commodity", "volatility"]
"""What losses and risk are summed by. It has no say in any model."""
CLASSES: tuple[FactorClass, ...] = get_args(FactorClass)


@dataclass(frozen=True)
class Factor:
    """``is_inverted`` marks an exchange rate that models see the other way round than it is quoted, so that no figure
    depends on the quote."""

    name: str
    kind: Kind = "price"
    is_absolute: bool = False
    is_inverted: bool = False

    @property
    def sign(self) -> int:
        """What a return as quoted is multiplied by, to give the return that models see."""
        return -1 if self.is_inverted else 1

    def changes(self, returns: Array) -> Array:
        return returns if self.is_absolute else np.expm1(-returns if self.is_inverted else returns)

    def returns(self, changes: Array) -> Array:
        return changes if self.is_absolute else self.sign * np.log(np.maximum(1 + changes, 1e-300))

    def return_range(self, price_cap: float) -> tuple[float, float]:
        """That of a scenario. Under a fat-tailed log return the mean price is infinite, and so would be the ES of a
        short position: hence the cap. An exchange rate is the price of either currency, so it is capped both ways."""
        if self.is_absolute:
            return -math.inf, math.inf
        return -math.log(price_cap) if self.kind == "fx" else -math.inf, math.log(price_cap)

    def capped_changes(self, returns: Array, price_cap: float) -> Array:
        return self.changes(np.clip(returns, *self.return_range(price_cap)))
