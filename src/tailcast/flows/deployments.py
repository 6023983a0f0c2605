"""The deployments, and the runner that starts their runs."""

import asyncio
import signal
import tempfile
import threading
from collections.abc import Callable
from typing import Any

from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from tailcast.config.project import Project
from tailcast.flows import pipeline
from tailcast.operations.timetable import cron_of

_STOP_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_RESTART_SECONDS = 5


def schedule_of(project: Project) -> CronSchedule:
    cron = cron_of(project.settings)
    return CronSchedule(cron=cron.expression, timezone=cron.timezone)


def deployments(project: Project) -> list[RunnerDeployment]:
    """They name their flows by module, so they run wherever the package is installed and TAILCAST_CONFIG is set."""
    suffix = f"-{project.settings.project.name}" if project.settings.project.name else ""
    found = []
    for flow in (pipeline.daily, pipeline.rerun, pipeline.backfill, pipeline.recompute):
        scheduled: dict[str, Any] = {"schedules": [schedule_of(project)]} if flow is pipeline.daily else {}
        found.append(
            RunnerDeployment.from_flow(
                flow, flow.name + suffix, entrypoint_type=EntrypointType.MODULE_PATH, **scheduled
            )
        )
    return found


def stop_on_signals(stop: threading.Event) -> None:
    for number in _STOP_SIGNALS:
        signal.signal(number, lambda *_: stop.set())


def _runner(scratch: str) -> Runner:
    """Its folder would be `runner_storage` in the temporary one, which belongs to whoever on the machine came first."""
    usual, tempfile.tempdir = tempfile.tempdir, scratch
    try:
        # The schedule stays on when we stop, so that the ticks of an outage are run late and not dropped.
        return Runner(name="tailcast", query_seconds=3, prefetch_seconds=0, pause_on_shutdown=False)
    finally:
        tempfile.tempdir = usual


async def _run_until(stop: threading.Event, project: Project, scratch: str, on_start: Callable[[], None]) -> None:
    runner = _runner(scratch)
    for deployment in deployments(project):
        await runner.aadd_deployment(deployment)
    running = asyncio.create_task(runner.start())
    try:
        while not (runner.started or running.done()):
            await asyncio.sleep(0.05)
        stop_on_signals(stop)  # the runner has just put in a handler of its own
        if not running.done():
            on_start()
        while not (stop.is_set() or running.done()):
            await asyncio.wait([running], timeout=0.5)
    finally:
        if not running.done():
            await runner.astop()
        await running


def serve(
    project: Project, scratch: str, stop: threading.Event, on_ready: Callable[[], None], say: Callable[[str], None]
) -> None:
    """Run the deployments until SIGINT or SIGTERM, which also cancels the runs in progress.

    Prefect's runner gives up when its server has not answered for some seconds. It is then started again.
    """
    has_started = is_up = False

    def on_start() -> None:
        nonlocal has_started, is_up
        say("Prefect's server answers again.") if has_started else on_ready()
        has_started = is_up = True

    while not stop.is_set():
        try:
            asyncio.run(_run_until(stop, project, scratch, on_start))
        except Exception:
            if not has_started:
                raise
            if is_up and not stop.is_set():
                say("Prefect's server does not answer. No run starts until it does.")
        is_up = False
        stop_on_signals(stop)
        stop.wait(_RESTART_SECONDS)
