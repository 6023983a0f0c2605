"""Bringing stored rows in line with what they should be, by adding to them."""

from collections.abc import Mapping
from typing import Any, TypeVar

from tailcast.sql.access import revised

Key = TypeVar("Key")
Row = Mapping[str, Any]

LEVEL = ("side", "confidence", "horizon")


def level_of(row: Row) -> tuple[str, float, int]:
    return row["side"], row["confidence"], row["horizon"]


def standing(row: Row | None) -> Row | None:
    """A latest revision, unless it is a withdrawal."""
    return None if row is None or row["is_withdrawn"] else row


def withdrawal(stored: Row, run_id: int) -> dict[str, Any]:
    """The revision that takes a row out of the views of current rows. Any later one brings it back."""
    return {**stored, "is_withdrawn": True, "revision": stored["revision"] + 1, "run_id": run_id}


def reconciled(wanted: Mapping[Key, Row], stored: Mapping[Key, Row], run_id: int) -> list[dict[str, Any]]:
    """The revisions after which just the ``wanted`` rows stand. ``stored`` has the latest revision of each key."""
    changed = (revised({**row, "is_withdrawn": False}, stored.get(key), run_id) for key, row in wanted.items())
    gone = (withdrawal(row, run_id) for key, row in stored.items() if key not in wanted and standing(row))
    return [*filter(None, changed), *gone]
