"""A run in progress: its record in the database, and the workers that its tasks go to."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.logging import get_run_logger
from prefect.states import Completed
from prefect.task_runners import TaskRunner

from tailcast.config.project import Project
from tailcast.flows.graph import Graph, Node
from tailcast.sql.access import query
from tailcast.sql.database import Database
from tailcast.sql.stores.loads import Loaded
from tailcast.sql.stores.runs import RunRecord
from tailcast.tasks.base import Context, unless_incomplete
from tailcast.tasks.log import one_line, without_secrets
from tailcast.tasks.processes import process_pool

_WORTH_PROCESSES = 100  # sessions; the processes take some seconds to start

progress_listener: ContextVar[Callable[[str, float], None]] = ContextVar(
    "progress_listener", default=lambda doing, share: None
)
"""Is told what the run is doing, and what share of that is done."""


@dataclass
class RunResult:
    """What a flow returns. ``missing`` counts the forecasts that could not be made, by portfolio and reason.

    ``calculated`` and ``up_to_date`` count models run on a portfolio and date; ``stale`` those that now need running
    again. ``notices`` are what else the operator should know, and ``signed_changes`` the alerts on signed dates.
    The portfolios that are ``deferred`` are left to a later run, as their prices are not out.
    """

    record: RunRecord
    loaded: Loaded = field(default_factory=Loaded)
    missing: Counter[str] = field(default_factory=Counter)
    calculated: int = 0
    up_to_date: int = 0
    stale: int = 0
    notices: list[str] = field(default_factory=list)
    signed_changes: list[str] = field(default_factory=list)
    deferred: list[str] = field(default_factory=list)


@dataclass
class Run:
    """``here`` runs the tasks that need this machine's files; ``cluster`` those that only calculate.

    ``on_progress`` is called whenever a task has ended.
    """

    context: Context
    result: RunResult
    here: TaskRunner[Any]
    cluster: TaskRunner[Any]
    workers: int
    restates: bool = False
    on_progress: Callable[..., None] = lambda pause=0: None
    graph: Graph = field(default_factory=Graph)
    _logged: set[str] = field(default_factory=set)

    @property
    def project(self) -> Project:
        return self.context.project

    @property
    def database(self) -> Database:
        return self.context.database

    def tell(self, *notices: str) -> None:
        """In Prefect's log now, and when the run ends in its record and on the command line."""
        for notice in notices:
            if notice not in self.result.notices:
                get_run_logger().warning("%s", one_line(notice))
                self.result.notices.append(notice)

    def log(self, level: int, heading: str, lines: Sequence[str] = ()) -> None:
        """One entry in Prefect's log, unless it is there already: a run that waits for prices loads them many times."""
        if (entry := "\n".join(map(one_line, [heading, *lines]))) not in self._logged:
            self._logged.add(entry)
            get_run_logger().log(level, "%s", entry)

    def node(
        self,
        task: Task[..., Any],
        subject: str,
        /,
        *,
        after: Collection[Node] = (),
        earlier: Collection[UUID] = (),
        is_local: bool = False,
        **arguments: Any,
    ) -> Node:
        """A task with its arguments, for `complete` to run."""
        name, runner = without_secrets(f"{task.name} {subject}".strip()), self.here if is_local else self.cluster
        return Node(task, name, runner, {"context": self.context, **arguments}, after, earlier)

    def complete(self, nodes: Sequence[Node], on_done: Callable[[], None] = lambda: None) -> None:
        """Run these, each as soon as it can go, and wait for all."""

        def on_end() -> None:
            self.on_progress()
            on_done()

        # Threads take tasks in the order given, so a long queue would put every fit before the first forecast. A
        # cluster may grow, and gets all that is ready.
        self.graph.run(nodes, 2 * self.workers if self.cluster is self.here else None, on_end)

    @contextmanager
    def equipped_for(self, sessions: int) -> Iterator["Run"]:
        """This run, with processes to calculate in if the work is long and would otherwise share threads."""
        if sessions < _WORTH_PROCESSES or self.workers == 1 or self.cluster is not self.here:
            yield self
        else:
            with process_pool(self.workers) as pool:
                yield replace(self, context=self.context.with_pool(pool))

    def one(self, task: Task[..., Any], subject: str = "", **arguments: Any) -> Any:
        """Run a task on this machine, after all that came before, and return its result."""
        node = self.node(task, subject, earlier=self.graph.ends, is_local=True, **arguments)
        self.complete([node])
        return node.result

    def finish(self) -> Any:
        """The flow's final state, which is not green if anything is missing."""
        state, record = self._final_state(), self.result.record
        record.note = "\n".join(filter(None, [record.note, *self.result.notices])) or None
        return state

    def _final_state(self) -> Any:
        result, record = self.result, self.result.record
        record.forecasts_missing = result.missing.total()
        if result.loaded.may_outdate:
            with self.database.transaction() as connection:
                result.stale = query(connection, "count_stale").scalar_one()
        if problems := [*result.loaded.failures, *result.missing]:
            state = unless_incomplete(result, problems)
            record.status, record.note = "incomplete", state.message
            return state
        if record.flow == "daily" and not result.calculated:
            record.note = f"no session has closed since {record.last_as_of}, whose forecasts are up to date"
            if result.deferred:
                record.note = "the books that lack a forecast are left to a later run, as their prices are not out"
            return Completed(name="Skipped", message=record.note, data=result)
        return result
