"""A bond with a fixed coupon, or none. One with a tenor is issued anew at each close."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

from scipy.optimize import brentq

from tailcast.models.curves.curve import Curve
from tailcast.models.curves.dates import days_from
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.base import Instrument, Quotes, Sensitivities, Valuer
from tailcast.models.instruments.legs import WITHOUT_A_CURVE, Leg, yearly_rate
from tailcast.models.instruments.scheduled import Flows, Scheduled, Spread
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings

_PAR = 100
_USUAL_SPREAD = 0.05
_NOTABLE_SPREAD = 0.0025
_PRICES = (2.0, 1000.0)  # outside them, a price is hardly one for 100 of face, unless the curve says the same
_SPREADS = (-0.05, 0.25)  # outside them, it is in doubt, unless it is within a point of the curve's
_WIDEST = (-2.0, 1000.0)


@dataclass(frozen=True, kw_only=True)
class Bond(Scheduled):
    """``size`` is its face, and ``price`` includes accrued interest. Its clean price for 100 is the close of the series
    ``quoted_by``, if there is one."""

    leg: Leg
    coupon: float
    quoted_by: str | None = None

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.instrument == "bond"

    @staticmethod
    def _leg(terms: "PositionSettings", today: date) -> Leg:
        return Leg.of(terms, today, 2 if terms.frequency is None else terms.frequency, terms.day_count or "act/act")

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        bond = cls._without_price(terms, quotes)
        if isinstance(terms.price, str):
            bond = replace(bond, quoted_by=terms.price)
            return bond._widened(bond._premium(quotes.market_price(terms.price), quotes))
        if terms.price is None:
            return bond
        then = bond
        if quotes.written_on and quotes.written_on < quotes.today:  # the spread that the price gave then has stayed
            try:
                then = cls._without_price(terms, quotes.on(quotes.written_on))
            except ModelError as error:
                raise SetupError(f"its price is of {quotes.written_on}, but {error}") from None
        return bond._widened(then._premium(terms.price, quotes))

    @classmethod
    def _without_price(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        leg = cls._leg(terms, quotes.today)
        curve = quotes.curve(str(terms.curve), leg.maturity)
        if series := terms.spread_series:
            level, per_change = quotes.spread(series)
            spread = Spread(level, series, per_change, quotes.is_absolute(series))
        else:
            spread = Spread(yearly_rate(terms.spread, "spread", _USUAL_SPREAD, quotes))
        bond = cls(size=quotes.own(terms.face or 0.0), curve=curve, spread=spread, leg=leg, coupon=0.0)
        if terms.coupon == "par":
            return replace(bond, coupon=(1 - bond.price) / (replace(bond, coupon=1.0).price - bond.price))
        return replace(bond, coupon=yearly_rate(terms.coupon, "coupon", curve.quotes[-1] + spread.level, quotes))

    def _widened(self, premium: float) -> Self:
        return replace(self, spread=self.spread._replace(level=self.spread.level + premium))

    def _premium(self, clean: float, quotes: Quotes) -> float:
        """The further spread at which it has this clean price."""
        (days, amounts), worth = self.flows, clean / _PAR + self.accrued(0)
        on_curve = _PAR * (self.price - self.accrued(0))

        def excess(premium: float) -> float:
            return float(amounts @ self.curve.discounts(days, 0, self.spread.level + premium)) - worth

        is_wild = not (_PRICES[0] < clean < _PRICES[1] or on_curve / 10 < clean < 2 * on_curve)
        if is_wild or not excess(_WIDEST[0]) > 0 > excess(_WIDEST[1]):
            raise SetupError(
                f"its price is {clean:g}, where its curve gives {on_curve:.2f}. Give the clean price for 100 of face."
            )
        premium = float(brentq(excess, *_WIDEST, xtol=1e-15, maxiter=500))
        if not _SPREADS[0] < premium < _SPREADS[1] and abs(clean - on_curve) > 1:
            quotes.remark(
                f"its price of {clean:g} takes a spread of {premium:.0%}, where its curve gives {on_curve:.2f}: check "
                "its terms, or hold a bond in distress as an asset"
            )
        return premium

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        return terms.maturity

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        leg = cls._leg(terms, quotes.today)
        last = leg.periods(leg.maturity - timedelta(1)).fractions(leg.day_count)[-1]
        return quotes.own(terms.face or 0.0) * (
            1 + yearly_rate(terms.coupon, "coupon", WITHOUT_A_CURVE, quotes) * float(last)
        )

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "bond" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        own, curve = record["bond"], Curve.from_json(record["curve"])
        parts = {"leg": Leg.from_json(own["leg"]), "spread": Spread(**own["spread"])}
        return cls(size=float(record["size"]), curve=curve, **{**own, **parts})

    def to_json(self) -> dict[str, Any]:
        own = {"leg": self.leg.to_json(), "coupon": self.coupon, "spread": self.spread._asdict()}
        return super().to_json() | {"bond": own | {"quoted_by": self.quoted_by}, "curve": self.curve.to_json()}

    @cached_property
    def flows(self) -> Flows:
        periods = self.leg.periods(self.curve.today)
        amounts = self.coupon * periods.fractions(self.leg.day_count)
        amounts[-1] += 1
        return Flows(days_from(self.curve.today, periods.ends), amounts)

    def income(self, scenarios: Scenarios) -> float:
        """Its face is no income: it stays in the book, as cash."""
        is_paid = self.flows.days <= scenarios.days
        return self.size * (float(self.flows.amounts @ is_paid) - bool(is_paid[-1]))

    def accrued(self, passed: float) -> float:
        """For a face of one, once so many days have passed."""
        today = self.curve.today
        return self.coupon * self.leg.periods(today).accrued(self.leg.day_count, today + timedelta(passed))

    @property
    def note(self) -> str:
        is_notable = self.spread.series is None and abs(self.spread.level) > _NOTABLE_SPREAD
        return "a bond's spread is held fixed, and adds no risk, unless its spread names a series" if is_notable else ""

    @property
    def pnl_range(self) -> tuple[float, float]:
        if self.coupon < 0:
            return -math.inf, math.inf
        return (-self.value, math.inf) if self.size >= 0 else (-math.inf, -self.value)

    def as_scored(self, days: float) -> Instrument:
        if self.quoted_by is None or days >= self.flows.days[-1]:
            return self
        return _Marked(**{field.name: getattr(self, field.name) for field in fields(self)})


class _Marked(Bond):
    """A bond whose outcome is the move in its market price, with its interest."""

    @cached_property
    def sensitivities(self) -> Sensitivities:
        return Sensitivities({str(self.quoted_by): self.size * (self.price - self.accrued(0))})

    @property
    def absolute(self) -> frozenset[str]:
        return frozenset()

    def pnl(self, scenarios: Scenarios) -> Array:
        paid = self.flows.amounts @ (self.flows.days <= scenarios.days)
        return Instrument.pnl(self, scenarios) + self.size * (paid + self.accrued(scenarios.days) - self.accrued(0))

    @staticmethod
    def valuer(instruments: Sequence[Any]) -> Valuer:
        return Instrument.valuer(instruments)
