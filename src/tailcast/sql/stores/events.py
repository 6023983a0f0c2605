"""Reading and adding events."""

from collections.abc import Collection, Iterable, Iterator
from datetime import date
from typing import Any

from sqlalchemy import Connection, text

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.event import OF_CALENDARS, Event, Fault
from tailcast.engine.events import Events
from tailcast.engine.sessions import names_of
from tailcast.feeds.claim import Claim, Key, State
from tailcast.feeds.claims import Claims
from tailcast.feeds.inference import is_guess
from tailcast.feeds.rebasing import UNTIL_IT_TRADES
from tailcast.sql.access import append, query


def _in_force(connection: Connection, load_id: int, assets: list[str] | None) -> tuple[list[Event], list[Fault]]:
    """And what is in doubt about them."""
    rows = query(connection, "events_in_force", load_id=load_id, assets=assets).all()
    doubts = (_doubt(Event(*row[:5]), row.source, row.until if row.is_of_a_service else None) for row in rows)
    return [Event(*row[:5]) for row in rows], [doubt for doubt in doubts if doubt]


def _doubt(event: Event, source: str, until: date | None) -> Fault | None:
    """``until`` is the last day on which the event of a service's rescaling can lie. A dividend on another day changes
    the closes between the two. A split also changes, for good, the positions that are dated between them."""
    if source != "rescaling":
        return None
    if event.kind == "split" and is_guess(event.value or 1):
        return Fault(f"{event} is only guessed from a rescaling: state it, or withdraw it", event.asset, event.date)
    if until is None or until in (event.date, event.date + UNTIL_IT_TRADES):
        return None
    message = f"{event} is known only from a rescaling, and may be as late as {until}: state it with its date"
    return Fault(message, event.asset, event.date, until if event.kind == "dividend" else None)


def read_events(connection: Connection, load_id: int, refused: Iterable[Fault] = ()) -> Events:
    """As known after a load, but for the dividends."""
    found, doubts = _in_force(connection, load_id, None)
    return Events(found, [*refused, *doubts])


def with_dividends(connection: Connection, load_id: int, events: Events, assets: Collection[str]) -> Events:
    dividends, doubts = _in_force(connection, load_id, sorted(assets))
    return Events([*events.all, *dividends], [*events.doubted, *doubts])


def refusal_changes(connection: Connection, refused: Iterable[Fault], events: Events) -> list[dict[str, Any]]:
    """Rows for the events that are newly refused, and for those that no longer are. The forecasts that were degraded
    meanwhile are then stale."""
    before = {(row.asset, row.date): row.load_id for row in query(connection, "open_refusals")}
    now = {(name, one.date or date.min) for one in refused if one.asset for name in events.names(one.asset)}
    return [
        {"asset": key[0], "date": key[1], "kind": "refused" if key in now else "mended"}
        | {"is_retroactive": key not in now, "since_load": before.get(key, 0)}
        for key in sorted(now ^ before.keys())
    ]


class EventLog:
    """The stored claims, and what a load makes of them."""

    def __init__(self, connection: Connection, load_id: int) -> None:
        self._stored: dict[Key, tuple[Claim, State]] = {}
        self._revisions: dict[Key, int] = {}
        for row in query(connection, "event_claims", load_id=load_id).all():
            claim = Claim(Event(*row[:5]), *row[5:13])
            self._revisions[claim.key] = row[14]
            if row[13] != "withdrawn":
                self._stored[claim.key] = claim, row[13]
        states = {key: state for key, (_, state) in self._stored.items()}
        self.claims = Claims((claim for claim, _ in self._stored.values()), states)
        self._services = set(connection.execute(text("SELECT origin FROM state.asked")).scalars())

    def _is_in_doubt(self, claim: Claim) -> bool:
        return _doubt(claim.event, claim.source, claim.until if claim.origin in self._services else None) is not None

    def news(self) -> list[tuple[Claim, State]]:
        """The claims that differ from the stored ones, in what they say or in whether they count."""
        claims, states, stored = self.claims.by_key, self.claims.states, self._stored
        news = [
            (claim, states[key])
            for key, claim in claims.items()
            if key not in stored or stored[key][1] != states[key] or stored[key][0][:-1] != claim[:-1]
        ]
        return [*news, *((stored[key][0], "withdrawn") for key in stored.keys() - claims.keys())]

    def changes(self) -> set[Event]:
        """The events that have come into force, gone out of it, or ceased to be in doubt."""
        stored = (claim for claim, state in self._stored.values() if state == "used")
        before, now = ({(one.event, self._is_in_doubt(one)) for one in used} for used in (stored, self.claims.used))
        return {event for event, _ in before ^ now}

    def store(self, connection: Connection, load_id: int, settings: Settings) -> list[tuple[Claim, State]]:
        """Returns the `news`."""
        news = sorted(self.news(), key=lambda pair: str(pair[0].key))
        append(connection, "events", [self._row(claim, state) | {"load_id": load_id} for claim, state in news])
        doubted = {
            claim.event for claim, state in self._stored.values() if state == "used" and self._is_in_doubt(claim)
        }
        touched = {
            (asset, event.date, event.kind)
            for event in (self.changes() if news else ())
            if event.kind != "dividend" or event in doubted
            for asset in self._touched(event, settings)
        }
        # Another run may be forecasting from the prices that were known before this load.
        known_until = query(connection, "last_priced", load_id=load_id - 1).scalar() if touched else None
        rows = [
            {"load_id": load_id, "asset": asset, "date": day, "kind": kind}
            | {"is_retroactive": known_until is not None and (asset is None or day <= known_until)}
            for asset, day, kind in touched
        ]
        append(connection, "event_changes", sorted(rows, key=str))
        for claim, state in news:
            self._revisions[claim.key] = self._revisions.get(claim.key, 0) + 1
            self._stored[claim.key] = claim, state
            if state == "withdrawn":
                del self._stored[claim.key]
        return news

    def _row(self, claim: Claim, state: State) -> dict[str, Any]:
        row = claim.event._asdict() | {"asset": claim.event.asset or "", "recorded_by": claim.by, "state": state}
        said = ("source", "origin", "reason", "until", "is_denial", "precedence", "otherwise")
        return row | {name: getattr(claim, name) for name in said} | {"revision": self._revisions.get(claim.key, 0) + 1}

    def _touched(self, event: Event, settings: Settings) -> Iterator[str | None]:
        """None stands for all assets."""
        if event.kind in OF_CALENDARS and event.asset in names_of(settings.project.calendar, settings):
            yield None
            return
        names = [name for name in (event.asset, event.new_name) if name]
        if event.kind in OF_CALENDARS:
            exchanges = ((name, asset.exchange) for name, asset in settings.assets.items())
            names += [name for name, one in exchanges if one and calendars.same_calendar(one) == event.asset]
        yield from self.claims.in_force.with_other_names(names)
