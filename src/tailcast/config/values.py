"""The kinds of value that several sections take."""

import re
from datetime import date, datetime
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer

from tailcast.config.base import Number
from tailcast.models.curves.dates import DAYS_A_YEAR

_UNITS = {"d": 1, "w": 7, "m": DAYS_A_YEAR / 12, "y": DAYS_A_YEAR}
_MOST_BARE_YEARS = 10


def _currency_code(code: str) -> str:
    if not re.fullmatch("[A-Z]{3,5}", code):
        raise ValueError(f'{code!r} is not a currency code. Write it in capitals, such as "USD".')
    return code


def years_of(tenor: str) -> float | None:
    """Of a text such as "3m" or "10Y"."""
    match = re.fullmatch(r"(\d+\.?\d*) ?([dwmy])", tenor.lower())
    return float(match[1]) * _UNITS[match[2]] / DAYS_A_YEAR if match else None


def _years(tenor: Any) -> Any:
    if isinstance(tenor, str) and (years := years_of(tenor)) is not None:
        return years
    if isinstance(tenor, int | float) and tenor > _MOST_BARE_YEARS:
        raise ValueError(
            f'a bare number counts years, and {tenor:g} is more than ten. Write "{tenor:g}d" or "{tenor:g}y".'
        )
    return tenor


def _readable_again(years: float) -> float | str:
    return f"{years!r}y" if years > _MOST_BARE_YEARS else years


def _day(given: Any) -> Any:
    if isinstance(given, int | float):
        raise ValueError("this must be a date, such as 2027-06-18.")
    return given.date() if isinstance(given, datetime) else given


def at_most(limit: float, given: float | str | None) -> float | str | None:
    """For a fraction a year, which may have been written in percent."""
    if isinstance(given, float) and abs(given) > limit:
        raise ValueError(f"{given:g} would be {given:.0%} a year. Write it as a fraction: {given / 100:g}.")
    return given


def fraction(limit: float) -> AfterValidator:
    return AfterValidator(lambda given: at_most(limit, given))


Currency = Annotated[str, AfterValidator(_currency_code)]
Day = Annotated[date, BeforeValidator(_day)]
Positive = Annotated[Number, Field(gt=0)]
Tenor = Annotated[Positive, BeforeValidator(_years), PlainSerializer(_readable_again)]
"""In years."""
