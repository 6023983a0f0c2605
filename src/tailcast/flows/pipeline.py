"""The flows. ``config`` is the settings file: by default TAILCAST_CONFIG, or tailcast.toml in the current folder."""

from datetime import date
from functools import partial
from typing import Any

from prefect import flow

from tailcast.config.sources import ReadingSettings
from tailcast.engine import dates
from tailcast.flows import schedule, steps
from tailcast.flows.failures import tell_of_failure
from tailcast.flows.run import Run, run_name, start_run

_OPTIONS: dict[str, Any] = {
    "persist_result": False,
    "flow_run_name": run_name,
    "on_failure": [tell_of_failure],
    "on_crashed": [tell_of_failure],
}
Names = list[str] | None


@flow(name="daily", **_OPTIONS)
def daily(
    as_of: date | None = None,
    portfolios: Names = None,
    models: Names = None,
    reason: str | None = None,
    config: str | None = None,
) -> Any:
    """Load and validate prices, then fit, forecast and score as of one close.

    Args:
        as_of: The close to forecast from. On a schedule, the last one before the run was due.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
    """
    with start_run("daily", config, reason) as run:
        return _one_day(run, as_of, portfolios, models)


@flow(name="rerun", **_OPTIONS)
def rerun(date: date, reason: str, portfolios: list[str] = [], models: list[str] = []) -> Any:  # noqa: B006 - the form's default
    """Run one date again. A figure that comes out differently is stored as a new revision, with your reason.

    Args:
        date: The close to forecast from.
        reason: Why, for the record.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
    """
    with start_run("rerun", None, reason) as run:
        return _one_day(run, date, portfolios, models)


def _one_day(run: Run, as_of: date | None, portfolios: Names, models: Names) -> Any:
    chosen = steps.read_portfolios(run, portfolios, models)
    if as_of is None and (due := schedule.scheduled_time()):
        inputs = schedule.forecast_on_schedule(run, chosen, due)
    else:
        steps.load_prices(run)
        inputs = steps.read_inputs(run, chosen)
        steps.forecast_sessions(run, inputs, [dates.one_session(chosen, inputs.market, as_of, str(run.project.file))])
    steps.score(run, inputs)
    steps.publish(run, inputs)
    steps.alert(run, inputs)
    steps.report(run)
    return run.finish()


@flow(name="backfill", **_OPTIONS)
def backfill(
    first: date,
    last: date,
    portfolios: Names = None,
    models: Names = None,
    reason: str | None = None,
    config: str | None = None,
) -> Any:
    """The daily flow for each session in a range. What is already stored from the same inputs is passed over.

    Args:
        first: The first as-of date.
        last: The last as-of date.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
    """
    with start_run("backfill", config, reason) as run:
        chosen = steps.read_portfolios(run, portfolios, models)
        steps.load_prices(run)
        inputs = steps.read_inputs(run, chosen)
        sessions = dates.session_range(chosen, inputs.market, first, last, str(run.project.file))
        steps.forecast_sessions(run, inputs, sessions, partial(steps.not_up_to_date, run, inputs))
        steps.score(run, inputs)
        steps.publish(run, inputs)
        return run.finish()


@flow(name="recompute", **_OPTIONS)
def recompute(portfolios: Names = None, reason: str | None = None, config: str | None = None) -> Any:
    """Renew just the forecasts that rested on a price which has changed since, with the books and models of their time.

    Args:
        portfolios: Leave empty for all.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
    """
    with start_run("recompute", config, reason or "prices have changed") as run:
        chosen = steps.read_portfolios(run, portfolios, None)
        steps.load_prices(run)
        inputs = steps.forecast_stale(run, chosen)
        steps.score(run, inputs)
        steps.publish(run, inputs)
        return run.finish()


@flow(name="ingest", **_OPTIONS)
def ingest(files: Names = None, reading: ReadingSettings | None = None, config: str | None = None) -> Any:
    """Load and validate the sources' prices, or these files."""
    with start_run("ingest", config, None) as run:
        steps.load_prices(run, files or (), reading)
        steps.publish(run)
        return run.finish()
