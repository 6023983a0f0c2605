"""Running a user's query so that it cannot write."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import psycopg

from tailcast.errors import InputError
from tailcast.sql.access import driver
from tailcast.sql.database import Database

READER_FLAG = "tailcast sql only reads"


@contextmanager
def read_only(database: Database, statement: str) -> Iterator[tuple[list[str], Iterator[tuple[Any, ...]]]]:
    """The column names and the rows.

    The transaction is read-only, has begun to read, so that it cannot be made writable, and is rolled back. The
    statement goes in a pipeline, where PostgreSQL takes only one at a time, so nothing can follow a COMMIT.
    The session is over before the first row is given out, however slowly they are then read.
    """
    with database.connect() as connection:
        session = driver(connection)
        try:
            session.execute("SET TRANSACTION READ ONLY")
            session.execute(
                "SELECT set_config('search_path', 'reporting, public', true), set_config('extra_float_digits', "
                "'3', true)"
            )
            with session.pipeline():
                cursor = session.execute(statement.encode(), prepare=False)
            if cursor.description is None:
                raise InputError(f"that statement returns no rows, and {READER_FLAG}. Give a SELECT.")
            columns, rows = [column.name for column in cursor.description], cursor.fetchall()
        except psycopg.Error as error:
            if session.broken:
                raise
            if session.info.transaction_status == psycopg.pq.TransactionStatus.ACTIVE:  # its rows are still coming
                raise InputError("tailcast sql cannot run COPY. Give a SELECT, with --format csv.") from None
            raise InputError(_explain(error, statement)) from None
        finally:
            # A rollback would leave a session's locks. Closing in mid-transaction makes a pooler end the session too.
            connection.invalidate()
    yield columns, iter(rows)


def _explain(error: psycopg.Error, statement: str) -> str:
    message = error.diag.message_primary or str(error)
    if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
        return f"{message}: {READER_FLAG}."
    if position := error.diag.statement_position:
        message += f", at character {position} of the query"
    hint = error.diag.message_hint or ""
    if isinstance(error, psycopg.errors.UndefinedTable):
        hint = "The views are in schema reporting: forecasts, backtest_days, backtest_summary, prices and more."
    return f"{message}. {hint}".strip()
