"""The record of each run."""

import getpass
import os
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import date
from uuid import UUID

from sqlalchemy import Connection

from tailcast.errors import DatabaseError, TailcastError
from tailcast.provenance import code_version, library_versions
from tailcast.sql.access import append, as_json, query
from tailcast.sql.database import Database
from tailcast.sql.presence import presence


@dataclass
class RunRecord:
    """Filled in as the run goes, and stored when it ends."""

    run_id: int
    flow: str
    status: str = "completed"
    first_as_of: date | None = None
    last_as_of: date | None = None
    forecasts_added: int = 0
    forecasts_missing: int = 0
    note: str | None = None


def current_user() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError, ImportError):  # a container's user may have no name, and Windows has no pwd
        return f"user {os.getuid()}" if hasattr(os, "getuid") else "unknown"


def user_at_host() -> str:
    return f"{current_user()}@{socket.gethostname()}"


def start_record(
    connection: Connection, flow: str, calendar: str, reason: str | None = None, flow_run_id: UUID | None = None
) -> int:
    """Add the run. It counts as running only under `presence`."""
    facts = {"flow": flow, "reason": reason, "calendar": calendar, "prefect_flow_run_id": flow_run_id}
    facts |= {"started_by": user_at_host(), "code_version": code_version()}
    return int(query(connection, "start_run", **facts, libraries=as_json(library_versions())).scalar_one())


@contextmanager
def recorded_run(
    database: Database, flow: str, calendar: str, reason: str | None, flow_run_id: UUID | None = None
) -> Iterator[RunRecord]:
    """The run counts as running for as long as this process holds its lock, which PostgreSQL frees if the process
    dies."""
    with ExitStack() as alive:
        with database.transaction() as connection:
            record = RunRecord(start_record(connection, flow, calendar, reason, flow_run_id), flow)
            alive.enter_context(presence(database, record.run_id))  # before the row can be seen
        try:
            yield record
        except Exception as error:
            record.status, record.note = "failed", str(error) if isinstance(error, TailcastError) else repr(error)
            with suppress(DatabaseError):  # the first error is the one to tell
                store_end(database, record)
            raise
        else:
            store_end(database, record)


def store_end(database: Database, record: RunRecord) -> None:
    with database.transaction() as connection:
        append(connection, "run_ends", [{name: value for name, value in vars(record).items() if name != "flow"}])
