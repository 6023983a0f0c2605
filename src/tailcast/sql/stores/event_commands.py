"""An operator's word on one event. Each is a load of its own, stored with who gave it and why."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from tailcast.config.project import Project
from tailcast.engine.event import Event, Stated
from tailcast.errors import InputError
from tailcast.feeds.claim import Claim
from tailcast.feeds.statements import as_claims
from tailcast.sql.database import Database
from tailcast.sql.stores import stated_events
from tailcast.sql.stores.loads import Load
from tailcast.sql.stores.prices import known_assets
from tailcast.sql.stores.runs import recorded_run


@dataclass(frozen=True)
class Operator:
    project: Project
    name: str
    reason: str

    @contextmanager
    def loading(self, flow: str) -> Iterator[Load]:
        database, settings = Database(self.project.file), self.project.settings
        if not self.reason.strip():
            raise InputError("give a reason, for the record.")
        with (
            recorded_run(database, flow, settings.project.calendar, self.reason) as run,
            database.transaction() as connection,
        ):
            load = Load(connection, run.run_id, settings)
            yield load
            load.finish()

    def claim(self, load: Load, event: Event, origin: str) -> Claim:
        stated = Stated(event, "this command", self.name, self.reason)
        return as_claims([stated], "command", origin, known_assets(load.connection))[0]

    def state(self, load: Load, claim: Claim) -> None:
        if faults := stated_events.take(load.connection, load.log, [], [claim], known_assets(load.connection)):
            raise InputError(faults[0].message.removeprefix("this command: "))

    def add(self, event: Event) -> list[Event]:
        """Returns the events that it takes the place of."""
        with self.loading("events") as load:
            self.state(load, self.claim(load, event, "tailcast events"))
            return sorted(load.log.changes() - set(load.events.all), key=str)

    def withdraw(self, event: Event) -> Event:
        """It needs only its date, kind and asset. Returns it as it was."""
        with self.loading("events") as load:
            claim = self.claim(load, event, "tailcast events")
            of_its_kind = load.events.of(claim.event.asset, event.kind)
            if (found := next((one for one in of_its_kind if one.date == event.date), None)) is None:
                nearest = min(of_its_kind, key=lambda one: abs(one.date - event.date), default=None)
                hint = f"The nearest is {nearest}." if nearest else "`tailcast events list` shows those that are."
                raise InputError(f"{event} is not in force. {hint}")
            self.state(load, claim._replace(event=found, is_denial=True))
            return found
