"""Which assets a service is asked for, from when, and in which order."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np

from tailcast.config.settings import Settings
from tailcast.config.sources import SourceSettings
from tailcast.engine import calendars, sessions
from tailcast.engine.calendars import Days
from tailcast.engine.clocks import Clock, clock_of
from tailcast.engine.series import LONGEST_FILL
from tailcast.feeds.delivery import Seen
from tailcast.feeds.expiries import LastTradingDays
from tailcast.feeds.services.quota import Asked, Memory

_TO_SETTLE = timedelta(hours=1)  # after a close, for a delayed feed and the closing auction
_LOOKED_BACK = timedelta(30)
_NEVER = datetime.min.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Turn:
    """One request. That for a whole URL or query has no ``symbol``. One that ``is_missing`` no price only looks for
    corrections."""

    source: SourceSettings
    asset: str | None
    symbol: str
    origin: str
    start: date
    last: Asked
    is_missing: bool


def origins_of(source: SourceSettings) -> Iterator[tuple[str | None, str, str]]:
    """Each asset, its symbol, and what its deliveries are called."""
    wanted: list[tuple[str | None, str]] = list(source.assets.items()) or [(source.asset, "")]
    for asset, symbol in wanted:
        yield asset, symbol, f"{source.label} {symbol}".strip() + (f" as {asset}" if symbol and asset != symbol else "")


class Queue:
    """What the sources that share a quota have to ask for, as of now."""

    def __init__(self, settings: Settings, seen: Mapping[str, Seen], memory: Memory, run_id: int | None) -> None:
        self._settings, self._seen, self._memory = memory.events.applied_to(settings), seen, memory
        self._run_id, self._now = run_id, calendars.now()
        self._last_days = LastTradingDays(settings)
        self._sessions = sessions.project_sessions(settings, memory.events, self._now.date() - _LOOKED_BACK)

    def turns(self, sources: Sequence[SourceSettings]) -> list[Turn]:
        """The longest-waiting first. A request that failed counts as a turn, so that it cannot starve the others."""
        turns = [turn for source in sources for one in origins_of(source) if (turn := self._turn(source, *one))]
        return sorted(turns, key=lambda turn: (not turn.is_missing, turn.last.asked_at or _NEVER, turn.start))

    def probe(self, source: SourceSettings) -> Turn:
        """A request that tries the server and the key, though no price is lacking. It is for the asset with the latest
        price, as another may have ended."""
        asset, symbol, origin = max(origins_of(source), key=lambda one: self._start(source, one[2]))
        last = self._memory.asked.get(origin, Asked())
        return Turn(source, asset, symbol, origin, self._start(source, origin), last, is_missing=False)

    def _start(self, source: SourceSettings, origin: str) -> date:
        """The overlap brings late corrections, and shows whether the vendor has rescaled its history."""
        seen = self._seen.get(origin)
        return max(seen.last_date - timedelta(source.overlap_days), source.start) if seen else source.start

    def standing_problem(self, origin: str) -> str | None:
        """One that this run has met already, and that is not worth another request."""
        last = self._memory.asked.get(origin, Asked())
        return last.problem if last.is_lasting and self._is_of_this_run(last) else None

    def _is_of_this_run(self, last: Asked) -> bool:
        return last.run_id is not None and last.run_id == self._run_id

    def _turn(self, source: SourceSettings, asset: str | None, symbol: str, origin: str) -> Turn | None:
        last, seen = self._memory.asked.get(origin, Asked()), self._seen.get(origin)
        lacks_the_start = last.since is not None and source.start < last.since
        start = source.start if lacks_the_start else self._start(source, origin)
        start, is_missing = min(start, last.again_from or start), True
        if symbol and self.standing_problem(origin):
            return None
        if asset and symbol and seen and not lacks_the_start:
            clock = clock_of(asset, self._settings)
            days = self._days_due(asset, clock)
            lacking = int((days > np.datetime64(min(seen.last_date, self._memory.priced.get(asset, date.min)))).sum())
            is_answered = self._is_of_this_run(last) and last.problem is None
            is_missing = lacking > 0 and (not is_answered or self._may_yet_come(asset, clock, lacking))
            if not (is_missing or last.again_from or self._was_unsettled(clock, seen, last)):
                return None
        return Turn(source, asset, symbol, origin, start, last, is_missing)

    def _days_due(self, asset: str, clock: Clock) -> Days:
        """The recent days for which it should have a price by now."""
        events, today = self._memory.events, self._now.date()
        first, last = today - _LOOKED_BACK, today + timedelta(1)
        while clock.due(last) > self._now:
            last -= timedelta(1)
        if cash_out := events.cash_out(asset):
            last = min(last, cash_out.date - timedelta(1))
        # Prices that run on beyond it show that it is no single contract's last day.
        if (end := self._last_days.of(asset)) and self._memory.priced.get(asset, date.min) <= end:
            last = min(last, end)
        days = calendars.days_between(first, last)
        is_open = np.isin(days, sessions.own_sessions(asset, self._settings, events, self._sessions).days)
        return days[is_open | (np.is_busday(days) & self._settings.asset(asset).has_own_calendar)]

    def _may_yet_come(self, asset: str, clock: Clock, lacking: int) -> bool:
        """Whether a run that waits should go on asking. A gap on a calendar of its own is taken for a holiday."""
        return lacking <= LONGEST_FILL and (clock.is_timed or not self._settings.asset(asset).has_own_calendar)

    def _was_unsettled(self, clock: Clock, seen: Seen, last: Asked) -> bool:
        """Whether its last price came so soon after the close that it is worth one more look."""
        if seen.last_date < self._now.date() - _LOOKED_BACK:
            return False
        return (last.asked_at or _NEVER) < clock.close(seen.last_date) + _TO_SETTLE <= self._now
