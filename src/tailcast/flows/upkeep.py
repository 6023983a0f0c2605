"""What each run does for the pipeline itself: before its work, and for `reporting.status` and the heartbeat."""

from datetime import date
from uuid import UUID

import httpx
from prefect import get_client
from prefect.runtime import deployment
from sqlalchemy import text

from tailcast.engine import dates
from tailcast.flows.failures import close_dead_runs
from tailcast.flows.pruning import prune_runs
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.operations import lapses, plan, webhook
from tailcast.operations.disk import trim_logs
from tailcast.operations.post import Post
from tailcast.sql.stores import state

_STANDING = text(
    "SELECT bool_and(coalesce(as_of = :last, false)), max(due) FILTER (WHERE is_overdue) FROM state.forecasts"
)


def tidy_up(run: Run) -> None:
    """Projects that run from cron have nothing else to do it. Prefect's records are no reason to lose a night."""
    trim_logs(run.project.file)
    with Post(run.database, run.project.name).transaction() as connection:
        plan.renew(connection, run.project.file)
        low_disks = lapses.watch_disks(connection, run.context.run_id)
    run.tell(*low_disks)
    try:
        with get_client(sync_client=True) as client:
            close_dead_runs(client, run.database)
            if run.result.record.flow == "daily":
                own = [UUID(str(deployment.id))] if deployment.id else []
                prune_runs(client, run.database, run.project.settings.upkeep.keep_days, own)
    except httpx.HTTPError as error:
        run.tell(f"Prefect's records of earlier runs could not be tidied up: {type(error).__name__}.")


def note_sources(run: Run, inputs: RunInputs, day: date) -> None:
    """Which have failed, and which series lack their price of ``day``. A re-run of the past says nothing of now."""
    market, labels = inputs.market, [source.label for source in run.project.settings.sources]
    problems = {
        label: next((one for one in run.result.loaded.failures if one.startswith((f"{label} ", f"{label}:"))), None)
        for label in labels
    }
    session = market.session_on_or_before(day)
    with run.database.transaction() as connection:
        state.replace(connection, "sources", [{"source": name, "problem": text} for name, text in problems.items()])
        last_issued = connection.execute(text("SELECT max(as_of) FROM history.last_issued")).scalar()
        if is_of_all(run, inputs) and market.dates[session] >= (last_issued or date.min):
            late = dates.unpriced_series(inputs.portfolios, market, session)
            state.replace(connection, "awaited", [{"asset": name, "as_of": market.dates[session]} for name in late])


def is_of_all(run: Run, inputs: RunInputs) -> bool:
    return len(inputs.portfolios) == len(run.project.settings.portfolios)


def give_sign_of_life(run: Run, is_for_the_latest: bool) -> None:
    """Call the heartbeat after a good run that leaves every portfolio forecast up to its date, and none beyond: a
    re-run of the past, or of one portfolio, must not hide a dead schedule.

    When prices stop coming, a run from cron repeats its last date each night and ends well. That is no good run.
    """
    record, post = run.result.record, Post(run.database, run.project.name)
    with run.database.transaction() as connection:
        is_level, overdue = connection.execute(_STANDING, {"last": record.last_as_of}).one()
    if overdue and not record.forecasts_added and is_level:
        if is_for_the_latest and post.channels:
            with post.transaction() as connection:
                lapses.raise_overdue(connection)
            run.tell(f"No prices for {overdue} have come, so its forecast is overdue.", *post.send())
    elif is_level and not (run.result.loaded.failures or run.result.missing) and (warning := webhook.beat()):
        run.tell(warning)
