"""The rounds of `serve` and `watch`, which notice what no run can: that there has been none."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import httpx

from tailcast.config.project import Project
from tailcast.errors import InputError, TailcastError
from tailcast.operations import lapses, plan
from tailcast.operations.disk import naming_a_full_disk, trim_logs
from tailcast.operations.post import NO_DATABASE, Post
from tailcast.sql.database import Database
from tailcast.sql.stores import outbox, state
from tailcast.sql.stores.outbox import Alert

_DATABASE, _PREFECT = "database", "Prefect"


def _explain(error: Exception) -> str:
    """An error's own text may hold a URL with its password."""
    if isinstance(error, TailcastError):
        return str(error)
    if isinstance(error, httpx.HTTPStatusError):
        return f"Prefect's server answers {error.response.status_code}. See its log."
    if isinstance(error, httpx.HTTPError):
        return "Prefect's server cannot be reached. Start it."
    return f"{type(error).__name__}: {error.strerror}." if isinstance(error, OSError) else f"{type(error).__name__}."


@dataclass
class Watcher:
    """``oversee`` looks after Prefect, if there is one, and returns what it saw of the schedule. ``say`` is the log.

    A service is reported once it has been down for ``patience`` seconds, so that a restart wakes nobody.
    """

    project: Project
    say: Callable[[str], None]
    oversee: Callable[[Project], dict[str, Any]] | None = None
    patience: float = 120
    _down_since: dict[str, float] = field(default_factory=dict)
    _said: set[str] = field(default_factory=set)

    def keep_watching(self, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                self.make_round()
            except Exception as error:  # a watcher that has died would be the very silence that it is there to end
                self._say_once([f"The watch has failed, and will try again: {_explain(error)}"])
            stop.wait(self.project.settings.upkeep.watch_seconds)

    def make_round(self) -> list[str]:
        """Returns what is wrong with the services and the channels."""
        file, problems = self.project.file, {}
        with suppress(InputError):  # the plan notes why, and the last good settings go on
            self.project = Project.load(file)
        trim_logs(file)
        post, seen = Post(Database(file), self.project.name), {}
        try:
            with post.database.connect():  # which also restarts the embedded server, and so Prefect's database
                pass
            if self.oversee:
                try:
                    seen = self.oversee(self.project)
                except Exception as error:  # whatever Prefect does, what is overdue must still be told
                    problems[_PREFECT] = naming_a_full_disk(_explain(error), file)
            self._take_stock(post, seen | {"problem": problems.get(_PREFECT)}, problems)
            warnings = post.send(spares_failing=self.patience > 0)
        except NO_DATABASE as error:
            problems = {_DATABASE: naming_a_full_disk(_explain(error), file)}
            warnings = post.announce(down) if (down := self._down(_DATABASE, problems)) else post.send_spooled()
        else:
            self._down_since = {name: since for name, since in self._down_since.items() if name in problems}
        self._say_once(found := [*problems.values(), *warnings])
        return found

    def _take_stock(self, post: Post, seen: dict[str, Any], problems: dict[str, str]) -> None:
        with post.transaction() as connection:
            if self.oversee:
                state.note_scheduler(connection, seen)
            plan.renew(connection, self.project.file)
            lapses.withdraw_overdue(connection)
            lapses.raise_overdue(connection)
            lapses.watch_disks(connection)
            working = {_DATABASE, *([_PREFECT] if self.oversee else [])} - problems.keys()
            back = [
                key for key, alert in outbox.standing(connection, "service-down").items() if alert.subject in working
            ]
            outbox.withdraw(connection, dict.fromkeys(back, "it works again"))
            if down := self._down(_PREFECT, problems):
                outbox.add(connection, down, None)

    def _down(self, service: str, problems: dict[str, str]) -> Alert | None:
        """The same all day, so it is told once a day."""
        if service not in problems:
            return None
        if time.monotonic() - self._down_since.setdefault(service, time.monotonic()) < self.patience:
            return None
        return Alert("service-down", "", date.today(), service, f"No run can start: {problems[service]}")

    def _say_once(self, lines: list[str]) -> None:
        for line in (line for line in lines if line not in self._said):
            self.say(line)
        self._said = set(lines)
