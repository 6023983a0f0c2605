"""Keeping large data out of Prefect's and Dask's sight."""

from typing import Generic, TypeVar
from uuid import uuid4

Value_co = TypeVar("Value_co", covariant=True)


class Sealed(Generic[Value_co]):
    """An argument or a result that is handed over whole.

    Prefect searches every collection, dataclass and pydantic model for futures, cell by cell, and leaves any other
    object alone. Its own `quote` is a tuple, which Dask takes apart.
    """

    def __init__(self, value: Value_co) -> None:
        self.value = value

    def __dask_tokenize__(self) -> str:
        """Dask would hash the content to name the task."""
        return uuid4().hex
