"""Processes for the tasks' calculations. On threads alone, the Python between the kernels runs one at a time.

They import neither Prefect nor SQL: a task still runs, and stores its result, in the flow's process.
"""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeVar

import loky

from tailcast.errors import TailcastError
from tailcast.models.numerics.compiled import one_blas_thread

Result = TypeVar("Result")


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the flow, and do not outlive it, even if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


@contextmanager
def process_pool(workers: int) -> Iterator[Executor]:
    """loky's, since the standard library's would run the user's script again in each process."""
    # It would take the cached Sobol points for a leak, and restart the process.
    environment = {"LOKY_MAX_MEMORY_LEAK_SIZE": str(2**40)}
    pool = loky.ProcessPoolExecutor(workers, initializer=_serve, initargs=(os.getpid(),), env=environment)
    try:
        yield pool
    finally:
        pool.shutdown(kill_workers=True)


def _on_one_thread(function: Callable[..., Result], arguments: tuple[Any, ...]) -> Result:
    with one_blas_thread():
        return function(*arguments)


def calculate(pool: Executor | None, function: Callable[..., Result], *arguments: Any) -> Result:
    """In one of the pool's processes or, with no pool, here."""
    work = partial(_on_one_thread, function, arguments)
    try:
        return work() if pool is None else pool.submit(work).result()
    except loky.BrokenProcessPool as error:
        raise TailcastError(
            "a calculating process has died, perhaps for lack of memory. Run this again to go on from what is stored, "
            "if need be with fewer execution.workers."
        ) from error
