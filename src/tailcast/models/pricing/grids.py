"""The value of many options on one underlying as a table over its price, and its implied volatility if that moves."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.polynomial import chebyshev

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import Table
from tailcast.models.pricing import black_scholes
from tailcast.models.pricing.book import Holding
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.option import Option

_SPOTS = 512
_VOLATILITIES = 8
_FEWEST_SCENARIOS = 4000  # in a batch; below that the grid costs more than it saves
_NARROWEST_BEND = 0.015  # an option's volatility to expiry; with less, its value turns within a few steps of the grid


def suits_a_grid(option: Option, move: Move, row: int) -> bool:
    """Not if its value has a sharp corner, or depends on the path."""
    spread = option.volatility * math.sqrt(option.years_left(move.days))
    return (
        len(move) >= _FEWEST_SCENARIOS and spread >= _NARROWEST_BEND and not (option.direction and row in move.passed)
    )


def _span(ratios: Array) -> tuple[float, float]:
    """Nearly all of a batch. A fat tail would stretch the grid thin, so the few outliers are priced on their own."""
    outliers = min(len(ratios), _FEWEST_SCENARIOS) // 1000
    lowest, highest = np.sort(ratios[:_FEWEST_SCENARIOS])[[outliers, -1 - outliers]]
    return float(lowest), float(max(highest, lowest * (1 + 1e-6)))


class PriceGrid:
    """Linear between the prices, and a Chebyshev polynomial in the log of the volatility. Built from a first batch."""

    def __init__(self, holdings: Sequence[Holding], days: float, spots: Array, volatilities: Array | None) -> None:
        alive = [(one.size, one.option) for one in holdings if one.option and not one.option.is_dead]
        self._terms = np.array([option.terms for _, option in alive]).reshape(len(alive), black_scholes.DIVIDEND + 1)
        states = [(size, one.spot, one.volatility, one.price, one.years_left(days)) for size, one in alive]
        self._states = np.array(states, dtype=float).reshape(len(alive), 5)
        self._spot_span = _span(spots)
        self._volatility_span = (1.0, 1.0) if volatilities is None else _span(volatilities)
        nodes = chebyshev.chebpts1(1 if volatilities is None else _VOLATILITIES)
        lowest, highest = np.log(self._volatility_span)
        levels = np.exp(lowest + (nodes + 1) / 2 * (highest - lowest))
        prices = np.linspace(*self._spot_span, _SPOTS)
        values = self._exact(np.tile(prices, len(levels)), np.repeat(levels, _SPOTS)).reshape(len(levels), _SPOTS)
        # Chords miss a curve by an eighth of its second difference at their middle, and by a twelfth on average.
        values[:, 1:-1] -= np.diff(values, 2) / 12
        coefficients = values if volatilities is None else chebyshev.chebfit(nodes, values, len(nodes) - 1)
        self._tables = [Table(np.ascontiguousarray(row), *self._spot_span) for row in coefficients]

    def _exact(self, spots: Array, volatilities: Array) -> Array:
        return black_scholes.total_change(self._terms, self._states, spots, volatilities)

    def __call__(self, spots: Array, volatilities: Array | None) -> Array:
        """The P&L, from the ratios of price and of implied volatility."""
        outside = (spots < self._spot_span[0]) | (spots > self._spot_span[1])
        coefficients = np.array([table.apply(spots.copy()) for table in self._tables])
        if volatilities is None:
            pnl, volatilities = coefficients[0], np.ones(len(spots))
        else:
            lowest, highest = np.log(self._volatility_span)
            position = 2 * (np.log(volatilities) - lowest) / (highest - lowest) - 1
            pnl, outside = chebyshev.chebval(position, coefficients, tensor=False), outside | (np.abs(position) > 1)
        pnl[outside] = self._exact(spots[outside], volatilities[outside])
        return pnl
