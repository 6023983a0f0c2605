"""What all tasks share."""

from concurrent.futures import Executor
from dataclasses import dataclass
from functools import cached_property
from typing import Any
from uuid import UUID

from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from tailcast.config.project import Project
from tailcast.errors import TailcastError
from tailcast.provenance import code_version
from tailcast.sql.access import query
from tailcast.sql.database import URL_VARIABLE, Database, external_url

OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
"""Prefect would otherwise hash every argument, which for a frame of prices costs more than the task."""


@dataclass(frozen=True)
class Context:
    """The run that a task belongs to. It holds no secret: a worker finds the database by its own environment."""

    project: Project
    run_id: int
    flow_run_id: UUID
    code_version: str
    is_external: bool
    pool: Executor | None = None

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


class Incomplete(TailcastError):
    """Work that was done and stored, though part of it failed. It carries the result, so that the flow can go on."""

    exit_status = 3

    def __init__(self, message: str, result: Any) -> None:
        super().__init__(message, result)
        self.message, self.result = message, result

    def __str__(self) -> str:
        return self.message


def unless_incomplete(result: Any, problems: list[str]) -> Any:
    """The result, or a red state that carries it if there were problems."""
    if not problems:
        return result
    others = len(set(problems)) - 1
    message = problems[0] + (f" (and {others} more)" if others else "")
    return Failed(name="Incomplete", message=message, data=Incomplete(message, result))
