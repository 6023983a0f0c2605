"""Which model was issued for each date, and under which name."""

from collections import defaultdict
from collections.abc import Collection, Mapping
from datetime import date

from sqlalchemy import Connection

from tailcast.engine.reissue import Issue, Levels
from tailcast.models.spec import ModelSpec
from tailcast.sql.access import query
from tailcast.sql.stores.names import Record
from tailcast.sql.stores.signed_changes import Change, note_changes


def add_official_models(connection: Connection, run_id: int, name: str, models: Mapping[date, str | None]) -> None:
    """Issue dates or, where they have been, restate them."""
    if models:
        days = {"days": list(models), "models": list(models.values())}
        query(connection, "add_official_models", portfolio=name, run_id=run_id, **days)


def read_issues(connection: Connection, record: Record, days: Collection[date]) -> dict[date, Issue]:
    issues = {}
    for row in query(connection, "issued_requests", names=record.names, days=list(days)):
        figures = defaultdict(list)
        for model, *figure in row.levels:
            figures[model].append(figure)
        levels = tuple((model, Levels.of_figures(own)) for model, own in sorted(figures.items()))
        issues[row.as_of] = Issue(row.portfolio, row.model, ModelSpec.from_json(row.settings), levels)
    return issues


def settle_overlaps(connection: Connection, run_id: int, record: Record) -> None:
    """Where two names of a record have issued one date, the first to do so stands."""
    for later in query(connection, "issued_twice", portfolio=record.portfolio, names=record.names).all():
        one_day = {"portfolio": later.portfolio, "first": later.as_of, "last": later.as_of}
        changes = [
            Change.restatement(figure, None, "the figure that another name issued first")
            for figure in map(dict, query(connection, "latest_forecasts", **one_day).mappings())
        ]
        note_changes(connection, run_id, later.portfolio, changes)
        add_official_models(connection, run_id, later.portfolio, {later.as_of: None})
