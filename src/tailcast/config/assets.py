"""What may be said about a series, beyond its prices."""

import re
from typing import Annotated, Literal, Self
from zoneinfo import available_timezones

from pydantic import AfterValidator, model_validator

from tailcast.config.base import Name, Section
from tailcast.config.tags import Tags
from tailcast.config.values import Currency, Positive
from tailcast.errors import suggest
from tailcast.models.factors.factor import FactorClass

OWN_CALENDAR = "own"
"""For a series such as a central bank's rates, which has no exchange: a short gap in it is taken for a holiday."""

NEXT_BUSINESS_DAY = " next business day"


def known_calendar(name: str) -> str:
    from exchange_calendars import get_calendar_names

    if name not in (names := get_calendar_names()):
        raise ValueError(f"there is no calendar {name!r}. {suggest(name, names)}")
    return name


def _exchange_rate(text: str) -> str:
    match = re.fullmatch(r"([A-Z]{3,5}) per ([A-Z]{3,5})", text)
    if not match or match[1] == match[2]:
        raise ValueError(f'{text!r} does not say which way round the rate is. Write it like "USD per EUR".')
    return text


def _time_of_day(text: str) -> str:
    match = re.fullmatch(r"(?:(?:[01]?[0-9]|2[0-3]):[0-5][0-9]|24:00) (\S+)", text)
    if not match:
        raise ValueError(f'{text!r} is not a time with its zone. Write it like "16:00 Europe/London".')
    if match[1] not in (zones := available_timezones()):
        raise ValueError(f"there is no time zone {match[1]!r}. {suggest(match[1], zones)}")
    return text


def _time_of_publication(text: str) -> str:
    if not text.endswith(NEXT_BUSINESS_DAY) and len(text.split()) > 2:
        raise ValueError(f'{text!r} is not understood. Only "{NEXT_BUSINESS_DAY.strip()}" may follow the zone.')
    _time_of_day(text.removesuffix(NEXT_BUSINESS_DAY))
    return text


TimeOfDay = Annotated[str, AfterValidator(_time_of_day)]
TimeOfPublication = Annotated[str, AfterValidator(_time_of_publication)]
OwnCalendar = Annotated[str, AfterValidator(lambda name: name if name == OWN_CALENDAR else known_calendar(name))]
Unit = Literal["percent", "fraction", "bp"]
PER_WHOLE: dict[Unit, int] = {"fraction": 1, "percent": 100, "bp": 10_000}


class AssetSettings(Section):
    kind: Literal["price", "rate", "spread", "volatility"] | None = None
    moves: Literal["relative", "absolute"] | None = None
    unit: Unit | None = None
    calendar: OwnCalendar | None = None
    currency: Currency | None = None
    scale: Positive = 1.0
    exchange_rate: Annotated[str, AfterValidator(_exchange_rate)] | None = None
    proxy: Name | None = None
    group: Name | None = None
    tags: Tags = ()
    factor_class: FactorClass | None = None
    closes_at: TimeOfDay | None = None
    published_at: TimeOfPublication | None = None

    @model_validator(mode="after")
    def _exchange_rates_have_their_own_currency(self) -> Self:
        if self.exchange_rate and self.currency:
            raise ValueError("an exchange rate names its currencies itself. Remove currency.")
        if self.exchange_rate and (self.moves == "absolute" or self.kind not in (None, "price")):
            raise ValueError("an exchange rate is a price that moves by ratios. Remove moves and kind.")
        return self

    @property
    def is_absolute(self) -> bool:
        """Whether it moves by differences. Only its own section says so: how one portfolio uses a series must not
        change the figures of another."""
        return self.moves == "absolute" if self.moves else self.kind in ("rate", "spread")

    @property
    def per_whole(self) -> int:
        """How many of its units make a fraction of one, for a rate or a spread."""
        return PER_WHOLE[self.unit or "percent"]

    @property
    def has_own_calendar(self) -> bool:
        """Exchange rates, rates and spreads are published on no exchange's calendar, unless one is named."""
        is_published = self.exchange_rate is not None or self.kind in ("rate", "spread")
        return self.calendar == OWN_CALENDAR if self.calendar else is_published

    @property
    def exchange(self) -> str | None:
        """Its exchange's calendar, if that is not the project's."""
        return None if self.calendar == OWN_CALENDAR else self.calendar

    @property
    def pair(self) -> tuple[str, str] | None:
        """The currency in which an exchange rate is quoted, and that of which it prices one unit."""
        quote, _, base = (self.exchange_rate or "").partition(" per ")
        return (quote, base) if base else None


PLAIN_ASSET = AssetSettings()
