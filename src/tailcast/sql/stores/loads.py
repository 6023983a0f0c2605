"""One load: a transaction in which events are taken, and ledgers are opened, changed, judged and stored. Only one
happens at a time."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby

import numpy as np
from sqlalchemy import Connection

from tailcast.config.settings import Settings
from tailcast.engine import calendars, sessions
from tailcast.engine.event import OF_CALENDARS, Event, Fault
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import ROW
from tailcast.feeds import validation
from tailcast.feeds.claim import OF_USERS, Claim, State
from tailcast.feeds.claims import Claims
from tailcast.feeds.delivery import Delivery, Finding, Origin
from tailcast.feeds.ledger import Ledger
from tailcast.feeds.ledger_events import Evidence
from tailcast.feeds.rules import Nature
from tailcast.sql.access import Lock, append, append_new, lock, query
from tailcast.sql.stores import prices
from tailcast.sql.stores.events import EventLog

_ASSETS_AT_ONCE = 500


@dataclass
class Loaded:
    """What a load added. ``notices`` are for the operator, and ``refused`` are events that could not be taken.
    The assets that are ``unasked`` wait for a service's quota."""

    deliveries: int = 0
    prices: int = 0
    findings: int = 0
    failures: list[str] = field(default_factory=list)
    events: int = 0
    notices: list[str] = field(default_factory=list)
    refused: list[Fault] = field(default_factory=list)
    is_mended: bool = False
    unasked: list[str] = field(default_factory=list)

    @property
    def may_outdate(self) -> bool:
        """Whether stored forecasts can have become stale."""
        return bool(self.prices or self.events or self.is_mended)

    def followed_by(self, later: "Loaded") -> "Loaded":
        """A later try adds to the counts, and its failures are those that remain."""
        return Loaded(
            self.deliveries + later.deliveries,
            self.prices + later.prices,
            self.findings + later.findings,
            later.failures,
            self.events + later.events,
            self.notices + later.notices,
            later.refused,
            self.is_mended or later.is_mended,
            later.unasked,
        )


def store_findings(connection: Connection, run_id: int, findings: Iterable[Finding]) -> int:
    return append_new(connection, "findings", [vars(finding) | {"run_id": run_id} for finding in findings])


def in_batches(assets: Iterable[str], events: Events) -> Iterator[list[str]]:
    """All of an asset's names are in one."""
    batch: list[str] = []
    for first_name, _ in groupby(sorted(map(events.first_name, assets))):
        batch += events.names(first_name)
        if len(batch) >= _ASSETS_AT_ONCE:
            yield batch
            batch = []
    if batch:
        yield batch


def read_ledgers(
    connection: Connection, settings: Settings, claims: Claims, assets: Collection[str], earliest: date, load_id: int
) -> list[Ledger]:
    """``earliest`` is the first date that they may be given."""
    stored, events = prices.read_rows(connection, assets, load_id), claims.in_force
    settings, earliest = (
        events.applied_to(settings),
        min([earliest, *(one["date"][0].item() for one in stored.values())]),
    )
    days = sessions.project_sessions(settings, events, earliest)
    adjusting = claims.adjusting
    return [
        Ledger(
            asset,
            stored.get(asset, np.empty(0, ROW)),
            events,
            sessions.own_sessions(asset, settings, events, days),
            Nature.of(asset, settings),
            asset in adjusting,
        )
        for asset in assets
    ]


class Load:
    def __init__(self, connection: Connection, run_id: int, settings: Settings, log: EventLog | None = None) -> None:
        lock(connection, Lock.PRICES)
        self.connection, self._run_id, self._settings = connection, run_id, settings
        self.load_id = int(query(connection, "add_load", run_id=run_id).scalar_one())
        self.log = log or EventLog(connection, self.load_id)
        self.origins: dict[int, Origin] = {}
        self.added = Loaded()
        self._closed: set[str] = set()

    @property
    def events(self) -> Events:
        return self.log.claims.in_force

    def _origin(self, name: str, source: str | None, is_by_hand: bool = False) -> Origin:
        labels = [source.label for source in self._settings.sources]
        return Origin(name, labels.index(source) if source in labels else None, is_by_hand)

    def register(self, delivery: Delivery) -> int:
        facts: dict[str, object] = {
            "origin": delivery.origin,
            "source": delivery.source,
            "digest": delivery.digest,
            "quotes": len(delivery.quotes),
        }
        facts["last_date"] = min(delivery.quotes["date"].max().date(), date.today())
        delivery_id = int(query(self.connection, "add_delivery", load_id=self.load_id, **facts).scalar_one())
        self.origins[delivery_id] = self._origin(delivery.origin, delivery.source, delivery.is_by_hand)
        self.added.deliveries += 1
        return delivery_id

    def open_ledgers(self, assets: Collection[str], earliest: date) -> list[Ledger]:
        """``earliest`` is the first date that they may be given."""
        ledgers = read_ledgers(self.connection, self._settings, self.log.claims, assets, earliest, self.load_id)
        stored = (rows for ledger in ledgers for rows in (ledger.stored, ledger.superseded))
        quoted_in = {delivery_id for rows in stored for delivery_id in np.unique(rows["delivery_id"]).tolist()}
        for delivery_id, origin, source in query(
            self.connection, "deliveries", ids=list(quoted_in - self.origins.keys())
        ):
            self.origins[delivery_id] = self._origin(origin, source)
        return ledgers

    def close_ledgers(self, ledgers: Sequence[Ledger], evidence: Evidence | None = None) -> None:
        self._closed |= {ledger.asset for ledger in ledgers}
        ledgers = [ledger for ledger in ledgers if len(ledger.rows)]
        (evidence or Evidence(self.log.claims)).take(ledgers, self.origins)
        validation.judge(ledgers, self.origins)
        revisions = {ledger.asset: rows for ledger in ledgers if len(rows := ledger.revisions())}
        prices.append_rows(self.connection, self.load_id, revisions)
        self.added.prices += sum(len(rows) for rows in revisions.values())
        self.note(finding for ledger in ledgers for finding in ledger.findings)

    def renew(self, assets: Iterable[str]) -> None:
        """Work out the prices and verdicts of assets that came in no delivery."""
        for some in in_batches(assets, self.events):
            if due := [asset for asset in some if asset not in self._closed]:
                self.close_ledgers(self.open_ledgers(due, date.today()))

    def finish(self) -> None:
        """Bring the other assets' prices into line with their events, and store those."""
        changes = (event for event in self.log.changes() if event.kind not in (*OF_CALENDARS, "cash-out"))
        self.renew({name for event in changes for name in (event.asset, event.new_name) if name})
        self._presume_closures()
        news = self.log.store(self.connection, self.load_id, self._settings)
        self.added.events += len(news)
        findings = [finding for claim, state in news if (finding := _announcement(claim, state))]
        self.added.notices += (f"{finding.origin}: {finding.detail}" for finding in findings)
        self.note(findings)

    def _presume_closures(self) -> None:
        settings, calendar = self.events.applied_to(self._settings), self._settings.project.calendar
        end, days = calendars.known_span(calendar)[1], []
        if (query(self.connection, "latest_price_date").scalar() or date.min) > end:
            assets = [
                one for one in prices.known_assets(self.connection) if sessions.follows_the_project(one, settings)
            ]
            priced = query(self.connection, "priced_days", assets=assets, since=end).scalars().all()
            days = sessions.presumed_closures(calendar, np.array(priced, "datetime64[D]"))
        reason = f"no asset has a price, and the calendar ends on {end}"
        presumed = [Claim(Event(day, None, "closure"), "calendar", calendar, reason=reason) for day in days]
        self.log.claims.replace(self.log.claims.of("calendar"), presumed)

    def ask_for_scoring(self, since: Mapping[str, date]) -> None:
        """Outcomes from each asset's date on are scored again, though none of its prices has changed."""
        changes = [
            {"asset": asset, "load_id": self.load_id, "earliest": day, "latest": day, "is_retroactive": False}
            for asset, day in since.items()
        ]
        append(self.connection, "price_changes", changes)

    def note(self, findings: Iterable[Finding]) -> None:
        self.added.findings += store_findings(self.connection, self._run_id, findings)


def _announcement(claim: Claim, state: State) -> Finding | None:
    """For what was only inferred and changes a book, and for what a source says in vain."""
    event = claim.event
    if state == "used" and claim.source not in (*OF_USERS, "column") and event.kind != "dividend":
        cure = f"If it is wrong, run `tailcast events withdraw {event.date} {event.kind} {event.asset or ''}".strip()
        detail = f"{event} is inferred, as {claim.reason}. {cure}`."
        return Finding(event.asset, event.date, "event_inferred", "noted", event.value, detail, claim.origin)
    if state == "overruled" and claim.source in ("file", "column"):
        detail = f"{event} is overruled by what a user has stated: see reporting.event_revisions"
        return Finding(event.asset, event.date, "events_disagree", "noted", event.value, detail, claim.origin)
    return None
