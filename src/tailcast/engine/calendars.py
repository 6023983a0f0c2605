"""Exchanges' trading sessions, as arrays of days."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, date, datetime, time, timedelta
from functools import cache

import exchange_calendars
import numpy as np
import pandas as pd
from numpy.typing import NDArray

Days = NDArray[np.datetime64]

_EARLIEST = date(1900, 1, 1)
_KINDS: dict[str, type[exchange_calendars.ExchangeCalendar]] = {}
"""The classes of the calendars that have been built. However short, one takes a sixth of a second."""


@cache
def known_span(name: str) -> tuple[date, date]:
    """The first and last day whose holidays are known. Some exchanges publish theirs only a year ahead."""
    kind = _KINDS.get(name) or type(exchange_calendars.get_calendar(name, start="2024-01-02", end="2024-03-01"))
    first, last = kind.bound_min(), kind.bound_max()
    return first.date() if first else date.min, last.date() if last else date.max


@cache
def _calendar(name: str, first_year: int, last_year: int) -> exchange_calendars.ExchangeCalendar:
    """Those years as far as they are known, or else the last that is. Unless told, it would cover only 20 years."""
    with suppress(ValueError):  # beyond its bounds
        whole = exchange_calendars.get_calendar(name, start=date(first_year, 1, 1), end=date(last_year, 12, 31))
        _KINDS[name] = type(whole)
        return whole
    first, last = known_span(name)
    start = max(date(min(first_year, last.year), 1, 1), first)
    return exchange_calendars.get_calendar(name, start=start, end=min(date(last_year, 12, 31), last))


def days_between(first: date, last: date) -> Days:
    return np.arange(np.datetime64(first, "D"), np.datetime64(last, "D") + np.timedelta64(1, "D"))


@cache
def _sessions(name: str, first_year: int, last_year: int) -> Days:
    known = _calendar(name, first_year, last_year).sessions.to_numpy().astype("datetime64[D]")
    if (end := known_span(name)[1]).year > last_year:
        return known
    weekdays = (known[-100:].view(np.int64) + 3) % 7
    week = (np.bincount(weekdays, minlength=7) > len(weekdays) / 20).tolist()
    later = days_between(end + timedelta(1), date(last_year, 12, 31))
    return np.concatenate([known, later[np.is_busday(later, weekmask=week)]])


def sessions_since(calendar: str, first: date) -> Days:
    """The sessions from the start of ``first``'s decade to two years ahead. Past the calendar's end they are all the
    days of the week on which the exchange trades."""
    this_year = date.today().year
    return _sessions(calendar, min(max(first, _EARLIEST).year, this_year - 1) // 10 * 10, this_year + 2)


def same_calendar(name: str) -> str:
    """One name for all that mean the same calendar, such as NYSE and XNYS."""
    return str(exchange_calendars.resolve_alias(name))


def is_calendar(name: str) -> bool:
    return name in exchange_calendars.get_calendar_names()


def now() -> datetime:
    """The one clock by which sessions close and requests are counted."""
    return datetime.now(UTC)


def today(calendar: str) -> date:
    """The date on the exchange's own clock."""
    return now().astimezone(_calendar(calendar, 2024, 2024).tz).date()


def is_session(days: Days, sessions: Days) -> NDArray[np.bool_]:
    return np.asarray(sessions[np.minimum(np.searchsorted(sessions, days), len(sessions) - 1)] == days)


def _usual_time(exchange: exchange_calendars.ExchangeCalendar, after_close: pd.Timedelta) -> time:
    return (exchange.closes.dt.tz_convert(exchange.tz) + after_close).dt.time.mode()[0]


def last_close(calendar: str, moment: datetime) -> date:
    """The latest session that has closed by then."""
    exchange = _calendar(calendar, moment.year - 1, moment.year + 1)
    local = moment.astimezone(exchange.tz)
    if local.date() > (end := known_span(calendar)[1]):
        last = local.date() - timedelta(local.time() < _usual_time(exchange, pd.Timedelta(0)))
        sessions = _sessions(calendar, end.year, local.year)
        return sessions[sessions <= np.datetime64(last)][-1].item()
    return exchange.closes.index[exchange.closes <= moment][-1].date()


def closes(calendar: str, days: Sequence[date]) -> list[datetime]:
    """When each of these sessions ends. One that the calendar does not know ends at the usual time."""
    if not days:
        return []
    exchange = _calendar(calendar, days[0].year - 1, days[-1].year)
    known = {session.date(): close for session, close in zip(exchange.sessions, exchange.closes, strict=True)}
    usual = (exchange.closes.dt.tz_convert(exchange.tz).dt.tz_localize(None) - exchange.sessions).mode()[0]
    return [
        known[day].to_pydatetime() if day in known else datetime.combine(day, time(), exchange.tz) + usual
        for day in days
    ]


def after_close(calendar: str) -> tuple[str, time]:
    """The exchange's time zone, and the time there two hours after a usual close."""
    exchange = _calendar(calendar, date.today().year - 1, date.today().year)
    return str(exchange.tz), _usual_time(exchange, pd.Timedelta(hours=2))
