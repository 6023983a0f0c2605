"""Trading sessions, as arrays of days."""

from datetime import date, datetime, time
from functools import cache

import exchange_calendars
import numpy as np
import pandas as pd
from numpy.typing import NDArray

Days = NDArray[np.datetime64]

_EARLIEST = date(1900, 1, 1)


@cache
def _calendar(name: str, first_year: int, last_year: int) -> exchange_calendars.ExchangeCalendar:
    # Unless told, exchange_calendars covers only the last 20 years. Some calendars have bounds of their own.
    kind = type(exchange_calendars.get_calendar(name, start="2024-01-02", end="2024-03-01"))
    start, end = pd.Timestamp(first_year, 1, 1), pd.Timestamp(last_year, 12, 31)
    return exchange_calendars.get_calendar(
        name, start=max(start, kind.bound_min() or start), end=min(end, kind.bound_max() or end)
    )


def sessions_since(calendar: str, first: date) -> Days:
    """The sessions from the start of ``first``'s decade to two years ahead, as far as the calendar knows them."""
    this_year = date.today().year
    first_year = min(max(first, _EARLIEST).year, this_year - 1) // 10 * 10
    return np.asarray(_calendar(calendar, first_year, this_year + 2).sessions.to_numpy().astype("datetime64[D]"))


def today(calendar: str) -> date:
    """The date on the exchange's own clock."""
    return datetime.now(_calendar(calendar, 2024, 2024).tz).date()


def is_session(days: Days, sessions: Days) -> NDArray[np.bool_]:
    return np.asarray(sessions[np.minimum(np.searchsorted(sessions, days), len(sessions) - 1)] == days)


def last_close(calendar: str, moment: datetime) -> date:
    """The latest session that has closed by then."""
    closes = _calendar(calendar, moment.year - 1, moment.year + 1).closes
    return closes.index[closes <= moment][-1].date()


def after_close(calendar: str) -> tuple[str, time]:
    """The exchange's time zone, and the time there two hours after a usual close."""
    exchange = _calendar(calendar, date.today().year - 1, date.today().year)
    return str(exchange.tz), (exchange.closes.dt.tz_convert(exchange.tz) + pd.Timedelta(hours=2)).dt.time.mode()[0]
