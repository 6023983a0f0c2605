"""The start and the end of a run."""

import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from typing import Any, cast

from prefect import get_client
from prefect.client.schemas.objects import FlowRun, State
from prefect.context import FlowRunContext, get_run_context
from prefect.runtime import flow_run
from prefect.states import Failed

from tailcast.config.project import Project
from tailcast.flows import workers
from tailcast.flows.failures import end_in_prefect, tell_of_failure
from tailcast.flows.run import Run, RunResult
from tailcast.flows.upkeep import tidy_up
from tailcast.flows.watchdog import Watchdog
from tailcast.provenance import code_version
from tailcast.sql.database import Database, external_url
from tailcast.sql.stores.runs import RunRecord, recorded_run, store_end
from tailcast.tasks.base import Context


def run_name() -> str:
    """Such as "rerun 2024-03-28", in place of Prefect's two random words."""
    given = flow_run.parameters
    days = [given[name] for name in ("as_of", "date", "first", "last") if given.get(name)]
    return (
        f"{flow_run.flow_name} "
        f"{' to '.join(map(str, days)) or format(flow_run.scheduled_start_time, '%Y-%m-%d %H:%M %Z')}"
    )


def _tell_of_hang(database: Database, record: RunRecord, own: FlowRun, minutes: float) -> None:
    """Each of these is tried whatever becomes of the others, since any of them may be what hangs the run."""
    record.status = "failed"
    record.note = (
        f"it finished no task in {minutes:g} minutes, and was ended. Nothing was stored in part. Its log shows the "
        "last step. If that was only slow, raise execution.timeout_minutes."
    )
    state: State[Any] = Failed(name="TimedOut", message=record.note)

    def tell_prefect() -> None:
        with get_client(sync_client=True) as client:
            end_in_prefect(client, own, state)

    def quietly(step: Callable[[], None]) -> None:
        with suppress(Exception):
            step()

    print(f"error: run {record.run_id}: {record.note}", file=sys.stderr, flush=True)
    steps = partial(store_end, database, record), partial(tell_of_failure, None, own, state), tell_prefect
    with ThreadPoolExecutor(len(steps)) as threads:
        for step in steps:
            threads.submit(copy_context().run, quietly, step)


@contextmanager
def start_run(flow: str, config: str | None, reason: str | None, restates: bool = False) -> Iterator[Run]:
    project, own = Project.load(config), cast(FlowRun, cast(FlowRunContext, get_run_context()).flow_run)
    database, execution = Database(project.file), project.settings.execution
    with ExitStack() as stack:
        record = stack.enter_context(recorded_run(database, flow, project.settings.project.calendar, reason, own.id))
        on_hang = partial(copy_context().run, _tell_of_hang, database, record, own, execution.timeout_minutes)
        watchdog = Watchdog(60 * execution.timeout_minutes, on_hang)
        stack.enter_context(watchdog.watching())
        here = cluster = stack.enter_context(workers.threads(execution))
        count = workers.local_workers(execution)
        if execution.dask and flow != "ingest":
            cluster, count = stack.enter_context(workers.dask_workers(execution))
        context = Context(project, record.run_id, own.id, code_version(), external_url() is not None)
        run = Run(context, RunResult(record), here, cluster, count, restates, watchdog.note_progress)
        tidy_up(run)
        yield run
