"""A European call or put under Black-Scholes, and the base of the other options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Self

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.instruments import black_scholes
from tailcast.models.instruments.base import DAYS_A_YEAR, Instrument, Quotes, Sensitivities, Valuer
from tailcast.models.instruments.grids import OptionValuer
from tailcast.models.instruments.linear import units_settled, value_held
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

A_DAYS_MOVE = 0.01  # of the spot: a payout, or all that is at stake at a barrier, can turn on it

_BESIDE_THE_TERMS = ("asset", "size", "implied", "implied_level", "level")
_UNUSED_TERMS = {"payout": None, "barrier": None, "knock": None, "is_touched": False}  # stored with every option
_LOWEST_VOLATILITY = 1e-6  # as a share of today's


class Greeks(NamedTuple):
    """Per unit of the underlying. Theta is per year."""

    delta: float
    gamma: float
    vega: float
    theta: float


@dataclass(frozen=True)
class European(Instrument):
    """``size`` is the worth of one unit of its price. ``days`` to expiry are actual days, and rates are continuous.

    Its volatility moves in proportion to the series ``implied``, if there is one. A factor that moves by differences
    has its level today in ``level`` or ``implied_level``.
    """

    kind: Literal["call", "put"]
    spot: float
    strike: float
    days: float
    volatility: float
    rate: float = 0.0
    dividend_yield: float = 0.0
    implied: str | None = None
    implied_level: float | None = None
    level: float | None = None

    is_linear = False
    earns_dividends = False

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.option is not None

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        asset, implied = str(terms.asset), terms.implied
        if (spot := quotes.close(asset)) <= 0:
            raise ModelError(
                f"{asset} stands at {spot:g}, where Black-Scholes has no price. Leave the option out today"
            )
        if terms.expiry and terms.strike:
            strike, days, unit = terms.strike, float((terms.expiry - quotes.today).days), 1.0
        else:
            strike, days, unit = (terms.moneyness or 1) * spot, (terms.tenor or 0) * DAYS_A_YEAR, spot
        if implied:
            volatility = quotes.implied_volatility(implied)
        else:
            volatility = (
                terms.volatility if isinstance(terms.volatility, float) else quotes.historical_volatility(asset)
            )
        if not volatility > 0:
            raise ModelError(f"its volatility comes to {volatility:g}. Give it a positive number, or another series")
        return cls(
            terms.option or "call",
            spot,
            strike,
            days,
            volatility,
            quotes.rate(terms.rate),
            quotes.rate(terms.dividend_yield),
            implied,
            quotes.close(implied) if implied and quotes.is_absolute(implied) else None,
            spot if quotes.is_absolute(asset) else None,
            asset=asset,
            size=value_held(terms, quotes) / spot,
            **cls._further_terms(terms, quotes, unit),
        )

    @classmethod
    def _further_terms(cls, terms: "PositionSettings", quotes: Quotes, unit: float) -> dict[str, Any]:
        """``unit`` is what a level in the terms counts in: the spot, for an option that is struck anew each day."""
        return {}

    @classmethod
    def after_split(cls, terms: "PositionSettings", ratio: float) -> dict[str, Any]:
        """As an exchange adjusts it. The levels of one that is struck anew each day are shares of the price."""
        levels = {"strike": terms.strike, "barrier": terms.barrier, "payout": terms.payout} if terms.strike else {}
        return super().after_split(terms, ratio) | {name: level / ratio for name, level in levels.items() if level}

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        return terms.expiry

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        asset = str(terms.asset)
        unit = 1.0 if terms.strike else quotes.close_before(asset)
        strike, further = terms.strike or (terms.moneyness or 1) * unit, cls._further_terms(terms, quotes, unit)
        expiring = cls(terms.option or "call", quotes.close(asset), strike, days=0, volatility=1, **further)
        return units_settled(terms, quotes) * expiring.price

    def cashed_out(self, days: float) -> Self:
        """It is then exercised at once, whatever its volatility."""
        return replace(self, days=days, implied=None, implied_level=None) if days <= self.days else self

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "option" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        stored = {**record, **record["option"], "size": float(record["size"])}
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})

    def to_json(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        beside = {name: own.pop(name) for name in _BESIDE_THE_TERMS}
        return beside | {"option": _UNUSED_TERMS | own}

    @cached_property
    def terms(self) -> Array:
        """As the kernels of `black_scholes` take them."""
        terms = np.zeros(black_scholes.TERMS)
        terms[[black_scholes.SIGN, black_scholes.STRIKE]] = 1 if self.kind == "call" else -1, self.strike
        terms[[black_scholes.RATE, black_scholes.DIVIDEND]] = self.rate, self.dividend_yield
        return self._completed(terms)

    def _completed(self, terms: Array) -> Array:
        return terms

    def years_left(self, days_passed: float) -> float:
        return max(self.days - days_passed, 0) / DAYS_A_YEAR

    @cached_property
    def price(self) -> float:
        spot, volatility = np.array([self.spot], dtype=float), np.array([self.volatility], dtype=float)
        return float(black_scholes.prices(self.terms, spot, self.years_left(0), volatility, spot)[0])

    @cached_property
    def greeks(self) -> Greeks:
        if self.days <= 0:
            return Greeks(0.0, 0.0, 0.0, 0.0)
        return Greeks(*black_scholes.greeks(self.terms, float(self.spot), self.years_left(0), float(self.volatility)))

    @property
    def value(self) -> float:
        return self.size * self.price

    @property
    def _spot_per_change(self) -> float:
        return self.spot if self.level is None else 1.0

    @property
    def _volatility_per_change(self) -> float:
        return self.volatility / (self.implied_level or 1)

    @cached_property
    def sensitivities(self) -> Sensitivities:
        greeks, asset = self.greeks, str(self.asset)
        deltas = {asset: self.size * greeks.delta * self._spot_per_change}
        if self.implied:
            deltas[self.implied] = deltas.get(self.implied, 0) + self.size * greeks.vega * self._volatility_per_change
        gamma, theta = self.size * greeks.gamma * self._spot_per_change**2, self.size * greeks.theta / DAYS_A_YEAR
        return Sensitivities(deltas, {asset: gamma}, theta, self.days)

    @property
    def absolute(self) -> frozenset[str]:
        levels = (self.asset, self.level), (self.implied, self.implied_level)
        return frozenset(str(factor) for factor, level in levels if level is not None)

    @property
    def _steepest(self) -> float:
        """About the largest that its delta can become."""
        return 1.0

    @property
    def reach(self) -> Mapping[str, float]:
        units = abs(self.size) * self._steepest
        highest_vega = self.spot * math.sqrt(self.years_left(0) / (2 * math.pi))
        by_volatility = {self.implied: units * highest_vega * self._volatility_per_change} if self.implied else {}
        return by_volatility | {str(self.asset): units * self._spot_per_change}

    @property
    def _highest_payoff(self) -> float:
        return self.strike if self.kind == "put" and self.level is None else math.inf

    @property
    def pnl_range(self) -> tuple[float, float]:
        highest = self._highest_payoff * max(math.exp(-self.rate * self.years_left(0)), 1.0)
        ends = (-self.value, self.size * (highest - self.price)) if self.size else (0.0, 0.0)
        return min(ends), max(ends)

    def watch(self, days: float) -> Watch:
        return Watch(frozenset([str(self.asset)]), frozenset([self.days])) if self.days < days else Watch()

    def spot_ratios(self, changes: Array) -> Array:
        return 1 + (changes if self.level is None else changes / self.level)

    def volatility_ratios(self, scenarios: Scenarios) -> Array:
        if not self.implied:
            return np.ones(len(scenarios))
        return np.maximum(1 + scenarios.change(self.implied) / (self.implied_level or 1), _LOWEST_VOLATILITY)

    def is_smooth(self, scenarios: Scenarios, spots: tuple[float, float]) -> bool:
        """Whether its value is a function of the last price without a corner, between these ratios to today's."""
        return self.days >= scenarios.days

    def _extreme_changes(self, scenarios: Scenarios) -> Array:
        """At the close that came nearest to its barrier."""
        return scenarios.change(str(self.asset))

    def pnl(self, scenarios: Scenarios) -> Array:
        """One that expires on the way pays off at its last close."""
        last = scenarios.until(self.days)
        spots, extremes = (
            self.spot * self.spot_ratios(changes)
            for changes in (last.change(str(self.asset)), self._extreme_changes(last))
        )
        volatilities = self.volatility * (self.volatility_ratios(last) if last is scenarios else np.ones(len(last)))
        prices = black_scholes.prices(self.terms, spots, self.years_left(scenarios.days), volatilities, extremes)
        return self.size * (prices - self.price)

    @staticmethod
    def valuer(instruments: Sequence["European"]) -> Valuer:
        return OptionValuer(instruments)
