"""Stored alerts: adding and withdrawing them, and which channel has taken which."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime

from sqlalchemy import Connection, text

from tailcast.errors import InputError
from tailcast.sql.access import Lock, append, lock, query

KINDS = (
    "limit-breached",
    "run-failed",
    "forecast-overdue",
    "service-down",
    "disk-low",
    "limit-unchecked",
    "zone-changed",
    "signed-revised",
    "exception",
    "limit-warning",
    "day-unpriced",
    "position-ending",
    "calendar-ending",
)
"""The gravest first."""


@dataclass(frozen=True)
class Alert:
    """``portfolio`` is empty for one on the whole project. No two that stand differ only in their message."""

    kind: str
    portfolio: str
    date: date
    subject: str
    message: str


@dataclass(frozen=True)
class Unsent:
    """An alert that a channel is owed or, if it has a ``withdrawal``, the news that it no longer holds."""

    alert_id: int
    kind: str
    date: date
    message: str
    raised_at: datetime
    withdrawal: str | None = None


def by_gravity(unsent: Iterable[Unsent]) -> list[Unsent]:
    """Within a kind, the latest date first. Withdrawals come last."""
    return sorted(
        unsent, key=lambda one: (one.withdrawal is not None, KINDS.index(one.kind), -one.date.toordinal(), one.alert_id)
    )


def add(connection: Connection, alert: Alert, run_id: int | None, raised_at: datetime | None = None) -> int | None:
    """Returns its id, or None if it stands already."""
    lock(connection, Lock.ALERTS)
    return query(connection, "add_alert", run_id=run_id, raised_at=raised_at, **vars(alert)).scalar()


def withdraw(connection: Connection, reasons: Mapping[int, str], run_id: int | None = None) -> None:
    statement = text(
        "INSERT INTO history.alert_withdrawals (alert_id, reason, run_id) VALUES (:alert_id, :reason, :run_id) "
        "ON CONFLICT DO NOTHING"
    )
    for alert_id, reason in sorted(reasons.items()):
        connection.execute(statement, {"alert_id": alert_id, "reason": reason, "run_id": run_id})


def standing(connection: Connection, kind: str) -> dict[int, Alert]:
    statement = (
        "SELECT alert_id, kind, portfolio, date, subject, message FROM history.standing_alerts WHERE kind = :kind"
    )
    return {alert_id: Alert(*rest) for alert_id, *rest in connection.execute(text(statement), {"kind": kind})}


def note_channels(connection: Connection, names: Iterable[str], since: datetime | None = None) -> None:
    """From now on they are owed every alert, also those of processes that do not know them."""
    statement = text(
        "INSERT INTO state.channels (channel, since) SELECT :name, coalesce(CAST(:since AS timestamptz), now()) "
        "WHERE NOT EXISTS (SELECT FROM state.channels WHERE channel = :name) ON CONFLICT DO NOTHING"
    )
    for name in sorted(names):
        connection.execute(statement, {"name": name, "since": since})


def forget_channel(connection: Connection, name: str) -> None:
    known = connection.execute(text("SELECT channel FROM state.channels ORDER BY 1")).scalars().all()
    if name not in known:
        choices = f" Choose from: {', '.join(known)}." if known else ""
        raise InputError(f"no channel {name!r} has been in use.{choices}")
    connection.execute(text("DELETE FROM state.channels WHERE channel = :name"), {"name": name})


def take_unsent(connection: Connection, channel: str) -> list[Unsent]:
    """Until the transaction ends, no other process sends on this channel."""
    lock(connection, Lock.ALERTS, channel)
    statement = (
        "SELECT alert_id, kind, date, message, raised_at, withdrawal FROM history.unsent_alerts "
        "WHERE channel = :channel"
    )
    return by_gravity(Unsent(*row) for row in connection.execute(text(statement), {"channel": channel}))


def note_arrival(connection: Connection, channel: str, arrived: Iterable[Unsent]) -> None:
    rows = [{"alert_id": one.alert_id, "channel": channel, "is_withdrawal": bool(one.withdrawal)} for one in arrived]
    append(connection, "alert_arrivals", rows)


def note_problem(connection: Connection, channel: str, problem: str | None) -> None:
    query(connection, "note_channel_failure", channel=channel, problem=problem)
