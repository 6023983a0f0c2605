"""The value of many options on one underlying as a table over its price, and its implied volatility if that moves."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.polynomial import chebyshev

from tailcast.models.instruments import black_scholes
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import Table

if TYPE_CHECKING:
    from tailcast.models.instruments.european import European

_SPOTS = 512
_VOLATILITIES = 8
_FEWEST_SCENARIOS = 4000  # in a batch; below that the grid costs more than it saves
_NARROWEST_BEND = 0.015  # an option's volatility to expiry; with less, its value turns within a few steps of the grid
_WIDEST_VOLATILITIES = 1.0  # the log of the highest over the lowest. Beyond, the polynomial is not exact enough
_FEWEST_STEPS = 8  # of the grid, within that bend


class OptionValuer:
    """Prices options on a grid where that is safe, and the others in every scenario."""

    def __init__(self, options: Sequence["European"]) -> None:
        self._options = options
        self._plans: dict[float, tuple[list[PriceGrid], list[European]]] = {}

    def __call__(self, scenarios: Scenarios) -> Array:
        grids, others = list[PriceGrid](), self._options
        if len(scenarios) >= _FEWEST_SCENARIOS:
            if scenarios.days not in self._plans:
                self._plans[scenarios.days] = self._plan(scenarios)
            grids, others = self._plans[scenarios.days]
        total = np.zeros(len(scenarios))
        for grid in grids:
            total += grid(scenarios)
        for option in others:
            total += option.pnl(scenarios)
        return total

    def _plan(self, scenarios: Scenarios) -> tuple[list["PriceGrid"], list["European"]]:
        """An option suits no grid if its value has a sharp corner, or depends on the path."""
        alike, grids, others = defaultdict(list), [], list["European"]()
        for option in self._options:
            alike[option.asset, option.implied].append(option)
        for group in alike.values():
            first, smooth = group[0], list["European"]()
            spots = _span(first.spot_ratios(scenarios.change(str(first.asset))))
            volatilities = _narrowed(first.volatility_ratios(scenarios)) if first.implied else (1.0, 1.0)
            narrowest = max(_NARROWEST_BEND, _FEWEST_STEPS * (spots[1] - spots[0]) / _SPOTS)
            for option in group:
                bend = volatilities[0] * option.volatility * math.sqrt(option.years_left(scenarios.days))
                (smooth if bend >= narrowest and option.is_smooth(scenarios, spots) else others).append(option)
            grids += [PriceGrid(smooth, scenarios.days, spots, volatilities)] if smooth else []
        return grids, others


def _span(ratios: Array) -> tuple[float, float]:
    """Nearly all of a batch. A fat tail would stretch the grid thin, so the few outliers are priced on their own."""
    outliers = min(len(ratios), _FEWEST_SCENARIOS) // 1000
    lowest, highest = np.sort(ratios[:_FEWEST_SCENARIOS])[[outliers, -1 - outliers]]
    return float(lowest), float(max(highest, lowest + 1e-6))


def _narrowed(ratios: Array) -> tuple[float, float]:
    (lowest, highest), middle = _span(ratios), float(np.median(ratios[:_FEWEST_SCENARIOS]))
    reach = math.exp(_WIDEST_VOLATILITIES / 2)
    return max(lowest, middle / reach), min(highest, middle * reach)


class PriceGrid:
    """Linear between the prices, and a Chebyshev polynomial in the log of the volatility. The spans are of ratios to
    today's. A scenario outside them is priced exactly, as is one that the grid gives a P&L which cannot be."""

    def __init__(
        self, options: Sequence["European"], days: float, spots: tuple[float, float], volatilities: tuple[float, float]
    ) -> None:
        self._first, self._spot_span, self._volatility_span = options[0], spots, volatilities
        self._terms = np.array([option.terms for option in options])
        states = [(one.size, one.spot, one.volatility, one.price, one.years_left(days)) for one in options]
        self._states = np.array(states, dtype=float)
        self._least, self._most = (sum(ends) for ends in zip(*(one.pnl_range for one in options), strict=True))
        nodes = chebyshev.chebpts1(_VOLATILITIES if self._first.implied else 1)
        lowest, highest = np.log(self._volatility_span)
        levels = np.exp(lowest + (nodes + 1) / 2 * (highest - lowest))
        prices = np.linspace(*self._spot_span, _SPOTS)
        values = self._exact(np.tile(prices, len(levels)), np.repeat(levels, _SPOTS)).reshape(len(levels), _SPOTS)
        # Chords miss a curve by an eighth of its second difference at their middle, and by a twelfth on average.
        values[:, 1:-1] -= np.diff(values, 2) / 12
        coefficients = chebyshev.chebfit(nodes, values, len(nodes) - 1) if self._first.implied else values
        self._tables = [Table(np.ascontiguousarray(row), *self._spot_span) for row in coefficients]

    def _exact(self, spots: Array, volatilities: Array) -> Array:
        return black_scholes.total_change(self._terms, self._states, spots, volatilities)

    def __call__(self, scenarios: Scenarios) -> Array:
        spots = self._first.spot_ratios(scenarios.change(str(self._first.asset)))
        volatilities = self._first.volatility_ratios(scenarios)
        outside = (spots < self._spot_span[0]) | (spots > self._spot_span[1])
        coefficients = np.array([table.apply(spots.copy()) for table in self._tables])
        if not self._first.implied:
            pnl = coefficients[0]
        else:
            lowest, highest = np.log(self._volatility_span)
            position = 2 * (np.log(volatilities) - lowest) / (highest - lowest) - 1
            pnl, outside = chebyshev.chebval(position, coefficients, tensor=False), outside | (np.abs(position) > 1)
        outside |= (pnl < self._least) | (pnl > self._most)
        pnl[outside] = self._exact(spots[outside], volatilities[outside])
        return pnl
