"""Stored books, as positions that can be valued again."""

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.config.positions import PositionSettings
from tailcast.engine.held_books import StoredBook
from tailcast.engine.portfolio import Timeline
from tailcast.sql.access import query
from tailcast.sql.stores.names import Record


def stored_timeline(positions: Sequence[Mapping[str, Any]], as_of: date) -> Timeline:
    """The positions of a book that was stored for ``as_of``, as they were given. Every stored book comes back to life
    through this function."""
    return Timeline.fixed([PositionSettings(**position["given"]) for position in positions])


def last_book(connection: Connection, record: Record, day: date) -> StoredBook | None:
    """The last that was issued on or before ``day``."""
    row = query(connection, "last_book", names=record.names, day=day).one_or_none()
    return None if row is None else StoredBook(row.as_of, row.currency, stored_timeline(row.positions, row.as_of))


def last_assets(connection: Connection, record: Record) -> set[str]:
    """What a portfolio last held, for one whose settings are not at hand."""
    book = last_book(connection, record, date.max)
    return {position.asset for position in book.positions if position.asset} if book else set()
