"""Forecasts that rested on a price which has changed since, as they were asked for at the time."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date

from sqlalchemy import Connection

from tailcast.config.positions import PositionSettings
from tailcast.engine.portfolio import Member, Portfolio, Timeline
from tailcast.models.spec import ModelSpec
from tailcast.provenance import fingerprint
from tailcast.sql.access import query


def stale_work(connection: Connection, portfolios: Sequence[Portfolio]) -> list[tuple[Portfolio, date]]:
    """Each portfolio has the positions and the one model of its time, so later edits of the settings change nothing."""
    current, restored, work = {portfolio.name: portfolio for portfolio in portfolios}, {}, []
    for row in query(connection, "stale_calculations", portfolios=list(current)):
        today, given = current[row.portfolio], row.positions and [position["given"] for position in row.positions]
        key = fingerprint(row.portfolio, row.model, row.official_model, row.settings, given, row[-5:])
        if key not in restored:
            asked = {"models": (row.official_model,), "sides": tuple(dict.fromkeys(row.sides))}
            asked |= {"confidence": tuple(row.confidence), "horizons": tuple(row.horizons)}
            restored[key] = replace(
                today,
                members=[Member(Timeline.fixed([PositionSettings(**position) for position in given]))]
                if given and not row.settings["candidates"]
                else today.members,
                currency=row.currency,
                risk=today.risk.model_copy(update=asked),
                models={row.model: ModelSpec.from_json(row.settings)},
                var_limit=row.var_limit,
            )
        work.append((restored[key], row.as_of))
    return work
