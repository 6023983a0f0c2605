"""When the daily run is due, and when each session's forecast is overdue."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from cronsim import CronSim

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.events import Events
from tailcast.engine.sessions import project_sessions

_BACK, _AHEAD = timedelta(70), timedelta(400)


class Cron(NamedTuple):
    expression: str
    timezone: str


class Due(NamedTuple):
    as_of: date
    run_at: datetime
    overdue_at: datetime


def cron_of(settings: Settings) -> Cron:
    given, (time_zone, after_close) = settings.schedule, calendars.after_close(settings.project.calendar)
    if given.cron is None:
        return Cron(f"{after_close.minute} {after_close.hour} * * *", time_zone)
    return Cron(given.cron, given.timezone or time_zone)


def next_tick(cron: Cron, after: datetime) -> datetime | None:
    tick = next(CronSim(cron.expression, after.astimezone(ZoneInfo(cron.timezone))), None)
    return tick and tick.astimezone(UTC)


def timetable(settings: Settings, events: Events, cron: Cron, today: date) -> list[Due]:
    """A session is forecast by the first run from its close on, which may wait for prices."""
    sessions: list[date] = project_sessions(settings, events, today - _BACK).tolist()
    days = [day for day in sessions if today - _BACK <= day <= today + _AHEAD]
    allowed = timedelta(minutes=min(settings.schedule.wait_minutes, 1e8) + settings.schedule.overdue_minutes)
    found = []
    for day, close in zip(days, calendars.closes(settings.project.calendar, days), strict=True):
        if run_at := next_tick(cron, close - timedelta(seconds=1)):
            found.append(Due(day, run_at, run_at + allowed))
    return found
