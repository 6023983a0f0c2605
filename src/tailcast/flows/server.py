"""Finding or starting the Prefect server that flows report to. Prefect reads its settings when it is imported, so this
module must do its work first, and does not import it."""

import json
import os
import secrets
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import httpx

from tailcast.errors import InputError, TailcastError
from tailcast.flows import server_process
from tailcast.flows.server_state import state_settings
from tailcast.location import make_private_folder, state_folder
from tailcast.sql.database import Database, external_url

API_URL, AUTH = "PREFECT_API_URL", "PREFECT_API_AUTH_STRING"
_PATIENCE = 300  # seconds. Prefect's own 20 are too few on a busy machine


class PrefectServer:
    """A server process of our own. ``secret`` is its ``user:password``, if it asks for one."""

    def __init__(
        self, database: Database, host: str, port: int, secret: str | None, settings: Mapping[str, str]
    ) -> None:
        folder = prefect_home(database)
        self.log_file, self.secret = folder / "server.log", secret
        environment = {
            **{name: value for name, value in os.environ.items() if name != API_URL},
            **settings,
            **({"PREFECT_SERVER_API_AUTH_STRING": secret} if secret else {}),
        }
        command = [sys.executable, "-m", server_process.__name__, host, str(port), str(folder / "server.lock")]
        pipe = subprocess.PIPE
        with self.log_file.open("ab") as log:
            self.process = subprocess.Popen(
                command, stdin=pipe, stdout=pipe, stderr=log, cwd=folder, env=environment, **_apart()
            )
        self.address = server_process.address(host, self._port(f"{host}:{port}"))

    def _port(self, wanted: str) -> int:
        word, rest = "", ""
        if self.process.stdout:
            with self.process.stdout as lines:
                for line in lines:
                    word, _, rest = line.decode(errors="replace").strip().partition(" ")
                    if word == server_process.PORT:
                        return int(rest)
        self.stop()
        if word == server_process.REFUSED:
            raise InputError(f"cannot listen on {wanted}: {rest}. Choose another --host or --port.")
        raise TailcastError(f"the Prefect server did not start. See {self.log_file}.")

    @property
    def client_settings(self) -> dict[str, str]:
        return {API_URL: f"{self.address}/api"} | ({AUTH: self.secret} if self.secret else {})

    def wait_until_ready(self) -> None:
        deadline = time.monotonic() + _PATIENCE
        while not is_healthy(f"{self.address}/api"):
            if self.process.poll() is not None or time.monotonic() > deadline:
                raise TailcastError(f"the Prefect server did not start. See {self.log_file}.")
            time.sleep(0.1)

    def stop(self) -> None:
        if self.process.stdin:
            self.process.stdin.close()
        self.process.wait()


def _apart() -> dict[str, Any]:
    """Keywords of `Popen` that keep Ctrl-C from the server, which must outlast the runs that it ends."""
    if hasattr(os, "setsid"):
        return {"start_new_session": True}
    return {"creationflags": getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0)}


def is_healthy(api_url: str) -> bool:
    try:
        return httpx.get(f"{api_url}/health", timeout=5, trust_env=False).is_success
    except httpx.HTTPError:
        return False


def prefect_home(database: Database) -> Path:
    folder = make_private_folder(state_folder(database.settings_file)) / "prefect"
    folder.mkdir(exist_ok=True)
    return folder


def served_file(database: Database) -> Path:
    """Where `tailcast serve` leaves its address, for commands in the same project."""
    return prefect_home(database) / "served.json"


def use(settings: Mapping[str, str]) -> None:
    """Point this process and its children at our own server, and past any proxy."""
    os.environ.update(settings)
    os.environ["no_proxy"] = ",".join(
        filter(None, [os.environ.get("no_proxy") or os.environ.get("NO_PROXY"), "127.0.0.1", "::1"])
    )


@contextmanager
def prefect_api(database: Database) -> Iterator[Callable[[], None]]:
    """The server at PREFECT_API_URL; else the project's `tailcast serve`; else one that lives as long as this context.

    Yields a function that waits until the server is ready, so that the caller can import Prefect meanwhile.
    """
    if os.environ.get(API_URL):
        yield lambda: None
        return
    os.environ.setdefault("PREFECT_HOME", str(prefect_home(database)))
    served: dict[str, str] = {}
    with suppress(OSError, ValueError):
        served = json.loads(served_file(database).read_text())
    if served and is_healthy(served[API_URL]):
        use(served)
        yield lambda: None
        return
    # The embedded server keeps the runs for `tailcast serve` to show. On somebody else's we create no database unasked.
    settings = {} if external_url() else state_settings(database)
    settings |= {
        "PREFECT__SERVER_EPHEMERAL": "1",
        "PREFECT_UI_ENABLED": "0",
        "PREFECT_API_BLOCKS_REGISTER_ON_START": "0",
    }
    server = PrefectServer(database, "127.0.0.1", 0, f"tailcast:{secrets.token_hex(16)}", settings)
    try:
        use(server.client_settings)
        yield server.wait_until_ready
    finally:
        server.stop()
