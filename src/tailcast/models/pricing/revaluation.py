"""A book's P&L under a move of the market."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.pricing.book import Book, Conversion, Holding
from tailcast.models.pricing.grids import PriceGrid, suits_a_grid
from tailcast.models.pricing.move import Move
from tailcast.models.pricing.option import DAYS_A_YEAR
from tailcast.models.spec import Valuation


class Revaluation:
    """The P&L of some holdings of a book. It keeps the price grids that it builds, for further batches of scenarios."""

    def __init__(self, book: Book, valuation: Valuation = "full", holdings: Sequence[Holding] | None = None) -> None:
        self._book, self._valuation = book, valuation
        self._by_conversion: dict[Conversion, list[Holding]] = defaultdict(list)
        for holding in book.holdings if holdings is None else holdings:
            self._by_conversion[holding.conversion].append(holding)
        self._linear = {
            conversion: book.exposures_of(
                replace(one, conversion=()) if conversion else one for one in group if not one.option
            )
            for conversion, group in self._by_conversion.items()
        }
        self._grids: dict[tuple[Conversion, str | None, str | None, float], PriceGrid] = {}

    def __call__(self, move: Move) -> Array:
        total = np.zeros(len(move))
        for conversion, holdings in self._by_conversion.items():
            local = self._linear_pnl(self._linear[conversion], move.ratios)
            if options := [holding for holding in holdings if holding.option]:
                local += self._full(options, move) if self._valuation == "full" else self._approximate(options, move)
            if conversion:
                value = math.fsum(holding.value for holding in holdings)
                rates = np.prod([move.ratios[self._book.row[series]] ** power for series, power in conversion], axis=0)
                local = local * rates + value * (rates - 1)
            total += local
        return total

    @staticmethod
    def _linear_pnl(exposures: Array, ratios: Array) -> Array:
        rows = np.flatnonzero(exposures)
        if len(rows) == 1:
            return exposures[rows[0]] * (ratios[rows[0]] - 1)
        return exposures @ ratios - exposures.sum() if len(rows) else np.zeros(ratios.shape[1])

    def _factor(self, name: str | None, move: Move) -> Array:
        return move.ratios[self._book.row[name]] if name else np.ones(len(move))

    def _full(self, holdings: list[Holding], move: Move) -> Array:
        """Many options on one underlying are priced on a grid, where that is safe; the others in every scenario."""
        total, smooth = np.zeros(len(move)), defaultdict(list)
        for holding in holdings:
            if holding.option and suits_a_grid(holding.option, move, self._book.row[str(holding.asset)]):
                smooth[holding.conversion, holding.asset, holding.implied, move.days].append(holding)
            else:
                total += self._exact(holding, move)
        for key, group in smooth.items():
            spots, volatilities = self._factor(key[1], move), self._factor(key[2], move) if key[2] else None
            if key not in self._grids:
                self._grids[key] = PriceGrid(group, move.days, spots, volatilities)
            total += self._grids[key](spots, volatilities)
        return total

    def _exact(self, holding: Holding, move: Move) -> Array:
        option, row = holding.option, self._book.row[str(holding.asset)]
        assert option is not None  # noqa: S101
        last = move.expiries.get(option.days, move)
        spots, extremes = option.spot * last.ratios[row], option.spot * last.extreme(row, option.direction)
        volatilities = option.volatility * self._factor(holding.implied, last)
        return holding.size * (option.prices(spots, move.days, volatilities, extremes) - option.price)

    def _approximate(self, holdings: list[Holding], move: Move) -> Array:
        """First order in the price and the implied volatility; for delta-gamma, with gamma and theta too."""
        slopes = self._book.exposures_of(replace(one, conversion=()) if one.conversion else one for one in holdings)
        bends = np.zeros(len(slopes))
        decay = 0.0
        for holding in holdings:
            if option := holding.option:
                row = self._book.row[str(holding.asset)]
                bends[row] += holding.size * option.greeks.gamma * option.spot**2 / 2
                decay += holding.size * option.greeks.theta * min(move.days, option.days) / DAYS_A_YEAR
        pnl = self._linear_pnl(slopes, move.ratios)
        if self._valuation == "delta-gamma":
            rows = np.flatnonzero(bends)
            pnl += bends[rows] @ np.square(move.ratios[rows] - 1) + decay
        return pnl
