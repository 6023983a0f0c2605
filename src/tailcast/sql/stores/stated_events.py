"""The events that users state: in the project's file, or one at a time."""

from collections.abc import Collection, Iterator, Sequence
from datetime import date, timedelta

from sqlalchemy import Connection

from tailcast.engine.event import Fault
from tailcast.engine.events import NO_EVENTS
from tailcast.engine.prices import differ, usable_prices
from tailcast.feeds import statements
from tailcast.feeds.claim import Claim
from tailcast.feeds.delivery import EventsFile
from tailcast.sql.stores import prices
from tailcast.sql.stores.events import EventLog


def _into_other_assets(connection: Connection, claims: Sequence[Claim]) -> Iterator[Fault]:
    """A rename joins two histories, so the new name must not have one of another asset."""
    renames = [claim for claim in claims if claim.event.new_name]
    names = {str(name) for claim in renames for name in (claim.event.asset, claim.event.new_name)}
    stored = prices.read_rows(connection, names, prices.latest_load(connection)) if names else {}
    for event, place in ((claim.event, claim.place) for claim in renames):
        both = [
            usable_prices(name, stored[name], NO_EVENTS) for name in (event.asset, event.new_name) if name in stored
        ]
        if len(both) == 2 and differ(both[0], both[1], date.min, event.date - timedelta(1)):
            problem = f"{event.new_name} is another asset, with prices of its own before {event.date}"
            cure = "For a merger, give a cash-out at the worth of the new shares, and put those in the holdings"
            yield Fault(f"{place}: {problem}. {cure}.", event.asset, event.date)


def take(
    connection: Connection, log: EventLog, old: Sequence[Claim], new: Sequence[Claim], known: Collection[str]
) -> list[Fault]:
    """Put ``new`` in place of ``old``, unless there are faults."""
    after, faults = statements.with_statements(log.claims, old, new, known)
    before = {claim.event for claim in old}
    if not (faults := faults or list(_into_other_assets(connection, [one for one in new if one.event not in before]))):
        log.claims = after
    return faults


def take_file(
    connection: Connection, log: EventLog, file: EventsFile, known: Collection[str]
) -> tuple[list[Fault], list[Fault]]:
    """The file is all that its source says: a row that has gone is withdrawn. Returns the faults for which it is
    refused, and what is left out because of that."""
    old, new = log.claims.of("file"), statements.as_claims(file.stated, "file", file.origin, known)
    if file.faults:
        faults = [*file.faults, *statements.with_statements(log.claims, old, new, known)[1]]
        return faults, statements.left_out(old, new, file.origin) if new else []
    if {claim[:5] for claim in old} == {claim[:5] for claim in new}:
        return [], []
    faults = take(connection, log, old, new, known)
    return faults, statements.left_out(old, new, file.origin) if faults else []
