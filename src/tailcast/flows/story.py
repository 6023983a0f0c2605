"""The run's log: what came in, what was held, and what was forecast. However large the run, it is a few entries."""

from collections.abc import Sequence
from datetime import date
from logging import INFO, WARNING
from typing import Any

import pandas as pd

from tailcast.engine.portfolio import Portfolio
from tailcast.feeds.delivery import Fetched
from tailcast.flows.run import Run
from tailcast.models.remarks import listed
from tailcast.sql.access import query
from tailcast.sql.stores.loads import Loaded

_MOST_LINES = 15
_MOST_PORTFOLIOS = 100


def _counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def _cut(lines: Sequence[str], rest_is_in: str, most: int | None = None, total: int = 0) -> list[str]:
    """``total`` is how many there are, if the query has left some out."""
    most = most or _MOST_LINES
    rest = max(total, len(lines)) - most
    return [f"• {line}" for line in lines[:most]] + [f"… and {rest:,} more, in {rest_is_in}."] * (rest > 0)


def _gave(fetched: Fetched) -> str:
    failed = f"; failed for {listed([str(one.asset) for one in fetched.failures])}" if fetched.failures else ""
    if not (quotes := [delivery.quotes for delivery in fetched.deliveries if len(delivery.quotes)]):
        return f"nothing new{failed}"
    assets = {asset for some in quotes for asset in some["asset"].unique()}
    last = pd.Timestamp(max(some["date"].max() for some in quotes)).date()
    return f"{_counted(sum(map(len, quotes)), 'quote')} of {_counted(len(assets), 'asset')}, up to {last}{failed}"


def tell_of_load(run: Run, sources: Sequence[tuple[str, Fetched]], loaded: Loaded) -> None:
    sources = sorted(sources, key=lambda source: (not source[1].failures, not source[1].deliveries))
    stored = f"Stored {_counted(loaded.prices, 'new or changed price')}"
    stored += f" and {_counted(loaded.events, 'event')}." if loaded.events else "."
    lines = [f"{label}: {_gave(fetched)}" for label, fetched in sources]
    run.log(INFO, stored, _cut(lines, "the ingest tasks"))
    if faults := [fault.message for fault in loaded.refused]:
        run.log(WARNING, "Refused from the file of events:", _cut(faults, "reporting.data_issues"))
    if not loaded.findings:
        return
    with run.database.transaction() as connection:
        held = query(connection, "log_held", run_id=run.context.run_id, most=_MOST_LINES).all()
    if held:
        lines = [f"{row.asset} on {row.date}: {row.detail}" for row in held]
        heading = (
            f"Held back {_counted(held[0].total, 'price')}. Correct the source, or see `tailcast prices review list`."
        )
        run.log(WARNING, heading, _cut(lines, "reporting.data_issues", total=held[0].total))


def _figure(row: Any) -> str:
    amount = "missing" if row.var is None else f"{row.var:,.{0 if abs(row.var) >= 1000 else 2}f} {row.currency or ''}"
    level = f"{row.model}, {row.side} {100 * row.confidence:g}% {row.horizon}d"
    return f"{row.portfolio}: {amount.strip()} ({level}){', degraded' if row.status == 'degraded' else ''}"


def _fallback(row: Any) -> str:
    when = row.first if row.days == 1 else f"{row.days:,} dates from {row.first} to {row.last}"
    return f"{row.status} for {listed(row.portfolios)} ({listed(row.models)}) on {when}: {row.note}"


def tell_of_forecasts(run: Run, portfolios: Sequence[Portfolio], days: Sequence[date]) -> None:
    """Each portfolio's main figure on the last of the days, and what fell short on any of them."""
    scope = {"portfolios": [portfolio.name for portfolio in portfolios]}
    with run.database.transaction() as connection:
        sides = [portfolio.risk.sides[0] for portfolio in portfolios]
        figures = query(connection, "log_figures", **scope, sides=sides, as_of=days[-1]).all()
        fallbacks = query(connection, "log_fallbacks", **scope, days=list(days), most=_MOST_LINES).all()
    if len(days) > 1:
        added = _counted(run.result.record.forecasts_added, "new or revised forecast")
        run.log(INFO, f"Stored {added} for {len(days):,} dates from {days[0]} to {days[-1]}.")
    if figures:
        lines = _cut([_figure(row) for row in figures], "reporting.official_forecasts", _MOST_PORTFOLIOS)
        run.log(INFO, f"Official VaR as of {days[-1]}:", lines)
    if fallbacks:
        lines = _cut([_fallback(row) for row in fallbacks], "reporting.forecasts", total=fallbacks[0].total)
        run.log(WARNING, "Forecasts that are degraded or missing:", lines)
