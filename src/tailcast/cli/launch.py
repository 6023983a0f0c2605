"""Running a flow from the command line: its server, its progress and its exit status."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from tailcast.cli.output import errors, say
from tailcast.errors import InputError, TailcastError
from tailcast.flows.server import API_URL, prefect_api
from tailcast.location import state_folder
from tailcast.provenance import fingerprint
from tailcast.sql.database import URL_VARIABLE, Database

if TYPE_CHECKING:
    from tailcast.flows.run import RunResult


@contextmanager
def progress() -> Iterator[Callable[[str, float], None]]:
    """A bar on a terminal, and otherwise a line for each new step."""
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), BarColumn(), TimeElapsedColumn())
    with Progress(*columns, console=errors, transient=True, disable=not errors.is_terminal) as bar:
        line = bar.add_task("Starting", total=1)

        def show(doing: str, share: float) -> None:
            if not errors.is_terminal and doing != bar.tasks[0].description:
                say(f"{doing} ...")
            bar.update(line, description=doing, completed=min(share, 0.999))

        yield show


def run_flow(name: str, settings_file: Path, **parameters: Any) -> "RunResult":
    """Run a flow of `tailcast.flows.pipeline`. A run with missing forecasts returns; one that fails raises."""
    database = Database(settings_file)
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")  # the logs go to Prefect's own pages
    with ExitStack() as stack:
        with telling_of_failure("run", settings_file, is_wanted=name == "daily" and not any(parameters.values())):
            check_certificates()
            if not state_folder(settings_file).exists():
                _check_settings(settings_file, parameters)  # before anything is made; otherwise while the server starts
            with database.connect():
                pass  # a database that cannot be reached is told at once, and not after Prefect has started
            show, wait_for_server = stack.enter_context(progress()), stack.enter_context(prefect_api(database))
            _check_settings(settings_file, parameters)
            from tailcast.flows import pipeline
            from tailcast.flows.run import RunResult, progress_listener
            from tailcast.tasks.base import Incomplete

            wait_for_server()
            require_server()
        progress_listener.set(show)
        try:
            state = getattr(pipeline, name)(**parameters, config=str(settings_file), return_state=True)
        finally:
            flush_prefect()
        result = state.result(raise_on_failure=False)
    result = result.result if isinstance(result, Incomplete) else result
    if not isinstance(result, RunResult):
        raise result
    return result


@contextmanager
def telling_of_failure(what: str, settings_file: Path, is_wanted: bool = True) -> Iterator[None]:
    """Before a flow has begun, its hooks cannot. Under cron or systemd nobody reads the message."""
    try:
        yield
    except Exception as error:
        is_in_use = state_folder(settings_file).exists() or URL_VARIABLE in os.environ
        if is_wanted and is_in_use and not errors.is_terminal:
            from tailcast.operations.failed_runs import tell_of_failed_run

            cause = str(error) if isinstance(error, TailcastError | OSError) else type(error).__name__
            key, heading = str(fingerprint(what, cause)), f"`tailcast {what}` could not start"
            for warning in tell_of_failed_run(settings_file, date.today(), key, heading, cause):
                say(warning, "yellow")
        raise


def check_certificates() -> None:
    """Prefect's client reads them even for plain HTTP, and its error names no file."""
    if (file := os.environ.get("SSL_CERT_FILE")) and not Path(file).is_file():
        raise InputError(f"SSL_CERT_FILE names {file}, which is no file. Correct it, or unset it.")


def _check_settings(settings_file: Path, parameters: dict[str, Any]) -> None:
    from tailcast.config.project import Project
    from tailcast.engine.portfolios import choose_models

    project = Project.load(settings_file)
    if "portfolios" in parameters:
        choose_models(project.settings, parameters["portfolios"] or (), parameters.get("models") or ())


def require_server() -> None:
    from prefect import get_client

    with get_client(sync_client=True) as client:
        try:
            client.read_work_pools(limit=1)
        except httpx.HTTPError as error:
            place = httpx.URL(os.environ[API_URL]).copy_with(username=None, password=None)
            cause = f"it answers {error.response.status_code}" if isinstance(error, httpx.HTTPStatusError) else error
            cure = f"Start it and check PREFECT_API_AUTH_STRING, or unset {API_URL} to run without it."
            raise TailcastError(f"cannot use the Prefect server at {place}: {cause}. {cure}") from None


def flush_prefect() -> None:
    """Logs and the states of tasks are sent in the background, and must arrive before the server goes."""
    from prefect.events.worker import EventsWorker
    from prefect.logging.handlers import APILogWorker

    APILogWorker.drain_all(timeout=30)
    EventsWorker.drain_all(timeout=30)


def finish(result: "RunResult") -> None:
    """Tell what is missing, and exit with status 3 if anything is."""
    problems = [*result.loaded.failures, *(f"{count} missing for {reason}" for reason, count in result.missing.items())]
    for problem in problems[:10]:
        say(problem, "yellow")
    if len(problems) > 10:
        say(
            f"... and {len(problems) - 10} more: see the note in reporting.forecasts where status = 'missing'.",
            "yellow",
        )
    if problems:
        sys.exit(3)
