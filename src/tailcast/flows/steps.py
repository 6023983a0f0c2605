"""The steps that the flows are made of. Each hands tasks to the workers, and waits for them."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import partial
from uuid import UUID

from tailcast.config.sources import ReadingSettings
from tailcast.engine.events import Events
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.portfolios import build_portfolios, choose_models, settings_for
from tailcast.errors import InputError, suggest
from tailcast.feeds.holdings import read_holdings
from tailcast.feeds.services.quota import is_limited
from tailcast.feeds.services.turns import origins_of
from tailcast.flows import story
from tailcast.flows.graph import Node
from tailcast.flows.run import Run, progress_listener
from tailcast.sql.access import query
from tailcast.sql.stores import prices as stored_prices
from tailcast.sql.stores.books import last_assets
from tailcast.sql.stores.events import read_events
from tailcast.sql.stores.names import record_of
from tailcast.sql.stores.requests import want_again
from tailcast.tasks import forecasts, prices
from tailcast.tasks import publish as publishing
from tailcast.tasks.sealed import Sealed


@dataclass(frozen=True)
class RunInputs:
    """The portfolios of a run, and their prices and events as known after one load. Later ones do not reach it.

    ``loaded_by`` are the task runs that all work on them follows. ``is_scored`` once the portfolios have been.
    """

    portfolios: Sequence[Portfolio]
    market: Market
    load_id: int
    events: Events
    loaded_by: frozenset[UUID]
    is_scored: bool = False


def read_portfolios(run: Run, names: Sequence[str] | None, models: Sequence[str] | None) -> list[Portfolio]:
    settings = run.project.settings
    return build_portfolios(
        settings, choose_models(settings, names or (), models or ()), partial(read_holdings, folder=run.project.folder)
    )


def load_prices(run: Run, files: Sequence[str] = (), reading: ReadingSettings | None = None) -> None:
    """Every file is read before any is stored, so one that cannot be read changes nothing."""
    progress_listener.get()("Loading prices", 0)
    if files:
        ingest = partial(run.node, earlier=run.graph.ends, is_local=True)
        ingests = [ingest(prices.ingest_files, "files", files=files, reading=reading or ReadingSettings())]
    else:
        ingests = _ingests(run)
    validation = run.node(prices.validate, "", is_local=True, fetched=ingests)
    run.complete([*ingests, validation])
    labels = ["the files that were named"] if files else [source.label for source in run.project.settings.sources]
    story.tell_of_load(run, list(zip(labels, (node.result for node in ingests), strict=True)), validation.result)
    run.result.loaded = run.result.loaded.followed_by(validation.result)
    run.tell(*run.result.loaded.notices)


def _ingests(run: Run) -> list[Node]:
    """In the order of the sources. Those with a quota follow the files: their answers would be lost with the rest."""
    sources = run.project.settings.sources
    nodes = [run.node(prices.ingest, one.label, earlier=run.graph.ends, is_local=True, source=one) for one in sources]
    of_files = [node for node, source in zip(nodes, sources, strict=True) if source.path]
    for node, source in zip(nodes, sources, strict=True):
        if not source.path and is_limited(source):
            node.after = of_files
    return nodes


def ask_again(run: Run, first: date | None = None, asset: str | None = None) -> None:
    """Have the services asked for prices that are stored already: from ``first``, or else for the overlap."""
    services = [source for source in run.project.settings.sources if not source.path]
    wanted = [(name, origin) for source in services for name, _, origin in origins_of(source)]
    if asset and asset not in (names := {name for name, _ in wanted if name}):
        raise InputError(f"no service is asked for {asset!r}. {suggest(asset, names)}")
    with run.database.transaction() as connection:
        want_again(connection, (origin for name, origin in wanted if asset in (None, name)), first)


def series_of(portfolios: Iterable[Portfolio]) -> set[str]:
    return {name for portfolio in portfolios for name in portfolio.series}


def read_market(
    run: Run, portfolios: Sequence[Portfolio], load_id: int, events: Events, more: Iterable[str] = ()
) -> Market:
    settings = settings_for(portfolios, run.project.settings)
    with run.database.transaction() as connection:
        return stored_prices.read_market(connection, settings, series_of(portfolios).union(more), load_id, events)


def read_inputs(run: Run, portfolios: Sequence[Portfolio]) -> RunInputs:
    with run.database.transaction() as connection:
        load_id = stored_prices.latest_load(connection)
        events = read_events(connection, load_id, run.result.loaded.refused)
    portfolios = [portfolio.following(events, run.project.settings) for portfolio in portfolios]
    market = read_market(run, portfolios, load_id, events)
    return RunInputs(portfolios, market, load_id, events, run.graph.ends)


def scoring(
    run: Run,
    inputs: RunInputs,
    name: str,
    assets: Collection[str],
    series: Collection[str] = (),
    after: Collection[Node] = (),
    earlier: Collection[UUID] = (),
) -> Node:
    """It follows the portfolio's forecasts, those to come and those that have ended, or else the load."""
    risk = next((one.risk for one in inputs.portfolios if one.name == name), run.project.settings.risk)
    return run.node(
        forecasts.score,
        name,
        after=after,
        earlier=earlier if after or earlier else inputs.loaded_by,
        load_id=inputs.load_id,
        market=Sealed(inputs.market.only(series)),
        portfolio=name,
        assets=assets,
        explains=risk.is_explained,
    )


def score(run: Run, inputs: RunInputs) -> None:
    """The run's portfolios, unless they were scored as their forecasts came. And the last forecasts of retired ones:
    retiring a book does not hide its last loss."""
    progress_listener.get()("Scoring", 1)
    own = {portfolio.name: portfolio for portfolio in inputs.portfolios}
    nodes = [scoring(run, inputs, name, one.assets, one.series) for name, one in own.items() if not inputs.is_scored]
    with run.database.transaction() as connection:
        for name in query(connection, "retired_unscored").scalars().all():
            if name not in own:
                nodes.append(
                    scoring(run, inputs, name, frozenset(last_assets(connection, record_of(connection, name))))
                )
    run.complete(nodes)


def publish(run: Run, inputs: RunInputs | None = None) -> None:
    record, names = run.result.record, [portfolio.name for portfolio in inputs.portfolios] if inputs else []
    run.one(publishing.publish, portfolios=names, first=record.first_as_of, last=record.last_as_of)


def report(run: Run) -> None:
    """The forecasts are stored by now, so a report that cannot be written only makes the run incomplete."""
    if problem := run.one(publishing.report):
        run.result.loaded.failures.append(problem)
