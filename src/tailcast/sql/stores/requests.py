"""What the price services were asked, and when. All runs and processes count on the same rows."""

from collections.abc import Collection, Iterable
from datetime import date, datetime

from sqlalchemy import Connection, text

from tailcast.engine import calendars
from tailcast.feeds.services.quota import LONGEST_SPAN, Asked, Memory, Quota, RequestLog, Shortage
from tailcast.sql.access import Lock, lock, query
from tailcast.sql.database import Database
from tailcast.sql.stores.events import read_events
from tailcast.sql.stores.prices import latest_load

_ASKED = text(
    "SELECT origin, asked_at, run_id, problem, is_lasting, again_from, answered_at, answered_through, since "
    "FROM state.asked"
)
_MADE = text("SELECT made_at FROM state.requests WHERE service = :service ORDER BY made_at")
_REST = text("SELECT until, reason FROM state.rests WHERE service = :service")
_FORGET = text("DELETE FROM state.requests WHERE made_at < :before")
_COUNT = text("INSERT INTO state.requests VALUES (:service, :now)")


class StoredRequests(RequestLog):
    """Each call is a transaction of its own, so that none is open while a service is waited for, and a request
    counts even if the run then fails."""

    def __init__(self, database: Database, run_id: int | None) -> None:
        self._database, self.run_id, self.is_trial = database, run_id, run_id is None

    def recall(self, quota: Quota, assets: Collection[str]) -> Memory:
        with self._database.transaction() as connection:
            rest = connection.execute(_REST, {"service": quota.service}).first()
            return Memory(
                {origin: Asked(*facts) for origin, *facts in connection.execute(_ASKED)},
                {row.asset: row.date for row in query(connection, "last_usable", assets=sorted(assets))},
                read_events(connection, latest_load(connection)),
                _made(connection, quota),
                (rest.until, rest.reason) if rest else None,
            )

    def take(self, quota: Quota) -> Shortage | None:
        if not quota.limits:
            return None
        with self._database.transaction() as connection:
            lock(connection, Lock.REQUESTS)
            now = calendars.now()
            connection.execute(_FORGET, {"before": now - LONGEST_SPAN})
            if (shortage := quota.shortage(_made(connection, quota), now)) is None:
                connection.execute(_COUNT, {"service": quota.service, "now": now})
            return shortage

    def note(self, origin: str, asked: Asked) -> None:
        if not self.is_trial:
            with self._database.transaction() as connection:
                query(connection, "note_asked", origin=origin, **asked._asdict())

    def rest(self, quota: Quota, until: datetime, reason: str) -> None:
        with self._database.transaction() as connection:
            query(connection, "note_rest", service=quota.service, until=until, reason=reason)


def _made(connection: Connection, quota: Quota) -> list[datetime]:
    return list(connection.execute(_MADE, {"service": quota.service}).scalars())


def want_again(connection: Connection, origins: Iterable[str], first: date | None) -> None:
    """Until each has been asked, however many runs that takes. A service that had said no is tried again too."""
    query(connection, "want_again", origins=sorted(set(origins)), first=first or date.max)
    connection.execute(text("DELETE FROM state.rests"))
