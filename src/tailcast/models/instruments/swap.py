"""A swap of a fixed rate for a floating one. One curve both discounts and gives the rates to come."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tailcast.models.curves.curve import Curve
from tailcast.models.curves.dates import days_from
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.legs import WITHOUT_A_CURVE, Leg, yearly_rate
from tailcast.models.instruments.scheduled import Flows, Scheduled
from tailcast.models.moves.scenarios import Scenarios
from tailcast.models.numerics.arrays import Array

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


@dataclass(frozen=True, kw_only=True)
class Swap(Scheduled):
    """``size`` is its notional if it receives the fixed ``rate``, and less than zero if it pays it. ``interest`` is
    what the running floating period pays on a notional of one, or None before the start.

    Floating interest with the notional on top is worth just the notional at each reset. So the swap is a bond at the
    fixed rate, less that one payment.
    """

    fixed: Leg
    floating: Leg
    rate: float
    interest: float | None

    @classmethod
    def is_meant_by(cls, terms: "PositionSettings", quotes: Quotes) -> bool:
        return terms.instrument == "swap"

    @classmethod
    def from_terms(cls, terms: "PositionSettings", quotes: Quotes) -> Self:
        (fixed, floating), size = _legs(terms, quotes.today), _size(terms, quotes)
        curve = quotes.curve(str(terms.curve), fixed.maturity)
        if (terms.notional or 0) < 0:
            quotes.remark(f"its notional is negative, so it receives {terms.pay}", is_serious=False)
        interest = _interest(terms, floating, quotes.today, quotes)
        swap = cls(size=size, curve=curve, fixed=fixed, floating=floating, rate=0.0, interest=interest)
        if terms.rate == "par":
            return replace(swap, rate=swap.price / (swap.price - replace(swap, rate=1.0).price))
        return replace(swap, rate=yearly_rate(terms.rate, "rate", max(curve.quotes), quotes))

    @classmethod
    def last_day(cls, terms: "PositionSettings") -> date | None:
        return terms.maturity

    @classmethod
    def settlement(cls, terms: "PositionSettings", quotes: Quotes) -> float:
        fixed, floating = _legs(terms, quotes.today)
        eve = fixed.maturity - timedelta(1)
        coupon = (
            yearly_rate(terms.rate, "rate", WITHOUT_A_CURVE, quotes) * fixed.periods(eve).fractions(fixed.day_count)[-1]
        )
        return _size(terms, quotes) * (float(coupon) - (_interest(terms, floating, eve, quotes) or 0.0))

    @classmethod
    def is_stored_in(cls, record: Mapping[str, Any]) -> bool:
        return "swap" in record

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        own = {**record["swap"], **{name: Leg.from_json(record["swap"][name]) for name in ("fixed", "floating")}}
        return cls(size=float(record["size"]), curve=Curve.from_json(record["curve"]), **own)

    def to_json(self) -> dict[str, Any]:
        legs = {"fixed": self.fixed.to_json(), "floating": self.floating.to_json()}
        own = legs | {"rate": self.rate, "interest": self.interest}
        return super().to_json() | {"swap": own, "curve": self.curve.to_json()}

    @cached_property
    def _floating_days(self) -> list[tuple[int, int]]:
        today = self.curve.today
        periods = self.floating.periods(today)
        firsts, lasts = (days_from(today, dates).tolist() for dates in (periods.starts, periods.ends))
        return list(zip(firsts, lasts, strict=True))

    @cached_property
    def flows(self) -> Flows:
        periods, (first, last) = self.fixed.periods(self.curve.today), self._floating_days[0]
        amounts = self.rate * periods.fractions(self.fixed.day_count)
        amounts[-1] += 1
        day, owed = (first, 1.0) if self.interest is None else (last, 1 + self.interest)
        return Flows(np.append(days_from(self.curve.today, periods.ends), day), np.append(amounts, -owed))

    def income(self, scenarios: Scenarios) -> Array | float:
        is_paid = self.flows.days[:-1] <= scenarios.days
        received: Array | float = float(self.flows.amounts[:-1] @ is_paid) - bool(is_paid[-1])
        for first, last in self._floating_days:
            if first <= 0 and last <= scenarios.days:
                received -= self.interest or 0.0
            elif last <= scenarios.days:
                then = self.curve.up_to(last).discounts_under(scenarios.until(first), np.array([first, last]))
                received = received - (then[0] / then[1] - 1)
        return self.size * received

    def resets(self, days: float) -> Iterator[tuple[int, int]]:
        for first, last in self._floating_days:
            if first > days:
                return
            if first > 0:
                yield first, last


def _legs(terms: "PositionSettings", today: date) -> tuple[Leg, Leg]:
    fixed = 2 if terms.frequency is None else terms.frequency
    floating = 4 if terms.floating_frequency is None else terms.floating_frequency
    return (
        Leg.of(terms, today, fixed, terms.day_count or "30/360"),
        Leg.of(terms, today, floating, terms.floating_day_count or "act/360", "floating_"),
    )


def _size(terms: "PositionSettings", quotes: Quotes) -> float:
    return quotes.own(terms.notional or 0.0) * (-1 if terms.pay == "fixed" else 1)


def _interest(terms: "PositionSettings", floating: Leg, day: date, quotes: Quotes) -> float | None:
    """Of the period that runs at that day's close. A ``fixing`` that is a number belongs to the period of the
    position's date, and any other is set by the last close up to its first day."""
    periods = floating.periods(day)
    first, last = periods.starts[0].item(), periods.ends[0].item()
    if first > day:
        return None
    years, is_series = float(periods.fractions(floating.day_count)[0]), terms.fixing in terms.series_kinds
    if terms.fixing is not None and not is_series and first <= (quotes.written_on or day) < last:
        usual = max(quotes.curve(str(terms.curve), last).quotes)
        return years * yearly_rate(terms.fixing, "fixing", usual, quotes)
    try:
        then = quotes.on(first)
        if is_series:
            return years * then.rate(terms.fixing)
        days = np.array([(first - then.today).days, (last - then.today).days])
        at_first, at_last = then.curve(str(terms.curve), last).discounts(days)
    except ModelError as error:
        raise SetupError(f"give it a fixing, as its rate cannot be set as of {first}: {error}") from None
    return float(at_first / at_last - 1)
