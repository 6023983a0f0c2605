"""What is worth an alert. Each is stored, so that running a date again does not repeat it."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.notices import Notice
from tailcast.sql.access import query
from tailcast.sql.stores import outbox
from tailcast.sql.stores.outbox import Alert

SIGNED_REVISED = "signed-revised"


def _exceptions(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    for row in query(connection, "official_exceptions", **scope):
        figure = f"{row.horizon}-day {row.confidence * 100:g}% VaR of {row.var:,.0f} ({row.model}, {row.side})"
        message = (
            f"{row.portfolio}: the hypothetical loss of {row.loss:,.0f} on {row.target_date} exceeded the {figure}."
        )
        subject = f"{row.model} {row.side} {row.confidence} {row.horizon}"
        yield Alert("exception", row.portfolio, row.target_date, subject, message)


def _zone_changes(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    """Against the zone last known, and not the day before's: a correction changes both days at once."""
    for row in query(connection, "zone_changes", **scope).all():
        known = {"portfolio": row.portfolio, "side": row.side, "confidence": row.confidence, "zone": row.zone}
        query(connection, "add_known_zone", run_id=scope["run_id"], **known)
        is_history = row.entry_id is None and scope["last"] is None
        if is_history or (row.was or "green") == (row.zone or "green"):
            continue
        level = f"{row.confidence * 100:g}% ({row.model}, {row.side})"
        change = f"went from {row.was} to {row.zone or 'none'}" if row.was else f"became {row.zone}"
        message = (
            f"{row.portfolio}: the zone {change} on {row.target_date}, with {row.exceptions} exceptions in "
            f"{row.observations} days at {level}."
        )
        # With the entry that it replaces, since a zone can come and go more than once on one date.
        subject = f"{row.model} {row.side} {row.confidence} {row.zone} {row.entry_id}"
        yield Alert("zone-changed", row.portfolio, row.target_date, subject, message)


def _limit_breaches(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    for row in query(connection, "limit_breaches", **scope):
        figure = f"{row.confidence * 100:g}% VaR of {row.var:,.0f} {row.currency} as of {row.as_of} ({row.model})"
        message = f"{row.portfolio}: the {figure} is above its limit of {row.var_limit:,.0f}."
        yield Alert("limit-breached", row.portfolio, row.as_of, row.model, message)


def limit_message(row: Any) -> str:
    """On a row of `reporting.limits`, with its currency, that is not within its bound."""
    name = f"{row.name} ({row.tag} {row.tag_value})" if row.tag_value else row.name
    if row.status == "unchecked":
        note = row.note.rstrip()
        return f"{row.portfolio}: the limit {name} cannot be checked as of {row.as_of}: {note}" + "." * (
            note[-1] not in ".?"
        )
    what = f"loss under {row.scenario}"
    if not row.scenario:
        measure = row.measure.replace("_", " ").replace("var", "VaR").replace("es", "ES")
        what = f"{row.horizon}-day {row.confidence * 100:g}% {measure}"
    return (
        f"{row.portfolio}: the {what} of {row.figure:,.0f} {row.currency} as of {row.as_of} ({row.model}) is "
        f"{'above' if row.status == 'breached' else 'near'} the limit {name}, at {row.use:.1%} of {row.bound:,.0f}."
    )


def _named_limits(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    for row in query(connection, "limit_alerts", **scope):
        subject = f"limits.{row.name}" + (f": {row.tag_value}" if row.tag_value else "")
        yield Alert(f"limit-{row.status}", row.portfolio, row.as_of, subject, limit_message(row))


def _signed_changes(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    for row in query(connection, "untold_signed_changes", **scope):
        first, *others = row.details
        more = f", and {len(others)} more in reporting.signed_changes" if others else ""
        message = (
            f"{row.portfolio}: the figures as of {row.as_of}, which {row.signed_by} signed, have changed in run "
            f"{row.run_id}: {first}{more}."
        )
        yield Alert(SIGNED_REVISED, row.portfolio, row.as_of, row.subject, message)


def raise_alerts(connection: Connection, scope: Mapping[str, Any], warnings: Iterable[Notice] = ()) -> list[Alert]:
    """Store those on the official record and the ``warnings`` that are new, and return them.

    ``scope`` has run_id, portfolios, first and last. Without those dates the run is of the past, and only what has
    changed is raised: signed figures, zones, and the exceptions and breaches of recent dates.
    """
    if scope["first"]:
        scope = {**scope, "first": query(connection, "first_untold_date", **scope).scalar() or scope["first"]}
    finders = (_exceptions, _zone_changes, _limit_breaches, _named_limits, _signed_changes)
    found = [alert for find in finders for alert in find(connection, scope)]
    found += (Alert(*notice) for notice in warnings)
    return [alert for alert in found if outbox.add(connection, alert, scope["run_id"])]
