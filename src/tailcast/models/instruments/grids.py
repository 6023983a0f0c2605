"""The value of many options on one underlying as a table over its price, and over its implied volatility and their
rates if those move."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from tailcast.models.instruments import black_scholes
from tailcast.models.instruments.rate_shifts import RateShifts
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import Table

if TYPE_CHECKING:
    from tailcast.models.instruments.european import European

Revaluation = Callable[[Array, Array, Array | None], Array]
"""Gives an option's prices from spots, ratios to today's volatility, and rates if it has a curve."""

Span = tuple[float, float]

_SPOTS = 512
_VOLATILITIES = 8
_RATES = 3
_FEWEST_SCENARIOS = 4000  # in a batch; below that the grid costs more than it saves
_NARROWEST_BEND = 0.015  # an option's volatility to expiry; with less, its value turns within a few steps of the grid
_WIDEST_VOLATILITIES = 1.0  # the log of the highest over the lowest. Beyond, the polynomial is not exact enough
_WIDEST_RATES = 0.5  # how far they may move the forward price, as a share of the bend: the same again
_FEWEST_STEPS = 8  # of the grid, within that bend
_ROOM = 150e6  # bytes, for what the options work out at one horizon and keep for the next batch


class Spans(NamedTuple):
    """Of the ratios to today's price and volatility, and of the shifts in rates."""

    spots: Span
    volatilities: Span
    shifts: Span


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
            alike[option.asset, option.implied, option.curve and option.curve.name].append(option)
        for group in alike.values():
            spans, smooth = _spans(group, scenarios), list["European"]()
            narrowest = max(_NARROWEST_BEND, _FEWEST_STEPS * (spans.spots[1] - spans.spots[0]) / _SPOTS)
            for option in group:
                years = option.years_left(scenarios.days)
                bend = spans.volatilities[0] * option.volatility * math.sqrt(years)
                is_gentle = bend >= max(narrowest, years * (spans.shifts[1] - spans.shifts[0]) / _WIDEST_RATES)
                (smooth if is_gentle and option.is_smooth(scenarios, spans.spots) else others).append(option)
            grids += [PriceGrid(smooth, scenarios.days, spans, _ROOM / len(self._options))] if smooth else []
        return grids, others


def _spans(options: Sequence["European"], scenarios: Scenarios) -> Spans:
    first, shifts = options[0], (0.0, 0.0)
    if first.curve:
        lowest, highest = zip(*map(_span, RateShifts(options, scenarios.days).under(scenarios)), strict=True)
        shifts = min(lowest), max(highest)
    volatilities = _narrowed(first.volatility_ratios(scenarios)) if first.implied else (1.0, 1.0)
    return Spans(_span(first.spot_ratios(scenarios.change(str(first.asset)))), volatilities, shifts)


def _span(ratios: Array) -> Span:
    """Nearly all of a batch. A fat tail would stretch the grid thin, so the few outliers are priced on their own."""
    outliers = min(len(ratios), _FEWEST_SCENARIOS) // 1000
    lowest, highest = np.sort(ratios[:_FEWEST_SCENARIOS])[[outliers, -1 - outliers]]
    return float(lowest), float(max(highest, lowest + 1e-6))


def _narrowed(ratios: Array) -> Span:
    (lowest, highest), middle = _span(ratios), float(np.median(ratios[:_FEWEST_SCENARIOS]))
    reach = math.exp(_WIDEST_VOLATILITIES / 2)
    return max(lowest, middle / reach), min(highest, middle * reach)


def _across(nodes: Array, span: Span | Array) -> Array:
    """From -1 to 1, to a span."""
    return np.asarray(span[0] + (nodes + 1) / 2 * (span[1] - span[0]))


def _within(values: Array, span: Span | Array) -> Array:
    """From a span, to -1 to 1."""
    return np.asarray(2 * (values - span[0]) / (span[1] - span[0]) - 1)


class PriceGrid:
    """Linear between the prices, and a Chebyshev polynomial in the log of the volatility and in the shift of the rate.
    A scenario outside the spans is priced on its own, as is one that the grid gives a P&L which cannot be."""

    def __init__(self, options: Sequence["European"], days: float, spans: Spans, room: float) -> None:
        self._first, self._spans = options[0], spans
        self._least, self._most = (sum(ends) for ends in zip(*(one.pnl_range for one in options), strict=True))
        by_formula = [one for one in options if one.has_formula]
        self._terms = np.array([option.terms for option in by_formula]).reshape(-1, black_scholes.TERMS)
        states = [(one.size, one.spot, one.volatility, one.price, one.years_left(days)) for one in by_formula]
        self._states = np.array(states, dtype=float).reshape(-1, 5)
        self._others = [(one, one.revaluation(days, room)) for one in options if not one.has_formula]
        self._rates = RateShifts(options, days) if self._first.curve else None
        self._tables = [self._fitted(values) for values in self._at_nodes()]

    def _at_nodes(self) -> Array:
        """The P&L, by anchor, power of its shift, volatility and price. With no curve, the first two are one."""
        nodes = chebyshev.chebpts1(_VOLATILITIES if self._first.implied else 1)
        levels = np.exp(_across(nodes, np.log(self._spans.volatilities)))
        spots, ratios = np.tile(np.linspace(*self._spans.spots, _SPOTS), len(levels)), np.repeat(levels, _SPOTS)
        if not self._rates:
            return self._exact(spots, ratios, None).reshape(1, len(levels), _SPOTS)
        nodes, values = chebyshev.chebpts1(_RATES), np.zeros((self._rates.anchors, _RATES, len(spots)))
        shifts = np.repeat(_across(nodes, self._spans.shifts), len(spots))
        spots, ratios = np.tile(spots, _RATES), np.tile(ratios, _RATES)
        for (option, prices), rate, shares in zip(self._others, self._rates.unmoved, self._rates.shares, strict=True):
            pnl = option.size * (prices(option.spot * spots, ratios, rate + shifts) - option.price).reshape(_RATES, -1)
            for anchor in np.flatnonzero(shares):
                values[anchor] += shares[anchor] * pnl
        coefficients = np.linalg.solve(chebyshev.chebvander(nodes, _RATES - 1), values)
        return np.asarray(coefficients, dtype=float).reshape(-1, len(levels), _SPOTS)

    def _fitted(self, values: Array) -> list[Table]:
        """A table over the price for each coefficient of the polynomial in the volatility."""
        # Chords miss a curve by an eighth of its second difference at their middle, and by a twelfth on average.
        values[:, 1:-1] -= np.diff(values, 2) / 12
        if self._first.implied:
            values = np.asarray(chebyshev.chebfit(chebyshev.chebpts1(len(values)), values, len(values) - 1), float)
        return [Table(np.ascontiguousarray(row), *self._spans.spots) for row in values]

    def _exact(self, spots: Array, ratios: Array, shifts: Array | None) -> Array:
        total = black_scholes.total_change(self._terms, self._states, spots, ratios)
        if not (self._others and len(spots)):
            return total
        rates = self._rates.each(shifts) if self._rates and shifts is not None else [None] * len(self._others)
        for (option, prices), own in zip(self._others, rates, strict=True):
            total += option.size * (prices(option.spot * spots, ratios, own) - option.price)
        return total

    def __call__(self, scenarios: Scenarios) -> Array:
        spots = self._first.spot_ratios(scenarios.change(str(self._first.asset)))
        ratios, shifts = self._first.volatility_ratios(scenarios), None
        outside = (spots < self._spans.spots[0]) | (spots > self._spans.spots[1])
        parts = (np.array([table.apply(spots.copy()) for table in tables]) for tables in self._tables)
        if self._rates:
            shifts = self._rates.under(scenarios)
            positions = _within(shifts, self._spans.shifts)
            outside |= (np.abs(positions) > 1).any(axis=0)
            powers = (row for position in positions for row in chebyshev.chebvander(position, _RATES - 1).T)
            coefficients = np.asarray(sum(part * power for part, power in zip(parts, powers, strict=True)))
        else:
            (coefficients,) = parts
        if not self._first.implied:
            pnl: Array = coefficients[0]
        else:
            position = _within(np.log(ratios), np.log(self._spans.volatilities))
            pnl, outside = chebyshev.chebval(position, coefficients, tensor=False), outside | (np.abs(position) > 1)
        outside |= (pnl < self._least) | (pnl > self._most)
        pnl[outside] = self._exact(spots[outside], ratios[outside], None if shifts is None else shifts[:, outside])
        return pnl
