"""One source's word on one event."""

import math
from datetime import date, timedelta
from typing import Literal, NamedTuple

from tailcast.engine.event import Event, EventKind

Source = Literal["command", "file", "column", "closes", "rescaling", "calendar"]
"""A user's command or file of events; a price file's own column; a plain close that jumps against the adjusted one; a
vendor's rescaling; or a day without prices, past the calendar's end."""

State = Literal["used", "repeated", "overruled", "explained", "denial", "withdrawn"]
Key = tuple[str | None, date, EventKind, Source]

OF_USERS: tuple[Source, ...] = ("command", "file")
NEAR = {"split": timedelta(7), "dividend": timedelta(4)}
"""How far apart two sources may date one event."""

_ALIKE = 0.02


class Claim(NamedTuple):
    """One source's word on one event. A rescaling shows only that it lies from its date to ``until``. A denial says
    that there was none. Among users' claims, the highest ``precedence`` wins. ``place`` is for messages.

    Prices alone cannot tell a large dividend from a small split. ``otherwise`` is the value that an inferred event
    would have as one of the other kind.
    """

    event: Event
    source: Source
    origin: str
    by: str | None = None
    reason: str | None = None
    until: date | None = None
    is_denial: bool = False
    precedence: int = 0
    otherwise: float | None = None
    place: str = ""

    @property
    def key(self) -> Key:
        return self.event.asset, self.event.date, self.event.kind, self.source


def is_void(event: Event) -> bool:
    """A split of 1:1 and a dividend of 0 say that there was none."""
    return (event.kind, event.value) in (("split", 1), ("dividend", 0))


def are_alike(one: Event, other: Event) -> bool:
    return one.new_name == other.new_name and math.isclose(one.value or 0, other.value or 0, rel_tol=_ALIKE)
