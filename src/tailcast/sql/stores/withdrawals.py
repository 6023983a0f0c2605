"""Withdrawing forecasts. Their outcomes and summaries follow at the next scoring."""

from collections.abc import Collection
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.outcomes import KEY
from tailcast.sql.access import append, query
from tailcast.sql.stores.revisions import Row, standing, withdrawal
from tailcast.sql.stores.signed_changes import Change, note_changes

_KEPT = (*KEY, "target_date", "currency", "calculation_id", "revision")
_FIGURES = ("var", "es", "var_error", "value", "var_limit")


def forecast_withdrawal(stored: Row, run_id: int, why: str) -> dict[str, Any]:
    """It has no figures, so that whoever reads the last revision cannot take them for current."""
    emptied = {column: stored[column] for column in _KEPT} | dict.fromkeys(_FIGURES)
    return withdrawal(emptied | {"status": "missing", "note": f"withdrawn: {why}"}, run_id)


def withdraw_date(connection: Connection, run_id: int, load_id: int, name: str, as_of: date, why: str) -> None:
    """All that was forecast as of a day, with its contributions and stress figures. A re-run brings it back."""
    latest = map(dict, query(connection, "latest_forecasts", portfolio=name, first=as_of, last=as_of).mappings())
    pairs = [(row, forecast_withdrawal(row, run_id, why)) for row in latest if standing(row)]
    note_changes(connection, run_id, name, [Change.of_forecast(*pair) for pair in pairs])
    append(connection, "forecasts", [revision for _, revision in pairs])
    query(connection, "withdraw_calculations", portfolio=name, as_of=as_of, run_id=run_id, load_id=load_id)


def withdraw_closures(
    connection: Connection, run_id: int, load_id: int, name: str, closures: Collection[date]
) -> date | None:
    """Returns the first of the days that still had rows, since scoring must go back to it."""
    if not closures:
        return None
    days: list[date] = list(query(connection, "closed_days", portfolio=name, closures=list(closures)).scalars())
    for day in days:
        withdraw_date(connection, run_id, load_id, name, day, f"the market was closed on {day}")
    return min(days, default=None)
