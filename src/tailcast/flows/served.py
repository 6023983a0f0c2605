"""The Prefect server of `tailcast serve`, with its UI and its scheduler."""

import json
import os
import time
from typing import Self
from urllib.parse import urlsplit

from tailcast.flows.server import PrefectServer, is_healthy, prefect_home, served_file, use
from tailcast.flows.server_state import state_settings
from tailcast.sql.database import Database

_HUNG_SECONDS = 600


class ServedPrefect:
    """While it is entered, this process and the project's commands use it."""

    def __init__(self, database: Database, host: str, port: int, secret: str | None) -> None:
        os.environ.setdefault("PREFECT_HOME", str(prefect_home(database)))
        self._database, self._host, self._secret = database, host, secret
        self._start(port)
        self.address, self.log_file = self._server.address, self._server.log_file

    def __enter__(self) -> Self:
        use(self._server.client_settings)
        served_file(self._database).touch(0o600)
        served_file(self._database).write_text(json.dumps(self._server.client_settings))
        return self

    def __exit__(self, *_: object) -> None:
        served_file(self._database).unlink(missing_ok=True)
        self._server.stop()

    def _start(self, port: int) -> None:
        settings = state_settings(self._database) | {
            "PREFECT_UI_API_URL": "/api",
            # The package's own folder may be read-only.
            "PREFECT_UI_STATIC_DIRECTORY": str(prefect_home(self._database) / "ui"),
            "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
            "PREFECT_SERVER_SERVICES_SCHEDULER_LOOP_SECONDS": "10",
        }
        self._server = PrefectServer(self._database, self._host, port, self._secret, settings)
        self._database_url, self._answered_at = self._database.url(), time.monotonic()

    def wait_until_ready(self) -> None:
        self._server.wait_until_ready()

    def revive(self) -> bool:
        """Start it again at the same address if it has died or hangs, or its database is back on another port."""
        if self._server.process.poll() is None and self._database.url() == self._database_url:
            if is_healthy(f"{self.address}/api"):
                self._answered_at = time.monotonic()
            if time.monotonic() - self._answered_at < _HUNG_SECONDS:
                return False
        self._server.process.kill()
        self._server.stop()
        self._start(urlsplit(self.address).port or 0)
        self.wait_until_ready()
        return True
