"""What all tasks share."""

from dataclasses import dataclass
from typing import Any

from prefect.cache_policies import NO_CACHE
from prefect.states import Failed

from tailcast.config.project import Project
from tailcast.errors import TailcastError
from tailcast.sql.database import Database

OPTIONS: dict[str, Any] = {"cache_policy": NO_CACHE, "persist_result": False}
"""Prefect would otherwise hash every argument, which for a frame of prices costs more than the task."""


@dataclass(frozen=True)
class Context:
    """The run that a task belongs to. It holds no secret: a worker finds the database by its own environment."""

    project: Project
    run_id: int

    @property
    def database(self) -> Database:
        return Database(self.project.file)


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
