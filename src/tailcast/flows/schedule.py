"""What a scheduled run does beyond a run by hand: it knows its date, and waits for prices."""

import time
from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta

from prefect.logging import get_run_logger
from prefect.runtime import deployment, flow_run

from tailcast.engine import calendars, dates
from tailcast.engine.portfolio import Portfolio
from tailcast.errors import InputError, TailcastError
from tailcast.flows import deferral, record, steps, upkeep
from tailcast.flows.alerts import alert
from tailcast.flows.catch_up import missed_work
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.flows.work import forecast_work


def scheduled_time() -> datetime | None:
    """When a deployment's run was due. It stays the same however late the run starts."""
    return flow_run.scheduled_start_time if deployment.id else None


def forecast_on_schedule(
    run: Run, portfolios: Sequence[Portfolio], due: datetime, named: Collection[str] | None
) -> RunInputs:
    """Forecast as of the last close before ``due``, and as of any recent session that was missed."""
    day = calendars.last_close(run.project.settings.project.calendar, due)
    inputs = _wait_for_prices(run, portfolios, day, due)
    market, source = inputs.market, str(run.project.file)
    wanted, latest = market.session_on_or_before(day), dates.latest_session(inputs.portfolios, market, source)
    work = dict(missed_work(run, inputs, min(wanted, latest + 1), named))
    if wanted <= latest:
        work |= record.work_on(run, inputs.portfolios, [market.dates[wanted]], named)
    deferral.defer(run, inputs.portfolios, market, wanted)
    if work := dict(deferral.only_ready(work, market)):
        dates.one_session(inputs.portfolios, market, max(work), source)
        inputs = forecast_work(run, inputs, work, only_changed=True)
    if wanted > latest and deferral.ready(inputs.portfolios, market, wanted):
        steps.score(run, inputs)
        alert(run, inputs)  # on the sessions that it has caught up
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
        time_left = (deadline - calendars.now()).total_seconds()
        try:
            steps.load_prices(run)
        except InputError as error:
            if time_left <= 0:
                raise
            awaited = str(error)
        else:
            inputs = steps.read_inputs(run, portfolios)
            upkeep.note_sources(run, inputs, day)
            late = dates.late_series(inputs.portfolios, inputs.market, inputs.market.session_on_or_before(day))
            late = sorted({*late, *steps.series_of(inputs.portfolios).intersection(run.result.loaded.unasked)})
            if not late or time_left <= 0:
                return inputs
            awaited = ", ".join(late[:20])
        get_run_logger().info("Waiting for the prices of %s: %s", day, awaited)
        run.on_progress(pause := min(schedule.retry_minutes * 60, time_left))
        time.sleep(pause)
