"""The command line. Each command imports what it needs when it runs, so that `--help` and `sql` start at once."""

import os
import sys

from tailcast.errors import TailcastError


def main() -> None:
    from tailcast.cli.app import app
    from tailcast.cli.output import say

    try:
        app(prog_name="tailcast")
    except TailcastError as error:
        say(f"error: {error}", "red")
        sys.exit(error.exit_status)
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
