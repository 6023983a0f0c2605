"""Telling that the embedded server's disk is full."""

import errno
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from tailcast.errors import DatabaseError

_WORDS = ("No space left on device", "Disk quota exceeded")
_LEAST_ROOM = 17 << 20  # a file of the WAL has 16 MiB, and the server dies if it cannot make one


def is_full(folder: Path, said: str) -> bool:
    """After a failure. What the server ``said`` is not enough, since its log is on the same disk."""
    with suppress(OSError):
        if shutil.disk_usage(folder).free < _LEAST_ROOM:
            return True
    return any(words in said for words in _WORDS)


def full(folder: Path) -> DatabaseError:
    return DatabaseError(
        f"the disk of {folder} is full. Free some space there, but delete nothing in that folder, which holds the "
        "database, and run the command again. Nothing was stored in part."
    )


@contextmanager
def named_if_full(folder: Path) -> Iterator[None]:
    """For the files that we write ourselves."""
    try:
        yield
    except OSError as error:
        if error.errno in (errno.ENOSPC, errno.EDQUOT):
            raise full(folder) from None
        raise
