"""A run in progress: its record in the database, and the workers that its tasks go to."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar
from uuid import UUID

from prefect import Task
from prefect.runtime import flow_run
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner
from prefect.utilities.annotations import quote

from tailcast.config.project import Project
from tailcast.sql.database import Database
from tailcast.sql.loading import Loaded
from tailcast.sql.runs import RunRecord, recorded_run
from tailcast.tasks.base import Context, Incomplete, unless_incomplete

Key = TypeVar("Key")

progress_listener: ContextVar[Callable[[str, float], None]] = ContextVar(
    "progress_listener", default=lambda doing, share: None
)
"""Is told what the run is doing, and what share of that is done."""


@dataclass
class RunResult:
    """What a flow returns. ``missing`` counts the forecasts that could not be made, by portfolio and reason."""

    record: RunRecord
    loaded: Loaded = field(default_factory=Loaded)
    missing: Counter[str] = field(default_factory=Counter)
    up_to_date: int = 0


@dataclass
class Run:
    context: Context
    result: RunResult
    runner: TaskRunner[Any]
    workers: int

    @property
    def project(self) -> Project:
        return self.context.project

    @property
    def database(self) -> Database:
        return self.context.database

    def each(
        self,
        task: Task[..., Any],
        jobs: Mapping[Key, tuple[str, Mapping[str, Any]]],
        on_done: Callable[[], None] = lambda: None,
    ) -> dict[Key, Any]:
        """Run a task once per job, side by side, and wait for all. A job is what its task run is about, and its
        arguments."""
        futures = {}
        for key, (subject, arguments) in jobs.items():
            # Prefect treats the name as a format string, and would search unquoted arguments for futures, cell by cell.
            name = f"{task.name} {subject}".strip().replace("{", "{{").replace("}", "}}")
            quoted = {argument: quote(value) for argument, value in {"context": self.context, **arguments}.items()}
            futures[key] = self.runner.submit(task.with_options(task_run_name=name), quoted)
        results = {}
        for key, future in futures.items():
            result = future.result(raise_on_failure=False)
            results[key] = result.result if isinstance(result, Incomplete) else result
            on_done()
        if failure := next((result for result in results.values() if isinstance(result, BaseException)), None):
            raise failure
        return results

    def one(self, task: Task[..., Any], subject: str = "", **arguments: Any) -> Any:
        return self.each(task, {None: (subject, arguments)})[None]

    def finish(self) -> Any:
        """The flow's final state, which is not green if anything is missing."""
        record, problems = self.result.record, [*self.result.loaded.failures, *self.result.missing]
        record.forecasts_missing = self.result.missing.total()
        state = unless_incomplete(self.result, problems)
        if problems:
            record.status, record.note = "incomplete", state.message
        return state


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def start_run(flow: str, config: str | None, reason: str | None) -> Iterator[Run]:
    project = Project.load(config)
    execution = project.settings.execution
    workers = execution.workers or min(_cores(), 8)
    with (
        recorded_run(
            Database(project.file), flow, project.settings.project.calendar, reason, UUID(flow_run.id)
        ) as record,
        ThreadPoolTaskRunner[Any](max_workers=workers) as runner,
    ):
        yield Run(Context(project, record.run_id), RunResult(record), runner, workers)
