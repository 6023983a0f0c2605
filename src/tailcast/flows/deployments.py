"""The deployments: the schedule, and the forms in Prefect's UI."""

import asyncio
import signal
from collections.abc import Callable
from typing import Any

from prefect.client.schemas.schedules import CronSchedule
from prefect.deployments.runner import RunnerDeployment
from prefect.runner import Runner
from prefect.types.entrypoint import EntrypointType

from tailcast.config.project import Project
from tailcast.engine import calendars
from tailcast.flows import pipeline
from tailcast.flows.failures import close_interrupted_runs
from tailcast.sql.database import Database

_WATCH_SECONDS = 20


def schedule_of(project: Project) -> CronSchedule:
    given, (time_zone, after_close) = (
        project.settings.schedule,
        calendars.after_close(project.settings.project.calendar),
    )
    if given.cron is None:
        return CronSchedule(cron=f"{after_close.minute} {after_close.hour} * * *", timezone=time_zone)
    return CronSchedule(cron=given.cron, timezone=given.timezone or time_zone)


def deployments(project: Project) -> list[RunnerDeployment]:
    """They name their flows by module, so they run wherever the package is installed and TAILCAST_CONFIG is set."""
    suffix = f"-{project.settings.project.name}" if project.settings.project.name else ""
    found = []
    for flow in (pipeline.daily, pipeline.rerun, pipeline.backfill, pipeline.recompute):
        # Ticks that queued up during an outage take turns: the first catches up, and the others find nothing to do.
        scheduled: dict[str, Any] = (
            {"schedules": [schedule_of(project)], "concurrency_limit": 1} if flow is pipeline.daily else {}
        )
        found.append(
            RunnerDeployment.from_flow(
                flow,
                flow.name + suffix,
                entrypoint_type=EntrypointType.MODULE_PATH,
                **scheduled,
            )
        )
    return found


async def serve(project: Project, on_ready: Callable[[], None], watch: Callable[[], None]) -> None:
    """Run the deployments until SIGINT or SIGTERM, which also cancels the runs in progress. ``watch`` may raise to
    stop."""
    # The schedule stays on when we stop, so that the ticks of an outage are run late and not dropped.
    runner, stop, loop = (
        Runner(name="tailcast", query_seconds=3, prefetch_seconds=0, pause_on_shutdown=False),
        asyncio.Event(),
        asyncio.get_running_loop(),
    )
    for deployment in deployments(project):
        await runner.aadd_deployment(deployment)
    running = asyncio.create_task(runner.start())
    while not (runner.started or running.done()):
        await asyncio.sleep(0.05)
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        loop.add_signal_handler(number, stop.set)
    on_ready()
    stopping = asyncio.create_task(stop.wait())
    try:
        while not (stop.is_set() or running.done()):
            watch()
            # Connecting also restarts the embedded server, should it have died.
            await asyncio.gather(
                asyncio.to_thread(close_interrupted_runs, Database(project.file)), return_exceptions=True
            )
            await asyncio.wait([stopping, running], timeout=_WATCH_SECONDS, return_when=asyncio.FIRST_COMPLETED)
    finally:
        if not running.done():
            await runner.astop()
        await running
