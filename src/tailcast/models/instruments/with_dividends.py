"""A European call or put on an asset that pays cash dividends on stated dates, and the base of the American option."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, ClassVar, Self

import numpy as np

from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import SetupError
from tailcast.models.instruments import black_scholes, lattice, surface
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.black_scholes import Greeks
from tailcast.models.instruments.european import European
from tailcast.models.instruments.grids import Revaluation
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

Dividends = tuple[tuple[float, float], ...]
"""The calendar days to each ex-date and its cash, in order."""

_FEW = 4  # scenarios, each of which is worth a profile of its own
_VOLATILITY_STEP = 0.02  # as a share of today's. This and the next are large against the error of a profile
_RATE_STEP = 1e-3
_DETAIL_IN_A_BLEND = 0.6  # more would be lost between the levels of volatility
_DEEP = 1.2  # the strike over the spot
_NONE = np.empty((0, 2))


@dataclass(frozen=True, kw_only=True)
class WithDividends(European):
    """The price drops by each of the ``dividends``, which are the stated ones after today.

    The moves of a forecast are total returns, so the dividends on the way are taken off them. Those of an outcome have
    already dropped, by the dividends that were ``paid``.
    """

    dividends: Dividends = ()
    paid: Dividends | None = None

    exercise: ClassVar[str] = "european"

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return bool(terms.dividends)

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        option = super().from_terms(terms, quotes)
        if (cash := math.fsum(cash for _, cash in option._dividends_after(0))) >= option.spot:
            raise SetupError(
                f"its dividends come to {cash:g}, and {terms.asset} stands at {option.spot:g}. Give each as the cash "
                "for one share, in the units of its quotes."
            )
        return option

    @classmethod
    def _further_terms(cls, terms: "PositionSettings", quotes: Quotes, unit: float) -> dict[str, Any]:
        if terms.barrier or terms.payout:
            raise SetupError(cls._refusal("barrier" if terms.barrier else "payout"))
        ahead = ((float((day - quotes.today).days), cash) for day, cash in terms.dividends or ())
        return {"dividends": tuple((days, cash) for days, cash in ahead if days > 0 and cash)}

    @staticmethod
    def _refusal(key: str) -> str:
        return f"an option with a {key} cannot be priced with cash dividends. Give it a dividend_yield instead."

    @classmethod
    def after_split(cls, terms: "PositionSettings", ratio: float) -> dict[str, Any]:
        dividends = tuple((day, cash / ratio) for day, cash in terms.dividends or ())
        return super().after_split(terms, ratio) | ({"dividends": dividends} if dividends else {})

    def as_scored(self, days: float) -> Self:
        """Unless it is told of others, the stated dividends are taken to have been paid."""
        return replace(self, paid=self._on_the_way(days))

    def after_dividends(self, dividends: Sequence[tuple[float, float]]) -> Self:
        """With those that the closes of its outcome really dropped by. A future has none, whatever its series says."""
        return self if self.is_on_future else replace(self, paid=tuple(dividends))

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return bool(record.get("option", {}).get("exercise") == cls.exercise)

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        dividends = tuple((days, cash) for days, cash in record["option"]["dividends"])
        return super().from_json({**record, "option": {**record["option"], "dividends": dividends}})

    def to_json(self) -> dict[str, Any]:
        record = super().to_json()
        del record["option"]["paid"]
        record["option"] |= {"exercise": self.exercise, "dividends": [list(one) for one in self.dividends]}
        return record

    @property
    def _early(self) -> float:
        """The units of the asset that exercise before expiry gives."""
        return 0.0

    @property
    def _carry(self) -> float:
        """What exercise today would earn until expiry, as a share of the strike."""
        return 0.0

    def _dividends_after(self, days: float) -> Dividends:
        return tuple(one for one in self.dividends if days < one[0] <= self.days)

    def _needs_lattice(self, days: float) -> bool:
        """For its price after so many days."""
        return bool(self._dividends_after(days))

    @cached_property
    def has_formula(self) -> bool:
        return super().has_formula and not self._needs_lattice(0)

    def _profile(self, days: float, ratio: float = 1.0, rate: float | None = None, detail: float = 1.0) -> Array:
        """After so many days, at a ratio to today's volatility."""
        terms, dividends = self.terms, _NONE
        if rate is not None:
            black_scholes.set_rate(terms := terms.copy(), float(rate))
        if ahead := self._dividends_after(days):
            dividends = np.array([((day - days) / DAYS_A_YEAR, cash) for day, cash in ahead])
        # The lattice's error is a share of the strike, and must also be a small share of a spot that is far below it.
        detail *= min(math.sqrt(max(self.strike / self.spot / _DEEP, 1)), 2)
        volatility = float(self.volatility * ratio)
        return lattice.solve(terms, bool(self._early), self.years_left(days), volatility, dividends, detail)

    def _today(self, ratio: float = 1.0, rate: float | None = None) -> tuple[float, float, float]:
        """The price, delta and gamma."""
        return lattice.at_spot(self._profile(0, ratio, rate), float(self.spot), self._early, float(self.strike))

    @cached_property
    def _unmoved(self) -> tuple[float, float, float]:
        return self._today()

    @cached_property
    def price(self) -> float:
        return self._unmoved[0] if self._needs_lattice(0) else super().price

    def _greeks(self, with_vega: bool) -> Greeks:
        (price, delta, gamma), spot, vega = self._unmoved, self.spot, 0.0
        if with_vega:
            down, up = (self._today(1 + step)[0] for step in (-_VOLATILITY_STEP, _VOLATILITY_STEP))
            vega = (up - down) / (2 * _VOLATILITY_STEP * self.volatility)
        # Theta follows from the Black-Scholes equation, which holds wherever it is not exercised.
        carry = self.rate * price - (self.rate - self.dividend_yield) * spot * delta
        theta = (
            0.0 if price == self._early * (spot - self.strike) else carry - (self.volatility * spot) ** 2 * gamma / 2
        )
        return Greeks(delta, gamma, vega, theta)

    @cached_property
    def greeks(self) -> Greeks:
        return self._greeks(with_vega=True) if self._needs_lattice(0) else super().greeks

    @property
    def _needed_greeks(self) -> Greeks:
        return self._greeks(with_vega=False) if self._needs_lattice(0) and not self.implied else self.greeks

    @cached_property
    def rho(self) -> float:
        if self.days <= 0:
            return 0.0
        down, up = (self._today(rate=self.rate + step)[0] for step in (-_RATE_STEP, _RATE_STEP))
        return (up - down) / (2 * _RATE_STEP)

    def _on_the_way(self, days: float) -> Dividends:
        """Those that go ex within so many days, and within its life."""
        return tuple(
            one for one in (self.dividends if self.paid is None else self.paid) if one[0] <= min(days, self.days)
        )

    def _closes(self, spots: Array, days: float) -> Array:
        """As traded after so many days, from the spots that the moves lead to."""
        if self.paid is not None or not (gone := self._on_the_way(days)):
            return spots
        closes = spots - math.fsum(cash for _, cash in gone)
        return np.maximum(closes, 0) if self.level is None else closes

    def _closes_in(self, scenarios: Scenarios) -> Array:
        return self._closes(self.spot * self.spot_ratios(scenarios.change(str(self.asset))), scenarios.days)

    def _at_closes(self, days: float, room: float) -> Revaluation:
        if not self._needs_lattice(days):
            return super().revaluation(days, room)
        early, strike = self._early, float(self.strike)
        if not (self.implied or self.curve):
            profile = self._profile(days)
            return lambda closes, ratios, rates: surface.along(profile, closes, early, strike)
        blended = surface.Surface(
            partial(self._profile, days, detail=_DETAIL_IN_A_BLEND),
            early,
            strike,
            self.years_left(days),
            self._carry,
            room,
        )
        return lambda closes, ratios, rates: blended(
            closes, ratios, None if rates is None else self._within_reach(rates)
        )

    def revaluation(self, days: float, room: float) -> Revaluation:
        prices = self._at_closes(days, room)
        if not self._on_the_way(days):
            return prices
        return lambda spots, ratios, rates: prices(self._closes(spots, days), ratios, rates)

    def _prices_under(self, scenarios: Scenarios) -> Array:
        days, last = scenarios.days, scenarios.until(self.days)
        closes, rates = self._closes_in(last), self.rates_under(scenarios)
        ratios = self.volatility_ratios(last) if last is scenarios else np.ones(len(last))
        if len(closes) > _FEW or not self._needs_lattice(days):
            return self._at_closes(days, math.inf)(closes, ratios, rates)
        each = zip(closes, ratios, [None] * len(closes) if rates is None else self._within_reach(rates), strict=True)
        strike = float(self.strike)
        return np.array(
            [
                lattice.at_spot(self._profile(days, ratio, rate), close, self._early, strike)[0]
                for close, ratio, rate in each
            ]
        )

    def pnl(self, scenarios: Scenarios) -> Array:
        return self.size * (self._prices_under(scenarios) - self.price)
