"""Runs that end badly: telling of them, and tidying up after those that were killed."""

import re
import time
from collections.abc import Collection, Iterator, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowFilter, FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.client.schemas.sorting import FlowRunSort
from prefect.logging.loggers import flow_run_logger
from prefect.states import Completed, Crashed

from tailcast.operations.failed_runs import tell_of_failed_run
from tailcast.sql.access import query
from tailcast.sql.database import Database
from tailcast.tasks.alerts import emit
from tailcast.tasks.log import without_secrets

_FLOWS = FlowFilter.model_validate({"name": {"any_": ["daily", "rerun", "backfill", "recompute", "ingest"]}})
_UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}
_PAGE = 200  # the most that Prefect gives at once
_SECOND_LOOK = 3  # seconds, in which a live run that has lost its connection shows itself again
_TO_TELL_PREFECT = timedelta(minutes=1)


def tell_of_failure(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A hook of every flow."""
    # One that had not begun when it was last read still has Prefect's two random words for a name.
    due = (
        "" if " " in flow_run.name else f", due at {flow_run.expected_start_time or state.timestamp:%Y-%m-%d %H:%M %Z},"
    )
    heading, cause = f"The run {flow_run.name}{due} ended as {state.name}", state.message or "Prefect does not say why."
    cause = without_secrets(
        re.sub(r"^Flow run encountered an exception: ((Input|Database|Tailcast)Error: )?", "", cause)
    )
    day = (flow_run.created or state.timestamp).date()
    for warning in tell_of_failed_run(flow_run.parameters.get("config"), day, str(flow_run.id), heading, cause):
        flow_run_logger(flow_run).warning("%s", warning)
    emit("run-failed", f"run.{flow_run.name}", f"{heading}: {cause}")


def flow_runs(client: SyncPrefectClient, **criteria: Any) -> Iterator[FlowRun]:
    """Of tailcast's flows, the oldest first. On a shared server some are other projects'."""
    offset, chosen = 0, FlowRunFilter.model_validate(criteria)
    while page := client.read_flow_runs(
        flow_filter=_FLOWS, flow_run_filter=chosen, sort=FlowRunSort.EXPECTED_START_TIME_ASC, limit=_PAGE, offset=offset
    ):
        yield from page
        if len(page) < _PAGE:
            return
        offset += _PAGE


def records_of(database: Database, runs: Sequence[FlowRun]) -> dict[UUID, Any]:
    """Our own latest record of each, if it has one."""
    with database.transaction() as connection:
        return {row.flow_run_id: row for row in query(connection, "records_of_flow_runs", ids=[one.id for one in runs])}


def end_in_prefect(client: SyncPrefectClient, flow_run: FlowRun, state: State[Any]) -> None:
    """With its tasks, which would otherwise show as running for ever."""
    of_the_run, ended = FlowRunFilter.model_validate({"id": {"any_": [flow_run.id]}}), set()
    client.set_flow_run_state(flow_run.id, state, force=True)
    while unfinished := [
        task_run.id
        for task_run in client.read_task_runs(
            flow_run_filter=of_the_run, task_run_filter=TaskRunFilter.model_validate(_UNFINISHED)
        )
        if task_run.id not in ended
    ]:
        for task_run_id in unfinished:
            client.set_task_run_state(task_run_id, Crashed(message="Its run has ended."), force=True)
        ended.update(unfinished)


def close_dead_runs(
    client: SyncPrefectClient,
    database: Database,
    deployments: Collection[UUID] = (),
    began_before: datetime | None = None,
) -> None:
    """Our own record knows when a run's process has died, and Prefect does not.

    A run of these ``deployments`` that has no record died as it started, if it ``began_before`` that time.
    """

    def dead(runs: Sequence[FlowRun]) -> dict[UUID, State[Any]]:
        records, found = records_of(database, runs), {}
        for run in runs:
            if (record := records.get(run.id)) is not None:
                found[run.id] = _final_state(record, run)
            elif run.deployment_id in deployments and run.state and began_before and run.state.timestamp < began_before:
                found[run.id] = Crashed(message="Its process died as it started. Nothing was stored.")
        return {key: state for key, state in found.items() if state}

    if not (unfinished := list(flow_runs(client, **_UNFINISHED))) or not (suspects := dead(unfinished)):
        return
    time.sleep(_SECOND_LOOK)
    runs = list(flow_runs(client, id={"any_": list(suspects)}, **_UNFINISHED))
    states = dead(runs)
    for run in (run for run in runs if run.id in states):
        if not states[run.id].is_completed():
            tell_of_failure(None, run, states[run.id])  # first, since nothing looks at a run that is closed
        end_in_prefect(client, run, states[run.id])


def _final_state(record: Any, run: FlowRun) -> State[Any] | None:
    """None if the run lives, or has ended so lately that it may still tell Prefect itself."""
    if run.state and run.state.is_pending() and run.state.timestamp > record.started_at:
        return None  # it is being retried from the UI, and the record is of its last try
    if record.status == "interrupted":
        return Crashed(message="Its process died. Nothing was stored in part, and the next run catches up.")
    if record.status == "running" or datetime.now(UTC) - record.finished_at < _TO_TELL_PREFECT:
        return None
    if record.status == "completed":
        return Completed(message="It completed, but could not tell Prefect's server.")
    return Crashed(message=f"It could not tell Prefect's server that it had ended as {record.status}: {record.note}")
