"""A currency forward. One with a tenor is struck anew at each close, at the forward rate."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tailcast.models.curves.curve import Curve
from tailcast.models.curves.dates import DAYS_A_YEAR, after
from tailcast.models.errors import SetupError
from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities, netted
from tailcast.models.moves.scenarios import Scenarios, Watch
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

Discounting = Curve | float
"""A curve, or a continuous rate that is held fixed."""

_FAR_STRIKE = 3.0  # times the forward rate, or so many times less


def _discount(leg: Discounting, days: int, passed: float = 0) -> float:
    if isinstance(leg, Curve):
        return float(leg.discounts(np.array([days]), passed)[0])
    return math.exp(-leg * max(days - passed, 0) / DAYS_A_YEAR)


@dataclass(frozen=True, kw_only=True)
class Forward(Instrument):
    """It buys the base currency of the exchange rate ``asset`` for ``strike``, after so many ``days``. ``size`` is the
    worth of one unit of that rate. It is settled by the difference, in the quote currency."""

    spot: float
    strike: float
    days: int
    quote: Discounting
    base: Discounting

    is_linear = False
    bends_gently = True
    earns_dividends = False
    marks = frozenset({"rate", "curve", "base_rate", "base_curve"})

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.instrument == "forward"

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        asset, expiry = str(terms.asset), terms.expiry or after(quotes.today, terms.tenor or 0.0)
        spot, days = quotes.close(asset), (expiry - quotes.today).days
        if (pair := quotes.pair(asset)) is None:
            raise SetupError(
                f'a forward is on an exchange rate. Say under [assets.{asset}] which it is, as in exchange_rate = "USD '
                'per EUR".'
            )
        quote, base = (
            quotes.curve(name, expiry) if name else quotes.rate(rate)
            for name, rate in zip(quotes.curves_of_pair(terms), (terms.rate, terms.base_rate), strict=True)
        )
        fair, size = spot * _discount(base, days) / _discount(quote, days), quotes.priced(terms.quantity or 0, asset)
        forward = cls(asset=asset, size=size, spot=spot, strike=fair, days=days, quote=quote, base=base)
        if terms.strike is None:
            return forward
        if not 1 / _FAR_STRIKE < terms.strike / fair < _FAR_STRIKE:
            quotes.remark(f"its strike is far from the forward rate of {fair:.5g}: give it in {' per '.join(pair)}")
        return replace(forward, strike=terms.strike)

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        return terms.expiry

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        asset = str(terms.asset)
        return quotes.priced((terms.quantity or 0) * (quotes.close(asset) - (terms.strike or 0)), asset)

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "forward" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        own = {name: Curve.from_json(one) if isinstance(one, dict) else one for name, one in record["forward"].items()}
        return cls(asset=record["asset"], size=float(record["size"]), **own)  # type: ignore[arg-type]

    def to_json(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("spot", "strike", "days", "quote", "base")}
        stored = {name: one.to_json() if isinstance(one, Curve) else one for name, one in own.items()}
        return super().to_json() | {"forward": stored}

    def _value_after(self, passed: int) -> float:
        bought, sold = (_discount(leg, self.days, passed) for leg in (self.base, self.quote))
        return self.size * (self.spot * bought - self.strike * sold)

    @cached_property
    def value(self) -> float:
        return self._value_after(0)

    @cached_property
    def sensitivities(self) -> Sensitivities:
        deltas = [(str(self.asset), self.size * self.spot * _discount(self.base, self.days))]
        gammas: list[tuple[str, float]] = []
        for leg, amount in ((self.base, self.spot), (self.quote, -self.strike)):
            if isinstance(leg, Curve):
                first, second = leg.greeks(np.array([self.days]), np.array([self.size * amount]))
                deltas, gammas = [*deltas, *first.items()], [*gammas, *second.items()]
        return Sensitivities(netted(deltas), netted(gammas), self._value_after(1) - self.value, self.days)

    @property
    def absolute(self) -> frozenset[str]:
        return frozenset(name for leg in (self.base, self.quote) if isinstance(leg, Curve) for name in leg.factors)

    def watch(self, days: float) -> Watch:
        return Watch(frozenset([str(self.asset)]), frozenset([self.days])) if self.days < days else Watch()

    def pnl(self, scenarios: Scenarios) -> Array:
        bought, sold = (
            leg.discounts_under(scenarios, np.array([self.days]))[0]
            if isinstance(leg, Curve)
            else _discount(leg, self.days, scenarios.days)
            for leg in (self.base, self.quote)
        )
        spots = self.spot * (1 + scenarios.until(self.days).change(str(self.asset)))
        return np.broadcast_to(self.size * (spots * bought - self.strike * sold) - self.value, len(scenarios))
