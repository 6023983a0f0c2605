"""What a scheduled run does beyond a run by hand: it knows its date, waits for prices, and catches up."""

import time
from collections.abc import Iterable, Sequence
from datetime import UTC, date, datetime, timedelta

from prefect.logging import get_run_logger
from prefect.runtime import deployment, flow_run

from tailcast.engine import calendars, dates
from tailcast.engine.plan import Job
from tailcast.engine.portfolio import Portfolio
from tailcast.errors import InputError, TailcastError
from tailcast.flows import steps
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.sql.access import query


def scheduled_time() -> datetime | None:
    """When a deployment's run was due. It stays the same however late the run starts."""
    return flow_run.scheduled_start_time if deployment.id else None


def forecast_on_schedule(run: Run, portfolios: Sequence[Portfolio], due: datetime) -> RunInputs:
    """Forecast as of the last close before ``due``, and as of any recent session that was missed."""
    day = calendars.last_close(run.project.settings.project.calendar, due)
    inputs = _wait_for_prices(run, portfolios, day, due)
    market, source = inputs.market, str(run.project.file)
    wanted, latest = market.session_on_or_before(day), dates.latest_session(portfolios, market, source)
    last = min(wanted, latest)
    missed = _missed(run, inputs, range(max(last - run.project.settings.schedule.catch_up, 0), last + 1))

    def is_due(job: Job) -> bool:
        return job.as_of == wanted or (job.portfolio.name, job.model, job.as_of) in missed

    def choose(jobs: Iterable[Job]) -> list[Job]:
        return steps.not_up_to_date(run, inputs, filter(is_due, jobs))

    if sessions := sorted({session for _, _, session in missed} | ({wanted} if wanted <= latest else set())):
        dates.one_session(portfolios, market, market.dates[sessions[-1]], source)
        steps.forecast_sessions(run, inputs, sessions, choose)
    if wanted > latest:
        steps.score(run, inputs)
        raise TailcastError(
            f"no prices for {day} have come, so nothing was forecast as of that day. The latest are of "
            f"{market.dates[latest]}. The next run catches up once they are there."
        )
    return inputs


def _wait_for_prices(run: Run, portfolios: Sequence[Portfolio], day: date, due: datetime) -> RunInputs:
    """Until all have come or the time is up. A file that cannot be read may be one that is still being written."""
    schedule = run.project.settings.schedule
    deadline = due + timedelta(minutes=schedule.wait_minutes)
    while True:
        time_left = (deadline - datetime.now(UTC)).total_seconds()
        try:
            steps.load_prices(run)
        except InputError as error:
            if time_left <= 0:
                raise
            awaited = str(error)
        else:
            inputs = steps.read_inputs(run, portfolios)
            late = dates.late_series(portfolios, inputs.market, inputs.market.session_on_or_before(day))
            if not late or time_left <= 0:
                return inputs
            awaited = ", ".join(late[:20])
        get_run_logger().info("Waiting for the prices of %s: %s", day, awaited)
        time.sleep(min(schedule.retry_minutes * 60, time_left))


def _missed(run: Run, inputs: RunInputs, sessions: range) -> set[tuple[str, str, int]]:
    """Each portfolio, model and session that has not been run, since that model's first run."""
    missed, days = set(), inputs.market.dates
    with run.database.transaction() as connection:
        for portfolio in inputs.portfolios:
            for row in query(
                connection,
                "forecast_dates",
                portfolio=portfolio.name,
                models=list(portfolio.models),
                since=days[sessions[0]],
            ):
                done = set(row.dates)
                began = date.min if row.began_earlier else min(done, default=date.max)
                missed |= {
                    (portfolio.name, row.model, at) for at in sessions if days[at] > began and days[at] not in done
                }
    return missed
