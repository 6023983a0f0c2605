"""Stored books, as positions that can be valued again."""

from datetime import date

from sqlalchemy import Connection

from tailcast.engine.held_books import StoredBook
from tailcast.engine.timeline import stored_timeline
from tailcast.sql.access import query
from tailcast.sql.stores.names import Record


def last_book(connection: Connection, record: Record, day: date, with_mistakes: bool = False) -> StoredBook | None:
    """The last that was issued on or before ``day``. One whose forecasts were missing through the set-up is passed
    over, unless it is asked for. On a later day, what it took as written is in the terms of its own date."""
    row = query(connection, "last_book", names=record.names, day=day, with_mistakes=with_mistakes).one_or_none()
    if row is None:
        return None
    timeline = stored_timeline(row.positions, lambda _: row.as_of if row.as_of < day else None)
    return StoredBook(row.as_of, row.currency, timeline, row.is_mistake)


def last_assets(connection: Connection, record: Record) -> set[str]:
    """What a portfolio last held, for one whose settings are not at hand."""
    book = last_book(connection, record, date.max, with_mistakes=True)
    return {position.asset for position in book.positions if position.asset} if book else set()
