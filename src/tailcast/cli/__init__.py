"""The command line. Each command imports what it needs when it runs, so that `--help` and `sql` start at once."""

import gc
import io
import os
import sys

from tailcast.cli.app import app
from tailcast.cli.output import say
from tailcast.errors import TailcastError


def run_command(arguments: list[str]) -> int:
    """Returns the exit status."""
    try:
        app(arguments, prog_name="tailcast")
    except TailcastError as error:
        say(f"error: {error}", "red")
        return error.exit_status
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except SystemExit as ending:
        return int(ending.code or 0)
    return 0


def main() -> None:
    # The imports make millions of objects and no garbage. Searching them, as they come and at the end, takes seconds.
    gc.set_threshold(50_000)
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding.lower() != "utf-8":
        sys.stdout.reconfigure(encoding="utf-8")  # a scheduler's locale may be ASCII, and names need not be
    status = run_command(sys.argv[1:])
    gc.freeze()
    sys.exit(status)
