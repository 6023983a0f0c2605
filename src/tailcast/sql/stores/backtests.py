"""Adding outcomes and their summaries. Only what new forecasts or new prices can have changed is looked at."""

from collections.abc import Callable, Collection, Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tailcast.engine.ledger_rows import Rows, is_latest
from tailcast.engine.market import Market
from tailcast.engine.outcomes import NO_RUN, Scorer
from tailcast.models.backtests import basel
from tailcast.models.backtests.ranking import rank
from tailcast.models.backtests.summary import summarise, without_overlap
from tailcast.models.instruments.book import Book
from tailcast.sql.access import POSTGRES_EPOCH, Lock, append, lock, query, query_binary, revised
from tailcast.sql.stores.prices import latest_load

SERIES_KEY = ("model", "side", "confidence", "horizon")
_OUTCOME = np.dtype([("date", ">i4"), ("revision", ">i4"), ("loss", ">f8"), ("var", ">f8"), ("es", ">f8")])

Series = tuple[str, str, float, int]


def score_portfolio(
    connection: Connection,
    run_id: int,
    portfolio: str,
    assets: Collection[str],
    market_for: Callable[[Collection[str], int], Market],
) -> None:
    """``market_for(series, load_id)`` gives the prices. A target date has passed once any of ``assets`` has its
    price."""
    lock(connection, Lock.PORTFOLIO, portfolio)
    state, load_id = query(connection, "scoring_state", portfolio=portfolio).one(), latest_load(connection)
    if state.calculation_id is None:
        return
    market = market_for(state.series, load_id)
    known_through = market.dates[max(market.latest_session(assets), market.session_on_or_before(state.last_as_of))]
    targets = [state.earliest_price_change, state.known_through if state.known_through != known_through else None]
    earliest = [
        market.dates[max(market.session_on_or_before(day) - state.longest_horizon, 0)] for day in targets if day
    ]
    if (since := min(filter(None, [state.first_new_as_of, *earliest]), default=None)) is None:
        return

    longest, books, changed = state.longest_horizon, dict[Any, Book](), dict[Series, date]()
    scorer = Scorer(market)
    for series in query(connection, "series_since", portfolio=portfolio, since=since).mappings().all():
        longest = max(longest, series["horizon"])
        if series["begins"] is not None:
            key = {"portfolio": portfolio} | {column: series[column] for column in SERIES_KEY}
            start = max(series["begins"], series["previous"] or series["begins"])
            if rows := _new_outcomes(connection, run_id, key, start, known_through, scorer, books):
                append(connection, "outcomes", rows)
                changed[series["model"], series["side"], series["confidence"], series["horizon"]] = rows[0]["as_of"]
    mark = {
        "calculation_id": state.calculation_id,
        "load_id": load_id,
        "known_through": known_through,
        "longest_horizon": longest,
    }
    scoring_id = query(
        connection, "add_scoring", portfolio=portfolio, run_id=run_id, series=state.series, **mark
    ).scalar_one()
    outcomes = outcome_arrays(connection, portfolio) if changed else {}
    for one, first in changed.items():
        key = {"portfolio": portfolio} | dict(zip(SERIES_KEY, one, strict=True))
        append(connection, "summaries", list(_new_summaries(connection, run_id, key, first, outcomes[one])))
    for level in sorted({one[1:] for one in changed}):
        key = {"portfolio": portfolio, "scoring_id": scoring_id} | dict(zip(SERIES_KEY[1:], level, strict=True))
        league = {one[0]: rows for one, rows in sorted(outcomes.items()) if one[1:] == level}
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


def _new_outcomes(
    connection: Connection,
    run_id: int,
    key: Mapping[str, Any],
    start: date,
    known_through: date,
    scorer: Scorer,
    books: dict[Any, Book],
) -> list[dict[str, Any]]:
    """From ``start`` to the series' last forecast, the sessions without one included."""
    forecasts = {
        row["as_of"]: dict(row) for row in query(connection, "series_forecasts", **key, since=start).mappings()
    }
    unread = {row["book_id"] for row in forecasts.values()} - books.keys() - {None}
    books.update(
        {book_id: Book.from_json(positions) for book_id, positions in query(connection, "books", ids=list(unread))}
    )
    market = scorer.market
    for session in market.between(start, max(forecasts)):
        if (day := market.dates[session]) not in forecasts:
            nothing = dict.fromkeys(("var", "es", "book_id", "var_first_issued"))
            forecasts[day] = {
                **key,
                **nothing,
                "as_of": day,
                "target_date": market.target_date(session, key["horizon"]),
                "note": NO_RUN,
            }
    stored = {row["as_of"]: dict(row) for row in query(connection, "series_outcomes", **key, since=start).mappings()}
    rows = []
    for day, forecast in sorted(forecasts.items()):
        if forecast["target_date"] <= known_through or day in stored:
            row = scorer.outcome(forecast, books.get(forecast["book_id"]))
            del row["is_exception"], row["is_missing"]  # the view derives them
            rows.append(revised(row, stored.get(day), run_id))
    return [row for row in rows if row]


def outcome_arrays(connection: Connection, portfolio: str) -> dict[Series, Rows]:
    """Each series' latest outcomes by date, with the fields date, loss, var and es."""
    found = {}
    for model, side, confidence, horizon, packed in query_binary(connection, "outcome_arrays", portfolio=portfolio):
        wire = np.frombuffer(packed, _OUTCOME)
        wire = wire.take(np.lexsort((wire["revision"], wire["date"])))
        wire = wire[is_latest(wire)]
        rows = np.empty(len(wire), [("date", "M8[D]"), ("loss", "f8"), ("var", "f8"), ("es", "f8")])
        rows["date"], rows[["loss", "var", "es"]] = wire["date"] + POSTGRES_EPOCH, wire[["loss", "var", "es"]]
        found[model, side, confidence, horizon] = rows
    return found


def _new_summaries(
    connection: Connection, run_id: int, key: Mapping[str, Any], since: date, outcomes: Rows
) -> Iterator[dict[str, Any]]:
    stored = {
        (row["as_of"], row["is_overall"]): dict(row)
        for row in query(connection, "series_summaries", **key, since=since).mappings()
    }
    loss, var, es = (np.ascontiguousarray(outcomes[name]) for name in ("loss", "var", "es"))
    for last in range(int(np.searchsorted(outcomes["date"], np.datetime64(since))), len(outcomes)):
        day, previous, summary = outcomes["date"][last].item(), None, {}
        for is_overall in (False, True):
            days = without_overlap(last, key["horizon"], None if is_overall else basel.DAYS)
            if days != previous:
                previous, summary = days, summarise(loss[days], var[days], es[days], key["confidence"], key["horizon"])
            if row := revised(
                {**key, "as_of": day, "is_overall": is_overall, **summary}, stored.get((day, is_overall)), run_id
            ):
                yield row
