"""`tailcast serve`."""

import asyncio
import json
import os
import signal
import sys
from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from tailcast.cli.options import Config, use_config
from tailcast.cli.output import say
from tailcast.errors import InputError, TailcastError

if TYPE_CHECKING:
    from tailcast.flows.server import PrefectServer
    from tailcast.sql.database import Database

_SERVER_AUTH = "PREFECT_SERVER_API_AUTH_STRING"


def serve(
    host: Annotated[
        str, typer.Option(help=f"Where the UI listens. Beyond loopback it needs {_SERVER_AUTH}.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535)] = 4200,
    config: Config = None,
) -> None:
    """Run the schedule and Prefect's UI until told to stop. With PREFECT_API_URL set, that server is used."""
    from filelock import FileLock, Timeout

    from tailcast.cli.launch import flush_prefect, require_server
    from tailcast.config.project import Project
    from tailcast.flows.server import API_URL, is_loopback, prefect_home
    from tailcast.sql.database import Database, external_url

    secret = os.environ.get(_SERVER_AUTH) or None
    if not os.environ.get(API_URL) and not is_loopback(host) and not (secret and all(secret.partition(":"))):
        raise InputError(
            f"anyone who can reach {host} could run code here. Set {_SERVER_AUTH} to user:password, or listen on "
            "127.0.0.1."
        )
    project = Project.load(config)
    use_config(project.file)
    database = Database(project.file)
    signal.signal(
        signal.SIGTERM, lambda *_: sys.exit(0)
    )  # until the runner takes over: unwind, and stop what has started
    with ExitStack() as started:
        try:
            started.enter_context(FileLock(prefect_home(database) / "serve.lock", timeout=0))
        except Timeout:
            raise InputError(f"{project.file}: this project is being served already. Stop that first.") from None
        if external_url() is None and database.embedded.process() is None:
            started.callback(database.embedded.stop)
        with database.connect():
            server = None if os.environ.get(API_URL) else _start_server(database, host, port, secret, started)
        from tailcast.flows import deployments

        if server:
            server.wait_until_ready()
        require_server()
        started.callback(flush_prefect)

        def on_ready() -> None:
            schedule = deployments.schedule_of(project)
            say(f"Serving {project.file}: daily runs at {schedule.cron!r}, {schedule.timezone}. Stop with Ctrl-C.")
            say(f"The UI is at {server.address}" if server else f"The deployments are on the server at {API_URL}.")

        def watch() -> None:
            if server and server.process.poll() is not None:
                raise TailcastError(f"the Prefect server has stopped. See {server.log_file}, and start again.")

        asyncio.run(deployments.serve(project, on_ready, watch))


def _start_server(
    database: "Database", host: str, port: int, secret: str | None, started: ExitStack
) -> "PrefectServer":
    from tailcast.flows.server import PrefectServer, prefect_home, served_file, use
    from tailcast.flows.server_state import state_settings

    os.environ.setdefault("PREFECT_HOME", str(prefect_home(database)))
    settings = state_settings(database) | {
        "PREFECT_UI_API_URL": "/api",
        "PREFECT_UI_STATIC_DIRECTORY": str(prefect_home(database) / "ui"),  # the package's own folder may be read-only
        "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
        "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
    }
    server = PrefectServer(database, host, port, secret, settings)
    started.callback(server.stop)
    use(server.client_settings)
    served_file(database).touch(0o600)
    served_file(database).write_text(json.dumps(server.client_settings))
    started.callback(served_file(database).unlink, missing_ok=True)
    return server
