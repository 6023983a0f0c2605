"""Fitting, forecasting and scoring. A task is one asset, set of assets or portfolio, over a block of dates."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from tailcast.engine.approach import Basket
from tailcast.engine.fits import Fitted, JointFits, MarginalFits, fit_dependences, fit_marginals
from tailcast.engine.market import Market
from tailcast.engine.plan import Job
from tailcast.engine.stages import forecast_jobs
from tailcast.models.numerics.compiled import one_blas_thread
from tailcast.models.spec import DependenceSpec, MarginalSpec
from tailcast.sql.stores import backtests, forecasts, prices
from tailcast.tasks.base import Context, pipeline_task, unless_incomplete
from tailcast.tasks.processes import calculate
from tailcast.tasks.sealed import Sealed

_FIT_CURE = "If a forecast needs this fit, correct the prices or settings, then re-run the date."


@dataclass(frozen=True)
class Issued:
    """What a forecast task did. ``missing`` counts the figures that it could not make, by portfolio and reason."""

    added: int
    missing: Mapping[str, int]


@dataclass(frozen=True)
class Fits:
    """What a task has fitted, with all that it rests on. A forecast thus takes its marginals by way of their basket,
    and the graph has half as many edges."""

    marginals: Mapping[str, MarginalFits]
    joints: Mapping[Basket, JointFits]


def _merged(inputs: Sequence[Sealed[Fits]]) -> Fits:
    return Fits(
        {asset: fits for one in inputs for asset, fits in one.value.marginals.items()},
        {basket: fits for one in inputs for basket, fits in one.value.joints.items()},
    )


def _store(context: Context, fits: Iterable[Fitted]) -> list[str]:
    """Returns why those that failed did."""
    fits = list(fits)
    with context.database.transaction() as connection:
        forecasts.store_fits(connection, context.run_id, fits)
    return [fitted.fit.note for fitted in fits if fitted.fit.status == "failed"]


@pipeline_task("fit_marginal")
def fit_marginal(
    context: Context, market: Sealed[Market], asset: str, wanted: Sealed[Mapping[MarginalSpec, Sequence[int]]]
) -> Any:
    fits = calculate(context.pool, fit_marginals, market.value, asset, wanted.value)
    return unless_incomplete(Fits({asset: fits}, {}), _store(context, fits.values()), _FIT_CURE)


@pipeline_task("fit_dependence")
def fit_dependence(
    context: Context,
    market: Sealed[Market],
    basket: Sealed[Basket],
    wanted: Sealed[Mapping[DependenceSpec, Sequence[int]]],
    marginals: Sequence[Sealed[Fits]],
) -> Any:
    given = _merged(marginals).marginals
    joints = calculate(context.pool, fit_dependences, market.value, basket.value, wanted.value, given)
    problems = _store(context, (fitted for fitted, _ in joints.values()))
    return unless_incomplete(Fits(given, {basket.value: joints}), problems, _FIT_CURE)


@pipeline_task("forecast")
def forecast(
    context: Context,
    load_id: int,
    market: Sealed[Market],
    dependences: Sequence[Sealed[Fits]],
    jobs: Sealed[Sequence[Job]],
    restate: bool,
) -> Any:
    """All of a portfolio's figures go in one transaction, so that readers never see part of a date."""
    fits = _merged(dependences)
    calculations = calculate(context.pool, forecast_jobs, market.value, fits.marginals, fits.joints, jobs.value)
    with context.database.transaction() as connection:
        forecasts.store_bases(connection, context.run_id, market.value, calculations)
    with context.database.transaction() as connection:
        added = forecasts.store_calculations(connection, context.run_id, load_id, market.value, calculations, restate)
    missing: dict[str, int] = {}
    for figure in (
        figure for calculation in calculations for figure in calculation.forecasts if figure.status == "missing"
    ):
        reason = f"{jobs.value[0].portfolio.name}: {figure.note}"
        missing[reason] = missing.get(reason, 0) + 1
    cure = "These figures are stored as missing. Correct the prices or settings, then re-run the date."
    return unless_incomplete(Issued(added, missing), list(missing), cure)


@pipeline_task("score")
def score(
    context: Context, load_id: int, market: Sealed[Market], portfolio: str, assets: Collection[str], explains: bool
) -> None:
    with context.database.transaction() as connection:

        def market_for(series: Collection[str], latest_load: int) -> Market:
            """Past books may hold other assets, and another run may have loaded newer prices."""
            if latest_load == load_id and set(series) <= market.value.series.keys():
                return market.value
            return prices.read_market(connection, context.project.settings, {*series, *assets}, latest_load)

        with one_blas_thread():
            backtests.score_portfolio(connection, context.run_id, portfolio, assets, market_for, explains=explains)
