"""Showing that a run is alive, by an advisory lock that the view `runs` looks for.

The lock is that of an open transaction, and not of a session: a pooler lends out a session between transactions, and
closes it when it likes. The transaction reads no table and writes none, so it holds back no vacuum.
"""

import selectors
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import psycopg
from psycopg import sql

from tailcast.errors import DatabaseError
from tailcast.sql.access import Lock
from tailcast.sql.database import Database, explained, external_url, open_session, waiting_out_restarts
from tailcast.sql.failures import is_refusal

_PING_SECONDS = 2
_RETRY_SECONDS = 0.25
_RETRY_REFUSED_SECONDS = 30  # a login that fails again and again may get the account locked

# Without parameters, so that no portal keeps a snapshot. The lock of a frozen process or a dead machine lapses by the
# timeout. It is shared, since the server may not yet have noticed that our last connection is gone.
_TAKE = sql.SQL(
    "BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = '5min'; "
    "SELECT pg_advisory_xact_lock_shared({kind}, {run_id})"
)


@contextmanager
def presence(database: Database, run_id: int) -> Iterator[None]:
    """Holds the run's lock on entry, and takes it again whenever its connection is dropped."""
    keeper = _Keeper(database, run_id)
    with explained(database.url(), database.embedded):
        session = keeper.take()
    thread = threading.Thread(target=keeper.keep, args=[session], name=f"presence of run {run_id}", daemon=True)
    thread.start()
    try:
        with waiting_out_restarts():
            yield
    finally:
        keeper.ended.set()
        thread.join(timeout=2)  # it may be waiting for a server that does not answer


class _Keeper:
    def __init__(self, database: Database, run_id: int) -> None:
        self.embedded, self.external, self.run_id = database.embedded, external_url(), run_id
        self.ended = threading.Event()

    def take(self) -> psycopg.Connection[Any]:
        """Does not start the embedded server, which somebody may have stopped on purpose."""
        session = open_session(self.external or self.embedded.url(), is_external=self.external is not None)
        try:
            session.execute(_TAKE.format(kind=int(Lock.RUN), run_id=self.run_id))
            if session.info.server_version >= 170_000:
                session.execute("SET LOCAL transaction_timeout = 0")
        except BaseException:
            session.close()
            raise
        return session

    def keep(self, session: psycopg.Connection[Any] | None) -> None:
        while session is not None:
            with suppress(psycopg.Error, OSError):
                self._hold(session)
                session.execute("ROLLBACK")  # a pooler can then use its connection again
            session.close()
            session = self._retake()

    def _hold(self, session: psycopg.Connection[Any]) -> None:
        """Until the run ends. The server speaks unasked when it drops us, so that is seen without waiting to ping."""
        with selectors.DefaultSelector() as selector:
            selector.register(session.fileno(), selectors.EVENT_READ)
            pinged = time.monotonic()
            while not self.ended.wait(0.1):
                if selector.select(0) or time.monotonic() - pinged > _PING_SECONDS:
                    session.execute("SELECT")
                    pinged = time.monotonic()

    def _retake(self) -> psycopg.Connection[Any] | None:
        while not self.ended.is_set():
            try:
                return self.take()
            except (psycopg.Error, DatabaseError, OSError) as error:
                self.ended.wait(_RETRY_REFUSED_SECONDS if is_refusal(error) else _RETRY_SECONDS)
        return None
