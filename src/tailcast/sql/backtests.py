"""Adding outcomes and their summaries. Only what new forecasts or new prices can have changed is looked at."""

from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np
from sqlalchemy import Connection

from tailcast.engine.ledger_rows import Rows, is_latest
from tailcast.engine.market import Market
from tailcast.engine.outcomes import NO_RUN, outcome
from tailcast.models.backtests import basel
from tailcast.models.backtests.summary import summarise, without_overlap
from tailcast.models.pricing.book import Book
from tailcast.sql.access import POSTGRES_EPOCH, Lock, append, lock, query, query_binary, revised
from tailcast.sql.prices import latest_load

SERIES_KEY = ("model", "side", "confidence", "horizon")
_OUTCOME = np.dtype([("date", ">i4"), ("revision", ">i4"), ("loss", ">f8"), ("var", ">f8"), ("es", ">f8")])

Series = tuple[str, str, float, int]


@dataclass
class Scored:
    """What a scoring added. ``changed`` has the first as-of date from which each series' outcomes differ."""

    outcomes: list[dict[str, Any]] = field(default_factory=list)
    changed: dict[Series, date] = field(default_factory=dict)


def score_portfolio(
    connection: Connection,
    run_id: int,
    portfolio: str,
    assets: Collection[str],
    market_for: Callable[[Collection[str], int], Market],
) -> Scored:
    """``market_for(series, load_id)`` gives the prices. A target date has passed once any of ``assets`` has its
    price."""
    lock(connection, Lock.PORTFOLIO, portfolio)
    state, load_id, scored = (
        query(connection, "scoring_state", portfolio=portfolio).one(),
        latest_load(connection),
        Scored(),
    )
    if state.calculation_id is None:
        return scored
    market = market_for(state.series, load_id)
    known_through = market.dates[max(market.latest_session(assets), market.session_on_or_before(state.last_as_of))]
    targets = [state.earliest_price_change, state.known_through if state.known_through != known_through else None]
    earliest = [
        market.dates[max(market.session_on_or_before(day) - state.longest_horizon, 0)] for day in targets if day
    ]
    if (since := min(filter(None, [state.first_new_as_of, *earliest]), default=None)) is None:
        return scored

    longest, books = state.longest_horizon, dict[Any, Book]()
    for series in query(connection, "series_since", portfolio=portfolio, since=since).mappings().all():
        longest = max(longest, series["horizon"])
        if series["begins"] is not None:
            key = {"portfolio": portfolio} | {column: series[column] for column in SERIES_KEY}
            start = max(series["begins"], series["previous"] or series["begins"])
            if rows := _new_outcomes(connection, run_id, key, start, known_through, market, books):
                append(connection, "outcomes", rows)
                scored.changed[series["model"], series["side"], series["confidence"], series["horizon"]] = rows[0][
                    "as_of"
                ]
                scored.outcomes += [row for row in rows if row["target_date"] == known_through]
    for changed, outcomes in outcome_arrays(connection, portfolio).items() if scored.changed else ():
        if changed in scored.changed:
            key = {"portfolio": portfolio} | dict(zip(SERIES_KEY, changed, strict=True))
            append(
                connection,
                "summaries",
                list(_new_summaries(connection, run_id, key, scored.changed[changed], outcomes)),
            )
    mark = {
        "calculation_id": state.calculation_id,
        "load_id": load_id,
        "known_through": known_through,
        "longest_horizon": longest,
    }
    append(connection, "scorings", [mark | {"portfolio": portfolio, "run_id": run_id, "series": state.series}])
    return scored


def _new_outcomes(
    connection: Connection,
    run_id: int,
    key: Mapping[str, Any],
    start: date,
    known_through: date,
    market: Market,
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
            row = outcome(forecast, books.get(forecast["book_id"]), market)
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
