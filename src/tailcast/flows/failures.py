"""Runs that end badly: telling of them, and tidying up after those that were killed."""

from typing import Any
from uuid import UUID

from prefect import get_client
from prefect.client.schemas.filters import FlowRunFilter, TaskRunFilter
from prefect.client.schemas.objects import FlowRun, State
from prefect.states import Crashed

from tailcast.errors import InputError
from tailcast.location import find_settings
from tailcast.sql.access import query
from tailcast.sql.database import Database
from tailcast.tasks import notify

_UNFINISHED = {"state": {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}}


def tell_of_failure(flow: Any, flow_run: FlowRun, state: State[Any]) -> None:
    """A hook of every flow. It needs neither the settings nor the database, as they may be what failed."""
    try:
        project = find_settings(flow_run.parameters.get("config")).parent.name
    except InputError:
        project = "a project without settings"
    message = f"The run {flow_run.name} ended as {state.name}: {state.message}"
    notify.emit("run-failed", f"run.{flow_run.name}", message)
    notify.post(project, [message])


def close_interrupted_runs(database: Database) -> None:
    """Our own record knows when a run's process has died. Prefect would show it as running for ever."""
    with database.transaction() as connection:
        ids: list[UUID] = list(query(connection, "interrupted_runs").scalars())
    if not ids:
        return
    with get_client(sync_client=True) as client:
        dead = FlowRunFilter.model_validate({"id": {"any_": ids}})
        for task_run in client.read_task_runs(
            flow_run_filter=dead, task_run_filter=TaskRunFilter.model_validate(_UNFINISHED)
        ):
            client.set_task_run_state(task_run.id, Crashed(message="Its process died."), force=True)
        for flow_run in client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": ids}, **_UNFINISHED})
        ):
            state: State[Any] = Crashed(message="Its process died. Run it again: nothing was stored in part.")
            client.set_flow_run_state(flow_run.id, state, force=True)
            tell_of_failure(None, flow_run, state)
