"""The errors that tailcast explains to its user in one message, with no traceback."""

from collections.abc import Iterable
from difflib import get_close_matches


class TailcastError(Exception):
    """A failure with a known cause. The message names the place and the cure."""

    exit_status = 1


class InputError(TailcastError, ValueError):
    """A mistake in the usage, the settings or an input file."""

    exit_status = 2


class DatabaseError(TailcastError):
    """The database cannot be started, reached or used."""


def suggest(word: str, known: Iterable[str]) -> str:
    """A sentence that points from a mistyped name to the nearest known one, or lists the choices."""
    names = sorted(known)
    by_lower_case = {name.lower(): name for name in names}
    if nearest := get_close_matches(word.lower(), by_lower_case, n=1):
        return f"Did you mean {by_lower_case[nearest[0]]!r}?"
    if not names:
        return "There is none to choose from."
    return f"Choose from: {', '.join(names[:12])}{', ...' if len(names) > 12 else '.'}"
