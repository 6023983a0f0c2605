"""What all tasks share."""

import logging
from collections.abc import Callable
from concurrent.futures import Executor
from copy import copy
from functools import cached_property, wraps
from typing import Any, Self, cast
from uuid import UUID

from prefect import Task, task
from prefect.cache_policies import NO_CACHE
from prefect.client.schemas.objects import State
from prefect.logging import get_run_logger
from prefect.runtime import task_run
from prefect.states import Failed

from tailcast.config.project import Project
from tailcast.errors import TailcastError
from tailcast.provenance import code_version
from tailcast.sql.access import query
from tailcast.sql.database import URL_VARIABLE, Database, external_url
from tailcast.tasks.log import one_line, tidy_log, without_secrets
from tailcast.tasks.sealed import Sealed


class Context:
    """The run that a task belongs to. It holds no secret: a worker finds the database by its own environment.

    It is no dataclass, or Prefect would search all the settings for futures before each task.
    """

    def __init__(self, project: Project, run_id: int, flow_run_id: UUID, code_version: str, is_external: bool) -> None:
        self.project, self.run_id, self.flow_run_id = project, run_id, flow_run_id
        self.code_version, self.is_external = code_version, is_external
        self.pool: Executor | None = None
        tidy_log(flow_run_id)

    def with_pool(self, pool: Executor) -> Self:
        equipped = copy(self)
        equipped.pool = pool
        return equipped

    @cached_property
    def database(self) -> Database:
        """A worker with other code, or another database, would store figures that look right and are not."""
        if self.code_version != code_version():
            raise TailcastError(
                f"this worker has tailcast {code_version()}, and the flow {self.code_version}. Install the same."
            )
        database = Database(self.project.file)
        if self.is_external == bool(external_url()):
            with database.transaction() as connection:
                if query(connection, "run_token", run_id=self.run_id).scalar() == self.flow_run_id:
                    return database
        raise TailcastError(f"this worker does not have the flow's database. Give it the same {URL_VARIABLE}.")

    def __getstate__(self) -> dict[str, Any]:
        """Each process checks for itself."""
        return {name: value for name, value in vars(self).items() if name != "database"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        tidy_log(self.flow_run_id)


class Incomplete(TailcastError):
    """Work that was done and stored, though part of it failed. It carries the result, so that the flow can go on."""

    exit_status = 3

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message, result)
        self.message, self.result = message, result

    def __str__(self) -> str:
        return self.message


def unless_incomplete(result: Any, problems: list[str], cure: str = "") -> Any:
    """The result, or a red state that carries it if there were problems."""
    if not problems:
        return result
    others = len(set(problems)) - 1
    message = problems[0] + (f" (and {others} more)" if others else "")
    message = f"{message.rstrip('.')}. {cure}" if cure else message
    return Failed(name="Incomplete", message=message, data=Incomplete(message, result))


def _red(name: str, message: str, error: Exception) -> Any:
    """The state of a task that has failed, wholly or in part, and its line in the log."""
    message, is_unexpected = without_secrets(message), not isinstance(error, TailcastError)
    get_run_logger().log(
        logging.WARNING if isinstance(error, Incomplete) else logging.ERROR,
        "%s",
        one_line(f"{task_run.name}: {message}"),
        exc_info=error if is_unexpected else None,
    )
    return Failed(name=name, message=message, data=error)


def pipeline_task(name: str) -> Callable[[Callable[..., Any]], Task[..., Any]]:
    """Makes a task of a function. Its result is `Sealed`, since Prefect would search that too, and its failure is
    told in our words."""

    def decorate(function: Callable[..., Any]) -> Task[..., Any]:
        @wraps(function)
        def run(*arguments: Any, **keywords: Any) -> Any:
            try:
                result = function(*arguments, **keywords)
            except TailcastError as error:
                return _red("Failed", str(error), error)
            except Exception as error:
                cure = "Nothing was stored in part, so run it again. If it recurs, report it with the log's traceback."
                return _red("Failed", f"unexpected {type(error).__name__}: {str(error).rstrip('.')}. {cure}", error)
            if not isinstance(result, State):
                return Sealed(result)
            problem = cast(Incomplete, result.data)
            return _red("Incomplete", problem.message, Incomplete(problem.message, Sealed(problem.result)))

        # Prefect would otherwise hash every argument, which for a frame of prices costs more than the task.
        return task(name=name, cache_policy=NO_CACHE, persist_result=False)(run)

    return decorate
