"""Which session a stamp belongs to. A market that opens in the evening stamps its bars with the day before."""

from dataclasses import dataclass, replace
from typing import NamedTuple, NoReturn

import numpy as np
import pandas as pd

from tailcast.config.reading import ReadingSettings
from tailcast.engine.calendars import Days
from tailcast.feeds.reader.dates.counts import DAY
from tailcast.feeds.reader.grid import Grid, setting
from tailcast.models.numerics.arrays import Array, Integers, Mask

HOUR = 3600
_THURSDAY, _FRIDAY, _SATURDAY, _SUNDAY = 3, 4, 5, 6
_LONG_BREAK = 4 * HOUR


@dataclass(frozen=True)
class Times:
    """Rows' dates. ``time`` of day and ``offset`` from UTC are in seconds, and NaN where they are not given."""

    days: Days
    time: Array
    offset: Array
    example: str
    form: str

    @property
    def moments(self) -> Integers:
        """Seconds, which order the rows."""
        return self.days.view(np.int64) * DAY + np.nan_to_num(self.time).astype(np.int64)

    @property
    def weekdays(self) -> Integers:
        return (self.days.view(np.int64) + _THURSDAY) % 7

    def in_zone(self, zone: str, rows: Mask) -> "Times":
        """With those of the rows that have an offset on that zone's clock."""
        rows = rows & ~np.isnan(self.offset)
        utc = (self.moments[rows] - self.offset[rows]).astype(np.int64).astype("datetime64[s]")
        local = pd.DatetimeIndex(utc, tz="UTC").tz_convert(zone).tz_localize(None).to_numpy().astype(utc.dtype)
        days, time, offset = self.days.copy(), self.time.copy(), self.offset.copy()
        days[rows], time[rows], offset[rows] = local, local.view(np.int64) % DAY, (local - utc).view(np.int64)
        return replace(self, days=days, time=time, offset=offset)


class Sessions(NamedTuple):
    """Each row's, and why it is not the date that is written. ``unfinished`` is a last one that ends too soon."""

    days: Days
    why: str = ""
    unfinished: np.datetime64 | None = None


def daily_sessions(times: Times, has_bars: bool, grid: Grid, settings: ReadingSettings) -> Sessions:
    """For one row a day."""
    if not (times.time > 0).any():
        return Sessions(times.days)
    times, why = _local(times, settings)
    if settings.next_session_from:
        return _as_set(times, settings.next_session_from)
    is_utc, is_late = times.offset == 0, _is_late(times)
    count = np.bincount(times.weekdays[is_late], minlength=7)
    ends_on_thursday = count[_SUNDAY] > 10 * count[[_FRIDAY, _SATURDAY]].sum()
    ends_on_wednesday = count[_SATURDAY] > 10 * count[[_THURSDAY, _FRIDAY]].sum() and is_utc.all()
    spans_a_week = np.ptp(times.days).astype(int) >= 5
    if (ends_on_thursday and (spans_a_week or has_bars)) or (ends_on_wednesday and spans_a_week):
        why = "rows begin on the evening before the week does, so each is the opening of the next day's session"
        return Sessions(times.days + is_late.astype("timedelta64[D]"), why)
    if ends_on_thursday or (has_bars and _may_open_in_new_york(times)):
        _refuse(times, int(is_late.argmax()), grid)
    weekdays = set(times.weekdays.tolist())
    is_off = (_SUNDAY in weekdays and not weekdays & {_FRIDAY, _SATURDAY} and (times.time >= 11 * HOUR).any()) or (
        _SATURDAY in weekdays and not weekdays & {_SUNDAY, 0}
    )
    if is_off and is_utc.any() and not settings.timezone:
        problem = f"times such as {times.example!r} are in UTC, and fall on weekends, so they are not local dates."
        grid.fail(None, f"{problem} Set {setting('timezone', 'Asia/Tokyo')} to the market's own.")
    return Sessions(times.days, why)


def _local(times: Times, settings: ReadingSettings) -> tuple[Times, str]:
    if settings.timezone and (is_utc := times.offset == 0).any():
        return times.in_zone(settings.timezone, is_utc), f"times in UTC are put on the clock of {settings.timezone}"
    return times, ""


def _is_late(times: Times) -> Mask:
    """Round times after the close of any market that trades on Sundays, Tel Aviv's at 17:25 being the last."""
    is_evening = np.where(
        np.isnan(times.offset),
        (times.time == 17 * HOUR) | (times.time >= 18 * HOUR),
        (times.time - times.offset >= 16 * HOUR) & (times.time >= 14 * HOUR),
    )
    return np.asarray(is_evening & (times.time % 300 == 0))


def _may_open_in_new_york(times: Times) -> bool:
    """A few bars from midweek, at the hour when currencies or futures both close and open."""
    if np.isnan(times.offset).any() or (times.weekdays > _THURSDAY).any():
        return False
    there = times.in_zone("America/New_York", np.ones(len(times.days), bool))
    return bool((np.isin(there.time, (17 * HOUR, 18 * HOUR)) & (times.time >= 14 * HOUR)).all())


def _clock(seconds: float) -> str:
    return f"{int(seconds // HOUR):02}:{int(seconds % HOUR // 60):02}"


def _refuse(times: Times, row: int, grid: Grid) -> NoReturn:
    day, clock = times.days[row], _clock(times.time[row])
    grid.fail(
        None,
        f"a row at {clock} on {day} may belong to that day's session or to the next, and the other rows do not tell. "
        f'Set {setting("next_session_from", clock)} for the next, or "24:00" for that day.',
    )


def _as_set(times: Times, clock: str) -> Sessions:
    is_moved = times.time >= int(clock[:2]) * HOUR + int(clock[3:]) * 60
    days, count = times.days + is_moved.astype("timedelta64[D]"), np.bincount(times.weekdays[~is_moved], minlength=7)
    if not count[_SUNDAY] and clock != "24:00":
        days = np.busday_offset(days, 0, roll="forward")  # Friday night trades for Monday
    return Sessions(days, f"rows from {clock} on belong to the next session, as set")


def intraday_sessions(times: Times, grid: Grid, settings: ReadingSettings) -> Sessions:
    """For several rows a day. The weekend shows at what hour the market's day turns."""
    times, why = _local(times, settings)
    found = _as_set(times, settings.next_session_from) if settings.next_session_from else _by_weekend(times, grid)
    why = "; ".join(filter(None, ("each session's last row is its close", why, found.why)))
    return Sessions(found.days, why, _unfinished(times.moments, found.days))


def _by_weekend(times: Times, grid: Grid) -> Sessions:
    weekdays, time = times.weekdays, np.nan_to_num(times.time)
    sunday, saturday = time[weekdays == _SUNDAY], time[weekdays == _SATURDAY]
    moments = np.unique(times.moments)
    steps = np.diff(moments)
    is_break = (steps >= _LONG_BREAK) & (steps > 2 * np.median(steps))
    if night := _night_session(moments, is_break & (steps < DAY)):
        _refuse(times, int((time == night).argmax()), grid)
    if len(sunday) and not len(saturday) and sunday.min() >= 14 * HOUR and _spans_midnight(moments, is_break):
        opens = _weekly_opening(times, sunday.min())
        why = (
            f"the week opens on Sunday at {_clock(sunday.min())}, so rows from that hour on belong to the next session"
        )
        days = times.days + (time >= opens).astype("timedelta64[D]")
        return Sessions(np.where(weekdays == _FRIDAY, times.days, days), why)
    if len(saturday) and not len(sunday) and saturday.max() < 9 * HOUR and (weekdays == 0).any():
        opens = _weekly_opening(times, DAY + time[weekdays == 0].min()) - DAY
        is_small_hours = (time <= saturday.max()) & ((time < opens) | (weekdays == _SATURDAY))
        why = f"the week ends on Saturday at {_clock(saturday.max())}, so rows to that hour belong to the day before"
        return Sessions(times.days - is_small_hours.astype("timedelta64[D]"), why)
    return Sessions(times.days)


def _night_session(moments: Integers, is_break: Mask) -> int | None:
    """When it opens, if most days have one. Shanghai's trades for the next day, and Mumbai's for the same."""
    stops, starts = moments[:-1][is_break] % DAY, moments[1:][is_break] % DAY
    nights, mornings = (
        starts[(stops >= 11 * HOUR) & (starts >= 19 * HOUR) & (starts > stops)],
        starts[starts < 12 * HOUR],
    )
    return int(nights.min()) if 0 < len(mornings) <= 2 * len(nights) else None


def _spans_midnight(moments: Integers, is_break: Mask) -> bool:
    return bool(((np.diff(moments // DAY) == 1) & ~is_break).any())


def _weekly_opening(times: Times, earliest: float) -> Array:
    """For each row, how long after Sunday began its week opened. Summer time elsewhere moves that by an hour."""
    weeks, into_week = np.divmod(times.moments + 4 * DAY, 7 * DAY)
    openings = pd.Series(into_week).groupby(weeks).min()
    openings = openings.where(openings < earliest + 2 * HOUR).ffill().bfill()  # the file or a holiday cuts some short
    return np.where(openings[weeks].to_numpy() >= earliest + HOUR, earliest + HOUR, earliest)


def _unfinished(moments: Integers, days: Days) -> np.datetime64 | None:
    """The last session, if nearly all the others went on for longer. After a half day, the next session clears it."""
    *others, last = pd.Series(moments - days.view(np.int64) * DAY).groupby(days.view(np.int64)).max().tolist()
    is_short = bool(others) and last < np.quantile(others[-20:], 0.1, method="lower") - 300
    return days.max() if is_short and last != others[-1] else None
