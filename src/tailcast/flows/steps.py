"""The steps that the flows are made of. Each hands tasks to the workers, and waits for them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import count

from tailcast.config.sources import ReadingSettings
from tailcast.engine.forecasting import Forecaster
from tailcast.engine.market import Market
from tailcast.engine.plan import Order, Plan, blocks, orders_for
from tailcast.engine.portfolio import Portfolio
from tailcast.flows.run import Run, progress_listener
from tailcast.sql import forecasts as stored_forecasts
from tailcast.sql import prices as stored_prices
from tailcast.tasks import forecasts, prices


@dataclass(frozen=True)
class Desk:
    """The portfolios of a run, and their prices as known after one load. Later loads do not reach the run."""

    portfolios: Sequence[Portfolio]
    market: Market
    load_id: int


def load_prices(run: Run, files: Sequence[str] = (), reading: ReadingSettings | None = None) -> None:
    """Every file is read before any is stored, so one that cannot be read changes nothing."""
    progress_listener.get()("Loading prices", 0)
    if files:
        deliveries = run.one(prices.ingest_files, "files", files=files, reading=reading or ReadingSettings())
    else:
        sources = run.project.settings.sources
        read = run.each(
            prices.ingest, {index: (source.label, {"source": source}) for index, source in enumerate(sources)}
        )
        deliveries = [delivery for found in read.values() for delivery in found]
    run.result.loaded = run.one(prices.validate, deliveries=deliveries)


def open_desk(run: Run, portfolios: Sequence[Portfolio]) -> Desk:
    with run.database.transaction() as connection:
        load_id = stored_prices.latest_load(connection)
        series = set().union(*(portfolio.series for portfolio in portfolios))
        return Desk(portfolios, stored_prices.read_market(connection, run.project.settings, series, load_id), load_id)


def not_up_to_date(run: Run, desk: Desk, orders: Iterable[Order]) -> list[Order]:
    """Leaves out the orders whose stored figures came from the very same inputs."""
    orders, dates = list(orders), desk.market.dates
    if not orders:
        return orders
    first, last = dates[min(order.as_of for order in orders)], dates[max(order.as_of for order in orders)]
    with run.database.transaction() as connection:
        stored = {
            portfolio.name: stored_forecasts.latest_calculations(connection, portfolio.name, first, last)
            for portfolio in desk.portfolios
        }

    def is_done(order: Order) -> bool:
        previous = stored[order.portfolio.name].get((dates[order.as_of], order.model))
        return previous is not None and not previous.is_missing and previous.inputs == order.inputs(desk.market)

    due = [order for order in orders if not is_done(order)]
    run.result.up_to_date += len(orders) - len(due)
    return due


def forecast_sessions(
    run: Run, desk: Desk, sessions: Sequence[int], choose: Callable[[Iterable[Order]], Iterable[Order]] = iter
) -> None:
    """In waves of one block per worker, so that every stage keeps all of them busy and memory stays level."""
    market, record = desk.market, run.result.record
    record.first_as_of, record.last_as_of = market.dates[sessions[0]], market.dates[sessions[-1]]
    pieces = blocks(desk.portfolios, sessions, run.workers)
    waves = [pieces[first : first + run.workers] for first in range(0, len(pieces), run.workers)]
    for number, wave in enumerate(waves):
        plans = {_span(market, block): Plan.of(choose(orders_for(desk.portfolios, market, block))) for block in wave}
        tasks = sum(len(plan.marginals) + len(plan.dependences) + len(plan.orders) for plan in plans.values())
        doing, done = f"Forecasting {_span(market, [wave[0][0], wave[-1][-1]])}", count(1)
        progress_listener.get()(doing, number / len(waves))
        _run_plans(run, desk, plans, lambda: progress_listener.get()(doing, (number + next(done) / tasks) / len(waves)))  # noqa: B023


def _span(market: Market, block: Sequence[int]) -> str:
    first, last = market.dates[block[0]], market.dates[block[-1]]
    return str(first) if first == last else f"{first} to {last}"


def _listed(assets: Sequence[str]) -> str:
    return ", ".join(assets[:3]) + (f" and {len(assets) - 3} more" if len(assets) > 3 else "")


def _run_plans(run: Run, desk: Desk, plans: dict[str, Plan], on_done: Callable[[], None]) -> None:
    market = desk.market
    marginals = run.each(
        forecasts.fit_marginal,
        {
            (span, asset): (f"{asset}, {span}", {"market": market.only([asset]), "asset": asset, "wanted": wanted})
            for span, plan in plans.items()
            for asset, wanted in plan.marginals.items()
        },
        on_done,
    )
    joints = run.each(
        forecasts.fit_dependence,
        {
            (span, assets): (
                f"{_listed(assets)}, {span}",
                {
                    "market": market.only(assets),
                    "assets": assets,
                    "wanted": wanted,
                    "marginals": {asset: marginals[span, asset] for asset in assets},
                },
            )
            for span, plan in plans.items()
            for assets, wanted in plan.dependences.items()
        },
        on_done,
    )

    def forecaster(span: str, orders: Sequence[Order]) -> Forecaster:
        needs = Plan.of(orders)
        own_marginals = {asset: marginals[span, asset] for asset in needs.marginals}
        return Forecaster(
            market.only(orders[0].portfolio.series),
            own_marginals,
            {assets: joints[span, assets] for assets in needs.dependences},
        )

    issued = run.each(
        forecasts.forecast,
        {
            (span, name): (
                f"{name}, {span}",
                {"load_id": desk.load_id, "forecaster": forecaster(span, orders), "orders": orders},
            )
            for span, plan in plans.items()
            for name, orders in plan.orders.items()
        },
        on_done,
    )
    for one in issued.values():
        run.result.record.forecasts_added += one.added
        run.result.missing.update(one.missing)


def score(run: Run, desk: Desk) -> None:
    progress_listener.get()("Scoring", 1)
    jobs = {
        portfolio.name: (
            portfolio.name,
            {"load_id": desk.load_id, "market": desk.market.only(portfolio.series), "portfolio": portfolio},
        )
        for portfolio in desk.portfolios
    }
    run.each(forecasts.score, jobs)
