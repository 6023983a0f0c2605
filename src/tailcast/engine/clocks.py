"""When each asset's price of a day is final, and when it can be had."""

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo

import numpy as np

from tailcast.config.assets import NEXT_BUSINESS_DAY, AssetSettings
from tailcast.config.settings import Settings
from tailcast.engine import calendars

_END_OF_THE_FX_DAY = "17:00 America/New_York"
_ECB_FIXING, _ECB_PUBLICATION = "14:15 Europe/Berlin", "16:00 Europe/Berlin"
_TIINGO_FUNDS = "00:00 America/New_York"
_MUTUAL_FUND = re.compile(r"(?i)[a-z]{4}X")  # as Nasdaq gives out their symbols
_STOOQ_MARKETS = {"us": "XNYS", "uk": "XLON", "de": "XETR", "jp": "XTKS", "hk": "XHKG", "hu": "XBUD", "pl": "XWAR"}
_MORNING = 5  # o'clock. What comes out earlier ends the night's work, and so comes on a Saturday too


@dataclass(frozen=True)
class Clock:
    """``closes_at`` takes the place of the ``calendar``'s close. ``published_at`` is the first such time from then
    on, a morning's being on a working day, or that time on the calendar's next session."""

    calendar: str
    closes_at: str | None = None
    published_at: str | None = None

    def close(self, day: date) -> datetime:
        return _at(self.closes_at, day) if self.closes_at else _exchange_close(self.calendar, day)

    def due(self, day: date) -> datetime:
        """Before this, a price that is lacking is not late."""
        close = self.close(day)
        if self.published_at is None:
            return close
        time_of_day = self.published_at.removesuffix(NEXT_BUSINESS_DAY)
        if time_of_day != self.published_at:
            return max(_at(time_of_day, _next_session(self.calendar, day)), close)
        days = (close.date() + timedelta(ahead) for ahead in range(-1, 6))
        return next(_at(time_of_day, one) for one in days if _at(time_of_day, one) >= close and self._works(one, day))

    def _works(self, on: date, day: date) -> bool:
        """Whether the price of ``day`` can come out ``on`` that date."""
        is_at_night = int((self.published_at or "").partition(":")[0]) < _MORNING
        return on <= day or is_at_night or on.weekday() < 5 or _next_session(self.calendar, on - timedelta(1)) == on

    @property
    def is_timed(self) -> bool:
        """Whether more is known of it than a calendar."""
        return bool(self.closes_at or self.published_at)


@cache
def _exchange_close(calendar: str, day: date) -> datetime:
    return calendars.closes(calendar, [day])[0].astimezone(UTC)


@cache
def _next_session(calendar: str, day: date) -> date:
    sessions = calendars.sessions_since(calendar, day)
    following: date = sessions[np.searchsorted(sessions, np.datetime64(day), "right")].item()
    return following


def _at(time_of_day: str, day: date) -> datetime:
    hours, minutes, zone = re.split("[: ]", time_of_day, maxsplit=2)
    midnight = datetime.combine(day, time(), ZoneInfo(zone))
    return (midnight + timedelta(hours=int(hours), minutes=int(minutes))).astimezone(UTC)


def clock_of(asset: str, settings: Settings) -> Clock:
    """By its own section, or else by what is known of the first vendor that gives it. A series with no exchange is a
    mark for the project's session, and so is final at that close."""
    given = settings.asset(asset)
    vendors = ((one.vendor, one.assets[asset]) for one in settings.sources if one.vendor and asset in one.assets)
    vendor, symbol = next(vendors, ("", ""))
    closes_at, published_at = _vendors_times(vendor, symbol, given)
    if given.closes_at:
        closes_at, published_at = given.closes_at, None
    calendar = given.exchange or _vendors_market(vendor, symbol) or settings.project.calendar
    return Clock(calendar, closes_at, given.published_at or published_at)


def _vendors_market(vendor: str, symbol: str) -> str | None:
    if vendor == "tiingo" and not symbol.isdecimal():  # those in figures are Chinese
        return "XNYS"
    return _STOOQ_MARKETS.get(symbol.lower().rpartition(".")[2]) if vendor == "stooq" and "." in symbol else None


def _vendors_times(vendor: str, symbol: str, given: AssetSettings) -> tuple[str | None, str | None]:
    if vendor == "ecb":
        return _ECB_FIXING, _ECB_PUBLICATION
    if vendor == "tiingo" and _MUTUAL_FUND.fullmatch(symbol):
        return None, _TIINGO_FUNDS
    trades_all_day = given.exchange_rate is not None or symbol.upper().endswith(("=X", "=F"))
    if vendor in ("stooq", "yfinance") and trades_all_day and given.exchange is None:
        return _END_OF_THE_FX_DAY, None
    return None, None


def in_utc(moment: datetime) -> str:
    """For messages. It is rounded up, so that the time which they name is not too early."""
    return f"{moment.astimezone(UTC) + timedelta(minutes=1, microseconds=-1):%Y-%m-%d %H:%M} UTC"
