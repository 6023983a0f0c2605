"""A book-level model's moves. It forecasts only the book's P&L, so each factor is given the move that goes with it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.factors.factor import Factor
from tailcast.models.moves.past import changes_of
from tailcast.models.moves.scenarios import Period, Scenarios
from tailcast.models.moves.stretch import straight
from tailcast.models.numerics.arrays import Array

_HALVED = -0.5


@dataclass(frozen=True)
class BookLine:
    """``slopes`` are each factor's simple return per unit of the book's P&L, by regression over the window. Along them
    a linear book makes just that P&L in a day, up to a price's cap.

    A law of simple returns goes on below a total loss, and a price does not. So past a fall by half, the log return
    follows its tangent: the price then nears zero, and never gets there.
    """

    factors: Sequence[Factor]
    slopes: Array
    price_cap: float

    @classmethod
    def of(cls, factors: Sequence[Factor], exposures: Array, returns: Array, price_cap: float) -> Self:
        """``exposures`` are to the ``returns`` (factors, sessions)."""
        simple = np.where([[factor.is_absolute] for factor in factors], returns, np.expm1(np.minimum(returns, 700)))
        pnl = exposures @ simple
        if not pnl @ pnl > 0:
            raise ModelError(
                "the book's exposures cancel, so its own model cannot move it. Use a model with dependence"
            )
        return cls(factors, simple @ pnl / (pnl @ pnl), price_cap)

    def returns(self, pnls: Array) -> Array:
        returns = np.outer(self.slopes, pnls)
        for factor, row in zip(self.factors, returns, strict=True):
            if not factor.is_absolute:
                logs = np.log1p(np.maximum(row, _HALVED)) + np.minimum(row - _HALVED, 0) / (1 + _HALVED)
                row[:] = np.clip(logs, *factor.return_range(self.price_cap))
        return returns

    def scenarios(self, period: Period, pnls: Array, exponent: float) -> Scenarios:
        """One for each one-day P&L, stretched to the period."""
        one_day = changes_of(self.factors, self.returns(pnls))
        return straight(period, self.factors, one_day, exponent, self.price_cap)
