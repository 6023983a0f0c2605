"""A position, as the settings, a holdings file and the Python API give it."""

import json
import re
from datetime import date, datetime
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from tailcast.config.base import Name, Number, Section
from tailcast.models.instruments.barrier import Knock
from tailcast.models.instruments.base import DAYS_A_YEAR

HISTORICAL = "historical"
_UNITS = {"d": 1, "w": 7, "m": DAYS_A_YEAR / 12, "y": DAYS_A_YEAR}
_OF_OPTIONS = (
    "strike",
    "expiry",
    "moneyness",
    "tenor",
    "volatility",
    "rate",
    "dividend_yield",
    "payout",
    "barrier",
    "knock",
    "start",
)


def _currency_code(code: str) -> str:
    if not re.fullmatch("[A-Z]{3,5}", code):
        raise ValueError(f'{code!r} is not a currency code. Write it in capitals, such as "USD".')
    return code


def _years(tenor: Any) -> Any:
    if isinstance(tenor, str) and (match := re.fullmatch(r"(\d+\.?\d*) ?([dwmy])", tenor.lower())):
        return float(match[1]) * _UNITS[match[2]] / DAYS_A_YEAR
    if isinstance(tenor, int | float) and tenor > 10:
        raise ValueError(
            f'a bare number counts years, and {tenor:g} is more than ten. Write "{tenor:g}d" or "{tenor:g}y".'
        )
    return tenor


def _day(given: Any) -> Any:
    if isinstance(given, int | float):
        raise ValueError("this must be a date, such as 2027-06-18.")
    return given.date() if isinstance(given, datetime) else given


def _fraction(limit: float) -> AfterValidator:
    def check(given: float | str) -> float | str:
        if not isinstance(given, str) and abs(given) > limit:
            raise ValueError(f"{given:g} would be {given:.0%} a year. Write it as a fraction: {given / 100:g}.")
        return given

    return AfterValidator(check)


Currency = Annotated[str, AfterValidator(_currency_code)]
Day = Annotated[date, BeforeValidator(_day)]
Positive = Annotated[Number, Field(gt=0)]


class PositionSettings(Section):
    """``currency`` is that of ``value`` or ``cash``: by default the portfolio's."""

    name: Name | None = None
    asset: Name | None = None
    value: Number | None = None
    quantity: Number | None = None
    multiplier: Positive | None = None
    cash: Number | None = None
    currency: Currency | None = None

    option: Literal["call", "put"] | None = None
    strike: Positive | None = None
    expiry: Day | None = None
    moneyness: Annotated[Number, Field(gt=0, le=10)] | None = None
    tenor: Annotated[Positive, BeforeValidator(_years)] | None = None
    volatility: Annotated[Number | Name, _fraction(5)] | None = None
    rate: Annotated[Number | Name, _fraction(1)] | None = None
    dividend_yield: Annotated[Number | Name, _fraction(1)] | None = None
    payout: Positive | None = None
    barrier: Positive | None = None
    knock: Knock | None = None
    start: Day | None = None

    @model_validator(mode="after")
    def _makes_sense(self) -> Self:
        given = self.as_given
        if self.cash is not None:
            if others := given.keys() - {"name", "cash", "currency"}:
                raise ValueError(f"cash takes only a currency and a name. Remove {sorted(others)[0]}.")
        elif self.asset is None:
            raise ValueError("give an asset, or an amount of cash.")
        elif (self.value is None) == (self.quantity is None):
            raise ValueError(f"give {self.asset} either a value or a quantity.")
        elif self.multiplier and self.quantity is None:
            raise ValueError(f"the multiplier of {self.asset} goes with a quantity. Remove it, or give one.")
        elif self.option:
            self._check_option()
        elif others := given.keys() & set(_OF_OPTIONS):
            raise ValueError(
                f'{sorted(others)[0]} belongs to an option. Add option = "call" or "put" to {self.asset}, or remove it.'
            )
        return self

    def _check_option(self) -> None:
        what, terms = (
            f"the {self.asset} {self.option}",
            self.as_given.keys() & {"strike", "expiry", "moneyness", "tenor"},
        )
        if len(terms) != 2 or terms not in ({"strike", "expiry"}, {"moneyness", "tenor"}):
            raise ValueError(f"give {what} a strike and an expiry, or a moneyness and a tenor.")
        if self.volatility is None or (not isinstance(self.volatility, str) and self.volatility <= 0):
            raise ValueError(f'give {what} a volatility: a positive number, "{HISTORICAL}", or the name of a series.')
        if self.rate is None:
            raise ValueError(f"give {what} a rate: a number, which may be 0, or the name of a series.")
        if (self.barrier is None) != (self.knock is None):
            raise ValueError(f'give {what} both a barrier and a knock, such as "down-and-out", or neither.')
        if self.barrier and self.payout:
            raise ValueError(f"{what} has both a barrier and a payout, which cannot be priced. Remove one.")
        if self.barrier and self.expiry and not self.start:
            raise ValueError(f"give {what} a start: the date from which its barrier is watched.")
        if (
            self.barrier
            and self.moneyness
            and (self.barrier > 10 or (self.barrier < 1) != str(self.knock).startswith("down"))
        ):
            raise ValueError(f"with a moneyness, the barrier of {what} is a share of the price: 0.95 is 5% below it.")

    @cached_property
    def as_given(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    @cached_property
    def record(self) -> str:
        return json.dumps(self.as_given, sort_keys=True)

    @cached_property
    def label(self) -> str:
        if self.name or not self.option:
            return self.name or self.asset or f"{self.currency or ''} cash".strip()
        kind = f"{self.knock} {self.barrier:g} " if self.barrier else "cash-or-nothing " if self.payout else ""
        terms = f"{self.strike:g} {self.expiry}" if self.strike else f"{self.moneyness:.0%} {self.tenor:.3g}y"
        return f"{self.asset} {kind}{self.option} {terms}"

    @property
    def implied(self) -> str | None:
        """The series of its implied volatility."""
        return self.volatility if isinstance(self.volatility, str) and self.volatility != HISTORICAL else None

    @property
    def series_kinds(self) -> dict[str, str]:
        """The series that it names beside its asset, and what they must be."""
        rates = {series: "rate" for series in (self.rate, self.dividend_yield) if isinstance(series, str)}
        return ({self.implied: "volatility"} if self.implied else {}) | rates
