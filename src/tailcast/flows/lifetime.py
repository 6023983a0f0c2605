"""The start and the end of a run."""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from uuid import UUID

from prefect.runtime import flow_run

from tailcast.config.project import Project
from tailcast.flows import workers
from tailcast.flows.failures import close_interrupted_runs
from tailcast.flows.run import Run, RunResult
from tailcast.provenance import code_version
from tailcast.sql.database import Database, external_url
from tailcast.sql.stores.runs import recorded_run
from tailcast.tasks.base import Context


def run_name() -> str:
    """Such as "rerun 2024-03-28", in place of Prefect's two random words."""
    given = flow_run.parameters
    days = [given[name] for name in ("as_of", "date", "first", "last") if given.get(name)]
    return (
        f"{flow_run.flow_name} "
        f"{' to '.join(map(str, days)) or format(flow_run.scheduled_start_time, '%Y-%m-%d %H:%M %Z')}"
    )


@contextmanager
def start_run(flow: str, config: str | None, reason: str | None, restates: bool = False) -> Iterator[Run]:
    project, flow_run_id = Project.load(config), UUID(flow_run.id)
    database, execution = Database(project.file), project.settings.execution
    close_interrupted_runs(database)
    with (
        recorded_run(database, flow, project.settings.project.calendar, reason, flow_run_id) as record,
        workers.threads(execution) as here,
    ):
        on_threads = nullcontext((here, workers.local_workers(execution)))
        with workers.dask_workers(execution) if execution.dask and flow != "ingest" else on_threads as (cluster, count):
            context = Context(project, record.run_id, flow_run_id, code_version(), external_url() is not None)
            yield Run(context, RunResult(record), here, cluster, count, restates)
