"""Forecasts that rested on a price or an event which has changed since, as they were asked for at the time."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from tailcast.config.positions import PositionSettings
from tailcast.engine.held_books import StoredBook, holds
from tailcast.engine.mandate import NO_MANDATE, Mandate
from tailcast.engine.member import Member
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.timeline import stored_timeline
from tailcast.models.errors import SetupError
from tailcast.models.spec import ModelSpec
from tailcast.provenance import fingerprint
from tailcast.sql.access import query


def _terms_dates(portfolio: Portfolio, day: date) -> Callable[[PositionSettings], date | None]:
    """The dates that the settings now give to positions of that day. A later one speaks of a later book."""
    dates = {}
    with suppress(SetupError):
        dates = {terms.record: dated for terms, dated in portfolio.positions(day)[0] if dated and dated <= day}
    return lambda terms: dates.get(terms.record)


def stale_work(
    connection: Connection, portfolios: Sequence[Portfolio], reopened: Sequence[date] | None = None
) -> list[tuple[Portfolio, date]]:
    """Each portfolio has the name, positions and one model of its time, whatever the settings say now.

    With ``reopened``, only what a closure had withdrawn as of those days.
    """
    current, restored, work = {portfolio.name: portfolio for portfolio in portfolios}, {}, []
    days = None if reopened is None else list(reopened)
    for row in query(connection, "stale_calculations", portfolios=list(current), days=days):
        today = current[row.record]
        timeline = stored_timeline(row.positions, _terms_dates(today, row.as_of)) if row.positions else None
        # A champion judges its candidates on the books of earlier days too, which only the settings have. They serve
        # for as long as they agree with the stored book.
        if timeline and row.settings["candidates"] and holds(today, StoredBook(row.as_of, row.currency, timeline)):
            timeline = None
        key = fingerprint(row.portfolio, row.model, row.official_model, row.settings, repr(timeline), row[-6:])
        if key not in restored:
            asked = {"models": (row.official_model,), "sides": tuple(dict.fromkeys(row.sides))}
            asked |= {"confidence": tuple(row.confidence), "horizons": tuple(row.horizons)}
            restored[key] = replace(
                today,
                name=row.portfolio,
                members=[Member(timeline)] if timeline else today.members,
                currency=row.currency,
                risk=today.risk.model_copy(update=asked),
                models={row.model: ModelSpec.from_json(row.settings)},
                var_limit=row.var_limit,
                mandate=Mandate.from_json(row.mandate) if row.mandate else NO_MANDATE,
            )
        work.append((restored[key], row.as_of))
    return work
