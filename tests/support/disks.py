"""A small disk, and filling it."""

import contextlib
import subprocess

import pytest

from tailcast.sql.database import Database


@contextlib.contextmanager
def mounted(disk, megabytes):
    """For a project that lies at its top."""
    disk.mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={megabytes}m", "tmpfs", disk], capture_output=True
    ).returncode:
        pytest.skip("needs the right to mount a tmpfs")  # which a container seldom has, so not even CI insists
    try:
        yield disk
    finally:
        Database(disk / "tailcast.toml").embedded.stop()
        subprocess.run(["umount", "--lazy", disk], check=True)


def fill(disk, leaving=0):
    with contextlib.suppress(OSError), (disk / "filler").open("wb", buffering=0) as filler:
        while True:
            filler.write(bytes(1 << 20))
    with (disk / "filler").open("r+b") as filler:
        filler.truncate(filler.seek(0, 2) - leaving)
