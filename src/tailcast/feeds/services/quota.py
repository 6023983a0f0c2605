"""How many requests a service allows, and what is remembered of those that were made."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from typing import NamedTuple, Self
from urllib.parse import urlsplit

from tailcast.config.sources import VARIABLE, SourceSettings, Span
from tailcast.engine.events import NO_EVENTS, Events
from tailcast.feeds.services.vendors import vendor_of

_LENGTHS: dict[Span, timedelta] = {"minute": timedelta(minutes=1), "hour": timedelta(hours=1), "day": timedelta(1)}
_ON_THE_WAY = timedelta(seconds=2)  # the service counts a request a little later than we do

LONGEST_SPAN = _LENGTHS["day"] + _ON_THE_WAY


class Limit(NamedTuple):
    """So many requests in any stretch of that length."""

    span: Span
    requests: int

    @property
    def length(self) -> timedelta:
        return _LENGTHS[self.span] + _ON_THE_WAY

    def __str__(self) -> str:
        return (
            f"{self.requests:,} request{'s' * (self.requests > 1)} {'an' if self.span == 'hour' else 'a'} {self.span}"
        )


class Shortage(NamedTuple):
    until: datetime
    limit: Limit


@dataclass(frozen=True)
class Quota:
    """Sources with the same ``service`` draw on one."""

    service: str
    limits: tuple[Limit, ...]

    @classmethod
    def of(cls, source: SourceSettings) -> Self:
        host = source.vendor or source.url_variable or urlsplit(source.url or "").netloc
        keys = sorted(VARIABLE.findall(" ".join([source.url or "", *source.headers.values()])))
        limits = vendor_of(source).quota if source.quota is None else source.quota
        return cls(" ".join([host, source.server or "", *keys]).strip(), tuple(Limit(*one) for one in limits.items()))

    def shortage(self, made: Sequence[datetime], now: datetime) -> Shortage | None:
        """What bars the next request, if anything does. ``made`` are the times of the earlier ones, ascending."""
        full = (Shortage(made[-one.requests] + one.length, one) for one in self.limits if len(made) >= one.requests)
        return max((shortage for shortage in full if shortage.until > now), default=None)

    def room(self, made: Sequence[datetime], now: datetime) -> tuple[int, Limit] | None:
        """How many more may be made now, and the limit that says so. That of a minute only sets the pace."""
        rooms = (
            (max(limit.requests - sum(moment > now - limit.length for moment in made), 0), limit)
            for limit in self.limits
            if limit.span != "minute"
        )
        return min(rooms, default=None)


def is_limited(source: SourceSettings) -> bool:
    """Whether requests to it must be spared."""
    return bool(Quota.of(source).limits) or vendor_of(source).is_metered


class Asked(NamedTuple):
    """The last request for an origin. A ``problem`` that ``is_lasting`` will not pass within a run. With
    ``again_from``, an operator wants it asked again, from that date if it lies before the overlap.

    The last answer with prices came ``answered_at``, and for one asset they ran to ``answered_through``. ``since`` is
    the earliest ``start`` that it has been asked from.
    """

    asked_at: datetime | None = None
    run_id: int | None = None
    problem: str | None = None
    is_lasting: bool = False
    again_from: date | None = None
    answered_at: datetime | None = None
    answered_through: date | None = None
    since: date | None = None


@dataclass(frozen=True)
class Memory:
    """``asked`` is by origin, and ``priced`` has each asset's last day with a usable price. ``rest`` is until when the
    service has refused to be asked, and why."""

    asked: Mapping[str, Asked] = field(default_factory=dict)
    priced: Mapping[str, date] = field(default_factory=dict)
    events: Events = NO_EVENTS
    made: Sequence[datetime] = ()
    rest: tuple[datetime, str] | None = None


class RequestLog:
    """Where requests are counted, for all runs and processes. This one remembers nothing.

    That of a trial, whose prices are not stored, has no ``run_id``.
    """

    run_id: int | None = None
    is_trial = False

    def recall(self, quota: Quota, assets: Collection[str]) -> Memory:
        return Memory()

    def take(self, quota: Quota) -> Shortage | None:
        """Count one request, if the quota has room for it."""
        return None

    def note(self, origin: str, asked: Asked) -> None:
        """Remember how a request went."""

    def rest(self, quota: Quota, until: datetime, reason: str) -> None:
        """Remember that the service wants to be left alone."""
