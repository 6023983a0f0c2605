"""Alerts that the database could not take. They wait in files, or on a full disk in memory."""

import json
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from pathlib import Path

from tailcast.errors import InputError
from tailcast.location import make_private_folder, state_folder
from tailcast.provenance import fingerprint
from tailcast.sql.stores.outbox import Alert


@dataclass
class Spooled:
    alert: Alert
    raised_at: datetime = field(default_factory=lambda: datetime.now(UTC))
    sent_by: list[str] = field(default_factory=list)

    @property
    def file_name(self) -> str:
        return f"{fingerprint(self.alert.kind, self.alert.portfolio, self.alert.date, self.alert.subject)}.json"


_in_memory: dict[Path, Spooled] = {}


class Spool:
    def __init__(self, settings_file: Path) -> None:
        self._has_project, self._folder = settings_file.exists(), state_folder(settings_file) / "alerts"

    def waiting(self) -> list[Spooled]:
        found = {file: one for file, one in _in_memory.items() if file.parent == self._folder}
        for file in self._folder.glob("*.json"):
            with suppress(OSError, ValueError):  # another process has just taken it
                given = json.loads(file.read_text(encoding="utf-8"))
                alert = Alert(**given["alert"] | {"date": date.fromisoformat(given["alert"]["date"])})
                found.setdefault(file, Spooled(alert, datetime.fromisoformat(given["raised_at"]), given["sent_by"]))
        return list(found.values())

    def add(self, alert: Alert) -> None:
        if (new := Spooled(alert)).file_name not in {one.file_name for one in self.waiting()}:
            self.save(new)

    def save(self, spooled: Spooled) -> None:
        _in_memory[file := self._folder / spooled.file_name] = spooled
        if not self._has_project:
            return
        with suppress(OSError, InputError):
            make_private_folder(self._folder.parent)
            self._folder.mkdir(exist_ok=True)
            draft = file.with_suffix(".new")
            draft.write_text(json.dumps(vars(spooled) | {"alert": vars(spooled.alert)}, default=str), encoding="utf-8")
            draft.replace(file)
            del _in_memory[file]

    def remove(self, spooled: Spooled) -> None:
        _in_memory.pop(file := self._folder / spooled.file_name, None)
        with suppress(OSError):
            file.unlink()
