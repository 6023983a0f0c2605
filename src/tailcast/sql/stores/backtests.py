"""Adding outcomes and their summaries. Only what new forecasts or new prices can have changed is looked at."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tailcast.engine.ledger_rows import Rows, is_latest
from tailcast.engine.market import Market
from tailcast.models.backtests import basel
from tailcast.models.backtests.ranking import rank
from tailcast.models.backtests.summary import summarise, without_overlap
from tailcast.sql.access import POSTGRES_EPOCH, append, query, query_binary
from tailcast.sql.stores.names import lock_record
from tailcast.sql.stores.outcomes import Scoring
from tailcast.sql.stores.position_losses import renew_position_losses
from tailcast.sql.stores.prices import latest_load
from tailcast.sql.stores.record import renew_record
from tailcast.sql.stores.revisions import reconciled
from tailcast.sql.stores.withdrawals import withdraw_closures

SERIES_KEY = ("model", "side", "confidence", "horizon")
_OUTCOME = np.dtype(
    [("date", ">i4"), ("revision", ">i4"), ("is_withdrawn", "?"), ("loss", ">f8"), ("var", ">f8"), ("es", ">f8")]
)

Series = tuple[str, str, float, int]
MarketReader = Callable[[Collection[str], int], Market]
"""Gives the prices of some series, as known after a load."""


def score_portfolio(
    connection: Connection,
    run_id: int,
    portfolio: str,
    assets: Collection[str],
    market_for: MarketReader,
    is_renamed: bool = False,
    explains: bool = False,
) -> None:
    """Under each name that it has had, and then its official record. A target date has passed once any of ``assets``
    has its price, unless another price of that date cannot be out yet, or is a rate that is awaited. For a book
    of rates whose settings are gone there are no ``assets``, and any of its series will do."""
    record, load_id = lock_record(connection, portfolio), latest_load(connection)
    states = {name: query(connection, "scoring_state", portfolio=name).one() for name in record.names}
    states = {name: state for name, state in states.items() if state.calculation_id is not None}
    if not states:
        return
    needed = {series for state in states.values() for series in state.series}
    market = market_for(needed, load_id)
    last_run = market.session_on_or_before(max(state.last_as_of for state in states.values()))
    known_through = market.dates[
        market.before_awaited(needed, max(market.latest_complete(assets or needed, needed), last_run))
    ]
    scoring = Scoring(connection, run_id, record, market, known_through, explains)
    is_all_new = is_renamed or query(connection, "record_is_migrated", names=record.names).scalar_one()
    starts = [date.min] if is_all_new else []
    for name, state in states.items():
        first_closure = withdraw_closures(connection, run_id, load_id, name, market.closures)
        if since := _first_affected(scoring, state, first_closure):
            _score_name(scoring, name, state, since, load_id)
            starts.append(since)
    if starts:
        renew_record(scoring, min(starts))


def _first_affected(scoring: Scoring, state: Any, first_closure: date | None) -> date | None:
    """The first as-of date whose outcome can have changed since the last scoring."""
    market = scoring.market
    has_moved_on = state.known_through != scoring.known_through
    changes = state.earliest_change, state.earliest_change_of_sessions
    targets = [*changes, state.known_through if has_moved_on else None, first_closure]
    earliest = [
        market.dates[max(market.session_on_or_before(day) - state.longest_horizon, 0)] for day in targets if day
    ]
    return min(filter(None, [state.first_new_as_of, *earliest]), default=None)


def _score_name(scoring: Scoring, portfolio: str, state: Any, since: date, load_id: int) -> None:
    """The outcomes, summaries and league of the models that were run under one name."""
    connection, run_id = scoring.connection, scoring.run_id
    longest, changed = state.longest_horizon, dict[Series, date]()
    for series in query(connection, "series_since", portfolio=portfolio, since=since).mappings().all():
        longest = max(longest, series["horizon"])
        if series["begins"] is not None:
            key = {"portfolio": portfolio} | {column: series[column] for column in SERIES_KEY}
            start = max(series["begins"], series["previous"] or series["begins"])
            if first := scoring.renew_outcomes(key, start):
                changed[series["model"], series["side"], series["confidence"], series["horizon"]] = first
    if scored := scoring.scored.get(portfolio):
        renew_position_losses(connection, run_id, portfolio, scoring.market, scored, since, scoring.explains)
    mark = {
        "calculation_id": state.calculation_id,
        "load_id": load_id,
        "known_through": scoring.known_through,
        "longest_horizon": longest,
    }
    scoring_id = query(
        connection, "add_scoring", portfolio=portfolio, run_id=run_id, series=state.series, **mark
    ).scalar_one()
    outcomes = outcome_arrays(connection, portfolio) if changed else {}
    for one, first in changed.items():
        key = {"portfolio": portfolio} | dict(zip(SERIES_KEY, one, strict=True))
        append(connection, "summaries", _new_summaries(connection, run_id, key, first, outcomes[one]))
    for level in sorted({one[1:] for one in changed}):
        key = {"portfolio": portfolio, "scoring_id": scoring_id} | dict(zip(SERIES_KEY[1:], level, strict=True))
        if league := {one[0]: rows for one, rows in sorted(outcomes.items()) if one[1:] == level and len(rows)}:
            append(connection, "rankings", [key | row for row in _standings(league, level[1], level[2])])


def _standings(league: Mapping[str, Rows], confidence: float, horizon: int) -> Iterator[dict[str, Any]]:
    dates = np.unique(np.concatenate([rows["date"][-basel.DAYS * horizon :] for rows in league.values()]))
    dates = dates[without_overlap(len(dates) - 1, horizon, basel.DAYS)]
    aligned = {}
    for model, rows in league.items():
        at = np.minimum(np.searchsorted(rows["date"], dates), len(rows) - 1)
        if (has := rows["date"][at] == dates).any():
            loss, var, es = (np.where(has, rows[name][at], np.nan) for name in ("loss", "var", "es"))
            aligned[model] = loss, var, es
    return ({"as_of": dates[-1].item(), **vars(standing)} for standing in rank(aligned, confidence))


def outcome_arrays(connection: Connection, portfolio: str) -> dict[Series, Rows]:
    """Each series' latest outcomes by date, with the fields date, loss, var and es."""
    found = {}
    for model, side, confidence, horizon, packed in query_binary(connection, "outcome_arrays", portfolio=portfolio):
        wire = np.frombuffer(packed, _OUTCOME)
        wire = wire.take(np.lexsort((wire["revision"], wire["date"])))
        wire = wire[is_latest(wire) & ~wire["is_withdrawn"]]
        rows = np.empty(len(wire), [("date", "M8[D]"), ("loss", "f8"), ("var", "f8"), ("es", "f8")])
        rows["date"], rows[["loss", "var", "es"]] = wire["date"] + POSTGRES_EPOCH, wire[["loss", "var", "es"]]
        found[model, side, confidence, horizon] = rows
    return found


def _new_summaries(
    connection: Connection, run_id: int, key: Mapping[str, Any], since: date, outcomes: Rows
) -> list[dict[str, Any]]:
    stored = {
        (row["as_of"], row["is_overall"]): dict(row)
        for row in query(connection, "series_summaries", **key, since=since).mappings()
    }
    loss, var, es = (np.ascontiguousarray(outcomes[name]) for name in ("loss", "var", "es"))
    wanted = {}
    for last in range(int(np.searchsorted(outcomes["date"], np.datetime64(since))), len(outcomes)):
        day, previous, summary = outcomes["date"][last].item(), None, {}
        for is_overall in (False, True):
            days = without_overlap(last, key["horizon"], None if is_overall else basel.DAYS)
            if days != previous:
                previous, summary = days, summarise(loss[days], var[days], es[days], key["confidence"], key["horizon"])
            wanted[day, is_overall] = {**key, "as_of": day, "is_overall": is_overall, **summary}
    return reconciled(wanted, stored, run_id)
