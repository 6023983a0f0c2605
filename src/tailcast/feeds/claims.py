"""What each source says of events, and which of it is in force. One event from two sources counts once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date, timedelta
from typing import Literal, NamedTuple

from tailcast.engine.event import Event, EventKind
from tailcast.engine.events import Events

Source = Literal["command", "file", "column", "closes", "rescaling", "calendar"]
"""A user's command or file of events; a price file's own column; a plain close that jumps against the adjusted one; a
vendor's rescaling; or a day without prices, past the calendar's end."""

State = Literal["used", "repeated", "overruled", "denial", "withdrawn"]
Key = tuple[str | None, date, EventKind, Source]

OF_USERS: tuple[Source, ...] = ("command", "file")
NEAR = {"split": timedelta(7), "dividend": timedelta(4)}
"""How far apart two sources may date one event."""

_RANKS = {"command": 0, "file": 0, "column": 1, "closes": 2, "rescaling": 3, "calendar": 3}
_ALIKE = 0.02


class Claim(NamedTuple):
    """One source's word on one event. A rescaling shows only that it lies from its date to ``until``. A denial says
    that there was none. Among users' claims, the highest ``precedence`` wins. ``place`` is for messages."""

    event: Event
    source: Source
    origin: str
    by: str | None = None
    reason: str | None = None
    until: date | None = None
    is_denial: bool = False
    precedence: int = 0
    place: str = ""

    @property
    def key(self) -> Key:
        return self.event.asset, self.event.date, self.event.kind, self.source


def is_void(event: Event) -> bool:
    """A split of 1:1 and a dividend of 0 say that there was none."""
    return (event.kind, event.value) in (("split", 1), ("dividend", 0))


def are_alike(one: Event, other: Event) -> bool:
    return one.new_name == other.new_name and math.isclose(one.value or 0, other.value or 0, rel_tol=_ALIKE)


def _settles(winner: Claim, claim: Claim) -> bool:
    """Whether the two are about one event. They are of one asset and kind."""
    won, event = winner.event, claim.event
    if event.date <= won.date <= (claim.until or event.date):
        return True
    if winner.is_denial or claim.is_denial:
        return False
    if event.kind in ("cash-out", "rename"):
        return True
    if (near := NEAR.get(event.kind)) is None or not event.date - near <= won.date <= (
        claim.until or event.date
    ) + near:
        return False
    if claim.source == "rescaling":
        return winner.source != "rescaling"
    return are_alike(won, event) and (event.kind == "split" or winner.origin != claim.origin)


def _states_of(claims: Sequence[Claim]) -> Iterator[tuple[Claim, State]]:
    """For those of one asset and kind."""
    is_of_one_voice = len({(claim.event.asset, claim.source, claim.origin) for claim in claims}) == 1
    winners: list[Claim] = []
    for claim in sorted(claims, key=lambda one: (_RANKS[one.source], -one.precedence, one.event.date, one.origin)):
        rivals = () if is_of_one_voice and claim.event.kind in ("dividend", "closure", "session") else winners
        if winner := next((one for one in rivals if _settles(one, claim)), None):
            is_same = not (winner.is_denial or claim.is_denial) and are_alike(winner.event, claim.event)
            yield claim, "repeated" if is_same else "overruled"
        else:
            winners.append(claim)
            yield claim, "denial" if claim.is_denial else "used"


def resolve(claims: Iterable[Claim]) -> dict[Key, State]:
    """Users overrule a price file's columns, and those overrule what is only inferred."""
    groups, states = defaultdict(list), dict[Key, State]()
    for claim in claims:
        groups[claim.event.asset, claim.event.kind].append(claim)
    renames = [pair for (_, kind), own in groups.items() if kind == "rename" for pair in _states_of(own)]
    names = Events(claim.event for claim, state in renames if state == "used")
    by_first_name: dict[tuple[str | None, EventKind], list[Claim]] = defaultdict(list)
    for (asset, kind), own in groups.items():
        if kind != "rename":
            by_first_name[asset and names.first_name(asset), kind] += own
    for found in (renames, *map(_states_of, by_first_name.values())):
        states.update((claim.key, state) for claim, state in found)
    return states


class Claims:
    """The latest word of each source, as it stands during a load."""

    def __init__(self, claims: Iterable[Claim] = (), states: Mapping[Key, State] | None = None) -> None:
        self.by_key = {claim.key: claim for claim in claims}
        self._states = states
        self._events: Events | None = None

    def copy(self) -> "Claims":
        return Claims(self.by_key.values(), self._states)

    def of(self, source: Source) -> list[Claim]:
        return [claim for claim in self.by_key.values() if claim.source == source]

    def add(self, claims: Iterable[Claim]) -> None:
        """A user's claim that says something new takes precedence over all before it."""
        precedence = None
        for claim in claims:
            known = self.by_key.get(claim.key)
            if claim.source in OF_USERS:
                precedence = precedence or 1 + max((one.precedence for one in self.by_key.values()), default=0)
                is_repeated = known is not None and known.event == claim.event and claim.source == "file"
                claim = claim._replace(precedence=known.precedence if known and is_repeated else precedence)
            self.by_key[claim.key] = claim
            if known is None or known[:-1] != claim[:-1]:
                self._states = self._events = None

    def drop(self, claims: Iterable[Claim]) -> None:
        for claim in list(claims):
            del self.by_key[claim.key]
            self._states = self._events = None

    def replace(self, old: Iterable[Claim], new: Sequence[Claim]) -> None:
        keys = {claim.key for claim in new}
        self.drop(claim for claim in old if claim.key not in keys)
        self.add(new)

    @property
    def states(self) -> Mapping[Key, State]:
        if self._states is None:
            self._states = resolve(self.by_key.values())
        return self._states

    @property
    def used(self) -> list[Claim]:
        return [self.by_key[key] for key, state in self.states.items() if state == "used"]

    @property
    def in_force(self) -> Events:
        if self._events is None:
            self._events = Events(claim.event for claim in self.used)
        return self._events
