"""Writing the small tables of schema `state`, on which `reporting.status` rests."""

from collections.abc import Mapping, Sequence
from typing import Any

from psycopg import sql
from sqlalchemy import Connection, text

from tailcast.sql.access import Lock, driver, lock


def replace(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]], key: str | None = None) -> None:
    """Make these the table's rows. With a ``key``, one that is there already is left as it is."""
    lock(connection, Lock.STATE)
    session, name = driver(connection), sql.Identifier("state", table)
    if key is None:
        session.execute(sql.SQL("DELETE FROM {}").format(name))
    else:
        gone = sql.SQL("DELETE FROM {} WHERE {} <> ALL (%s)").format(name, sql.Identifier(key))
        session.execute(gone, [[row[key] for row in rows]])
    if rows:
        columns = sql.SQL(", ").join(map(sql.Identifier, rows[0]))
        values = sql.SQL(", ").join(map(sql.Placeholder, rows[0]))
        with session.cursor() as cursor:
            statement = sql.SQL("INSERT INTO {} ({}) VALUES ({}) ON CONFLICT DO NOTHING").format(name, columns, values)
            cursor.executemany(statement, rows)


def note_scheduler(connection: Connection, seen: Mapping[str, Any]) -> None:
    """While Prefect cannot be asked, the schedule that was last seen still holds."""
    if seen["problem"] and (last := connection.execute(text("SELECT cron, timezone FROM state.scheduler")).first()):
        seen = {**seen, "cron": last.cron, "timezone": last.timezone}
    replace(connection, "scheduler", [seen])
