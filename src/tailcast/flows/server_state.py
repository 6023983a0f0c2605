"""Where Prefect's server keeps its state."""

import os

from psycopg import errors, sql
from sqlalchemy import text

from tailcast.errors import InputError
from tailcast.sql.access import driver
from tailcast.sql.database import Database

_STATE_URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL"


def state_settings(database: Database) -> dict[str, str]:
    """Puts Prefect's state in a database of its own beside ours, which is made if need be.

    On SQLite, its default, Prefect refuses most requests when several runs start at once.
    """
    if os.environ.get(_STATE_URL) or os.environ.get("PREFECT_API_DATABASE_CONNECTION_URL"):
        return {}
    url = database.url()
    name = f"{url.database}_prefect"
    with database.connect() as connection:
        connection.execution_options(isolation_level="AUTOCOMMIT")
        exists = text("SELECT EXISTS (SELECT FROM pg_database WHERE datname = :name)")
        connection.execute(text("SELECT pg_advisory_lock(hashtext(:name))"), {"name": name})
        try:
            if not connection.execute(exists, {"name": name}).scalar():
                for statement in ("CREATE DATABASE {}", "REVOKE ALL ON DATABASE {} FROM PUBLIC"):
                    driver(connection).execute(sql.SQL(statement).format(sql.Identifier(name)))
        except errors.InsufficientPrivilege:
            raise InputError(
                f"Prefect needs a database of its own. Create {name}, or name one in {_STATE_URL}."
            ) from None
        finally:
            connection.invalidate()
    query = {
        "ssl" if key == "sslmode" else key: value
        for key, value in url.query.items()
        if key in ("sslmode", "host", "port")
    }
    return {
        _STATE_URL: url.set(drivername="postgresql+asyncpg", database=name, query=query).render_as_string(
            hide_password=False
        )
    }
