"""One load: a transaction in which ledgers are opened, changed, judged and stored. Only one happens at a time."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date

import numpy as np
from sqlalchemy import Connection

from tailcast.config.assets import OWN_CALENDAR
from tailcast.config.settings import Settings
from tailcast.engine.calendars import sessions_since
from tailcast.engine.ledger_rows import ROW
from tailcast.feeds import validation
from tailcast.feeds.delivery import Delivery, Fetched, Finding, Seen
from tailcast.feeds.ledger import Ledger, Origin
from tailcast.feeds.rules import Nature
from tailcast.sql.access import Lock, append, append_new, lock, query
from tailcast.sql.stores import prices

_ASSETS_AT_ONCE = 500


@dataclass
class Loaded:
    """What a load added."""

    deliveries: int = 0
    prices: int = 0
    findings: int = 0
    failures: list[str] = field(default_factory=list)

    def followed_by(self, later: "Loaded") -> "Loaded":
        """A later try adds to the counts, and its failures are those that remain."""
        return Loaded(
            self.deliveries + later.deliveries,
            self.prices + later.prices,
            self.findings + later.findings,
            later.failures,
        )


def last_deliveries(connection: Connection, since_load: int = 0) -> dict[str, Seen]:
    rows = query(connection, "last_deliveries")
    return {row.origin: Seen(row.digest, row.last_date) for row in rows if row.load_id >= since_load}


def store_findings(connection: Connection, run_id: int, findings: Iterable[Finding]) -> int:
    return append_new(connection, "findings", [vars(finding) | {"run_id": run_id} for finding in findings])


def _read_ledgers(
    connection: Connection, settings: Settings, assets: Collection[str], earliest: date, load_id: int
) -> list[Ledger]:
    stored, splits = prices.read_rows(connection, assets, load_id), prices.declared_splits(connection)
    earliest = min([earliest, *(rows["date"][0].item() for rows in stored.values())])
    return [
        Ledger(
            asset,
            stored.get(asset, np.empty(0, ROW)),
            splits[asset],
            sessions_since(validation.calendar_of(asset, settings), earliest),
            Nature.of(asset, settings),
        )
        for asset in assets
    ]


class Load:
    def __init__(self, connection: Connection, run_id: int, settings: Settings) -> None:
        lock(connection, Lock.PRICES)
        self._connection, self._run_id, self._settings = connection, run_id, settings
        self.load_id = int(query(connection, "add_load", run_id=run_id).scalar_one())
        self.origins: dict[int, Origin] = {}
        self.added = Loaded()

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
        delivery_id = int(query(self._connection, "add_delivery", load_id=self.load_id, **facts).scalar_one())
        self.origins[delivery_id] = self._origin(delivery.origin, delivery.source, delivery.is_by_hand)
        self.added.deliveries += 1
        return delivery_id

    def open_ledgers(self, assets: Collection[str], earliest: date) -> list[Ledger]:
        """``earliest`` is the first date that they may be given."""
        ledgers = _read_ledgers(self._connection, self._settings, assets, earliest, self.load_id)
        stored = (rows for ledger in ledgers for rows in (ledger.stored, ledger.superseded))
        quoted_in = {delivery_id for rows in stored for delivery_id in np.unique(rows["delivery_id"]).tolist()}
        for delivery_id, origin, source in query(
            self._connection, "deliveries", ids=list(quoted_in - self.origins.keys())
        ):
            self.origins[delivery_id] = self._origin(origin, source)
        return ledgers

    def close_ledgers(self, ledgers: Sequence[Ledger]) -> None:
        validation.judge(ledgers, self.origins)
        revisions = {ledger.asset: rows for ledger in ledgers if len(rows := ledger.revisions())}
        prices.append_rows(self._connection, self.load_id, revisions)
        self.added.prices += sum(len(rows) for rows in revisions.values())
        self.note(finding for ledger in ledgers for finding in ledger.findings)

    def ask_for_scoring(self, since: Mapping[str, date]) -> None:
        """Outcomes from each asset's date on are scored again, though none of its prices has changed."""
        changes = [
            {"asset": asset, "load_id": self.load_id, "earliest": day, "latest": day, "is_retroactive": False}
            for asset, day in since.items()
        ]
        append(self._connection, "price_changes", changes)

    def note(self, findings: Iterable[Finding]) -> None:
        self.added.findings += store_findings(self._connection, self._run_id, findings)


def load_fetched(connection: Connection, run_id: int, settings: Settings, fetched: Sequence[Fetched]) -> Loaded:
    """Validate and store the deliveries, in their order, within the caller's transaction."""
    lock(connection, Lock.PRICES)
    loaded = {
        (origin, seen.digest) for origin, seen in last_deliveries(connection).items()
    }  # by another run, meanwhile
    fresh = [
        one for found in fetched for one in found.deliveries if one.is_by_hand or (one.origin, one.digest) not in loaded
    ]
    added = _load(connection, run_id, settings, fresh) if fresh else Loaded()
    added = added.followed_by(_judge_again(connection, run_id, settings))
    failures = [failure for found in fetched for failure in found.failures]
    added.findings += store_findings(connection, run_id, failures)
    added.failures = [failure.detail for failure in failures]
    return added


def _judge_again(connection: Connection, run_id: int, settings: Settings) -> Loaded:
    """Renew the verdicts that no longer hold, on assets that came in no delivery. With none, no load is added."""
    doubted, outdated = sorted(query(connection, "doubted_assets").scalars()), []
    for some in _in_batches(doubted):
        for ledger in _read_ledgers(connection, settings, some, date.today(), prices.latest_load(connection)):
            if validation.awaits_verdict(ledger, ledger.measures()).any():
                outdated.append(ledger.asset)
    if not outdated:
        return Loaded()
    load = Load(connection, run_id, settings)
    for some in _in_batches(outdated):
        load.close_ledgers(load.open_ledgers(some, date.today()))
    return load.added


def _in_batches(assets: Sequence[str]) -> list[Sequence[str]]:
    return [assets[first : first + _ASSETS_AT_ONCE] for first in range(0, len(assets), _ASSETS_AT_ONCE)]


def _load(connection: Connection, run_id: int, settings: Settings, deliveries: Sequence[Delivery]) -> Loaded:
    load = Load(connection, run_id, settings)
    by_id = {load.register(delivery): delivery for delivery in deliveries}
    quotes, held = validation.screen(by_id, settings)
    reopened = _no_longer_holidays(connection, settings, held)
    load.note(held)
    assets, held_days = sorted(quotes), {(finding.asset, finding.date) for finding in held}
    ends: dict[int, date] = {}
    for rows in (rows for pieces in quotes.values() for rows in pieces):
        ends[rows["delivery_id"][0]] = max(ends.get(rows["delivery_id"][0], date.min), rows["date"][-1].item())
    for some in _in_batches(assets):
        ledgers = load.open_ledgers(some, min(rows["date"][0] for asset in some for rows in quotes[asset]).item())
        for ledger in ledgers:
            pieces = quotes.pop(ledger.asset)
            for rows in pieces:
                ledger.receive(rows, load.origins)
            span = min(rows["date"][0].item() for rows in pieces), max(ends[rows["delivery_id"][0]] for rows in pieces)
            gaps = (
                validation.missing_sessions(ledger, *span)
                if settings.asset(ledger.asset).calendar != OWN_CALENDAR
                else ()
            )
            ledger.findings += (gap for gap in gaps if (gap.asset, gap.date) not in held_days)
        load.close_ledgers(ledgers)
    if reopened:
        Load(connection, run_id, settings).ask_for_scoring(reopened)  # a load has one change per asset
    return load.added


def _no_longer_holidays(connection: Connection, settings: Settings, held: Sequence[Finding]) -> dict[str, date]:
    """For assets on their own calendar: the first day that may have been scored as a holiday, and now has a held
    quote."""
    days = defaultdict(list)
    for finding in held:
        if finding.asset and settings.asset(finding.asset).calendar == OWN_CALENDAR:
            days[finding.asset].append(finding.date)
    if not days or (known_until := query(connection, "latest_price_date").scalar()) is None:
        return {}
    known, firsts = prices.held_dates(connection, settings, days, prices.latest_load(connection)), {}
    for asset, found in days.items():
        new = np.array(found, "datetime64[D]")
        new = np.setdiff1d(new, known.get(asset, new[:0]))
        if len(new) and new[0].item() <= known_until:
            firsts[asset] = new[0].item()
    return firsts
