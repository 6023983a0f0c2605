"""Withdrawing the alerts that a correction has made false."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.notices import Notice
from tailcast.sql.access import query

_NO_LONGER = {
    "position-ending": "the position has left the book, or no longer ends then",
    "calendar-ending": "its coming holidays are now known",
    "day-unpriced": "that day now has prices, or is a closure",
}


@dataclass(frozen=True)
class Warnings:
    """All that hold as of ``last``, and of the days without prices those ``since`` a date. ``is_of_all`` says whether
    every portfolio was looked at."""

    holding: Collection[Notice]
    since: date
    last: date
    is_of_all: bool


def _reason(row: Any) -> str:
    if row.kind == "zone-changed":
        return f"the zone of that day is now {row.zone}"
    if row.amount is None:
        return "the record no longer has that figure"
    if row.kind == "exception":
        result = f"a loss of {row.amount:,.0f}" if row.amount >= 0 else f"a gain of {-row.amount:,.0f}"
        return f"that day now has {result}, against a VaR of {row.bound:,.0f}"
    if row.bound is None:
        return "that date no longer has a limit"
    return f"the VaR is now {row.amount:,.0f}, within its limit of {row.bound:,.0f}"


def of_the_record(connection: Connection, portfolios: Sequence[str]) -> dict[int, str]:
    """Why each is false, by its id."""
    names = list(portfolios)
    reasons = {row.alert_id: _reason(row) for row in query(connection, "false_alerts", portfolios=names)}
    for alert_id, figure, bound, is_checked in query(connection, "false_limit_alerts", portfolios=names):
        now = (
            "it has now been checked" if is_checked else "that date no longer has that limit, or holds nothing under it"
        )
        reasons[alert_id] = now if bound is None else f"it is now {figure:,.0f}, against a limit of {bound:,.0f}"
    return reasons


def of_warnings(connection: Connection, portfolios: Sequence[str], now: Warnings) -> dict[int, str]:
    holding = {(one.kind, one.portfolio, one.date, one.subject) for one in now.holding}
    scope = {"portfolios": list(portfolios), "since": now.since, "last": now.last, "is_of_all": now.is_of_all}
    return {
        row.alert_id: _NO_LONGER[row.kind]
        for row in query(connection, "standing_warnings", **scope)
        if (row.kind, row.portfolio, row.date, row.subject) not in holding
    }
