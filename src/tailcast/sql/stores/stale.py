"""Forecasts that rested on a price which has changed since, as they were asked for at the time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from tailcast.engine.portfolio import Member, Portfolio
from tailcast.models.spec import ModelSpec
from tailcast.provenance import fingerprint
from tailcast.sql.access import query
from tailcast.sql.stores.books import stored_timeline


def stale_work(connection: Connection, portfolios: Sequence[Portfolio]) -> list[tuple[Portfolio, date]]:
    """Each portfolio has the name, positions and one model of its time, whatever the settings say now."""
    current, restored, work = {portfolio.name: portfolio for portfolio in portfolios}, {}, []
    for row in query(connection, "stale_calculations", portfolios=list(current)):
        today = current[row.record]
        # A champion judges its candidates on the books of earlier days too, which only the settings have.
        timeline = (
            None if row.settings["candidates"] or not row.positions else stored_timeline(row.positions, row.as_of)
        )
        key = fingerprint(row.portfolio, row.model, row.official_model, row.settings, repr(timeline), row[-5:])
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
            )
        work.append((restored[key], row.as_of))
    return work
