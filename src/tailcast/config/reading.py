"""What may have to be said about how to read a file."""

import codecs
import re
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import AfterValidator, Field

from tailcast.config.base import Name, Section
from tailcast.errors import suggest


def _known_encoding(name: str) -> str:
    try:
        b"a".decode(name, "ignore")
        return codecs.lookup(name).name
    except LookupError:
        raise ValueError(f'there is no encoding {name!r}. Use one such as "utf-8" or "cp1252".') from None


def _known_time_zone(name: str) -> str:
    if name not in (names := available_timezones()):
        raise ValueError(f"there is no time zone {name!r}. {suggest(name, names)}")
    return name


def _time_of_day(text: str) -> str:
    if not re.fullmatch(r"([01]?\d|2[0-3]):[0-5]\d|24:00", text):
        raise ValueError(f'{text!r} is no time of day. Write it like "17:00".')
    return text.zfill(5)


TimeZone = Annotated[str, AfterValidator(_known_time_zone)]


class ReadingSettings(Section):
    """Each is needed only where a file does not show it."""

    asset: Name | None = None
    date_column: str | None = None
    asset_column: str | None = None
    price_column: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    separator: Annotated[str, Field(min_length=1, max_length=1)] | None = None
    encoding: Annotated[str, AfterValidator(_known_encoding)] | None = None
    sheet: str | None = None
    timezone: TimeZone | None = None
    adjusted: bool | None = None
    wide: bool | None = None
    next_session_from: Annotated[str, AfterValidator(_time_of_day)] | None = None
