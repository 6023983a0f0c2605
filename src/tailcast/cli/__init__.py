"""The command line. Each command imports what it needs when it runs, so that `--help` and `sql` start at once."""

import errno
import gc
import io
import os
import sys
from pathlib import Path

from tailcast.cli.app import app
from tailcast.cli.output import say
from tailcast.errors import InputError, TailcastError
from tailcast.location import SETTINGS_FILE, find_settings
from tailcast.operations.disk import naming_a_full_disk


def run_command(arguments: list[str]) -> int:
    """Returns the exit status."""
    try:
        app(arguments, prog_name="tailcast")
    except TailcastError as error:
        say(f"error: {_with_its_cause(error)}", "red")
        return error.exit_status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except SystemExit as ending:
        return int(ending.code or 0)
    except Exception as error:
        if (message := _with_its_cause(error)) == str(error):
            raise
        say(f"error: {message}", "red")
        return TailcastError.exit_status
    return 0


def _with_its_cause(error: Exception) -> str:
    """On a full disk anything may fail, in any way."""
    try:
        file = find_settings(None)
    except InputError:
        file = Path(SETTINGS_FILE).absolute()
    is_users = isinstance(error, InputError) and os.strerror(errno.ENOSPC) not in str(error)
    return str(error) if is_users else naming_a_full_disk(str(error), file)


def main() -> None:
    # The imports make millions of objects and no garbage. Searching them, as they come and at the end, takes seconds.
    # A what-if is over before any garbage could matter.
    gc.set_threshold(0 if "what-if" in sys.argv[1:4] else 50_000)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(encoding="utf-8")  # a scheduler's locale may be ASCII, and names need not be
    status = run_command(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
