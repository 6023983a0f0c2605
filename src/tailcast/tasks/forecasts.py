"""Fitting, forecasting and scoring. A task is one asset, set of assets or portfolio, over a block of dates."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from prefect import task

from tailcast.engine.approach import Basket
from tailcast.engine.fits import Fitted, JointFits, MarginalFits, fit_dependences, fit_marginals
from tailcast.engine.market import Market
from tailcast.engine.plan import Job
from tailcast.engine.stages import forecast_jobs
from tailcast.models.numerics.compiled import one_blas_thread
from tailcast.models.spec import DependenceSpec, MarginalSpec
from tailcast.sql.stores import backtests, forecasts, prices
from tailcast.tasks.base import OPTIONS, Context, unless_incomplete
from tailcast.tasks.processes import calculate


@dataclass(frozen=True)
class Issued:
    """What a forecast task did. ``missing`` counts the figures that it could not make, by portfolio and reason."""

    added: int
    missing: Mapping[str, int]


def _store(context: Context, fits: Iterable[Fitted]) -> list[str]:
    """Returns why those that failed did."""
    fits = list(fits)
    with context.database.transaction() as connection:
        forecasts.store_fits(connection, context.run_id, fits)
    return [fitted.fit.note for fitted in fits if fitted.fit.status == "failed"]


@task(name="fit_marginal", **OPTIONS)
def fit_marginal(context: Context, market: Market, asset: str, wanted: Mapping[MarginalSpec, Sequence[int]]) -> Any:
    fits = calculate(context.pool, fit_marginals, market, asset, wanted)
    return unless_incomplete(fits, _store(context, fits.values()))


@task(name="fit_dependence", **OPTIONS)
def fit_dependence(
    context: Context,
    market: Market,
    basket: Basket,
    wanted: Mapping[DependenceSpec, Sequence[int]],
    marginals: Mapping[str, MarginalFits],
) -> Any:
    joints = calculate(context.pool, fit_dependences, market, basket, wanted, marginals)
    return unless_incomplete(joints, _store(context, (fitted for fitted, _ in joints.values())))


@task(name="forecast", **OPTIONS)
def forecast(
    context: Context,
    load_id: int,
    market: Market,
    marginals: Mapping[str, MarginalFits],
    joints: Mapping[Basket, JointFits],
    jobs: Sequence[Job],
    restate: bool,
) -> Any:
    """All of a portfolio's figures go in one transaction, so that readers never see part of a date."""
    calculations = calculate(context.pool, forecast_jobs, market, marginals, joints, jobs)
    with context.database.transaction() as connection:
        forecasts.store_bases(connection, context.run_id, calculations)
    with context.database.transaction() as connection:
        added = forecasts.store_calculations(connection, context.run_id, load_id, market, calculations, restate)
    missing: dict[str, int] = {}
    for figure in (
        figure for calculation in calculations for figure in calculation.forecasts if figure.status == "missing"
    ):
        reason = f"{jobs[0].portfolio.name}: {figure.note}"
        missing[reason] = missing.get(reason, 0) + 1
    return unless_incomplete(Issued(added, missing), list(missing))


@task(name="score", **OPTIONS)
def score(context: Context, load_id: int, market: Market, portfolio: str, assets: Collection[str]) -> None:
    with context.database.transaction() as connection:

        def market_for(series: Collection[str], latest_load: int) -> Market:
            """Past books may hold other assets, and another run may have loaded newer prices."""
            if latest_load == load_id and set(series) <= market.series.keys():
                return market
            return prices.read_market(connection, context.project.settings, {*series, *assets}, latest_load)

        with one_blas_thread():
            backtests.score_portfolio(connection, context.run_id, portfolio, assets, market_for)
