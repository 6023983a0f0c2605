"""Where Prefect's server keeps its state."""

import os
from contextlib import suppress
from pathlib import Path

import psycopg
from psycopg import errors, sql
from sqlalchemy import URL, Connection, text

from tailcast.errors import DatabaseError, InputError
from tailcast.sql.access import driver
from tailcast.sql.database import URL_VARIABLE, Database, external_url, open_session
from tailcast.sql.failures import place_of

_STATE_URL = "PREFECT_SERVER_DATABASE_CONNECTION_URL"
_DRIVER = "PREFECT_SERVER_DATABASE_SQLALCHEMY_CONNECT_ARGS_"

# Prefect's driver, asyncpg, takes these from libpq's variables, but not from a URL that goes through SQLAlchemy.
# Prefect's own TLS settings know no revocation list, and cannot ask for TLS without checking the certificate.
_FILES = {
    "sslrootcert": "PGSSLROOTCERT",
    "sslcert": "PGSSLCERT",
    "sslkey": "PGSSLKEY",
    "sslcrl": "PGSSLCRL",
    "passfile": "PGPASSFILE",
}
_WORDS = {
    "sslmode": "PGSSLMODE",
    "sslnegotiation": "PGSSLNEGOTIATION",
    "ssl_min_protocol_version": "PGSSLMINPROTOCOLVERSION",
    "ssl_max_protocol_version": "PGSSLMAXPROTOCOLVERSION",
    "target_session_attrs": "PGTARGETSESSIONATTRS",
}
_UNKNOWN_TO_ASYNCPG = {"sslpassword": "a key without a passphrase", "sslcrldir": "sslcrl"}


def state_settings(database: Database) -> dict[str, str]:
    """Puts Prefect's state in a database of its own beside ours, which is made if need be.

    On SQLite, its default, Prefect refuses most requests when several runs start at once.
    """
    # A pooler may stand before any external server, and gives each transaction another session.
    caches = [f"{_DRIVER}{name}_CACHE_SIZE" for name in ("STATEMENT", "PREPARED_STATEMENT")] if external_url() else []
    settings = {name: "0" for name in caches if name not in os.environ}
    if os.environ.get(_STATE_URL) or os.environ.get("PREFECT_API_DATABASE_CONNECTION_URL"):
        return settings
    url = database.url()
    with database.connect() as connection:
        session = driver(connection)
        # What libpq has made of the URL, its variables and its files.
        options = {option.keyword.decode(): os.fsdecode(option.val) for option in session.pgconn.info if option.val}
        settings |= _tls_settings(options)
        url = url.set(database=(name := f"{session.info.dbname}_prefect"))
        _create(connection, name)
    if external_url():
        _require_reachable(url)
    query = {key: value for key, value in url.query.items() if key in ("host", "port", "user", "password")}
    url = url.set(drivername="postgresql+asyncpg", query=query)
    return settings | {_STATE_URL: url.render_as_string(hide_password=False)}


def _tls_settings(options: dict[str, str]) -> dict[str, str]:
    for key, other in _UNKNOWN_TO_ASYNCPG.items():
        if key in options and options.get("sslmode") != "disable":
            raise InputError(
                f"Prefect's server cannot use {key}. Give {URL_VARIABLE} {other}, or name a database for Prefect in "
                f"{_STATE_URL}."
            )
    settings = {variable: options[key] for key, variable in _WORDS.items() if key in options}
    # The server runs in another folder.
    settings |= {variable: str(Path(options[key]).absolute()) for key, variable in _FILES.items() if key in options}
    if options.get("sslrootcert") == "system":  # to asyncpg a file's name. Prefect's settings use the system's store
        files = {"TLS_CERT_FILE": settings.get("PGSSLCERT"), "TLS_KEY_FILE": settings.get("PGSSLKEY")}
        settings |= {_DRIVER + name: value for name, value in (files | {"TLS_ENABLED": "true"}).items() if value}
    return settings


def _create(connection: Connection, name: str) -> None:
    connection.execution_options(isolation_level="AUTOCOMMIT")
    if connection.execute(text("SELECT FROM pg_database WHERE datname = :name"), {"name": name}).all():
        return
    try:
        with suppress(errors.DuplicateDatabase, errors.UniqueViolation):  # another command has just made it
            for statement in ("CREATE DATABASE {}", "REVOKE ALL ON DATABASE {} FROM PUBLIC"):
                driver(connection).execute(sql.SQL(statement).format(sql.Identifier(name)))
    except errors.InsufficientPrivilege:
        raise InputError(f"Prefect needs a database of its own. Create {name}, or name one in {_STATE_URL}.") from None


def _require_reachable(url: URL) -> None:
    """Prefect's server would only fail to start, with a traceback in its log."""
    try:
        with open_session(url, is_external=True) as session:
            session.execute("SELECT")
    except psycopg.Error as error:
        said = str(error).partition("\n")[0].rstrip(".")
        raise DatabaseError(
            f"cannot use Prefect's database at {place_of(url)}: {said}. Behind PgBouncer, add {url.database} to its "
            f"[databases]. Otherwise let this role into it in pg_hba.conf, or name another in {_STATE_URL}."
        ) from None
