"""Where tasks run: on this machine's threads, or on Dask."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from tailcast.config.operations import ExecutionSettings
from tailcast.errors import InputError, TailcastError
from tailcast.hosts import is_loopback
from tailcast.sql.database import URL_VARIABLE, external_url

_MOST_THREADS = 8  # beyond that, the Python between the kernels keeps them waiting


def local_workers(execution: ExecutionSettings) -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return execution.workers or (cores if execution.dask else min(cores, _MOST_THREADS))


def threads(execution: ExecutionSettings) -> TaskRunner[Any]:
    return ThreadPoolTaskRunner(max_workers=local_workers(execution))


@contextmanager
def dask_workers(execution: ExecutionSettings) -> Iterator[tuple[TaskRunner[Any], int]]:
    """The runner, and how many tasks it can run at once."""
    try:
        from prefect_dask.task_runners import DaskTaskRunner
    except ImportError:
        raise InputError(
            'execution.dask needs prefect-dask. Install tailcast with its extra, "tailcast[dask]".'
        ) from None
    if execution.dask == "local":
        # Dask's dashboard would listen on all interfaces.
        cluster = {
            "n_workers": local_workers(execution),
            "threads_per_worker": 1,
            "host": "127.0.0.1",
            "dashboard_address": "127.0.0.1:0",
        }
        runner = DaskTaskRunner(cluster_kwargs=cluster | {"memory_limit": None})
    elif not is_loopback(urlsplit(execution.dask or "").hostname or "") and external_url() is None:
        raise InputError(
            f"workers on other machines cannot reach the embedded database. Set {URL_VARIABLE}, here and on them."
        )
    else:
        runner = DaskTaskRunner(address=execution.dask, client_kwargs={"timeout": 20})
    with runner:
        try:
            runner.client.wait_for_workers(1, timeout=120)
        except OSError as error:
            raise TailcastError(
                f"there is no Dask scheduler with a worker at {execution.dask}: {error}. Start them."
            ) from None
        yield runner, execution.workers or sum(runner.client.nthreads().values())
