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
from tailcast.engine.plan import spec_id
from tailcast.engine.recorded import described
from tailcast.models.spec import MarginalSpec
from tailcast.provenance import fingerprint
from tailcast.sql.access import append, append_new, as_json, query, revised
from tailcast.sql.stores import explanations
from tailcast.sql.stores.issues import add_official_models
from tailcast.sql.stores.names import lock_record
from tailcast.sql.stores.revisions import Row, level_of, standing
from tailcast.sql.stores.signed_changes import Change, note_changes
from tailcast.sql.stores.withdrawals import forecast_withdrawal

Figures = dict[tuple[str, float, int], Row]
"""The latest revisions of one model and date, by side, confidence and horizon."""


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
    connection: Connection,
    run_id: int,
    load_id: int,
    market: Market,
    calculations: Sequence[Calculation],
    restate: bool = False,
) -> int:
    """Store one portfolio's results, in the caller's one transaction. Returns the number of revisions added.

    The official model's calculation issues a date that has not been issued, and with ``restate`` replaces one that has.
    """
    name = calculations[0].job.portfolio.name
    first, last = min(one.as_of for one in calculations), max(one.as_of for one in calculations)
    record = lock_record(connection, name)
    earlier = latest_calculations(connection, name, first, last)
    issued = {row.as_of: row for row in query(connection, "issued_models", names=record.names, first=first, last=last)}
    stored: dict[tuple[date, str], Figures] = defaultdict(dict)
    for row in map(dict, query(connection, "latest_forecasts", portfolio=name, first=first, last=last).mappings()):
        stored[row["as_of"], row["model"]][level_of(row)] = row
    calculations = [one for one in calculations if _may_replace(one, earlier.get((one.as_of, one.job.model)), load_id)]
    # A model that gives no figure takes the place of none.
    restated = {one.as_of for one in calculations if restate and one.is_official and not one.is_missing}

    pending, official_models, changes = [], dict[date, str](), list[Change]()
    for calculation in calculations:
        job, day = calculation.job, calculation.as_of
        previous, figures, issue = earlier.get((day, job.model)), stored[day, job.model], issued.get(day)
        basis = {"book_id": calculation.book and calculation.book.id, "settings_id": spec_id(job.spec)}
        revisions = _revisions(calculation, basis, figures, run_id)
        revisions += _dropped_levels(calculation, figures, run_id) if day in restated else []
        if day not in restated:
            changes += (Change.of_forecast(figures.get(level_of(row)), row | basis) for row in revisions)
        if calculation.is_official and issue is None:
            official_models[day] = job.model
        elif calculation.is_official and day in restated and issue and (revisions or issue.model != job.model):
            official_models[day] = job.model
            changes += _restatement(calculation, stored[day, issue.model])
        inputs = job.inputs(market)
        if (
            revisions
            or previous is None
            or previous.inputs != inputs
            or (job.is_explained and not previous.is_explained)
            or official_models.get(day) == job.model  # the next scoring goes by the calculations that are new
            or (previous.load_id < load_id and _is_marked(connection, calculation))
        ):
            row = basis | {"inputs": inputs, "run_id": run_id, "load_id": load_id} | _described(calculation, market)
            pending.append((calculation, row, revisions))

    # In this order: both go by how things stood before.
    note_changes(connection, run_id, name, changes)
    add_official_models(connection, run_id, name, official_models)
    return _append_calculations(connection, pending)


def _may_replace(calculation: Calculation, previous: Any, load_id: int) -> bool:
    if previous is None:
        return True
    if previous.load_id > load_id:
        return False  # another run has meanwhile done this with newer prices
    # A slip in the settings does not withdraw a figure that was issued.
    return bool(not calculation.is_mistake or previous.is_missing or previous.is_withdrawn)


def _dropped_levels(calculation: Calculation, stored: Figures, run_id: int) -> list[dict[str, Any]]:
    asked = {level_of(vars(forecast)) for forecast in calculation.forecasts}
    why = "the date was restated without this side, confidence or horizon"
    return [
        forecast_withdrawal(row, run_id, why) for level, row in stored.items() if level not in asked and standing(row)
    ]


def _restatement(calculation: Calculation, replaced: Figures) -> list[Change]:
    new = {level_of(vars(forecast)): forecast.var for forecast in calculation.forecasts}
    return [
        Change.restatement(row, new.get(level), calculation.job.model)
        for level, row in replaced.items()
        if standing(row)
    ]


def _append_calculations(
    connection: Connection, pending: Sequence[tuple[Calculation, dict[str, Any], list[dict[str, Any]]]]
) -> int:
    """Each with its own row and its revisions. Returns the number of those."""
    ids = query(connection, "new_calculation_ids", count=len(pending)).scalars().all()
    tables: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for new_id, (calculation, row, revisions) in zip(ids, pending, strict=True):
        for table, rows in {"calculations": [row], "forecasts": revisions, **explanations.rows_of(calculation)}.items():
            tables[table] += (row | {"calculation_id": new_id} for row in rows)
    for table, rows in tables.items():
        append(connection, table, rows)
    return len(tables["forecasts"])


def _is_marked(connection: Connection, calculation: Calculation) -> bool:
    """A price that was corrected and then put back marks the forecast, though its inputs are as they were."""
    key = {"portfolio": calculation.job.portfolio.name, "model": calculation.job.model, "as_of": calculation.as_of}
    return bool(query(connection, "is_stale", **key).scalar_one())


def _revisions(
    calculation: Calculation, basis: Mapping[str, Any], stored: Figures, run_id: int
) -> list[dict[str, Any]]:
    """A figure is also revised when only its book or its settings have changed, so that it is traced to the right
    ones."""
    revisions = []
    for row in calculation.rows():
        del row["is_official"]
        if revision := revised({**row, **basis, "is_withdrawn": False}, stored.get(level_of(row)), run_id):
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
        "is_missing": calculation.is_missing,
        "is_mistake": calculation.is_mistake,
        "is_explained": job.is_explained,
        "mandate_id": fingerprint(mandate) if (mandate := job.mandate(market)) else None,
        **described(calculation, market),
        "quantiles": calculation.quantiles,
        "fit_ids": [fitted.id for fitted in calculation.fits],
    }


def store_bases(connection: Connection, run_id: int, market: Market, calculations: Sequence[Calculation]) -> None:
    """The settings, the books and the fits that no other stage has stored. They are shared between portfolios, so they
    get a short transaction of their own."""
    fits = [fitted for one in calculations for fitted in one.fits if fitted.kind == "book" or one.job.spec.candidates]
    _store_settings(
        connection, [*(calculation.job.spec for calculation in calculations), *(fitted.spec for fitted in fits)]
    )
    mandates = {fingerprint(own): own for one in calculations if (own := one.job.mandate(market))}
    append_new(
        connection, "settings", [{"settings_id": key, "settings": as_json(one)} for key, one in mandates.items()]
    )
    store_fits(connection, run_id, fits)
    books = {calculation.book.id: calculation.book for calculation in calculations if calculation.book}
    append_new(
        connection,
        "books",
        [{"book_id": book_id, "positions": as_json(book.as_json)} for book_id, book in books.items()],
    )
