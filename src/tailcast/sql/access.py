"""The few ways in which the code talks to PostgreSQL: named queries, COPY and advisory locks."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any, cast

import psycopg
from psycopg import sql
from sqlalchemy import Connection, CursorResult, TextClause, text


class Lock(IntEnum):
    """The first key of each advisory lock. The view `runs` repeats that of a run."""

    SCHEMA = 0x7A110
    PRICES = 0x7A111
    PORTFOLIO = 0x7A112
    RUN = 0x7A113
    ALERTS = 0x7A11A
    STATE = 0x7A11B
    REQUESTS = 0x7A11C


def lock(connection: Connection, kind: Lock, name: str = "") -> None:
    """Wait for the lock, and hold it until the transaction ends."""
    connection.execute(text("SELECT pg_advisory_xact_lock(:kind, hashtext(:name))"), {"kind": int(kind), "name": name})


@cache
def _statement(name: str) -> TextClause:
    return text((Path(__file__).parent / "queries" / f"{name}.sql").read_text(encoding="utf-8"))


def query(connection: Connection, name: str, /, **parameters: Any) -> CursorResult[*tuple[Any, ...]]:
    """Run ``queries/<name>.sql``."""
    return connection.execute(_statement(name), parameters)


def driver(connection: Connection) -> psycopg.Connection[Any]:
    return cast(psycopg.Connection[Any], connection.connection.driver_connection)


def run_script(connection: Connection, script: str) -> None:
    driver(connection).execute(script.encode())


def _names(columns: Iterable[str]) -> sql.Composable:
    return sql.SQL(", ").join(map(sql.Identifier, columns))


def copy_statement(table: sql.Identifier, columns: Iterable[str]) -> sql.Composed:
    return sql.SQL("COPY {} ({}) FROM STDIN").format(table, _names(columns))


def _copy(connection: Connection, table: sql.Identifier, rows: Sequence[Mapping[str, Any]]) -> None:
    columns = list(rows[0])
    with driver(connection).cursor() as cursor, cursor.copy(copy_statement(table, columns)) as copy:
        for row in rows:
            copy.write_row([row[column] for column in columns])


def append(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    """Add rows to a table of schema `history`, by COPY."""
    if rows:
        _copy(connection, sql.Identifier("history", table), rows)


def append_new(connection: Connection, table: str, rows: Sequence[Mapping[str, Any]]) -> int:
    """Like `append`, but passes over rows whose key is there already. Returns the number added.

    Rows go in sorted, first column first, so that two writers of the same keys cannot deadlock.
    """
    if not rows:
        return 0
    names = {
        "table": sql.Identifier("history", table),
        "columns": _names(rows[0]),
        "staged": sql.Identifier("pg_temp", table),
    }
    database = driver(connection)
    # It must not outlast the transaction: behind a pooler it would hide the view of its name from the next client.
    create = "CREATE TEMPORARY TABLE IF NOT EXISTS {staged} ON COMMIT DROP AS SELECT {columns} FROM {table} LIMIT 0"
    database.execute(sql.SQL(create).format(**names))
    _copy(connection, sql.Identifier("pg_temp", table), rows)
    move = (
        "WITH moved AS (DELETE FROM {staged} RETURNING *) INSERT INTO {table} ({columns}) SELECT {columns} FROM moved"
    )
    return database.execute(sql.SQL(move + " ORDER BY 1 ON CONFLICT DO NOTHING").format(**names)).rowcount


def query_binary(connection: Connection, name: str, /, **parameters: Any) -> list[tuple[Any, ...]]:
    """Like `query`, for results with long byte strings, which the text protocol would send in hexadecimal."""
    statement = str(_statement(name).compile(dialect=connection.dialect))
    with driver(connection).cursor(binary=True) as cursor:
        return cursor.execute(statement.encode(), parameters).fetchall()


POSTGRES_EPOCH = 10957
"""2000-01-01, from which PostgreSQL counts days, as NumPy counts them from 1970."""


def as_json(value: Any) -> str:
    return json.dumps(value, allow_nan=False, default=str)


def revised(row: Mapping[str, Any], stored: Mapping[str, Any] | None, run_id: int) -> dict[str, Any] | None:
    """The row as the next revision of the stored one, or None if it says the same, to nine digits."""

    def is_same(new: Any, old: Any) -> bool:
        return math.isclose(new, old, rel_tol=1e-9) if isinstance(new, float) and old is not None else bool(new == old)

    if stored is not None and all(is_same(value, stored[column]) for column, value in row.items()):
        return None
    return {**row, "revision": stored["revision"] + 1 if stored else 1, "run_id": run_id}
