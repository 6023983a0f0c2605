"""The steps that choose the book of a past day, and tell the operator where it is not that of the settings."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, partial

from sqlalchemy import Connection

from tailcast.engine.held_books import Desks, StoredBook, dated_after, held_on, holds, kept_on
from tailcast.engine.member import Member
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.portfolios import build_portfolios
from tailcast.feeds.holdings import read_holdings
from tailcast.flows.run import Run
from tailcast.sql.access import query
from tailcast.sql.stores.books import last_book
from tailcast.sql.stores.names import Record, current_entries, record_of


def _desks(run: Run, connection: Connection) -> Desks:
    settings = run.project.settings

    @cache
    def member(name: str) -> Member:
        (desk,) = build_portfolios(settings, {name: {}}, partial(read_holdings, folder=run.project.folder))
        return replace(desk.members[0], prefix=f"{name} / ")

    return Desks(settings, {name: entry.portfolio for name, entry in current_entries(connection).items()}, member)


def _span(days: Collection[date], kind: str) -> str:
    return f"1 {kind}, {min(days)}" if len(days) == 1 else f"{len(days)} {kind}s from {min(days)} to {max(days)}"


def on_skipped_days(
    run: Run, connection: Connection, own: Record, portfolio: Portfolio, days: Sequence[date]
) -> dict[date, Portfolio]:
    if not days:
        return {}
    books, desks, settings = dict.fromkeys(days, portfolio), _desks(run, connection), run.project.settings
    has_fixed = any(settings.portfolios[name].positions for name in settings.members(portfolio.name))
    told: dict[tuple[str, str], list[date]] = defaultdict(list)
    cure = " If it held others then, backfill those dates with them."
    for day in days:
        stored = last_book(connection, own, day, with_mistakes=True)
        if stored and stored.is_mistake:
            if holds(portfolio, stored):
                continue  # the positions have not changed since, and an older book would pass for them
            stored = last_book(connection, own, day)
        if stored is None:
            if has_fixed:
                told["no earlier book is stored that could be forecast, so today's positions stand in", ""].append(day)
            continue
        held = held_on(day, portfolio, desks, stored)
        books[day] = held.portfolio
        if held.has_stand_in:
            why = f"its positions have changed or are dated later, so the book stored for {stored.as_of} stands in"
            told[why, cure].append(day)
        for name in sorted(held.joined):
            told[f"{name} has joined it since the last stored book, and is left out", cure].append(day)
        for name in sorted(held.left):
            told[f"{name} has left it since the last stored book, and still counts", cure].append(day)
    for (what, advice), some in told.items():
        run.tell(f"{portfolio.name}: {what} on {_span(some, 'skipped session')}.{advice}")
    return books


def on_asked_days(run: Run, portfolio: Portfolio, days: Sequence[date]) -> dict[date, Portfolio]:
    """Today's positions, but for those that are dated after a day which has been issued."""
    books, kept = dict.fromkeys(days, portfolio), []
    if not (earlier := [day for day in days if dated_after(day, portfolio, run.project.settings)]):
        return books
    with run.database.transaction() as connection:
        own, desks = record_of(connection, portfolio.name), _desks(run, connection)
        issued = query(connection, "issued_models", names=own.names, first=min(earlier), last=max(earlier))
        for day in sorted({row.as_of for row in issued}.intersection(earlier)):
            if (stored := _issued_book(connection, own, day)) and (then := kept_on(day, portfolio, desks, stored)):
                books[day] = then
                kept.append(day)
    if kept:
        later = " and ".join(dated_after(kept[0], portfolio, run.project.settings))
        run.tell(
            f"{portfolio.name}: the positions_date of {later} is later, so the stored book is kept on "
            f"{_span(kept, 'issued date')}. To replace it, date the positions on or before {kept[0]}, and run again."
        )
    return books


def _issued_book(connection: Connection, own: Record, day: date) -> StoredBook | None:
    """Its own, even if that gave no figure, or else the last before. A record that had no figure by then has nothing
    to keep, so that a first backfill with a slip in it can be mended."""
    sound = last_book(connection, own, day)
    if sound is None or sound.as_of == day:
        return sound
    latest = last_book(connection, own, day, with_mistakes=True)
    return latest if latest and latest.as_of == day else sound


def tell_of_changed_books(run: Run) -> None:
    """By what was stored: a challenger, or a slip in the settings, replaces no issued book."""
    span = {"first": run.result.record.first_as_of, "last": run.result.record.last_as_of}
    if span["last"] is None:
        return
    with run.database.transaction() as connection:
        for name, days in query(connection, "changed_books", run_id=run.context.run_id, **span):
            run.tell(
                f"{name}: this run has changed the positions of {_span(days, 'issued date')}. The earlier figures are "
                "in reporting.forecast_revisions."
            )
