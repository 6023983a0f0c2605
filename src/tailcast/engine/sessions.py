"""The days on which the project's market and each asset's are open: by their calendars, closures and added sessions."""

from dataclasses import dataclass
from datetime import date
from functools import cache

import numpy as np

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.calendars import Days
from tailcast.engine.event import EventKind
from tailcast.engine.events import Events
from tailcast.models.numerics.arrays import Mask


@dataclass(frozen=True)
class OwnSessions:
    """The ``days`` on which an asset may have a price. Only from ``first_known`` to ``last_known`` must it have one."""

    days: Days
    first_known: date = date.min
    last_known: date = date.max

    def is_unknown(self, days: Days) -> Mask:
        return np.asarray((days < np.datetime64(self.first_known)) | (days > np.datetime64(self.last_known)))


def names_of(calendar: str, settings: Settings) -> list[str | None]:
    """What a closure of that calendar may have in place of an asset."""
    own = calendars.same_calendar(calendar)
    is_the_projects = own == calendars.same_calendar(settings.project.calendar)
    return [own, None] if is_the_projects else [own]


def _dates(events: Events, names: list[str | None], kind: EventKind) -> list[date]:
    return [event.date for name in names for event in events.of(name, kind)]


def amended(sessions: Days, events: Events, names: list[str | None]) -> Days:
    if added := _dates(events, names, "session"):
        sessions = np.union1d(sessions, np.array(added, "datetime64[D]"))
    if closed := _dates(events, names, "closure"):
        sessions = sessions[~np.isin(sessions, np.array(closed, "datetime64[D]"))]
    return sessions


def closures(settings: Settings, events: Events) -> frozenset[date]:
    """Those of the project's own market."""
    return frozenset(_dates(events, names_of(settings.project.calendar, settings), "closure"))


def project_sessions(settings: Settings, events: Events, first: date) -> Days:
    calendar = settings.project.calendar
    return amended(calendars.sessions_since(calendar, first), events, names_of(calendar, settings))


@cache
def _possible_days(exchange: str, first_year: int) -> Days:
    """Its sessions, and every day of which its calendar says nothing."""
    sessions = calendars.sessions_since(exchange, date(first_year, 1, 1))
    every_day = calendars.days_between(date(first_year, 1, 1), max(sessions[-1].item(), date(first_year, 1, 1)))
    return np.union1d(sessions, every_day[OwnSessions(sessions, *calendars.known_span(exchange)).is_unknown(every_day)])


def own_sessions(asset: str, settings: Settings, events: Events, sessions: Days) -> OwnSessions:
    """``sessions`` are the project's."""
    if (exchange := settings.asset(asset).exchange) is None:
        return OwnSessions(amended(sessions, events, [asset]))
    days = amended(_possible_days(exchange, sessions[0].item().year), events, names_of(exchange, settings))
    return OwnSessions(amended(days, events, [asset]), *calendars.known_span(exchange))


def follows_the_project(asset: str, settings: Settings) -> bool:
    """Whether its prices show on which days the project's market was open."""
    given = settings.asset(asset)
    if given.exchange:
        return None in names_of(given.exchange, settings)
    return not given.has_own_calendar


def presumed_closures(calendar: str, priced: Days) -> list[date]:
    """Past the calendar's end, the weekdays on which no asset has a price, though one has on a later day."""
    end = calendars.known_span(calendar)[1]
    if len(priced) == 0 or priced.max().item() <= end:
        return []
    sessions = calendars.sessions_since(calendar, end)
    past = sessions[(sessions > max(np.datetime64(end), priced.min())) & (sessions < priced.max())]
    return list(np.setdiff1d(past, priced).tolist())
