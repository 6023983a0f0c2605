"""Looking after the project's deployments in Prefect: dead runs, second tries, the forms and the schedule."""

from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Any

from prefect import get_client
from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.actions import DeploymentUpdate
from prefect.client.schemas.filters import DeploymentFilter, FlowRunFilter
from prefect.client.schemas.objects import FlowRun
from prefect.client.schemas.responses import DeploymentResponse
from prefect.client.schemas.schedules import CronSchedule
from prefect.client.schemas.sorting import FlowRunSort
from prefect.states import Scheduled

from tailcast.config.operations import is_cron
from tailcast.config.project import Project
from tailcast.errors import TailcastError
from tailcast.flows import failures, forms
from tailcast.operations.timetable import Cron, next_tick
from tailcast.sql.database import Database
from tailcast.sql.stores import outbox

_FLOWS = ("daily", "rerun", "backfill", "recompute")
_TO_START = timedelta(minutes=10)
_RECENT = timedelta(days=1)
_MOST_FOLLOWED = 100
_SECOND_TRY = "second-try"
# How a run's message begins, or what it holds, if the fault was not its own.
_OUTAGES = ("cannot use the database", "Runner is shutting down", "ConnectError", "PrefectHTTPStatusError", "is full")


@dataclass
class Overseer:
    """``served_since`` is when this process became the only one to start the deployments' runs, if it is.
    ``served`` is the project as it was then, since the deployments keep its name."""

    database: Database
    served_since: datetime | None = None
    served: Project | None = None

    def look(self, project: Project) -> dict[str, Any]:
        """Returns what `state.scheduler` holds."""
        with get_client(sync_client=True) as client:
            deployments = _deployments(client, self.served or project)
            if (daily := deployments.get("daily")) is None:
                raise TailcastError("Prefect's server has no deployment daily of this project. Deploy it.")
            if daily.global_concurrency_limit and daily.global_concurrency_limit.limit == 1:
                # Release 0.1.0 set it, and deploying again leaves it.
                client.update_deployment(daily.id, DeploymentUpdate(concurrency_limit=None))
            ids = [deployment.id for deployment in deployments.values()]
            to_start = min(_TO_START, timedelta(minutes=project.settings.execution.timeout_minutes))
            began_before = max(filter(None, [datetime.now(UTC) - to_start, self.served_since]))
            failures.close_dead_runs(client, self.database, ids, began_before)
            self._follow_up(client, ids, daily)
            for deployment in deployments.values():
                forms.offer_choices(client, deployment, project.settings)
            return _schedule(client, daily)

    def _follow_up(self, client: SyncPrefectClient, ids: list[Any], daily: DeploymentResponse) -> None:
        """Tell of the failures that no hook has told of. A daily run that an outage ended gets one more try."""
        now, bad = datetime.now(UTC), {"type": {"any_": ["CRASHED", "FAILED", "CANCELLED"]}}
        runs = client.read_flow_runs(
            flow_run_filter=FlowRunFilter.model_validate({"deployment_id": {"any_": ids}, "state": bad}),
            sort=FlowRunSort.EXPECTED_START_TIME_DESC,
            limit=_MOST_FOLLOWED,
        )
        if not (ended := [(run, run.state) for run in runs if run.state]):
            return
        with self.database.transaction() as connection:
            told = {alert.subject for alert in outbox.standing(connection, "run-failed").values()}
        for run, state in ended:
            is_outage = state.is_crashed() or any(words in (state.message or "") for words in _OUTAGES)
            if now - state.timestamp < _RECENT and (is_outage or state.is_failed()):
                if str(run.id) not in told:
                    failures.tell_of_failure(None, run, state)
                if is_outage and run.deployment_id == daily.id and _SECOND_TRY not in run.tags:
                    _try_again(client, run, daily)


def _try_again(client: SyncPrefectClient, run: FlowRun, daily: DeploymentResponse) -> None:
    """With the same due time, which decides the date. Prefect ignores a second request with the same key."""
    client.create_flow_run_from_deployment(
        daily.id,
        parameters=run.parameters,
        state=Scheduled(scheduled_time=run.expected_start_time),
        tags=[_SECOND_TRY],
        idempotency_key=f"{_SECOND_TRY} {run.id}",
    )


def _deployments(client: SyncPrefectClient, project: Project) -> dict[str, DeploymentResponse]:
    """By flow. `serve` puts the project's name after theirs, and a work pool's have none."""
    suffix = f"-{project.settings.project.name}" if project.settings.project.name else ""
    names = [flow + ending for flow in _FLOWS for ending in {"", suffix}]
    found = {
        (deployment.name, deployment.entrypoint): deployment
        for deployment in client.read_deployments(
            deployment_filter=DeploymentFilter.model_validate({"name": {"any_": names}})
        )
    }
    own = {}
    for flow in _FLOWS:
        entrypoint = f"tailcast.flows.pipeline.{flow}"
        pooled = found.get((flow, entrypoint))
        if deployment := found.get((flow + suffix, entrypoint)) or (pooled and pooled.work_pool_name and pooled):
            own[flow] = deployment
    return own


def _schedule(client: SyncPrefectClient, daily: DeploymentResponse) -> dict[str, Any]:
    active = [one.schedule for one in daily.schedules if one.active and not daily.paused]
    waiting = failures.flow_runs(client, deployment_id={"any_": [daily.id]}, state={"type": {"any_": ["SCHEDULED"]}})
    found: dict[str, Any] = {"next_run_at": next((run.next_scheduled_start_time for run in waiting), None)}
    if len(active) == 1 and isinstance(only := active[0], CronSchedule) and is_cron(only.cron):
        cron = Cron(only.cron, only.timezone or "UTC")
        found |= {"cron": cron.expression, "timezone": cron.timezone}
        found["next_run_at"] = found["next_run_at"] or next_tick(cron, datetime.now(UTC))  # before Prefect has made it
    return found
