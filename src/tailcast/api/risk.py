"""Forecasts, their backtest, and what drives them."""

import warnings
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from tailcast.api.calculations import calculations, frame, latest
from tailcast.api.inputs import Day, Inputs, Model, Positions, as_date, prepare
from tailcast.config.stress import FOLLOW
from tailcast.engine.calculation import Calculation
from tailcast.engine.outcomes import KEY, Scorer
from tailcast.engine.plan import jobs_for, refuse_if_hopeless, setup_mistake
from tailcast.errors import InputError
from tailcast.models.instruments.book import Book
from tailcast.models.measures.distributions import SIGNS

_FORECAST_COLUMNS = [
    *KEY,
    "target_date",
    "var",
    "es",
    "value",
    "currency",
    "status",
    "note",
    "is_official",
    "var_error",
    "var_limit",
]
_BACKTEST_COLUMNS = [
    *KEY,
    "target_date",
    "var",
    "es",
    "loss",
    "is_exception",
    "is_missing",
    "var_first_issued",
    "note",
    "pit",
]
_SHARES = ("component_var", "component_es", "incremental_var")
_NUMBERS = ("var", "es", "value", "var_error", "var_limit", "loss", "var_first_issued", "pit", *_SHARES)


def forecast(prices: pd.DataFrame, positions: Positions, model: Model = "fhs", **settings: Any) -> pd.DataFrame:
    """VaR and ES as of the last row of ``prices``, with the columns of `reporting.forecasts`. A loss is positive.

    Args:
        prices: A date index and a column per asset. The rows are the sessions, and the next is the next weekday,
            unless ``calendar`` is given. Prices that cannot be right are left out with a warning.
        positions: ``{asset: value}``, or a list of positions as in the settings file, or a frame of them. With a
            ``date`` column, the frame holds dated holdings. ``{name: positions}`` is several portfolios, which share
            their fits.
        model: A preset's name, a list of them, a table of parts such as ``{"base": "fhs", "volatility": "egarch"}``,
            or ``{name: table}`` for several.
        settings: ``calendar``, ``assets``, ``curves``, ``futures``, ``stress``, and the keys of ``[risk]`` and of a
            portfolio, such as ``confidence``, ``window`` and ``positions_date``. ``events`` is a frame, a list or a
            file of date, asset, event and value. The prices are then closes as traded, or adjusted for splits alone.

    Raises `InputError` (a ValueError) for a wrong argument, an unknown asset or too little history. A forecast that
    fails on the data has a row with status ``missing`` and the reason.
    """
    found = latest(prepare(prices, positions, model, {**settings, "contributions": False}), "forecast")
    return _frame([row for calculation in found for row in calculation.rows()], _FORECAST_COLUMNS)


def backtest(
    prices: pd.DataFrame,
    positions: Positions,
    model: Model = "fhs",
    start: Day | None = None,
    end: Day | None = None,
    **settings: Any,
) -> pd.DataFrame:
    """Each forecast from ``start`` to ``end`` beside its outcome, with the columns of `reporting.backtest_days`.

    ``start`` and ``end`` are as-of dates, by default the first with enough history and the last with an outcome.
    The loss is hypothetical P&L: the as-of book, revalued at the target date's prices. See `forecast` for the rest.
    """
    inputs = prepare(prices, positions, model, {**settings, "contributions": False})
    portfolios, market, last = inputs.portfolios, inputs.market, inputs.last
    sessions = market.between(as_date(start, "start") or market.dates[0], as_date(end, "end") or market.dates[last])
    sessions = range(sessions.start, min(sessions.stop, last + 1 - min(portfolios[0].risk.horizons)))
    if not sessions:
        raise InputError(
            f"tailcast.backtest: no date from start to end has an outcome. The prices end on {market.dates[last]}."
        )
    if start is None:
        shortest = min(spec.window for portfolio in portfolios for spec in portfolio.models.values())
        jobs = jobs_for(portfolios, market, range(shortest, sessions.stop))
        ready = (job.as_of for job in jobs if not setup_mistake(job, market))
        sessions = range(next(ready, sessions[-1]), sessions.stop)
    refuse_if_hopeless(portfolios, market, sessions[0], "tailcast.backtest")
    rows, begun, scorer = [], set(), Scorer(market)
    for calculation in calculations(inputs, sessions):
        for row in calculation.rows():
            if row["var"] is not None:
                begun.add((row["portfolio"], row["model"]))
            if (row["portfolio"], row["model"]) in begun and row["target_date"] <= market.dates[last]:
                rows.append(scorer.outcome(row | {"quantiles": calculation.quantiles}, calculation.book))
    for job in jobs_for(portfolios, market, sessions[-1:]):
        if (job.portfolio.name, job.model) not in begun and (mistake := setup_mistake(job, market)):
            raise InputError(f"tailcast.backtest: portfolio {job.portfolio.name}, model {job.model}: {mistake}")
    return _frame(rows, _BACKTEST_COLUMNS)


def contributions(prices: pd.DataFrame, positions: Positions, model: Model = "fhs", **settings: Any) -> pd.DataFrame:
    """Each position's component VaR and ES, and its incremental VaR, with the columns of `reporting.contributions`.

    The arguments are those of `forecast`. Raises `InputError` if the model gives none, and warns if the forecast that
    they share out is degraded.
    """
    rows, doubts = [], dict[str, None]()
    for calculation in latest(prepare(prices, positions, model, settings), "contributions"):
        for one, row in zip(calculation.forecasts, calculation.rows(), strict=True):
            if one.contributions is None or calculation.book is None:
                raise InputError(f"tailcast.contributions: {row['model']} gives none: {one.note}.")
            if one.status != "ok":
                doubts[f"tailcast.contributions: the forecast of {row['model']} is degraded: {one.note}"] = None
            found, sign = one.contributions, SIGNS[one.side]
            for position, *shares in zip(
                calculation.book.positions, found.var, found.es, found.incremental_var, strict=True
            ):
                own: dict[str, Any] = {
                    "position": position.name,
                    "asset": position.asset,
                    "value": sign * position.value,
                }
                own["tags"] = dict(position.tags)
                rows.append(row | own | dict(zip(_SHARES, shares, strict=True)))
    for doubt in doubts:
        warnings.warn(doubt, stacklevel=2)
    return _frame(rows, [*KEY, "position", "asset", "value", *_SHARES, "tags"])


def stress_results(
    prices: pd.DataFrame, positions: Positions, stress: dict[str, Any], model: Model = "fhs", **settings: Any
) -> pd.DataFrame:
    """Each position's loss under each scenario, with the columns of `reporting.stress_results`.

    ``stress`` is as in the settings: ``{"crash": {"others": -0.2}, "2008": {"start": "2008-09-12", "end":
    "2008-10-10"}}``. The ``model`` matters only to a scenario with ``"others": "follow"``.
    """
    inputs = _for_stress(prices, positions, stress, model, settings)
    rows = [
        key
        | {"scenario": result.scenario, "position": position.name, "asset": position.asset, "value": position.value}
        | {"loss": result.losses and result.losses[index], "note": result.note, "tags": dict(position.tags)}
        for key, calculation, book in _of_the_books(inputs, "stress_results")
        for result in calculation.stress
        for index, position in enumerate(book.positions)
    ]
    return _frame(rows, ["portfolio", "as_of", "scenario", "position", "asset", "value", "loss", "note", "tags"])


def stress_moves(
    prices: pd.DataFrame, positions: Positions, stress: dict[str, Any], model: Model = "fhs", **settings: Any
) -> pd.DataFrame:
    """Each factor's move in the scenarios with ``"others": "follow"``, with the columns of `reporting.stress_moves`.

    The arguments are those of `stress_results`. A move is a share of the quote or, if absolute, in its units.
    """
    rows = []
    for key, calculation, _ in _of_the_books(_for_stress(prices, positions, stress, model, settings), "stress_moves"):
        for result in calculation.stress:
            if result.losses is None:
                raise InputError(f"tailcast.stress_moves: {result.scenario}: {result.note}")
            rows += [key | {"scenario": result.scenario} | row for row in result.factor_rows()]
    return _frame(rows, ["portfolio", "as_of", "scenario", "factor", "move", "is_absolute", "is_shocked"])


def _for_stress(
    prices: pd.DataFrame, positions: Positions, stress: Any, model: Model, settings: dict[str, Any]
) -> Inputs:
    """If no factor follows another, the least of models will do."""
    scenarios = stress.values() if isinstance(stress, Mapping) else ()
    if any(isinstance(one, Mapping) and one.get("others") == FOLLOW for one in scenarios):
        inputs = prepare(prices, positions, model, {**settings, "stress": stress, "contributions": False})
        return replace(inputs, portfolios=[one.only_official() for one in inputs.portfolios])
    return prepare(prices, positions, "historical", {"window": 10, **settings, "stress": stress})


def stressed_var(prices: pd.DataFrame, positions: Positions, **settings: Any) -> pd.DataFrame:
    """VaR and ES of today's book over its worst 250 sessions, with the columns of `reporting.stressed_var`."""
    inputs = prepare(prices, positions, "historical", {"window": 250, **settings})
    rows = [key | vars(found) for key, one, _ in _of_the_books(inputs, "stressed_var") for found in one.stressed]
    columns = ["portfolio", "as_of", "side", "confidence", "horizon", "var", "es", "period_start", "period_end", "note"]
    return _frame(rows, columns)


def _of_the_books(inputs: Inputs, function: str) -> Iterator[tuple[dict[str, Any], Calculation, Book]]:
    for calculation in latest(inputs, function, lambda job: replace(job.bare(), has_stress=True)):
        if calculation.book is None or calculation.is_mistake:
            raise InputError(f"tailcast.{function}: {calculation.forecasts[0].note}")
        yield {"portfolio": calculation.job.portfolio.name, "as_of": calculation.as_of}, calculation, calculation.book


def _frame(rows: list[dict[str, Any]], columns: list[str]) -> pd.DataFrame:
    return frame(rows, columns, _NUMBERS)
