"""Laying each asset's prices on the project's sessions, by its calendar and its events."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days, is_session
from tailcast.engine.events import Events
from tailcast.engine.prices import SESSIONS_IN_DOUBT, Doubt, Prices, joined
from tailcast.engine.series import HOLIDAY, OBSERVED, Caveat, Series
from tailcast.engine.sessions import OwnSessions, own_sessions
from tailcast.models.numerics.arrays import Mask

_LONGEST_HOLIDAY = 2  # weekdays, of a rate whose calendar was not given
_BEYOND_A_DIVIDEND = math.log(1.3)


@dataclass(frozen=True)
class Placement:
    sessions: Days
    settings: Settings
    events: Events

    def series(self, asset: str, prices: Mapping[str, Prices]) -> Series | None:
        """None if it has no prices under any name."""
        if (found := joined(asset, prices, self.events)) is None:
            return None
        own, sources = found
        if cash_out := self.events.cash_out(asset):
            kept = int(np.searchsorted(own.dates, np.datetime64(cash_out.date)))
            own = own._replace(dates=own.dates[:kept], adjusted=own.adjusted[:kept], close=own.close[:kept])
        calendar = own_sessions(asset, self.settings, self.events, self.sessions)
        is_absolute, splits = self.settings.asset(asset).is_absolute, self.events.amounts(asset, "split")
        is_open = np.ones(len(self.sessions), bool)
        if calendar.days is not self.sessions:
            is_open = is_session(self.sessions, calendar.days)
        series = Series.of(own, self.sessions, is_open, is_absolute, splits)
        if (may_be_holidays := self._may_be_holidays(asset, series, calendar)).any():
            series = series.with_holidays(may_be_holidays, np.isin(self.sessions, own.held))
        series = self._with_unexplained_splits(asset, series)
        if cash_out and len(series.observed) and (end := self._first(cash_out.date)) < len(self.sessions):
            last, cash = self.sessions[series.observed[-1]].item(), cash_out.value or 0.0
            series = series.cashed_out(end, cash, self.events.worth(asset, last, cash_out.date, cash), is_absolute)
        caveats = [*map(self._caveat, (*own.doubts, *self._doubted(asset))), *self._past_end(asset, series, calendar)]
        return replace(
            series,
            dividends=self._by_session(self.events.amounts(asset, "dividend")),
            sources={name: self._first(day) for name, day in sources.items()},
            caveats=(*series.caveats, *caveats),
        )

    def _first(self, day: date) -> int:
        """The session on or after it."""
        return int(np.searchsorted(self.sessions, np.datetime64(day)))

    def _by_session(self, amounts: Mapping[date, float]) -> dict[int, float]:
        sessions = np.searchsorted(self.sessions, np.array(list(amounts), "datetime64[D]"))
        return dict(zip(sessions.tolist(), amounts.values(), strict=True))

    def _may_be_holidays(self, asset: str, series: Series, calendar: OwnSessions) -> Mask:
        given = self.settings.asset(asset)
        if not given.has_own_calendar:
            return calendar.is_unknown(self.sessions)
        if given.calendar:
            return np.ones(len(self.sessions), bool)
        # Its publisher's calendar is only presumed, so a feed that has stopped must soon show.
        latest = np.maximum.accumulate(np.where(series.state == OBSERVED, np.arange(len(self.sessions)), 0))
        weekdays = np.cumsum(np.is_busday(self.sessions))
        return np.asarray(weekdays - weekdays[latest] <= _LONGEST_HOLIDAY)

    def _with_unexplained_splits(self, asset: str, series: Series) -> Series:
        """Where a close leaps and its adjusted close does not, a share has become something else. An exchange then
        adjusts options, so they must not feel the leap. What became of a position is not known."""
        seen = series.observed
        if len(seen) < 2 or np.array_equal(series.close[seen], series.adjusted[seen]):
            return series
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.diff(np.log(series.adjusted[seen] / series.traded(0, seen[-1], 0)[seen]))
        splits, caveats = dict(series.splits), []
        for index in np.flatnonzero(np.isfinite(steps) & (np.abs(steps) > _BEYOND_A_DIVIDEND)):
            session, ratio = int(seen[index + 1]), math.exp(steps[index])
            before, day = self.sessions[[seen[index], session]].tolist()
            if not any(before < one.date <= day for one in self.events.of(asset, "dividend")):
                splits[session] = splits.get(session, 1.0) * ratio
                text = (
                    f"the close of {asset} went to {1 / ratio:.4g} times its adjusted one on {day}, and positions do "
                    "not follow: add the split or the dividend"
                )
                caveats.append(self._caveat(Doubt(day, text, SESSIONS_IN_DOUBT)))
        return replace(series, splits=splits, caveats=tuple(caveats))

    def _doubted(self, asset: str) -> Iterator[Doubt]:
        for fault in self.events.doubted:
            if fault.asset in self.events.names(asset):
                first = fault.date or date.min
                sessions = max(self._first(fault.until) - self._first(first), 1) if fault.until else None
                yield Doubt(first, fault.message.rstrip("."), sessions)

    def _caveat(self, doubt: Doubt) -> Caveat:
        first = self._first(doubt.date)
        return Caveat(range(first, first + (doubt.sessions or len(self.sessions))), doubt.text)

    def _past_end(self, asset: str, series: Series, calendar: OwnSessions) -> Iterator[Caveat]:
        """On a weekday, a holiday cannot then be told from a late price."""
        if calendar.last_known == date.max:
            return
        exchange = self.settings.asset(asset).exchange
        is_guess = (self.sessions > np.datetime64(calendar.last_known)) & (series.state == HOLIDAY)
        is_guess &= np.is_busday(self.sessions) & is_session(self.sessions, calendar.days)
        for session in np.flatnonzero(is_guess[: series.end]).tolist():
            text = (
                f"{asset} has no price for {self.sessions[session]}, which is taken for a holiday, as the calendar "
                f"{exchange} ends on {calendar.last_known}: add the closure, or load the price"
            )
            yield Caveat(range(session, session + 1), text)
