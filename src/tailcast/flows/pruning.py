"""Deleting Prefect's records of old runs. The risk history is in another database, and is never pruned."""

from collections.abc import Collection
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from uuid import UUID

from prefect.client.orchestration import SyncPrefectClient
from prefect.client.schemas.filters import FlowRunFilter
from prefect.exceptions import ObjectNotFound

from tailcast.flows.failures import flow_runs, records_of
from tailcast.sql.database import Database

_MOST_AT_ONCE = 50  # so that years of runs do not hold up one night


def prune_runs(client: SyncPrefectClient, database: Database, keep_days: float, deployments: Collection[UUID]) -> None:
    """Only this project's: those that it has a record of, or that belong to its ``deployments``."""
    cutoff = datetime.now(UTC) - timedelta(keep_days)
    ended = {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED", "CANCELLED"]}}
    candidates = flow_runs(client, expected_start_time={"before_": cutoff}, state=ended)
    if not (old := [run for run in candidates if run.state and run.state.timestamp < cutoff]):
        return
    records = records_of(database, old)
    for run in [run for run in old if run.id in records or run.deployment_id in deployments][:_MOST_AT_ONCE]:
        with suppress(ObjectNotFound):  # another run is pruning too
            # Its tasks and its log go with it, but not its artifacts.
            for artifact in client.read_artifacts(
                flow_run_filter=FlowRunFilter.model_validate({"id": {"any_": [run.id]}})
            ):
                client.delete_artifact(artifact.id)
            client.delete_flow_run(run.id)
