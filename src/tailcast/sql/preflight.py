"""What a run would meet, found without storing anything."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Literal

from tailcast.config.project import Project
from tailcast.engine.dates import latest_session
from tailcast.engine.market import Market
from tailcast.engine.notices import notices
from tailcast.engine.plan import Job, jobs_for
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.portfolios import build_portfolios, choose_models, settings_for
from tailcast.engine.stages import calculate
from tailcast.feeds import file_source, sources
from tailcast.feeds.delivery import Fetched
from tailcast.feeds.holdings import read_holdings
from tailcast.models.errors import ModelError
from tailcast.models.remarks import listed
from tailcast.sql.database import Database, external_url
from tailcast.sql.stores import prices
from tailcast.sql.stores.deliveries import last_deliveries, load_fetched
from tailcast.sql.stores.events import read_events
from tailcast.sql.stores.requests import StoredRequests
from tailcast.sql.stores.runs import start_record

Check = tuple[Literal["ok", "warning", "problem"], str]


def check_project(project: Project) -> Iterator[Check]:
    """A verdict and a sentence on each thing. New prices and events are loaded in a transaction that is rolled back."""
    settings, database = project.settings, Database(project.file)
    chosen = choose_models(settings)
    portfolios = build_portfolios(settings, chosen, partial(read_holdings, folder=project.folder))
    yield "ok", f"settings: {project.file}"
    with database.connect() as connection:
        version = ".".join(map(str, connection.dialect.server_version_info or ()))
        seen = last_deliveries(connection)
    yield "ok", f"database: {'external' if external_url() else 'embedded'} PostgreSQL {version}"
    fetched = []
    for source in settings.sources:  # with no connection held, since a source may take minutes
        fetched.append(found := sources.fetch(source, project, seen, StoredRequests(database, None)))
        yield from (("problem", failure.detail) for failure in found.failures)
        yield from (("warning", notice) for notice in found.notices)
        if source.path and not file_source.files_at(project.folder, source.path):
            yield (
                "ok" if seen else "problem",
                f"source {source.label}: no file matches in {project.folder}. Put your price files there.",
            )
        elif not found.failures:
            spared = f". To spare its quota, it was not asked for {listed(found.unasked)}" if found.unasked else ""
            yield "ok", f"source {source.label}: {len(found.deliveries)} new or changed{spared}"
    deliveries, file = (
        [delivery for found in fetched for delivery in found.deliveries],
        file_source.events_file(project),
    )
    with database.connect() as connection:
        run_id = start_record(connection, "check", settings.project.calendar)
        loaded = load_fetched(connection, run_id, settings, [Fetched(deliveries, events=file)])
        if deliveries:
            yield "ok", f"prices: the next run will add {loaded.prices:,}, with {loaded.findings:,} finding(s)"
        yield from (("problem", failure) for failure in loaded.failures)
        if (file or loaded.events) and not loaded.failures:
            yield "ok", f"events: the next run will add or change {loaded.events:,}"
        yield from (("warning", notice) for notice in loaded.notices)
        events = read_events(connection, load_id := prices.latest_load(connection))
        portfolios = [portfolio.following(events, settings) for portfolio in portfolios]
        series = {name for portfolio in portfolios for name in portfolio.series}
        market = prices.read_market(connection, settings_for(portfolios, settings), series, load_id, events)
        connection.rollback()
    unloaded = {asset for found in fetched for asset in found.unasked} - market.series.keys()
    for portfolio in portfolios:
        if lacking := sorted(portfolio.series & unloaded):
            yield "warning", f"portfolio {portfolio.name}: not checked until `tailcast ingest` loads {listed(lacking)}"
    if unloaded and not (portfolios := [one for one in portfolios if one.series.isdisjoint(unloaded)]):
        return
    as_of = latest_session(portfolios, market, str(project.file))
    yield from (("warning", notice.message) for notice in notices(portfolios, market, as_of, settings, events))
    for portfolio in portfolios:
        problems = dict.fromkeys(
            problem for job in jobs_for([portfolio], market, [as_of]) for problem in _problems(job, market)
        )
        yield from (("problem", f"portfolio {portfolio.name}: {problem}") for problem in problems)
        if portfolio.mandate and not problems:
            yield from (
                ("problem", f"portfolio {portfolio.name}: {one}") for one in _of_limits(portfolio, market, as_of)
            )
        if not problems:
            yield "ok", f"portfolio {portfolio.name}: every asset has enough history as of {market.dates[as_of]}"


def _of_limits(portfolio: Portfolio, market: Market, as_of: int) -> Iterator[str]:
    """They are worked out, as a mistake can lie in a reference's prices or in the book's value."""
    (job,) = jobs_for([portfolio.only_official()], market, [as_of])
    (found,) = calculate(market, [replace(job.bare(), has_stress=True)])
    yield from (f"limit {use.name}: {use.note}" for use in found.limits if use.is_mistake)
    yield from dict.fromkeys(f"benchmark: {one.note}" for one in found.benchmark if one.is_mistake)


def _problems(job: Job, market: Market) -> Iterator[str]:
    if isinstance(job.book, ModelError):
        yield str(job.book)
        return
    for factor in job.needed:
        try:
            market.window(factor, job.as_of, job.spec.window)
        except ModelError as error:
            yield str(error)
