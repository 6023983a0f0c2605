"""The room on the project's disk, and the logs that would use it up."""

import shutil
import socket
import tempfile
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from tailcast.location import state_folder

FULL = 50_000_000
"""Bytes. PostgreSQL takes 16 MB at a time, and frees what a failed write took. `reporting.status` repeats this."""

_LONGEST_LOG = 5_000_000  # bytes


@dataclass(frozen=True)
class Disk:
    folder: Path
    free_bytes: int
    total_bytes: int

    @property
    def place(self) -> str:
        return f"{socket.gethostname()}:{self.folder}"


def disks(settings_file: Path) -> list[Disk]:
    """That of the project's folder, and those of its state and its database if they lie on others."""
    found: dict[int, Disk] = {}
    for folder in (settings_file.parent, state_folder(settings_file), state_folder(settings_file) / "postgres"):
        with suppress(OSError):
            usage = shutil.disk_usage(folder)
            found.setdefault(folder.stat().st_dev, Disk(folder, usage.free, usage.total))
    return list(found.values())


def full_disk(settings_file: Path) -> str | None:
    """A sentence on the disk that is full, if one is. Most errors that it causes do not name it."""
    candidates = disks(settings_file)
    with suppress(OSError):
        usage = shutil.disk_usage(folder := Path(tempfile.gettempdir()))
        candidates.append(Disk(folder, usage.free, usage.total))
    for disk in candidates:
        if disk.free_bytes < FULL and disk.total_bytes:
            return f"the disk of {disk.folder} is full: {disk.free_bytes / 1e6:.0f} MB are free. Make room on it."
    return None


def naming_a_full_disk(message: str, settings_file: Path) -> str:
    cause = full_disk(settings_file)
    return message if cause is None or " is full" in message else f"{cause} What failed: {message}"


def trim_logs(settings_file: Path) -> None:
    """A long log's end replaces its `.1`, and it starts again. It is emptied and not moved, as its server has it
    open."""
    folder = state_folder(settings_file)
    for file in (folder / "postgres.log", folder / "prefect" / "server.log"):
        with suppress(OSError):
            if (size := file.stat().st_size) > _LONGEST_LOG:
                with file.open("r+b") as log:
                    log.seek(size - _LONGEST_LOG)
                    end = log.read().partition(b"\n")[2]
                    log.truncate(0)
                file.with_name(f"{file.name}.1").write_bytes(end)
