"""Asking any source for what is new.

A file that cannot be read is the user's to mend, and stops the run. A service that fails spoils only its own assets.
"""

import time
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta

import pandas as pd

from tailcast.config.project import Project
from tailcast.config.settings import Settings
from tailcast.config.sources import SourceSettings
from tailcast.engine import calendars
from tailcast.engine.clocks import clock_of, in_utc
from tailcast.errors import InputError
from tailcast.feeds import file_source
from tailcast.feeds.delivery import Delivery, Fetched, Finding, Seen, digest_of
from tailcast.feeds.services.asking import ask
from tailcast.feeds.services.quota import Limit, Quota, RequestLog, is_limited
from tailcast.feeds.services.trouble import Barred, LimitReached, NoPrices, Unreachable
from tailcast.feeds.services.turns import Queue, Turn, origins_of
from tailcast.feeds.services.vendors import vendor_of
from tailcast.models.remarks import listed

_STRIKES = 3  # assets in a row for which the server was in trouble; after that it is left alone
_LONGEST_REST = timedelta(1)


class _QuotaUsedUp(LimitReached):
    def __init__(self, limit: Limit, until: datetime) -> None:
        super().__init__(f"its quota of {limit} is used up", until)
        self.limit = limit


def fetch(source: SourceSettings, project: Project, seen: Mapping[str, Seen], log: RequestLog | None = None) -> Fetched:
    if source.path is not None:
        return Fetched(file_source.from_source(source, project, seen))
    return _Round(source, project.settings, seen, log or RequestLog()).run()


class _Round:
    """One pass over what a service has to be asked for."""

    def __init__(self, source: SourceSettings, settings: Settings, seen: Mapping[str, Seen], log: RequestLog) -> None:
        self._source, self._settings, self._seen, self._log = source, settings, seen, log
        self._quota, self._fetched, self._strikes = Quota.of(source), Fetched(), 0
        self._sharing = [one for one in settings.sources if not one.path and self._shares_the_quota(one)] or [source]
        self._memory = log.recall(self._quota, {asset for one in self._sharing for asset in one.assets})

    def _shares_the_quota(self, other: SourceSettings) -> bool:
        return Quota.of(other).service == self._quota.service

    def run(self) -> Fetched:
        queue = Queue(self._settings, self._seen, self._memory, self._log.run_id)
        for asset, symbol, origin in origins_of(self._source):
            if symbol and (problem := queue.standing_problem(origin)):
                self._fail(asset, problem, origin)
        shared = queue.turns(self._sharing)
        own = [turn for turn in shared if turn.source == self._source]
        if self._log.is_trial and not own:
            shared = own = [queue.probe(self._source)]
        if self._log.is_trial and is_limited(self._source):
            own, self._fetched.unasked = own[:1], [turn.asset for turn in own[1:] if turn.asset]
        # Room is left for the assets of other sources that have waited longer.
        room = self._quota.room(self._memory.made, calendars.now())
        allowed = {turn.origin for turn in (shared[: room[0]] if room and not self._log.is_trial else shared)}
        for place, turn in enumerate(own):
            try:
                self._refuse_without_room(room[1] if room and turn.origin not in allowed else None)
                self._take(turn)
            except Barred as error:
                self._stop_at_a_bar(error, own[place:])
                break
            except LimitReached as limit:
                self._stop_at_a_limit(limit, own[place:])
                break
        self._tell_of_unnamed_splits()
        return self._fetched

    def _refuse_without_room(self, full: Limit | None) -> None:
        now = calendars.now()
        if self._memory.rest and self._memory.rest[0] > now:
            raise LimitReached(self._memory.rest[1], self._memory.rest[0])
        if full:
            shortage = self._quota.shortage(self._log.recall(self._quota, ()).made, now)
            raise _QuotaUsedUp(*((shortage.limit, shortage.until) if shortage else (full, now + full.length)))

    def _count(self) -> None:
        """A limit by the minute is waited out."""
        while shortage := self._log.take(self._quota):
            if shortage.limit.span != "minute":
                raise _QuotaUsedUp(shortage.limit, shortage.until)
            time.sleep(max((shortage.until - calendars.now()).total_seconds(), 0))

    def _take(self, turn: Turn) -> None:
        if self._strikes >= _STRIKES:
            detail = f"{turn.origin}: not asked, as the source had failed {_STRIKES} times in a row."
            self._fail(turn.asset, detail, turn.origin)
            return
        asked = turn.last._replace(
            asked_at=calendars.now(), run_id=self._log.run_id, problem=None, is_lasting=False, again_from=None
        )
        try:
            last_date = self._deliver(turn)
        except Barred:
            self._log.note(turn.origin, turn.last._replace(asked_at=asked.asked_at))  # it may be this symbol's alone
            raise
        except InputError as error:
            is_lasting = not isinstance(error, Unreachable)
            self._strikes = 0 if is_lasting else self._strikes + 1
            self._fail(turn.asset, str(error), turn.origin)
            again_from = None if is_lasting else turn.last.again_from
            asked = asked._replace(problem=str(error), is_lasting=is_lasting, again_from=again_from)
        else:
            self._strikes = 0
            asked = asked._replace(since=min(turn.source.start, asked.since or date.max))
            if last_date:
                asked = asked._replace(answered_at=asked.asked_at, answered_through=last_date if turn.asset else None)
        self._log.note(turn.origin, asked)

    def _deliver(self, turn: Turn) -> date | None:
        """Returns the last date in the answer, if it has any prices."""
        source, origin, moment = self._source, turn.origin, calendars.now()
        reading = source.model_copy(update={"asset": turn.asset})
        calendar = clock_of(turn.asset or "", self._settings).calendar
        end = max(calendars.today(calendar), calendars.today(self._settings.project.calendar))
        try:
            quotes, ahead, trading_on, findings = ask(turn, end, reading, self._settings, self._count)
        except NoPrices:
            nothing = f"{origin}: the service has no prices for {turn.symbol!r} from {turn.start} on."
            if origin not in self._seen:
                raise InputError(f"{nothing} Check the symbol.") from None
            self._fetched.notices.append(f"{nothing} If it has ended or has another symbol, add that event.")
            return None
        content = pd.util.hash_pandas_object(quotes).to_numpy().tobytes() + repr(ahead).encode() * bool(ahead)
        digest = digest_of(content, reading, self._settings)
        if origin not in self._seen or self._seen[origin].digest != digest:
            self._fetched.deliveries.append(
                Delivery(
                    origin,
                    source.label,
                    digest,
                    quotes,
                    findings=findings,
                    ahead=ahead,
                    read_at=moment,
                    trading_on=trading_on,
                )
            )
        return quotes["date"].max().date() if len(quotes) else None

    def _fail(self, asset: str | None, detail: str, origin: str) -> None:
        today = calendars.today(self._settings.project.calendar)
        finding = Finding(asset or self._source.label, today, "source_failed", "noted", None, detail, origin)
        self._fetched.failures.append(finding)

    def _stop_at_a_bar(self, error: Barred, left: Sequence[Turn]) -> None:
        others = f" Nor did it give {_names(left[1:])}." if len(left) > 1 else ""
        self._fail(left[0].asset, f"{error}{others}", left[0].origin)

    def _stop_at_a_limit(self, limit: LimitReached, left: Sequence[Turn]) -> None:
        """It is a failure only if a price is missing for it."""
        now, label = calendars.now(), self._source.label
        until = limit.until and min(limit.until, now + _LONGEST_REST)
        when = f"A run from {in_utc(until)} on" if until else "The next run"
        if isinstance(limit, _QuotaUsedUp):
            rounds = -(-len(left) // limit.limit.requests)
            last = in_utc((until or now) + (rounds - 1) * limit.limit.length)
            cure = f"With a run each {limit.limit.span}, all are in by {last}. " * (rounds > 1)
            cure += "If your plan allows more, set quota on the source."
        else:
            cure = "To stay within its limit, set quota on the source."
            if until:
                self._log.rest(self._quota, until, limit.reason)
        detail = f"{label}: {limit.reason}, so {_names(left)} must wait. {when} asks, the longest-waiting first. {cure}"
        if missing := [turn for turn in left if turn.is_missing]:
            self._fail(None, detail, label)
            self._fetched.unasked += [turn.asset for turn in missing if turn.asset]
        else:
            self._fetched.notices.append(detail)

    def _tell_of_unnamed_splits(self) -> None:
        """No load can show the events from before it."""
        names = [str(one.quotes["asset"].iloc[0]) for one in self._fetched.deliveries if one.origin not in self._seen]
        shares = [name for name in names if not self._settings.asset(name).has_own_calendar]
        if shares and vendor_of(self._source).includes_dividends:
            self._fetched.notices.append(
                f"{self._source.label}: the closes of {listed(shares)} are adjusted for past splits and dividends, "
                "which it does not name. State those as events before you backfill quantities or strikes."
            )


def _names(turns: Sequence[Turn]) -> str:
    return listed([turn.asset or turn.origin for turn in turns])
