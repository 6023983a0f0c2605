"""Which figures lack their bridge from the one before, and storing those bridges."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import Connection, text

from tailcast.sql.access import append, query
from tailcast.sql.stores.names import lock_record

_LONGEST_GAP = timedelta(45)
_OVERLOOKED = timedelta(7)  # back to which a run makes up for one that died before it came to its bridges


class Pair(NamedTuple):
    as_of: date
    before_id: int
    calculation_id: int


def unbridged(connection: Connection, portfolios: Sequence[str], first: date, last: date) -> dict[str, list[Pair]]:
    """By record and in the order of their dates: those of these days, and of the days that follow a new figure."""
    first -= _OVERLOOKED
    span = {"portfolios": list(portfolios), "first": first - _LONGEST_GAP, "last": last + _LONGEST_GAP}
    pairs, latest = defaultdict(list), defaultdict[tuple[str, str | None], list[Any]](list)
    for row in query(connection, "bridge_candidates", **span):
        # The official figure goes on from the last official one, whichever model made that.
        earlier = latest[row.record, None if row.is_official else row.model]
        before = next((one for one in reversed(earlier) if one.as_of < row.as_of), None)
        is_due = row.is_explained and row.as_of >= first and before and row.as_of - before.as_of <= _LONGEST_GAP
        if before and is_due and row.before_id != before.calculation_id:
            pairs[row.record].append(Pair(row.as_of, before.calculation_id, row.calculation_id))
        for model in (row.model, *[None] * row.is_official):
            latest[row.record, model].append(row)
    return dict(pairs)


def series_of(connection: Connection, pairs: Sequence[Pair]) -> set[str]:
    statement = "SELECT DISTINCT unnest(series) FROM history.calculations WHERE calculation_id = ANY (:ids)"
    ids = [one for pair in pairs for one in (pair.before_id, pair.calculation_id)]
    return set(connection.execute(text(statement), {"ids": ids}).scalars())


def store_bridges(
    connection: Connection, run_id: int, portfolio: str, bridges: Mapping[Pair, Sequence[dict[str, Any]]]
) -> None:
    lock_record(connection, portfolio)
    statement = (
        "SELECT calculation_id, max(revision) FROM history.var_changes WHERE calculation_id = ANY (:ids) GROUP BY 1"
    )
    found = connection.execute(text(statement), {"ids": [pair.calculation_id for pair in bridges]})
    revisions = {row.calculation_id: row.max for row in found}
    rows = [
        row
        | {"calculation_id": pair.calculation_id, "before_id": pair.before_id, "run_id": run_id}
        | {"revision": revisions.get(pair.calculation_id, 0) + 1}
        for pair, own in bridges.items()
        for row in own
    ]
    append(connection, "var_changes", rows)
