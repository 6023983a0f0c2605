"""`tailcast serve` and `tailcast watch`."""

import os
import signal
import sys
import threading
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tailcast.cli.options import Config, use_config
from tailcast.cli.output import say
from tailcast.errors import InputError
from tailcast.location import find_settings

if TYPE_CHECKING:
    from tailcast.config.project import Project

_SERVER_AUTH = "PREFECT_SERVER_API_AUTH_STRING"


def _log(message: str) -> None:
    with suppress(OSError):  # the log may be on the disk that is full
        say(f"{datetime.now(UTC):%Y-%m-%d %H:%M:%S} UTC  {message}", "yellow")


def serve(
    host: Annotated[
        str, typer.Option(help=f"Where the UI listens. Beyond loopback it needs {_SERVER_AUTH}.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 4200,
    config: Config = None,
) -> None:
    """Run the schedule, Prefect's UI and the watch until stopped. With PREFECT_API_URL set, that server is used."""
    from filelock import FileLock, Timeout

    from tailcast.cli.launch import check_certificates, flush_prefect, require_server, telling_of_failure
    from tailcast.config.project import Project
    from tailcast.flows.served import ServedPrefect
    from tailcast.flows.server import API_URL, prefect_home
    from tailcast.hosts import is_loopback
    from tailcast.operations.watcher import Watcher
    from tailcast.sql.database import Database, external_url

    secret = os.environ.get(_SERVER_AUTH) or None
    if not os.environ.get(API_URL) and not is_loopback(host) and not (secret and all(secret.partition(":"))):
        raise InputError(
            f"anyone who can reach {host} could run code here. Set {_SERVER_AUTH} to user:password, or listen on "
            "127.0.0.1."
        )
    with telling_of_failure("serve", file := find_settings(config)):
        check_certificates()
        project = Project.load(file)
    use_config(project.file)
    database, stop = Database(project.file), threading.Event()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))  # until the runner takes over: stop what has started
    with ExitStack() as started:
        try:
            started.enter_context(FileLock(prefect_home(database) / "serve.lock", timeout=0))
        except Timeout:
            raise InputError(f"{project.file}: this project is being served already. Stop that first.") from None
        if external_url() is None and database.embedded.process() is None:
            started.callback(database.embedded.stop)
        with telling_of_failure("serve", file):
            with database.connect():
                is_own = not os.environ.get(API_URL)
                server = started.enter_context(ServedPrefect(database, host, port, secret)) if is_own else None
            from tailcast.flows import deployments
            from tailcast.flows.oversight import Overseer

            if server:
                server.wait_until_ready()
            require_server()
        started.callback(flush_prefect)
        overseer = Overseer(database, served_since=datetime.now(UTC), served=project)

        def oversee(project: "Project") -> dict[str, Any]:
            if server and not stop.is_set() and server.revive():
                _log(f"Prefect's server had stopped, and was started again. See {server.log_file}.")
            return overseer.look(project)

        def on_ready() -> None:
            watch = threading.Thread(target=Watcher(project, _log, oversee).keep_watching, args=[stop], daemon=True)
            watch.start()
            started.callback(watch.join, 30)
            started.callback(stop.set)
            schedule = deployments.schedule_of(project)
            say(f"Serving {project.file}: daily runs at {schedule.cron!r}, {schedule.timezone}. Stop with Ctrl-C.")
            say(f"The UI is at {server.address}" if server else f"The deployments are on the server at {API_URL}.")

        deployments.serve(project, str(prefect_home(database)), stop, on_ready, _log)


def watch(
    once: Annotated[bool, typer.Option("--once", help="Look once, as from cron, and exit.")] = False,
    config: Config = None,
) -> None:
    """Alert on overdue forecasts and send alerts again, where `serve` does not run.

    With PREFECT_API_URL set, it also looks after the deployments of a work pool.
    """
    from tailcast.cli.launch import telling_of_failure
    from tailcast.config.project import Project
    from tailcast.operations.watcher import Watcher
    from tailcast.sql.database import Database

    with telling_of_failure("watch", file := find_settings(config)):
        project = Project.load(file)
    use_config(project.file)
    watcher = Watcher(project, _log)
    if os.environ.get("PREFECT_API_URL"):
        from tailcast.flows.oversight import Overseer

        watcher.oversee = Overseer(Database(project.file)).look
    if once:
        watcher.patience = 0
        sys.exit(1 if watcher.make_round() else 0)
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    say(f"Watching {project.file}. Stop with Ctrl-C.")
    watcher.keep_watching(stop)
