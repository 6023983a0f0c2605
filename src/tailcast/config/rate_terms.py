"""The keys of bonds, swaps and currency forwards.

Only their shape is checked here. A value that is wrong, such as a coupon in percent, is found when the position is
valued, and so spoils no other portfolio.
"""

from typing import Annotated, Literal

from tailcast.config.base import Name, Number, Whole
from tailcast.config.common_terms import CommonTerms
from tailcast.config.values import Day, Positive, fraction
from tailcast.models.curves.rates import in_percent

_OF_A_SCHEDULE = ("start", "maturity", "tenor", "frequency", "day_count", "end_of_month")


class RateTerms(CommonTerms):
    maturity: Day | None = None
    frequency: Whole | None = None
    day_count: Name | None = None
    end_of_month: bool | None = None

    face: Number | None = None
    coupon: Number | Name | None = None
    spread: Number | Name | None = None
    price: Positive | Name | None = None

    notional: Number | None = None
    pay: Literal["fixed", "floating"] | None = None
    floating_frequency: Whole | None = None
    floating_day_count: Name | None = None
    fixing: Number | Name | None = None

    base_curve: Name | None = None
    base_rate: Annotated[Number | Name, fraction(1)] | None = None

    def _check_bond(self) -> None:
        self._check_keys("a bond", ("curve", "face", "coupon"), (*_OF_A_SCHEDULE, "spread", "price"))
        self._check_life("a bond", "maturity")
        if self.price is not None and (self.tenor or self.coupon == "par"):
            raise ValueError("a bond that is issued anew each day has no price of its own. Give it a spread.")
        if self.price is not None and self.spread is not None and self.spread_series is None:
            raise ValueError("a bond's price gives its spread. Remove one of the two, or name a series of spreads.")
        if self.coupon == "par" and not self.tenor:
            raise ValueError('coupon = "par" goes with a tenor. Give a bond with a maturity its coupon.')

    def _check_swap(self) -> None:
        own = ("floating_frequency", "floating_day_count", "fixing")
        self._check_keys("a swap", ("curve", "notional", "pay", "rate"), (*_OF_A_SCHEDULE, *own))
        self._check_life("a swap", "maturity")
        if self.maturity and not self.start:
            raise ValueError("a swap with a maturity needs its start.")
        if self.rate == "par" and not self.tenor:
            raise ValueError('rate = "par" goes with a tenor. Give a swap with a maturity its fixed rate.')

    def _check_forward(self) -> None:
        own = ("strike", "expiry", "tenor", "curve", "rate", "base_curve", "base_rate")
        if self.maturity:
            raise ValueError("a forward ends at its expiry. Write that in place of maturity.")
        self._check_keys("a forward", ("asset", "quantity"), own)
        self._check_life("a forward", "expiry")
        if (self.strike is None) != (self.expiry is None):
            raise ValueError("give a forward a strike and an expiry, or a tenor alone.")
        for curve, rate in (("curve", "rate"), ("base_curve", "base_rate")):
            if curve in self.as_given and rate in self.as_given:
                raise ValueError(f"a forward takes a {curve} or a {rate}. Remove one.")

    def _check_life(self, what: str, end: str) -> None:
        if (end in self.as_given) == (self.tenor is not None):
            raise ValueError(f"give {what} either its {end} or a tenor.")
        if self.tenor and self.start:
            raise ValueError(f"with a tenor, {what} starts anew each day. Remove start, or give its {end}.")

    @property
    def _rates_label(self) -> str:
        end = self.maturity or self.expiry or f"{self.tenor:.3g}y"
        if self.instrument == "forward":
            return f"{self.asset} forward {f'{self.strike:g} ' if self.strike else ''}{end}"
        rate = self.coupon if self.instrument == "bond" else self.rate
        words = [self.curve, self.instrument, self.pay and ("paying" if self.pay == "fixed" else "receiving")]
        words += [f"{100 * rate:g}%" if isinstance(rate, float) else rate, str(end)]
        return " ".join(filter(None, words)) + (f" + {self.spread_series}" if self.spread_series else "")

    @property
    def spread_series(self) -> str | None:
        return _series(self.spread)

    @property
    def _rates_series(self) -> dict[str, str]:
        rates = (self.fixing, self.base_rate, self.rate if self.instrument == "forward" else None)
        named = [(self.spread, "spread"), (self.price, "price"), *((one, "rate") for one in rates)]
        return {series: kind for given, kind in named if (series := _series(given))}


def _series(given: float | str | None) -> str | None:
    return given if isinstance(given, str) and in_percent(given) is None else None
