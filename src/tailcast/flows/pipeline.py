"""The flows. ``config`` is the settings file: by default TAILCAST_CONFIG, or tailcast.toml in the current folder."""

from dataclasses import replace
from datetime import date
from typing import Any

from prefect import flow

from tailcast.config.sources import ReadingSettings
from tailcast.engine import dates
from tailcast.engine.portfolio import Portfolio
from tailcast.flows import deferral, record, schedule, steps, upkeep
from tailcast.flows.alerts import alert
from tailcast.flows.catch_up import missed_work
from tailcast.flows.explanations import explain, tell_of_limits
from tailcast.flows.failures import tell_of_failure
from tailcast.flows.lifetime import run_name, start_run
from tailcast.flows.past_books import tell_of_changed_books
from tailcast.flows.run import Run
from tailcast.flows.turns import take_turn
from tailcast.flows.work import Work, forecast_stale, forecast_work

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
    restate: bool = False,
) -> Any:
    """Load and validate prices, then fit, forecast and score as of one close.

    Args:
        as_of: The close to forecast from. Leave empty for the latest, and any that were skipped before it.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
        restate: Replace the official record with today's official model. It takes a reason.
    """
    with start_run("daily", config, reason, restate) as run:
        if as_of is None and (due := schedule.scheduled_time()) and (skipped := take_turn(run, due)):
            return skipped
        return _one_day(run, as_of, portfolios, models, reason)


@flow(name="rerun", **_OPTIONS)
def rerun(
    date: date,
    reason: str,
    portfolios: list[str] = [],  # noqa: B006 - the form's default
    models: list[str] = [],  # noqa: B006
    restate: bool = False,
    ask_again: bool = False,
) -> Any:
    """Run one date again. A figure that comes out differently is stored as a new revision, with your reason.

    Args:
        date: The close to forecast from.
        reason: Why, for the record.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
        restate: Replace the official record with today's official model. It takes a reason.
        ask_again: Ask the price services again for prices that are stored, as after a vendor's correction.
    """
    with start_run("rerun", None, reason, restate) as run:
        if ask_again:
            steps.ask_again(run, date)
        return _one_day(run, date, portfolios, models, reason)


def _choose(run: Run, names: Names, models: Names, reason: str | None, is_dated: bool = True) -> list[Portfolio]:
    chosen = steps.read_portfolios(run, names, models)
    if run.restates:
        record.check_restatement(chosen, reason, is_dated)
    record.follow_names(run, chosen, may_retire=not names)
    return chosen


def _one_day(run: Run, as_of: date | None, portfolios: Names, models: Names, reason: str | None) -> Any:
    chosen = _choose(run, portfolios, models, reason, is_dated=as_of is not None)
    if as_of is None and (due := schedule.scheduled_time()):
        inputs = schedule.forecast_on_schedule(run, chosen, due, models)
    else:
        steps.load_prices(run)
        inputs = steps.read_inputs(run, chosen)
        session = dates.one_session(inputs.portfolios, inputs.market, as_of, str(run.project.file))
        if as_of is None:
            session, work = _latest_work(run, inputs, session, models)
        else:
            work = record.work_on(run, inputs.portfolios, [inputs.market.dates[session]], models)
        inputs = forecast_work(run, inputs, work)
        record.tell_of_restatements(run)
        upkeep.note_sources(run, inputs, inputs.market.dates[session])
    tell_of_changed_books(run)
    steps.score(run, inputs)
    tell_of_limits(run, inputs)
    steps.publish(run, inputs)
    alert(run, inputs)
    explain(run, inputs)
    if run.result.record.last_as_of or not run.result.deferred:  # or else there may be no forecast to show yet
        steps.report(run)
    if run.result.record.flow == "daily" and not models:
        upkeep.give_sign_of_life(run, is_for_the_latest=as_of is None)
    return run.finish()


def _latest_work(run: Run, inputs: steps.RunInputs, session: int, models: Names) -> tuple[int, Work]:
    """That of the latest session for which any book's prices can be out, and of those that were missed before it."""
    market = inputs.market
    deferral.defer(run, inputs.portfolios, market, session)
    while not deferral.ready(inputs.portfolios, market, session):
        session -= 1
    missed = missed_work(run, inputs, session, models)
    work = {**missed, **record.work_on(run, inputs.portfolios, [market.dates[session]], models)}
    return session, deferral.only_ready(work, market)


@flow(name="backfill", **_OPTIONS)
def backfill(
    first: date,
    last: date,
    portfolios: Names = None,
    models: Names = None,
    reason: str | None = None,
    config: str | None = None,
    restate: bool = False,
    explanations: bool = True,
) -> Any:
    """The daily flow for each session in a range. What is already stored from the same inputs is passed over.

    Args:
        first: The first as-of date.
        last: The last as-of date.
        portfolios: Leave empty for all.
        models: Leave empty for all of each portfolio's.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
        restate: Replace the official record with today's official model. It takes a reason.
        explanations: Turn off to leave them out, which is quicker. Limits are checked all the same.
    """
    with start_run("backfill", config, reason, restate) as run:
        chosen = _choose(run, portfolios, models, reason)
        if not explanations:
            chosen = [replace(one, risk=one.risk.model_copy(update={"explanations": False})) for one in chosen]
        steps.load_prices(run)
        inputs = steps.read_inputs(run, chosen)
        sessions = dates.session_range(inputs.portfolios, inputs.market, first, last, str(run.project.file))
        work = record.work_on(run, inputs.portfolios, [inputs.market.dates[session] for session in sessions], models)
        inputs = forecast_work(run, inputs, work, only_changed=not restate)
        record.tell_of_restatements(run)
        tell_of_changed_books(run)
        steps.score(run, inputs)
        tell_of_limits(run, inputs)
        steps.publish(run, inputs)
        alert(run, inputs, is_of_the_past=True)
        explain(run, inputs)
        return run.finish()


@flow(name="recompute", **_OPTIONS)
def recompute(portfolios: Names = None, reason: str | None = None, config: str | None = None) -> Any:
    """Renew just the forecasts that rested on a price or event which has changed, with the books and models of then.

    Args:
        portfolios: Leave empty for all.
        reason: Why this is run, for the record.
        config: Leave empty for the project that is served.
    """
    with start_run("recompute", config, reason or "prices have changed") as run:
        chosen = _choose(run, portfolios, None, reason)
        steps.load_prices(run)
        inputs = forecast_stale(run, chosen)
        if not portfolios:
            record.tell_of_retired_stale(run)
        steps.score(run, inputs)
        tell_of_limits(run, inputs)
        steps.publish(run, inputs)
        alert(run, inputs, is_of_the_past=True)
        explain(run, inputs)
        return run.finish()


@flow(name="ingest", **_OPTIONS)
def ingest(
    files: Names = None,
    reading: ReadingSettings | None = None,
    config: str | None = None,
    again: bool = False,
    first: date | None = None,
) -> Any:
    """Load and validate the sources' prices, or these files. ``again`` asks the services for stored prices too: from
    ``first`` if that is given, and only for the asset that ``reading`` names, if it names one."""
    with start_run("ingest", config, None) as run:
        # So that it asks for no recompute on behalf of a portfolio that has left.
        record.follow_names(run, (), may_retire=bool(run.project.settings.portfolios))
        if again:
            steps.ask_again(run, first, reading.asset if reading else None)
        steps.load_prices(run, files or (), reading)
        steps.publish(run)
        return run.finish()
