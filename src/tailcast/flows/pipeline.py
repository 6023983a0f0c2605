"""The flows. ``config`` is the settings file: by default TAILCAST_CONFIG, or tailcast.toml in the current folder."""

from datetime import date
from functools import partial
from typing import Any

from prefect import flow

from tailcast.config.sources import ReadingSettings
from tailcast.engine import dates
from tailcast.engine.portfolio import select_portfolios
from tailcast.flows import steps
from tailcast.flows.run import start_run


@flow(name="daily", persist_result=False)
def daily(
    as_of: date | None = None,
    portfolios: list[str] | None = None,
    models: list[str] | None = None,
    reason: str | None = None,
    config: str | None = None,
) -> Any:
    """Load and validate prices, then fit, forecast and score as of one close."""
    with start_run("daily", config, reason) as run:
        chosen = select_portfolios(run.project.settings, portfolios or (), models or ())
        steps.load_prices(run)
        desk = steps.open_desk(run, chosen)
        steps.forecast_sessions(run, desk, [dates.one_session(chosen, desk.market, as_of, str(run.project.file))])
        steps.score(run, desk)
        return run.finish()


@flow(name="backfill", persist_result=False)
def backfill(
    first: date,
    last: date,
    portfolios: list[str] | None = None,
    models: list[str] | None = None,
    reason: str | None = None,
    config: str | None = None,
) -> Any:
    """The daily flow for each session from first to last. What is already stored from the same inputs is passed
    over."""
    with start_run("backfill", config, reason) as run:
        chosen = select_portfolios(run.project.settings, portfolios or (), models or ())
        steps.load_prices(run)
        desk = steps.open_desk(run, chosen)
        sessions = dates.session_range(chosen, desk.market, first, last, str(run.project.file))
        steps.forecast_sessions(run, desk, sessions, partial(steps.not_up_to_date, run, desk))
        steps.score(run, desk)
        return run.finish()


@flow(name="ingest", persist_result=False)
def ingest(files: list[str] | None = None, reading: ReadingSettings | None = None, config: str | None = None) -> Any:
    """Load and validate the sources' prices, or these files."""
    with start_run("ingest", config, None) as run:
        steps.load_prices(run, files or (), reading)
        return run.finish()
