"""The run's tasks as a graph: each goes to a worker as soon as those that it follows have ended.

Prefect would take all of them at once. But one that waits for a future holds a thread meanwhile, which another
portfolio could use, and one whose input fails stays "NotReady" for ever.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import count
from queue import SimpleQueue
from typing import Any
from uuid import UUID

from prefect import Task
from prefect.client.schemas.objects import TaskRunResult
from prefect.task_runners import TaskRunner

from tailcast.tasks.base import Incomplete
from tailcast.tasks.sealed import Sealed

_MOST_FUTURES = 8  # Prefect takes 0.6 ms to resolve one, and 0.03 ms to draw a declared edge. A night has thousands


@dataclass(eq=False)
class Node:
    """One run of a task. In another's arguments, a list of nodes stands for their results.

    It also waits for those that it comes ``after``, and is shown to follow the ended task runs ``earlier``.
    """

    task: Task[..., Any]
    name: str
    runner: TaskRunner[Any]
    arguments: Mapping[str, Any]
    after: Collection["Node"] = ()
    earlier: Collection[UUID] = ()
    future: Any = field(default=None, init=False)
    returned: Any = field(default=None, init=False)
    is_incomplete: bool = field(default=False, init=False)

    @property
    def id(self) -> UUID:
        return UUID(str(self.future.task_run_id))

    @property
    def result(self) -> Any:
        return self.returned.value if isinstance(self.returned, Sealed) else self.returned

    @property
    def inputs(self) -> set["Node"]:
        return {*self.after, *(node for value in self.arguments.values() for node in _nodes_in(value))}

    def submit(self) -> None:
        """Edges that no future carries are declared. They must belong to a parameter, and all tasks have a context."""
        parameters = {
            name: self._handed(nodes) if (nodes := _nodes_in(value)) else value
            for name, value in self.arguments.items()
        }
        edges: Any = {"context": {TaskRunResult(id=one) for one in {*self.earlier, *(node.id for node in self.inputs)}}}
        name = self.name.replace("{", "{{").replace("}", "}}")  # it is used as a format string
        self.future = self.runner.submit(self.task.with_options(task_run_name=name), parameters, dependencies=edges)

    def _handed(self, nodes: Collection["Node"]) -> list[Any]:
        """Their futures, or else their results. An incomplete task's future is red, and `allow_failure` does not
        survive Dask."""
        are_few = len(nodes) <= _MOST_FUTURES
        return [
            node.future if are_few and node.runner is self.runner and not node.is_incomplete else node.returned
            for node in nodes
        ]

    def collect(self) -> BaseException | None:
        """Once it has ended. Returns the error, if it has left no result."""
        try:
            returned = self.future.result(raise_on_failure=False)
        except Exception as error:  # of the runner, such as a task that has killed several of Dask's workers
            return error
        if isinstance(returned, Incomplete):
            self.is_incomplete, returned = True, returned.result
        elif isinstance(returned, BaseException):
            return returned
        self.returned = returned
        return None


def _nodes_in(value: Any) -> list[Node]:
    return value if isinstance(value, list) and value and isinstance(value[0], Node) else []


@dataclass
class Graph:
    """``ends`` are the task runs that nothing follows yet."""

    ends: frozenset[UUID] = frozenset()

    def run(self, nodes: Iterable[Node], at_once: int | None, on_end: Callable[[], None]) -> None:
        """Run nodes that are listed after their inputs. Of those that are ready, the first in the list goes first.

        A failure stops only what follows from it, of which Prefect never hears. It is raised when the rest has ended.
        """
        order = dict(zip(nodes, count()))
        awaited, followers = {node: node.inputs for node in order}, defaultdict(list)
        for node, inputs in awaited.items():
            for one in inputs:
                followers[one].append(node)
        ready = [(place, node) for node, place in order.items() if not awaited[node]]
        ended: SimpleQueue[Node] = SimpleQueue()
        running, failures = 0, dict[int, BaseException]()
        while ready or running:
            while ready and (at_once is None or running < at_once):
                _, node = heappop(ready)
                self._start(node, ended)
                running += 1
            node, running = ended.get(), running - 1
            if (failure := node.collect()) is not None:
                failures[order[node]] = failure
            else:
                for follower in followers[node]:
                    awaited[follower].remove(node)
                    if not awaited[follower]:
                        heappush(ready, (order[follower], follower))
            on_end()
        if failures:
            raise failures[min(failures)]

    def _start(self, node: Node, ended: SimpleQueue[Node]) -> None:
        node.submit()
        self.ends = self.ends.difference(node.earlier, (one.id for one in node.inputs)) | {node.id}
        node.future.add_done_callback(lambda _: ended.put(node))
