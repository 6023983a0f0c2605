"""Loading what the sources have delivered."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from functools import partial

import numpy as np
from sqlalchemy import Connection

from tailcast.config.settings import Settings
from tailcast.engine.event import Fault
from tailcast.engine.ledger_rows import Rows
from tailcast.feeds import validation
from tailcast.feeds.closing import closed_only
from tailcast.feeds.delivery import Delivery, Fetched, Finding, Seen
from tailcast.feeds.early_rescaling import without_early_rescalings
from tailcast.feeds.expiries import LastTradingDays
from tailcast.feeds.ledger import Ledger
from tailcast.feeds.ledger_events import Evidence, corrections_of
from tailcast.sql.access import Lock, append, lock, query
from tailcast.sql.stores import prices, stated_events
from tailcast.sql.stores.events import EventLog, refusal_changes
from tailcast.sql.stores.loads import Load, Loaded, in_batches, read_ledgers, store_findings

_MOST_NOTICES = 10  # the rest are in reporting.data_issues


def last_deliveries(connection: Connection, since_load: int = 0) -> dict[str, Seen]:
    rows = query(connection, "last_deliveries")
    return {row.origin: Seen(row.digest, row.last_date) for row in rows if row.load_id >= since_load}


def load_fetched(connection: Connection, run_id: int, settings: Settings, fetched: Sequence[Fetched]) -> Loaded:
    """Validate and store the events and the deliveries, in their order, within the caller's transaction."""
    lock(connection, Lock.PRICES)
    loaded = {
        (origin, seen.digest) for origin, seen in last_deliveries(connection).items()
    }  # by another run, meanwhile
    offered = [one for found in fetched for one in found.deliveries]
    log, failures = EventLog(connection, prices.latest_load(connection)), [one for f in fetched for one in f.failures]
    refused: list[Fault] = []
    for file in (found.events for found in fetched if found.events):
        delivered = (str(asset) for delivery in offered for asset in delivery.quotes["asset"].unique())
        faults, left_out = stated_events.take_file(
            connection, log, file, {*prices.known_assets(connection), *delivered}
        )
        failures += (
            Finding(one.asset, one.date, "event_refused", "noted", None, one.message, file.origin) for one in faults
        )
        refused += [*faults, *left_out]
    closed, still_open = closed_only(offered, settings, log.claims.in_force)
    fresh = [one for one in closed if one.is_by_hand or (one.origin, one.digest) not in loaded]
    stored = partial(prices.read_rows, connection, load_id=prices.latest_load(connection))
    fresh, put_off = without_early_rescalings(fresh, stored, log.claims.in_force)
    added = _load(connection, run_id, settings, log, fresh) if fresh or log.news() else Loaded()
    added = added.followed_by(_judge_again(connection, run_id, settings, log))
    if changes := refusal_changes(connection, refused, log.claims.in_force):
        load_id = Load(connection, run_id, settings, log).load_id
        append(connection, "event_changes", [row | {"load_id": load_id} for row in changes])
        added.is_mended = any(row["is_retroactive"] for row in changes)
    added.findings += store_findings(connection, run_id, failures)
    added.failures, added.refused = [failure.detail for failure in failures], refused
    added.notices += [*(notice for found in fetched for notice in found.notices), *still_open, *put_off]
    added.unasked = [asset for found in fetched for asset in found.unasked]
    return added


def _judge_again(connection: Connection, run_id: int, settings: Settings, log: EventLog) -> Loaded:
    """Renew the verdicts that no longer hold, on assets that came in no delivery. With none, no load is added."""
    outdated, load_id = [], prices.latest_load(connection)
    for some in in_batches(query(connection, "doubted_assets").scalars().all(), log.claims.in_force):
        for ledger in read_ledgers(connection, settings, log.claims, some, date.today(), load_id):
            if len(ledger.rows) and validation.awaits_verdict(ledger, ledger.measures()).any():
                outdated.append(ledger.asset)
    if not outdated:
        return Loaded()
    load = Load(connection, run_id, settings, log)
    load.renew(outdated)
    load.finish()
    return load.added


def _load(
    connection: Connection, run_id: int, settings: Settings, log: EventLog, deliveries: Sequence[Delivery]
) -> Loaded:
    load = Load(connection, run_id, settings, log)
    settings, by_id = load.events.applied_to(settings), {load.register(delivery): delivery for delivery in deliveries}
    quotes, held = validation.screen(by_id, settings) if by_id else ({}, [])
    reopened = _no_longer_holidays(connection, settings, held)
    noticed = [finding for delivery in deliveries for finding in delivery.findings]
    load.note([*noticed, *held])
    load.added.notices += (f"{one.origin}: {one.detail}" for one in noticed[:_MOST_NOTICES])
    held_days, evidence = {(finding.asset, finding.date) for finding in held}, Evidence(log.claims, deliveries)
    ends, last_days = dict[int, date](), LastTradingDays(settings)
    for rows in (rows for pieces in quotes.values() for rows in pieces):
        ends[rows["delivery_id"][0]] = max(ends.get(rows["delivery_id"][0], date.min), rows["date"][-1].item())
    for some in in_batches(list(quotes), load.events):
        earliest = min(rows["date"][0] for asset in some for rows in quotes.get(asset, ())).item()
        ledgers = {ledger.asset: ledger for ledger in load.open_ledgers(some, earliest)}
        for asset in (asset for asset in some if asset in quotes):
            pieces = quotes.pop(asset)
            _receive(load, ledgers, asset, pieces)
            until = max(ends[rows["delivery_id"][0]] for rows in pieces)
            due = last_days.last_due(asset, max(rows["date"][-1].item() for rows in pieces))
            span = min(rows["date"][0].item() for rows in pieces), min(until, due)
            gaps = () if settings.asset(asset).has_own_calendar else validation.missing_sessions(ledgers[asset], *span)
            ledgers[asset].findings += (gap for gap in gaps if (gap.asset, gap.date) not in held_days)
        load.close_ledgers(list(ledgers.values()), evidence)
    load.finish()
    if reopened:
        Load(connection, run_id, settings, log).ask_for_scoring(reopened)  # a load has one change per asset
    return load.added


def _receive(load: Load, ledgers: Mapping[str, Ledger], asset: str, pieces: Sequence[Rows]) -> None:
    names = load.events.names(asset)
    for rows in pieces:
        ledgers[asset].receive(rows, load.origins)
        delivery_id = int(rows["delivery_id"][0])
        for old in (ledgers[name] for name in names[: names.index(asset)]):
            corrections = corrections_of(old, ledgers[asset], delivery_id, load.origins[delivery_id].is_by_hand)
            if len(corrections):
                old.receive(corrections, load.origins)


def _no_longer_holidays(connection: Connection, settings: Settings, held: Sequence[Finding]) -> dict[str, date]:
    """For assets whose gaps may be holidays: the first day that may have been scored as one, and now has a held
    quote."""
    days = defaultdict(list)
    for finding in held:
        if finding.asset and prices.may_have_holidays(finding.asset, settings):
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
