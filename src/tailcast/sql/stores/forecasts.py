"""Adding fits and forecasts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from datetime import date
from typing import Any

from sqlalchemy import Connection

from tailcast.engine.calculation import Calculation
from tailcast.engine.fits import Fitted
from tailcast.engine.market import Market
from tailcast.engine.outcomes import KEY
from tailcast.engine.plan import spec_id
from tailcast.models.spec import MarginalSpec
from tailcast.sql.access import Lock, append, append_new, as_json, lock, query, revised


def _store_settings(connection: Connection, specs: Iterable[MarginalSpec]) -> None:
    append_new(
        connection,
        "settings",
        [{"settings_id": spec_id(spec), "settings": as_json(asdict(spec))} for spec in set(specs)],
    )


def store_fits(connection: Connection, run_id: int, fits: Iterable[Fitted]) -> None:
    distinct = {fitted.id: fitted for fitted in fits}
    _store_settings(connection, (fitted.spec for fitted in distinct.values()))
    rows = [
        {
            "fit_id": fit_id,
            "settings_id": spec_id(fitted.spec),
            "as_of": fitted.date,
            "kind": fitted.kind,
            "run_id": run_id,
        }
        | vars(fitted.fit)
        | {"assets": list(fitted.assets), "parameters": as_json(fitted.fit.parameters), "note": fitted.fit.note or None}
        for fit_id, fitted in distinct.items()
    ]
    append_new(connection, "fits", rows)


def latest_calculations(connection: Connection, portfolio: str, first: date, last: date) -> dict[tuple[date, str], Any]:
    return {
        (row.as_of, row.model): row
        for row in query(connection, "latest_calculations", portfolio=portfolio, first=first, last=last)
    }


def store_calculations(
    connection: Connection, run_id: int, load_id: int, market: Market, calculations: Sequence[Calculation]
) -> int:
    """Store one portfolio's results, in the caller's one transaction. Returns the number of revisions added."""
    portfolio = calculations[0].job.portfolio
    first, last = min(one.as_of for one in calculations), max(one.as_of for one in calculations)
    lock(connection, Lock.PORTFOLIO, portfolio.name)
    earlier = latest_calculations(connection, portfolio.name, first, last)
    stored_rows = query(connection, "latest_forecasts", portfolio=portfolio.name, first=first, last=last).mappings()
    stored = {tuple(row[column] for column in KEY): dict(row) for row in stored_rows}

    pending = []
    for calculation in calculations:
        job, previous = calculation.job, earlier.get((calculation.as_of, calculation.job.model))
        if previous and previous.load_id > load_id:
            continue  # another run has meanwhile done this with newer prices
        if previous and calculation.is_mistake and not previous.is_missing:
            continue  # a slip in the settings does not withdraw a figure that was issued
        basis = {"book_id": calculation.book and calculation.book.id, "settings_id": spec_id(job.spec)}
        revisions = _revisions(calculation, basis, stored, run_id)
        inputs = job.inputs(market)
        if (
            revisions
            or previous is None
            or previous.inputs != inputs
            or (previous.load_id < load_id and _is_marked(connection, calculation))
        ):
            row = basis | {"inputs": inputs, "run_id": run_id, "load_id": load_id} | _described(calculation, market)
            pending.append((calculation, row, revisions))

    ids = query(connection, "new_calculation_ids", count=len(pending)).scalars().all()
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for new_id, (calculation, row, revisions) in zip(ids, pending, strict=True):
        for table, rows in {"calculations": [row], "forecasts": revisions, **_explanations(calculation)}.items():
            tables[table] += (row | {"calculation_id": new_id} for row in rows)
    for table, rows in tables.items():
        append(connection, table, rows)
    return len(tables["forecasts"])


def _explanations(calculation: Calculation) -> dict[str, list[dict[str, Any]]]:
    contributions = [
        {"side": figure.side, "confidence": figure.confidence, "horizon": figure.horizon}
        | {name: values.tolist() for name, values in vars(figure.contributions).items()}
        for figure in calculation.forecasts
        if figure.contributions
    ]
    stress = {
        "stress_results": list(map(vars, calculation.stress)),
        "stressed_risks": list(map(vars, calculation.stressed)),
        "capital_figures": [vars(calculation.capital)] if calculation.capital else [],
    }
    return {"contributions": contributions, **stress}


def _is_marked(connection: Connection, calculation: Calculation) -> bool:
    """A price that was corrected and then put back marks the forecast, though its inputs are as they were."""
    key = {"portfolio": calculation.job.portfolio.name, "model": calculation.job.model, "as_of": calculation.as_of}
    return bool(query(connection, "is_stale", **key).scalar_one())


def _revisions(
    calculation: Calculation, basis: Mapping[str, Any], stored: Mapping[Any, Mapping[str, Any]], run_id: int
) -> list[dict[str, Any]]:
    """A figure is also revised when only its book or its settings have changed, so that it is traced to the right
    ones."""
    revisions = []
    for row in calculation.rows():
        del row["is_official"]
        if revision := revised(row | dict(basis), stored.get(tuple(row[column] for column in KEY)), run_id):
            revisions.append({column: value for column, value in revision.items() if column not in basis})
    return revisions


def _described(calculation: Calculation, market: Market) -> dict[str, Any]:
    job = calculation.job
    return {
        "portfolio": job.portfolio.name,
        "model": job.model,
        "official_model": job.portfolio.official_model,
        "as_of": calculation.as_of,
        "window_start": market.dates[job.first_session(market)],
        "is_missing": calculation.forecasts[0].status == "missing",
        "series": sorted(job.series),
        "quantiles": calculation.quantiles,
        "fit_ids": [fitted.id for fitted in calculation.fits],
    }


def store_bases(connection: Connection, run_id: int, calculations: Sequence[Calculation]) -> None:
    """The settings, the books and the fits that no other stage has stored. They are shared between portfolios, so they
    get a short transaction of their own."""
    fits = [fitted for one in calculations for fitted in one.fits if fitted.kind == "book" or one.job.spec.candidates]
    _store_settings(
        connection, [*(calculation.job.spec for calculation in calculations), *(fitted.spec for fitted in fits)]
    )
    store_fits(connection, run_id, fits)
    books = {calculation.book.id: calculation.book for calculation in calculations if calculation.book}
    append_new(
        connection,
        "books",
        [{"book_id": book_id, "positions": as_json(book.as_json)} for book_id, book in books.items()],
    )
