"""Making up for the evenings that were skipped."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from datetime import date
from itertools import takewhile
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.held_books import dated_after
from tailcast.engine.portfolio import Portfolio
from tailcast.flows import record
from tailcast.flows.past_books import on_skipped_days
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.flows.work import Work
from tailcast.sql.access import query
from tailcast.sql.stores.names import Record, record_of, retired_days
from tailcast.sql.stores.stale import stale_work


def missed_work(run: Run, inputs: RunInputs, before: int, named: Collection[str] | None) -> Work:
    """What was not run on the recent sessions ``before`` one, with the book that was held on each."""
    days = inputs.market.dates[max(before - run.project.settings.schedule.catch_up, 0) : before]
    return record.merged([_missed_by(run, portfolio, days, named) for portfolio in inputs.portfolios if days])


def _missed_by(run: Run, portfolio: Portfolio, days: Sequence[date], named: Collection[str] | None) -> Work:
    with run.database.transaction() as connection:
        own = record_of(connection, portfolio.name)
        deferred = set(query(connection, "deferred_dates", names=own.names, since=days[0]).scalars())
        challengers, unissued = _gaps(connection, own, portfolio, days, deferred)
        # A day that a closure withdrew was not skipped: it has a book and models of its own.
        reopened: dict[date, list[Portfolio]] = defaultdict(list)
        for then, day in stale_work(connection, [portfolio], reopened=days):
            (model,) = then.models
            challengers.get(day, set()).discard(model)
            unissued -= {day} if model == then.official_model else set()
            reopened[day] += [then] if not named or model in named else []
        if named and portfolio.official_model not in named:
            unissued = set()
        missed = {day for day, models in challengers.items() if models} | unissued
        missed -= retired_days(connection, own, missed)
        # A book that is left over every evening would otherwise keep its stored positions for good.
        lately = unissued.intersection(missed, takewhile(deferred.__contains__, reversed(days)))
        held = {day: portfolio for day in sorted(lately) if not dated_after(day, portfolio, run.project.settings)}
        held |= on_skipped_days(run, connection, own, portfolio, sorted(missed - held.keys()))

    def narrowed(day: date, variants: Iterable[Portfolio]) -> list[Portfolio]:
        """What has been run on a day is left as it is."""
        found = []
        for variant in variants:
            due = challengers[day] | ({variant.official_model} if day in unissued else set())
            if models := {model: spec for model, spec in variant.models.items() if model in due}:
                found.append(variant if len(models) == len(variant.models) else replace(variant, models=models))
        return found

    work = {day: narrowed(day, variants) for day, variants in record.reissued(run, held, named).items()}
    return {day: variants for day, variants in record.merged([work, reopened]).items() if variants}


def _gaps(
    connection: Connection, own: Record, portfolio: Portfolio, days: Sequence[date], deferred: set[date]
) -> tuple[dict[date, set[str]], set[date]]:
    """The models that each day lacks since their first run, and the days that lack an official forecast since the
    first. The second does not depend on the model, which may have changed meanwhile. A run that left a day to a
    later one counts as a first."""
    scope, models = {"names": own.names, "since": days[0]}, defaultdict(set)
    issued = query(connection, "issued_dates", **scope).one()
    owed = min(deferred.difference(issued.dates), default=date.max)

    def lacking(done: Any) -> set[date]:
        began = date.min if done.began_earlier else min(done.dates, default=date.max)
        return {day for day in days if day > began or day >= owed}.difference(done.dates)

    for row in query(connection, "forecast_dates", models=list(portfolio.models), **scope):
        for day in lacking(row):
            models[day].add(row.model)
    return models, lacking(issued)
