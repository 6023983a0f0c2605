"""The outcomes of one model at one side, confidence and horizon."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.market import Market
from tailcast.engine.outcomes import NO_RUN, Scorer
from tailcast.models.instruments.book import Book
from tailcast.models.measures.distributions import SIGNS
from tailcast.sql.access import append, query
from tailcast.sql.stores.names import Record, retired_days
from tailcast.sql.stores.position_losses import Scored, ScoredBooks
from tailcast.sql.stores.revisions import Row, reconciled, standing
from tailcast.sql.stores.signed_changes import Change, note_changes

_NOT_RUN = dict.fromkeys(("var", "es", "book_id", "var_first_issued")) | {"note": NO_RUN}


@dataclass(frozen=True)
class Scoring:
    """One pass over a record. Prices are known through the session ``known_through``. The books that it has
    ``scored`` gather by name, to be taken apart by position if it ``explains``."""

    connection: Connection
    run_id: int
    record: Record
    market: Market
    known_through: date
    explains: bool = False
    scored: dict[str, ScoredBooks] = field(default_factory=lambda: defaultdict(dict))
    _books: dict[Any, Book] = field(default_factory=dict)

    @cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self.market)

    def target_date(self, as_of: date, horizon: int) -> date | None:
        """By the sessions as they are now, so that a closure moves it. None if ``as_of`` is not one of them."""
        session = self.market.session_on_or_before(as_of)
        return self.market.target_date(session, horizon) if self.market.dates[session] == as_of else None

    def is_due(self, target_date: date, stored: Row | None) -> bool:
        """What has been scored stays so if the last prices are withdrawn: it turns into a missing day."""
        scored = standing(stored)
        return target_date <= self.known_through or (scored is not None and scored["target_date"] == target_date)

    def skipped_days(self, done: Collection[date]) -> list[date]:
        """The sessions between the first and the last of these on which a forecast was due, and is not among them."""
        sessions = self.market.between(min(done), max(done)) if done else ()
        days = {self.market.dates[session] for session in sessions}.difference(done)
        return sorted(days - retired_days(self.connection, self.record, days))

    def renew_outcomes(self, key: Row, start: date) -> date | None:
        """From ``start`` to the series' last forecast, the sessions without one included. Returns the first date that
        has changed."""
        connection = self.connection
        stored = {
            row["as_of"]: dict(row) for row in query(connection, "series_outcomes", **key, since=start).mappings()
        }
        wanted = {}
        for day, forecast in sorted(self._forecasts(key, start).items()):
            forecast["target_date"] = self.target_date(day, key["horizon"]) or forecast["target_date"]
            if self.is_due(forecast["target_date"], stored.get(day)):
                wanted[day] = self._scorer.outcome(forecast, self._books.get(forecast["book_id"]))
                del wanted[day]["is_exception"], wanted[day]["is_missing"]  # the view derives them
                self._note_scored(forecast, wanted[day]["loss"])
        rows = reconciled(wanted, stored, self.run_id)
        changes = (Change.of_loss(stored.get(row["as_of"]), row) for row in rows)
        note_changes(connection, self.run_id, key["portfolio"], list(filter(None, changes)))
        append(connection, "outcomes", rows)
        return min((row["as_of"] for row in rows), default=None)

    def _note_scored(self, forecast: Row, loss: float | None) -> None:
        if book := self._books.get(forecast["book_id"]):
            as_held = None if loss is None else SIGNS[forecast["side"]] * loss
            key = forecast["as_of"], forecast["horizon"], forecast["book_id"]
            self.scored[forecast["portfolio"]][key] = Scored(book, forecast["target_date"], as_held)

    def _forecasts(self, key: Row, start: date) -> dict[date, dict[str, Any]]:
        """With an empty one for each day that lacks one. Their books are read too."""
        connection = self.connection
        found = query(connection, "series_forecasts", **key, since=start).mappings()
        forecasts = {row["as_of"]: dict(row) for row in found}
        unread = {row["book_id"] for row in forecasts.values()} - self._books.keys() - {None}
        for book_id, positions in query(connection, "books", ids=list(unread)):
            self._books[book_id] = Book.from_json(positions)
        if skipped := self.skipped_days(forecasts):
            excused = query(connection, "days_run_otherwise", **key, names=self.record.names, days=skipped).scalars()
            forecasts |= {day: {**key, **_NOT_RUN, "as_of": day} for day in set(skipped).difference(excused)}
        return forecasts
