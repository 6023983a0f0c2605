"""Reaching the project's database."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import psycopg
import sqlalchemy
from sqlalchemy import URL, Connection, Engine
from sqlalchemy.exc import ArgumentError, DBAPIError

from tailcast.errors import DatabaseError, InputError
from tailcast.location import state_folder
from tailcast.sql import schema
from tailcast.sql.failures import URL_VARIABLE as URL_VARIABLE
from tailcast.sql.failures import failure
from tailcast.sql.server.embedded import EmbeddedServer

_OLDEST_SERVER = 15


def external_url() -> URL | None:
    if not (given := os.environ.get(URL_VARIABLE, "").strip()):
        return None
    cure = (
        "Write it as postgresql://user:password@host:5432/database, with any @, / or % in the password as %40, %2F "
        "or %25."
    )
    try:
        url = sqlalchemy.make_url(given)
    except (ArgumentError, ValueError):  # their messages quote the URL, password and all
        raise InputError(f"{URL_VARIABLE} is not a URL. {cure}") from None
    if url.get_backend_name() not in ("postgresql", "postgres") or "@" in f"{url.host}{url.database}":
        raise InputError(f"{URL_VARIABLE} is not a PostgreSQL URL. {cure}")
    return url.set(drivername="postgresql")


@dataclass(frozen=True)
class Database:
    """The database of the project with this settings file. It holds no secret, so it can be handed to any task."""

    settings_file: Path

    @property
    def embedded(self) -> EmbeddedServer:
        return EmbeddedServer(state_folder(self.settings_file))

    def url(self) -> URL:
        """Starts the embedded server, if that is the one in use."""
        return external_url() or sqlalchemy.make_url(self.embedded.start())

    @contextmanager
    def connect(self) -> Iterator[Connection]:
        """A connection to a database that is up to date. Raises `DatabaseError` if it cannot be had, or is lost."""
        url = self.url()
        with explained(url, self.embedded), _engine(url).connect() as connection:
            if not connection.info.get("is_up_to_date"):
                _require_recent_server(connection)
                schema.migrate(connection)
                connection.info["is_up_to_date"] = True
            yield connection

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self.connect() as connection, connection.begin():
            yield connection


@cache
def _engine(url: URL) -> Engine:
    defaults = {"connect_timeout": "10", "application_name": "tailcast"}
    url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
    return sqlalchemy.create_engine(url, pool_pre_ping=True, pool_size=2, max_overflow=-1, hide_parameters=True)


def _require_recent_server(connection: Connection) -> None:
    (major, *_) = connection.dialect.server_version_info or (0,)
    if int(major) < _OLDEST_SERVER:
        raise DatabaseError(f"the server is PostgreSQL {major}, and tailcast needs {_OLDEST_SERVER} or later.")


@contextmanager
def explained(url: URL, embedded: EmbeddedServer) -> Iterator[None]:
    """Turn a lost connection, a wrong certificate, a full disk or a missing right into one message."""
    try:
        yield
    except (DBAPIError, psycopg.Error) as error:
        cause = error.orig if isinstance(error, DBAPIError) else error
        if not isinstance(
            cause, psycopg.OperationalError | psycopg.InterfaceError | psycopg.errors.InsufficientPrivilege
        ):
            raise
        raise failure(cause, url, None if external_url() else embedded) from None
