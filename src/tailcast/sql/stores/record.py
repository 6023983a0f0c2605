"""The official record: each issued forecast beside its outcome, and the traffic light over them."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tailcast.engine.outcomes import NO_RUN
from tailcast.models.backtests import basel
from tailcast.models.backtests.summary import traffic_light, without_overlap
from tailcast.sql.access import append, query
from tailcast.sql.stores.outcomes import Scoring
from tailcast.sql.stores.revisions import LEVEL, Row, level_of, reconciled

_SKIPPED = dict.fromkeys(("var", "es", "loss", "var_first_issued", "pit", "target_date")) | {"note": NO_RUN}
_SHARED = ("portfolio", "model", *LEVEL, "as_of", "target_date")

Days = Mapping[tuple[date, str, float, int], Row]


def _key(row: Row) -> tuple[date, str, float, int]:
    return row["as_of"], *level_of(row)


def renew_record(scoring: Scoring, since: date) -> None:
    """From ``since`` on, once the outcomes of all the record's names are up to date."""
    connection, record = scoring.connection, scoring.record
    span = query(connection, "record_span", names=record.names, since=since).one()
    start = span.previous or since
    stored, wanted = _stored_days(connection, record.portfolio, start), {}
    # As for each model, the record begins with its first figure, and not with the attempts before it.
    for day in _issued_and_skipped(scoring, max(start, span.begins)) if span.begins else ():
        if day["target_date"] is None:  # it has no outcome of its own: not yet, or because there was no figure
            target_date = scoring.target_date(day["as_of"], day["horizon"])
            if day["var"] is not None or not target_date or not scoring.is_due(target_date, stored.get(_key(day))):
                continue
            day["target_date"] = target_date
        wanted[_key(day)] = day | {"portfolio": record.portfolio}
    _store(connection, scoring.run_id, record.portfolio, wanted, stored)


def vacate_record(connection: Connection, run_id: int, name: str) -> None:
    """Withdraw what is kept under a name that has become a former one."""
    _store(connection, run_id, name, {}, _stored_days(connection, name, date.min))


def _stored_days(connection: Connection, portfolio: str, since: date) -> Days:
    rows = map(dict, query(connection, "record_outcomes", portfolio=portfolio, since=since).mappings())
    return {_key(row): row for row in rows}


def _issued_and_skipped(scoring: Scoring, start: date) -> Iterator[dict[str, Any]]:
    """A skipped day lacks each figure that was issued last before it."""
    issued = defaultdict(list)
    for row in query(scoring.connection, "record_forecasts", names=scoring.record.names, since=start).mappings():
        issued[row["as_of"]].append(dict(row))
    days = list(issued)
    for day in scoring.skipped_days(issued):
        for before in issued[days[bisect_left(days, day) - 1]]:
            yield before | _SKIPPED | {"as_of": day, "is_skipped": True}
    yield from (row | {"is_skipped": False} for rows in issued.values() for row in rows)


def _store(connection: Connection, run_id: int, portfolio: str, wanted: Days, stored: Days) -> None:
    revisions = sorted(reconciled(wanted, stored, run_id), key=_key)
    append(connection, "official_outcomes", revisions)
    first_changes = {level_of(row): row["as_of"] for row in reversed(revisions)}
    for level, since in first_changes.items():
        key = {"portfolio": portfolio, "since": since} | dict(zip(LEVEL, level, strict=True))
        days = [wanted[one] for one in sorted(wanted) if one[1:] == level and one[0] >= since]
        summaries = {row["as_of"]: dict(row) for row in query(connection, "record_summaries", **key).mappings()}
        append(connection, "official_summaries", reconciled(_summaries(connection, key, days), summaries, run_id))


def _summaries(connection: Connection, key: Row, days: Sequence[Row]) -> dict[date, Row]:
    """For each of ``days``, which are the last of their level. Only a year of those before them is read."""
    confidence, horizon = key["confidence"], key["horizon"]
    earlier = query(connection, "record_earlier_days", **key, most=basel.DAYS * horizon).all()
    verdicts = np.array([*map(tuple, reversed(earlier)), *map(_verdict, days)], dtype=bool)
    summaries: dict[date, Row] = {}
    for place, day in enumerate(days, len(earlier)):
        counted = verdicts[without_overlap(place, horizon, basel.DAYS)]
        exceptions, missing = counted.sum(axis=0).tolist()
        light = traffic_light(len(counted), exceptions, missing, confidence, horizon)
        summaries[day["as_of"]] = {column: day[column] for column in _SHARED} | light
    return summaries


def _verdict(day: Row) -> tuple[bool, bool]:
    """Whether it is an exception, and whether it is missing."""
    is_missing = day["var"] is None or day["loss"] is None
    return is_missing or day["loss"] > day["var"], is_missing
