"""A European call or put under Black-Scholes, and the base of the other options."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal, Self

import numpy as np

from tailcast.models.curves.curve import MOST_GAIN, Curve
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.instruments import black_scholes, option_inputs
from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities, Valuer
from tailcast.models.instruments.black_scholes import Greeks
from tailcast.models.instruments.grids import OptionValuer, Revaluation
from tailcast.models.instruments.linear import units_settled
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

A_DAYS_MOVE = 0.01  # of the spot: a payout, or all that is at stake at a barrier, can turn on it

_BESIDE_THE_TERMS = ("asset", "size", "implied", "implied_level", "level")
_UNUSED_TERMS = {"payout": None, "barrier": None, "knock": None, "is_touched": False}  # stored with every option
_LOWEST_VOLATILITY = 1e-6  # as a share of today's
_RATE_STEP = 1e-5


@dataclass(frozen=True)
class European(Instrument):
    """``size`` is the worth of one unit of its price. ``days`` to expiry are actual days, and rates are continuous.

    Its volatility moves in proportion to the series ``implied``, if there is one. A factor that moves by differences
    has its level today in ``level`` or ``implied_level``. With a ``curve``, ``rate`` is its zero rate to expiry, and
    moves with it. One that ``is_on_future`` has the rate as its yield too.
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
    curve: Curve | None = None
    is_on_future: bool = False

    is_linear = False
    earns_dividends = False
    marks = frozenset({"volatility", "rate", "curve", "dividend_yield", "dividends"})

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.option is not None

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        own, unit = option_inputs.read(terms, quotes)
        return cls(**own, **cls._further_terms(terms, quotes, unit))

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
        return replace(self, days=days, implied=None, implied_level=None, curve=None) if days <= self.days else self

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "option" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        stored = {**record, **record["option"], "size": float(record["size"])}
        stored["curve"] = Curve.from_json(stored["curve"]) if "curve" in stored else None
        return cls(**{field.name: stored[field.name] for field in fields(cls) if field.name in stored})

    def to_json(self) -> dict[str, Any]:
        own = {field.name: getattr(self, field.name) for field in fields(self)}
        beside = {name: own.pop(name) for name in _BESIDE_THE_TERMS}
        # An option that has no use for these is stored without them, so that its book keeps its id.
        optional = {"curve": (curve := own.pop("curve")) and curve.to_json(), "is_on_future": own.pop("is_on_future")}
        return beside | {"option": _UNUSED_TERMS | own | {name: term for name, term in optional.items() if term}}

    @cached_property
    def terms(self) -> Array:
        """As the kernels of `black_scholes` take them."""
        terms = np.zeros(black_scholes.TERMS)
        terms[[black_scholes.SIGN, black_scholes.STRIKE]] = 1 if self.kind == "call" else -1, self.strike
        terms[[black_scholes.RATE, black_scholes.DIVIDEND]] = self.rate, self.dividend_yield
        terms[black_scholes.ON_FUTURE] = self.is_on_future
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
    def _needed_greeks(self) -> Greeks:
        """Vega may be left at zero if its volatility does not move."""
        return self.greeks

    @cached_property
    def rho(self) -> float:
        spots, rates = np.full(2, float(self.spot)), self.rate + np.array([-_RATE_STEP, _RATE_STEP])
        down, up = self._prices(0, spots, np.ones(2), rates, spots)
        return float(up - down) / (2 * _RATE_STEP)

    @cached_property
    def _rate_slopes(self) -> Mapping[str, float]:
        """Of its rate, by each factor's change."""
        return self.curve.slopes(self.days) if self.curve else {}

    @property
    def has_formula(self) -> bool:
        """Whether `black_scholes` gives its price in every scenario from its `terms` alone."""
        return self.curve is None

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
        greeks, asset = self._needed_greeks, str(self.asset)
        deltas = {asset: self.size * greeks.delta * self._spot_per_change}
        if self.implied:
            deltas[self.implied] = deltas.get(self.implied, 0) + self.size * greeks.vega * self._volatility_per_change
        for factor, slope in self._rate_slopes.items():
            deltas[factor] = deltas.get(factor, 0) + self.size * self.rho * slope
        gamma, theta = self.size * greeks.gamma * self._spot_per_change**2, self.size * greeks.theta / DAYS_A_YEAR
        return Sensitivities(deltas, {asset: gamma}, theta, self.days)

    @property
    def vega(self) -> float:
        return self.size * self.greeks.vega

    @property
    def implied_factor(self) -> str | None:
        return self.implied

    @property
    def absolute(self) -> frozenset[str]:
        levels = (self.asset, self.level), (self.implied, self.implied_level)
        return frozenset(str(factor) for factor, level in levels if level is not None).union(self._rate_slopes)

    @property
    def _steepest(self) -> float:
        """About the largest that its delta can become."""
        return 1.0

    @property
    def reach(self) -> Mapping[str, float]:
        units = abs(self.size) * self._steepest
        highest_vega = self.spot * math.sqrt(self.years_left(0) / (2 * math.pi))
        by_volatility = {self.implied: units * highest_vega * self._volatility_per_change} if self.implied else {}
        highest_rho = max(self.spot, self.strike) * self.years_left(0)
        by_rates = {factor: units * highest_rho * abs(slope) for factor, slope in self._rate_slopes.items()}
        return by_rates | by_volatility | {str(self.asset): units * self._spot_per_change}

    @property
    def _highest_payoff(self) -> float:
        return self.strike if self.kind == "put" and self.level is None else math.inf

    @property
    def pnl_range(self) -> tuple[float, float]:
        highest_discount = math.exp((MOST_GAIN if self.curve else 0) - self.rate * self.years_left(0))
        highest = self._highest_payoff * max(highest_discount, 1.0)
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

    def rates_under(self, scenarios: Scenarios) -> Array | None:
        """The zero rate from the scenarios' day to its expiry, if it has a curve and has not expired."""
        if not (self.curve and self.days > scenarios.days):
            return None
        return self.curve.zero_rates_under(scenarios, np.array([self.days]))[0]

    def _within_reach(self, rates: Array) -> Array:
        """As with a bond, no scenario multiplies its discount factor by more than a set amount."""
        reach = MOST_GAIN / max(self.years_left(0), MOST_GAIN)
        return np.minimum(np.maximum(rates, self.rate - reach), self.rate + reach)

    def _prices(self, days: float, spots: Array, ratios: Array, rates: Array | None, extremes: Array) -> Array:
        given = self.terms, spots, self.years_left(days), self.volatility * ratios, extremes
        if rates is None:
            return black_scholes.prices(*given)
        return black_scholes.prices_at_rates(*given, self._within_reach(rates))

    def revaluation(self, days: float, room: float) -> Revaluation:
        """For where it `is_smooth`. It may keep ``room`` bytes of what it works out, from call to call."""
        return lambda spots, ratios, rates: self._prices(days, spots, ratios, rates, spots)

    def pnl(self, scenarios: Scenarios) -> Array:
        """One that expires on the way pays off at its last close."""
        last = scenarios.until(self.days)
        spots, extremes = (
            self.spot * self.spot_ratios(changes)
            for changes in (last.change(str(self.asset)), self._extreme_changes(last))
        )
        ratios = self.volatility_ratios(last) if last is scenarios else np.ones(len(last))
        prices = self._prices(scenarios.days, spots, ratios, self.rates_under(scenarios), extremes)
        return self.size * (prices - self.price)

    @staticmethod
    def valuer(instruments: Sequence["European"]) -> Valuer:
        return OptionValuer(instruments)
