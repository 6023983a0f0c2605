"""Getting stored alerts to people. A crash may repeat one, but never loses it, and a dead channel fails no run."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import psycopg
from sqlalchemy import Connection
from sqlalchemy.exc import SQLAlchemyError

from tailcast.errors import TailcastError
from tailcast.operations.channel import Channel, NotDelivered
from tailcast.operations.mail import mail
from tailcast.operations.spool import Spool
from tailcast.operations.webhook import webhook
from tailcast.sql.access import query
from tailcast.sql.database import Database
from tailcast.sql.stores import outbox
from tailcast.sql.stores.outbox import Alert, Unsent

NO_DATABASE = (TailcastError, OSError, SQLAlchemyError, psycopg.Error)
"""All that reaching the database can raise when it is down, or its disk is full."""

_LATE = timedelta(hours=1)
_PASSING = ("forecast-overdue", "service-down", "disk-low")  # these were true, and have come to an end


def channels() -> list[Channel]:
    """Those that this process's environment sets up."""
    return [channel for channel in (webhook(), mail()) if channel]


def _line(one: Unsent) -> str:
    """One line, whatever a name holds."""
    text = one.message
    if one.withdrawal:
        text = f'{"Over" if one.kind in _PASSING else "Withdrawn"}, as {one.withdrawal}: "{one.message}"'
    if datetime.now(UTC) - one.raised_at > _LATE:
        text += f" (From {one.raised_at.astimezone(UTC):%Y-%m-%d %H:%M} UTC.)"
    return " ".join(text.split())


def _first_message(unsent: Sequence[Unsent], channel: Channel) -> Sequence[Unsent]:
    size = 0
    for count, one in enumerate(unsent):
        size += len(_line(one)) + 1
        if count and size > channel.most_characters:
            return unsent[:count]
    return unsent


@dataclass(frozen=True)
class Post:
    """``project`` is the name that heads each message. The methods that send return warnings."""

    database: Database
    project: str
    channels: Sequence[Channel] = field(default_factory=channels)

    @property
    def title(self) -> str:
        return f"tailcast, {self.project}"

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """To add alerts in. Those that waited for the database go in first."""
        spool, names = Spool(self.database.settings_file), [channel.name for channel in self.channels]
        waiting = spool.waiting()
        with self.database.transaction() as connection:
            outbox.note_channels(connection, names, min((one.raised_at for one in waiting), default=None))
            for one in waiting:
                if alert_id := outbox.add(connection, one.alert, None, one.raised_at):
                    for name in one.sent_by:
                        outbox.note_arrival(connection, name, [_unsent(alert_id, one.alert, one.raised_at)])
            yield connection
        for one in waiting:
            spool.remove(one)

    def announce(self, alert: Alert, run_id: int | None = None) -> list[str]:
        """Store it and send it. Without a database it is still sent, and stored once that is back."""
        try:
            with self.transaction() as connection:
                outbox.add(connection, alert, run_id)
        except NO_DATABASE:
            Spool(self.database.settings_file).add(alert)
            return self.send_spooled()
        with suppress(*NO_DATABASE):
            return self.send()
        return []

    def send(self, spares_failing: bool = False) -> list[str]:
        """All that the channels are owed, the gravest first. With ``spares_failing``, not to one that has just
        failed."""
        with self.transaction() as connection:
            resting = set(query(connection, "resting_channels").scalars()) if spares_failing else set()
        return [warning for channel in self.channels if channel.name not in resting for warning in self._send(channel)]

    def _send(self, channel: Channel) -> Iterator[str]:
        while True:
            with self.database.transaction() as connection:
                if not (unsent := outbox.take_unsent(connection, channel.name)):
                    return
                message = _first_message(unsent, channel)
                try:
                    partly = channel.send(self.title, [_line(one) for one in message])
                except NotDelivered as error:
                    outbox.note_problem(connection, channel.name, str(error))
                    failure = _not_taken(channel, len(unsent), error)
                    break
                outbox.note_arrival(connection, channel.name, message)
                outbox.note_problem(connection, channel.name, partly)
            if partly:
                yield f"The {channel.name} did not reach all: {partly}."
        yield failure

    def send_spooled(self) -> list[str]:
        spool, warnings = Spool(self.database.settings_file), []
        for channel in self.channels:
            owed = [one for one in spool.waiting() if channel.name not in one.sent_by]
            for count, one in enumerate(sorted(owed, key=lambda one: outbox.KINDS.index(one.alert.kind))):
                try:
                    channel.send(self.title, [_line(_unsent(0, one.alert, one.raised_at))])
                except NotDelivered as error:
                    warnings.append(_not_taken(channel, len(owed) - count, error))
                    break
                one.sent_by.append(channel.name)
                spool.save(one)
        return warnings


def _unsent(alert_id: int, alert: Alert, raised_at: datetime) -> Unsent:
    return Unsent(alert_id, alert.kind, alert.date, alert.message, raised_at)


def _not_taken(channel: Channel, count: int, error: NotDelivered) -> str:
    return f"The {channel.name} did not take {count} alert(s), which will be sent again: {error}."
