"""What is worth an alert. Each is stored, so that running a date again does not repeat it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.sql.access import query


@dataclass(frozen=True)
class Alert:
    kind: str
    portfolio: str
    date: date
    subject: str
    message: str


def _found(connection: Connection, scope: Mapping[str, Any]) -> Iterator[Alert]:
    for row in query(connection, "new_exceptions", **scope):
        if row.is_official:
            figure = f"{row.horizon}-day {row.confidence * 100:g}% VaR of {row.var:,.0f} ({row.model}, {row.side})"
            message = (
                f"{row.portfolio}: the hypothetical loss of {row.loss:,.0f} on {row.target_date} exceeded the {figure}."
            )
            yield Alert(
                "exception",
                row.portfolio,
                row.target_date,
                f"{row.model} {row.side} {row.confidence} {row.horizon}",
                message,
            )
    for row in query(connection, "zone_changes", **scope):
        record = (
            f"{row.exceptions} exceptions in {row.observations} days at {row.confidence * 100:g}% ({row.model}, "
            f"{row.side})"
        )
        message = f"{row.portfolio}: the zone went from {row.was} to {row.zone} on {row.target_date}, with {record}."
        yield Alert(
            "zone-changed",
            row.portfolio,
            row.target_date,
            f"{row.model} {row.side} {row.confidence} {row.zone}",
            message,
        )
    for row in query(connection, "limit_breaches", **scope):
        figure = f"{row.confidence * 100:g}% VaR of {row.var:,.0f} {row.currency} as of {row.as_of} ({row.model})"
        yield Alert(
            "limit-breached",
            row.portfolio,
            row.as_of,
            row.model,
            f"{row.portfolio}: the {figure} is above its limit of {row.var_limit:,.0f}.",
        )


def raise_alerts(connection: Connection, scope: Mapping[str, Any]) -> list[Alert]:
    """Store those on the official models that are new, and return them. ``scope`` has run_id, portfolios, first and
    last."""
    found = list(_found(connection, scope))
    return [alert for alert in found if query(connection, "add_alert", run_id=scope["run_id"], **vars(alert)).scalar()]
