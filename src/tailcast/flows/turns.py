"""Scheduled runs take turns. Prefect's own limit is not used for that: a run that dies can keep its slot for ever."""

import time
from datetime import datetime
from typing import Any

from prefect import get_client
from prefect.logging import get_run_logger
from prefect.runtime import flow_run
from prefect.states import Completed
from sqlalchemy import text

from tailcast.engine import calendars
from tailcast.flows.failures import flow_runs
from tailcast.flows.run import Run

_AHEAD = text(
    "SELECT run_id, prefect_flow_run_id FROM reporting.runs WHERE flow = 'daily' AND status = 'running' "
    "AND run_id < :run_id ORDER BY run_id"
)
_LOOK_SECONDS = 1


def take_turn(run: Run, due: datetime) -> Any:
    """Wait for the daily runs that started earlier, as after an outage. If one of them is doing just what this one
    would, returns the final state of a run that leaves it to that."""
    has_looked = False
    while ahead := _ahead(run):
        if not has_looked:
            if twin := _twin(run, due, ahead):
                run.result.record.note = f"run {twin} is already doing this"
                return Completed(name="Skipped", message=run.result.record.note, data=run.result)
            get_run_logger().info("Waiting for run %s to end.", max(ahead.values()))
            has_looked = True
        run.on_progress()  # the other's own time limit bounds this wait
        time.sleep(_LOOK_SECONDS)
    return None


def _ahead(run: Run) -> dict[Any, int]:
    with run.database.transaction() as connection:
        return {
            flow_run_id: run_id for run_id, flow_run_id in connection.execute(_AHEAD, {"run_id": run.context.run_id})
        }


def _twin(run: Run, due: datetime, ahead: dict[Any, int]) -> int | None:
    calendar = run.project.settings.project.calendar
    with get_client(sync_client=True) as client:
        own = client.read_flow_run(flow_run.id)
        for other in flow_runs(client, id={"any_": list(ahead)}, deployment_id={"any_": [own.deployment_id]}):
            day = other.expected_start_time and calendars.last_close(calendar, other.expected_start_time)
            if other.parameters == own.parameters and day == calendars.last_close(calendar, due):
                return ahead[other.id]
    return None
