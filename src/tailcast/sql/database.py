"""Reaching the project's database."""

import os
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import psycopg
import sqlalchemy
from sqlalchemy import URL, Connection, Engine
from sqlalchemy.exc import ArgumentError, DBAPIError

from tailcast.errors import DatabaseError, InputError
from tailcast.location import state_folder
from tailcast.sql import schema
from tailcast.sql.access import driver
from tailcast.sql.failures import URL_VARIABLE as URL_VARIABLE
from tailcast.sql.failures import failure, is_explained, is_refusal
from tailcast.sql.server.embedded import EmbeddedServer

_OLDEST_SERVER = 15
_RESTART_SECONDS = 60
_CONNECTION = {
    "connect_timeout": "10",
    "application_name": "tailcast",
    # A firewall forgets a quiet connection, and tells neither end. The system's own probes start after two hours.
    "keepalives_idle": "60",
    "keepalives_interval": "10",
    "keepalives_count": "6",
}

_patient: list[None] = []
"""An entry for each run of this process. Its tasks are on other threads, where a context variable would not reach."""
_down_since: dict[URL, float] = {}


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
        with explained(url, self.embedded), _connect(url) as connection:
            if not connection.info.get("is_up_to_date"):
                _require_recent_server(connection)
                schema.migrate(connection)
                connection.info["is_up_to_date"] = True
            yield connection

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        with self.connect() as connection, connection.begin():
            yield connection


@contextmanager
def waiting_out_restarts() -> Iterator[None]:
    """Meanwhile, an external server that is down gets a minute to come back. Otherwise that is told at once."""
    _patient.append(None)
    try:
        yield
    finally:
        _patient.pop()


def _connect(url: URL) -> Connection:
    is_external = external_url() is not None
    while True:
        try:
            connection = _engine(url, is_external).connect()
        except DBAPIError as error:
            if not (_patient and is_external) or is_refusal(error):
                raise
            # Counted once for an outage, and not anew by each task that meets it.
            if time.monotonic() - _down_since.setdefault(url, time.monotonic()) > _RESTART_SECONDS:
                raise
            time.sleep(0.5)
        else:
            _down_since.pop(url, None)
            return connection


@cache
def _engine(url: URL, is_external: bool) -> Engine:
    # libpq's variables may be set for some other server, and the embedded one has no TLS.
    defaults = _CONNECTION if is_external else _CONNECTION | {"sslmode": "disable"}
    url = url.set(drivername="postgresql+psycopg", query={**defaults, **url.query})
    # A statement is prepared in one session, and behind a pooler the next transaction has another.
    options = {"prepare_threshold": None} if is_external else {}
    engine = sqlalchemy.create_engine(
        url, connect_args=options, pool_pre_ping=True, pool_size=2, max_overflow=-1, hide_parameters=True
    )
    if is_external:
        sqlalchemy.event.listen(engine, "begin", _allow_pauses)
    return engine


def _allow_pauses(connection: Connection) -> None:
    """Prices are judged and forecasts scored under a transaction's lock, and to the server that looks idle."""
    if not (session := driver(connection)).autocommit:
        try:
            session.execute("SET LOCAL idle_in_transaction_session_timeout = '30min'")
        except psycopg.OperationalError:
            connection.invalidate()  # SQLAlchemy does not see this failure, and would keep the connection
            raise


def open_session(url: URL | str, is_external: bool) -> psycopg.Connection[Any]:
    """A connection outside the pool, in autocommit, to a database that may not be ours."""
    engine = _engine(sqlalchemy.make_url(url), is_external)
    arguments, keywords = engine.dialect.create_connect_args(engine.url)
    return psycopg.connect(*arguments, **keywords, autocommit=True, prepare_threshold=None)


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
        if cause is None or not is_explained(cause):
            raise
        raise failure(cause, url, None if external_url() else embedded) from None
