"""Telling a price that is yet to come from a holiday, for a series whose holidays no calendar names."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from tailcast.config.settings import Settings
from tailcast.engine.clocks import Clock, clock_of
from tailcast.engine.events import Events
from tailcast.engine.market import Market
from tailcast.engine.series import ABSENT, FILLED, LONGEST_FILL, Series


class Heard(NamedTuple):
    """When a series' service last answered, if ever, and the last date in that answer. From one that ``lags``, an
    answer without the latest price says nothing."""

    at: datetime | None
    through: date | None = None
    lags: bool = False

    def has_none_for(self, day: date, clock: Clock) -> bool:
        return self.at is not None and clock.due(day) <= self.at and day > (self.through or date.min)


def with_awaited(
    market: Market, settings: Settings, events: Events, heard: Mapping[str, Heard], moment: datetime
) -> Market:
    """A day after a series' last price is a holiday only if its source has answered since that price was due. Until
    then it is a gap. A series that is not in ``heard`` comes from files, which have just been read."""
    series, awaited, lagging = dict(market.series), dict[int, set[str]](), set[str]()
    today = market.session_on_or_before(moment.date() + timedelta(1))
    for name, own in market.series.items():
        if not (settings.asset(name).has_own_calendar and own.end is None and len(own.observed)):
            continue
        last, clock = heard.get(name, Heard(moment)), clock_of(name, settings)
        closed = {event.date for event in events.of(name, "closure")}
        gap = _trailing_gap(own, today)
        if len(gap) > LONGEST_FILL and own.is_unquoted(gap[LONGEST_FILL]):
            continue  # a tenor that has paused
        days = {at: day for at in gap if np.is_busday(day := market.dates[at]) and day not in closed}
        if unanswered := [at for at, day in days.items() if last.lags or not last.has_none_for(day, clock)]:
            state = own.state.copy()
            state[unanswered[0] : gap.stop] = FILLED
            series[name] = replace(own, state=state)
            for session in range(unanswered[0], gap.stop):
                awaited.setdefault(session, set()).add(name)
            if last.lags and last.has_none_for(days[_last_due(days, clock, moment)], clock):
                lagging.add(name)
    return replace(market, series=series, awaited=awaited, lagging=frozenset(lagging))


def _trailing_gap(series: Series, last: int) -> range:
    """The sessions up to ``last`` over which its last price is carried."""
    first = int(series.observed[-1]) + 1
    return range(first, first + int(np.count_nonzero(series.state[first : last + 1] != ABSENT)))


def _last_due(days: Mapping[int, date], clock: Clock, moment: datetime) -> int:
    return max((session for session, day in days.items() if clock.due(day) <= moment), default=min(days))
