"""A yield curve at one close, and as it would be under a set of moves some days later.

Zero rates are continuous, on actual days over 365, linear between the tenors and flat beyond them. As days pass the
tenors keep their length, so the curve of a scenario is the one that would be built on that day from its quotes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from tailcast.models.curves import bootstrap
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import ModelError
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array, Integers

MOST_GAIN = math.log(10)
"""The log of the most that a scenario can multiply a payment's value by. A value is exponential in its rate, so under a
fat tail the ES of a short position would otherwise be infinite."""

_STEP = 1e-5  # of a quote, for its slopes
PARALLEL = 1e-4
"""The move of all quotes, either way, at which `Curve.states` are taken."""

_BY_TENOR = ("factors", "years", "quotes", "units")


class _Solved(NamedTuple):
    curve: "Curve"
    zeros: Array


@dataclass(frozen=True)
class Curve:
    """``factors`` are the series of its tenors, which are so many ``years`` long. ``quotes`` are fractions, and each
    moves by its ``units`` for a change of one in its series. They compound ``frequency`` times a year, or continuously
    if that is 0. In its methods, ``days`` count from ``today``."""

    name: str
    today: date
    factors: tuple[str, ...]
    years: tuple[float, ...]
    quotes: tuple[float, ...]
    units: tuple[float, ...]
    is_par: bool
    frequency: int

    def to_json(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)} | {"today": self.today.isoformat()}

    @staticmethod
    def from_json(record: Mapping[str, Any]) -> "Curve":
        lists = {name: tuple(record[name]) for name in _BY_TENOR}
        return _first(Curve(**{**record, **lists, "today": date.fromisoformat(record["today"])}), len(record["years"]))

    def up_to(self, days: float) -> "Curve":
        """With just the tenors that payments up to that day depend on."""
        return _first(self, int(np.searchsorted(self.times(), days / DAYS_A_YEAR - 1e-9)) + 1)

    def _layout(self, passed: float) -> bootstrap.Layout:
        return bootstrap.layout(self.today + timedelta(passed), self.years, self.frequency if self.is_par else 0)

    def times(self, passed: float = 0) -> Array:
        """Its tenors in years, once so many days have passed."""
        return self._layout(passed).times

    def _solved(self, quotes: Array, passed: float, guesses: Array) -> Array:
        return bootstrap.zero_rates(quotes, self._layout(passed), self.is_par, self.frequency, guesses)

    @cached_property
    def zeros(self) -> Array:
        """At its tenors."""
        return self._solved(np.array(self.quotes)[:, None], 0, np.zeros(len(self.quotes)))[:, 0]

    def _moved(self, moves: Array, passed: float) -> Array:
        quotes = np.array(self.quotes)
        return self._solved(quotes[:, None] + moves, passed, self.zeros - quotes)

    def zeros_after(self, passed: float) -> Array:
        """At its tenors, once so many days have passed in which no quote moved."""
        if passed not in self._unmoved:
            self._unmoved[passed] = self._moved(np.zeros((len(self.quotes), 1)), passed)[:, 0]
        return self._unmoved[passed]

    @cached_property
    def _unmoved(self) -> dict[float, Array]:
        return {0: self.zeros}

    def zeros_under(self, scenarios: Scenarios) -> Array:
        """At its tenors (tenors, scenarios). They are worked out once for all positions."""
        key, count = (self.name, self.today), len(self.factors)
        known = scenarios.derived.get(key)
        if known is None or _first(known.curve, count) != self:
            moves = np.array([scenarios.change(name) for name in self.factors]) * np.array(self.units)[:, None]
            known = scenarios.derived[key] = _Solved(self, self._moved(moves, scenarios.days))
        return known.zeros[:count]

    def weights(self, years: Array, passed: float = 0) -> Array:
        """Those of its tenors in the zero rates of so many ``years``: (years, tenors)."""
        count = len(self.years)
        return np.maximum(1 - np.abs(np.interp(years, self.times(passed), range(count))[:, None] - range(count)), 0)

    def zero_rate(self, days: float) -> float:
        return float(np.interp(days / DAYS_A_YEAR, self.times(), self.zeros))

    def discounts(self, days: Integers, passed: float = 0, spread: float = 0.0) -> Array:
        """Once so many days have passed in which no quote moved. What has been paid by then counts in full."""
        years = np.maximum(days - passed, 0) / DAYS_A_YEAR
        return np.exp(-years * (np.interp(years, self.times(passed), self.zeros_after(passed)) + spread))

    def zero_rates_under(self, scenarios: Scenarios, days: Array | Integers) -> Array:
        """From the scenarios' day to each of those: (days, scenarios)."""
        years = np.maximum(days - scenarios.days, 0) / DAYS_A_YEAR
        return self.weights(years, scenarios.days) @ self.zeros_under(scenarios)

    def discounts_under(self, scenarios: Scenarios, days: Integers) -> Array:
        """(days, scenarios)."""
        years = np.maximum(days - scenarios.days, 0) / DAYS_A_YEAR
        highest = np.log(self.discounts(days, scenarios.days)) + MOST_GAIN
        return np.exp(np.minimum(-years[:, None] * self.zero_rates_under(scenarios, days), highest[:, None]))

    @cached_property
    def states(self) -> tuple[Array, Array]:
        """With all quotes down by `PARALLEL`, as they are, and up by it: the zero rates at its tenors (3, tenors), and
        their slopes by each factor's change (3, tenors, factors)."""
        count = len(self.quotes)
        bumps = np.hstack([np.zeros((count, 1)), _STEP * np.eye(count), -_STEP * np.eye(count)])
        zeros = np.array([self._moved(bumps + shift, 0) for shift in (-PARALLEL, 0.0, PARALLEL)])
        return zeros[:, :, 0], (zeros[:, :, 1 : count + 1] - zeros[:, :, count + 1 :]) / (2 * _STEP) * self.units

    def slopes(self, days: float) -> dict[str, float]:
        """Of the zero rate to that day, by each factor's change."""
        slopes = self.weights(np.array([days / DAYS_A_YEAR]))[0] @ self.states[1][1]
        return dict(zip(self.factors, slopes.tolist(), strict=True))

    def greeks(self, days: Integers, amounts: Array) -> tuple[dict[str, float], dict[str, float]]:
        """The deltas and gammas of these payments' value, by factor. A tenor's gamma is how its delta changes as all
        tenors move alike, so that the gammas add up to the convexity."""
        years, (zeros, slopes) = days / DAYS_A_YEAR, self.states
        weights = self.weights(years)
        by_zeros = (-years * amounts * np.exp(-years * (zeros @ weights.T))) @ weights
        down, deltas, up = np.einsum("st,stf->sf", by_zeros, slopes)
        gammas = (up - down) / (2 * PARALLEL) * self.units
        return dict(zip(self.factors, deltas.tolist(), strict=True)), dict(
            zip(self.factors, gammas.tolist(), strict=True)
        )


def first_unreachable(curve: Curve, zeros: Array) -> str | None:
    """The tenor whose quote no zero rate gives, if there is one."""
    is_reached = ((zeros > bootstrap.LOWEST) & (zeros < bootstrap.HIGHEST)).reshape(len(zeros), -1).all(axis=1)
    return None if is_reached.all() else curve.factors[int(is_reached.argmin())]


def check_curves(scenarios: Scenarios) -> None:
    """For a single scenario that has been priced. Raises `ModelError` if it makes a curve that cannot be."""
    for known in scenarios.derived.values():
        if isinstance(known, _Solved) and (tenor := first_unreachable(*known)):
            raise ModelError(f"no zero rate of {known.curve.name} gives the quote of {tenor} then. Move it by less.")


@lru_cache(maxsize=4096)
def _first(curve: Curve, count: int) -> Curve:
    """With its first tenors alone. Equal curves come back as one, and so share what they have worked out."""
    if count >= len(curve.factors):
        return curve
    return _first(replace(curve, **{name: getattr(curve, name)[:count] for name in _BY_TENOR}), count)
