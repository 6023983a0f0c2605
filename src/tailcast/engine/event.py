"""A dated fact about an asset or a market."""

import datetime
from datetime import date
from typing import Literal, NamedTuple, get_args

EventKind = Literal["split", "dividend", "rename", "cash-out", "closure", "session"]
KINDS: tuple[EventKind, ...] = get_args(EventKind)
OF_CALENDARS = ("closure", "session")


class Event(NamedTuple):
    """``date`` is the first session on which it holds. ``value`` is a split's new shares for each old one, or the cash
    for each share, in the units of that day's quotes.

    The ``asset`` of a closure or a session may also be the name of a calendar, or None for the project's own.
    """

    date: date
    asset: str | None
    kind: EventKind
    value: float | None = None
    new_name: str | None = None

    def __str__(self) -> str:
        if self.kind in OF_CALENDARS:
            return f"the {self.kind} of {self.asset or 'the market'} on {self.date}"
        if self.kind == "rename":
            return f"the rename of {self.asset}{f' to {self.new_name}' if self.new_name else ''} on {self.date}"
        if self.kind == "split" and self.value:
            ratio = f"{self.value:.6g}:1" if self.value >= 1 else f"1:{1 / self.value:.6g}"
            return f"the {ratio} split of {self.asset} on {self.date}"
        amount = "" if self.value is None else f" at {self.value:.6g}"
        return f"the {self.kind} of {self.asset}{amount} on {self.date}"


class Stated(NamedTuple):
    """An event as a user gave it. ``place`` names its row in messages."""

    event: Event
    place: str
    by: str | None = None
    reason: str | None = None


class Fault(NamedTuple):
    """Why a row of events cannot be used. The ``message`` begins with the row's place. ``asset`` and ``date`` are the
    row's, as far as they could be read. With ``until``, only the days before that are in doubt."""

    message: str
    asset: str | None = None
    date: "date | None" = None
    until: "datetime.date | None" = None
