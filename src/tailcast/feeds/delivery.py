"""What a source hands over, and what validation says about it."""

import hashlib
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import Literal, NamedTuple
from uuid import UUID

import pandas as pd

from tailcast.config.settings import Settings
from tailcast.config.sources import ReadingSettings
from tailcast.engine import calendars
from tailcast.engine.event import Fault, Stated
from tailcast.provenance import fingerprint

Action = Literal["held", "flagged", "noted"]


@dataclass(frozen=True)
class Finding:
    """A row of `reporting.data_issues`."""

    asset: str | None
    date: date | None
    rule: str
    action: Action
    price: float | None
    detail: str
    origin: str | None = None


class Ahead(NamedTuple):
    """A split after an asset's last quote, for which the source has already adjusted the closes. The ``ratio`` is 0
    if the source does not name it."""

    asset: str
    date: date
    ratio: float


@dataclass(frozen=True)
class Delivery:
    """One file, or one answer of a source.

    ``quotes`` has the columns ``date``, ``asset``, ``price`` (adjusted) and ``close``, and may have ``dividend``,
    ``split`` and ``is_adjusted``. ``source`` is None for a file that belongs to none. ``digest`` stands for the
    content, and for the settings that it was read under. ``findings`` are what reading it left out or noticed.
    ``trading_on`` is a day whose session was still open at ``read_at``, by the source's own word. ``saved_at`` is
    when a file was last written. The assets that are ``in_session`` had a day under way, whose close it lacks.
    """

    origin: str
    source: str | None
    digest: UUID
    quotes: pd.DataFrame
    is_by_hand: bool = False
    findings: tuple[Finding, ...] = ()
    ahead: tuple[Ahead, ...] = ()
    read_at: datetime = field(default_factory=lambda: calendars.now())
    trading_on: date | None = None
    saved_at: datetime | None = None
    in_session: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Origin:
    """Where a delivery came from. A lower ``rank`` overrules a higher. A file loaded by hand overrules all."""

    name: str
    rank: int | None
    is_by_hand: bool = False

    def outranks(self, other: "Origin") -> bool:
        return self.rank is not None and other.rank is not None and self.rank < other.rank and not other.is_by_hand


class EventsFile(NamedTuple):
    """The project's file of events: its sound rows, and what is wrong with the others."""

    origin: str
    stated: list[Stated]
    faults: list[Fault]


class Seen(NamedTuple):
    """The last delivery from an origin."""

    digest: UUID
    last_date: date


@dataclass
class Fetched:
    """What a source had that was new, and the assets that it failed to deliver. Those that are ``unasked`` lack a
    price, and wait for its quota."""

    deliveries: list[Delivery] = field(default_factory=list)
    failures: list[Finding] = field(default_factory=list)
    events: EventsFile | None = None
    notices: list[str] = field(default_factory=list)
    unasked: list[str] = field(default_factory=list)


def digest_of(content: bytes, reading: ReadingSettings, settings: Settings) -> UUID:
    """Changes with the content, and with any setting that could give it another reading or another verdict."""
    calendars = {name: asset.calendar for name, asset in settings.assets.items() if asset.calendar}
    options = reading.model_dump(include=set(ReadingSettings.model_fields), exclude_none=True)
    parts = [hashlib.sha256(content).hexdigest(), options, settings.project.calendar, calendars, settings.kinds]
    # Left out where there are none, so that the digests which such a project has stored stay good.
    if moves := {name: asset.moves for name, asset in settings.assets.items() if asset.moves}:
        parts.append(moves)
    return fingerprint(*parts)
