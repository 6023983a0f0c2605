"""Which claims are in force. One event from two sources counts once."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from tailcast.engine.event import Event, EventKind
from tailcast.engine.events import Events
from tailcast.feeds.claim import NEAR, OF_USERS, Claim, Key, State, are_alike

_RANKS = {"command": 0, "file": 0, "column": 1, "closes": 2, "rescaling": 3, "calendar": 3}
_EXPLAINS = 0.25  # by how much of its size an event may miss what the prices show


def _settles(winner: Claim, claim: Claim) -> bool:
    """Whether the two are about one event. They are of one asset and kind."""
    won, event = winner.event, claim.event
    if event.date <= won.date <= (claim.until or event.date):
        return True
    if winner.is_denial or claim.is_denial:
        return False
    if event.kind in ("cash-out", "rename"):
        return True
    if not _is_near(won, claim):
        return False
    if claim.source == "rescaling":
        return winner.source != "rescaling"
    return are_alike(won, event) and (event.kind == "split" or winner.origin != claim.origin)


def _is_near(event: Event, claim: Claim) -> bool:
    near = NEAR.get(event.kind)
    return near is not None and claim.event.date - near <= event.date <= (claim.until or claim.event.date) + near


def _explains(stated: Event, claim: Claim) -> bool:
    """Whether an event of the other kind is what the prices showed."""
    if not (stated.value and claim.otherwise and _is_near(stated, claim)):
        return False
    if stated.kind == "split":
        return abs(math.log(stated.value) / math.log(claim.otherwise) - 1) < _EXPLAINS
    return abs(stated.value / claim.otherwise - 1) < _EXPLAINS


def _states_of(claims: Sequence[Claim]) -> Iterator[tuple[Claim, State]]:
    """For those of one asset and kind."""
    is_of_one_voice = len({(claim.event.asset, claim.source, claim.origin) for claim in claims}) == 1
    winners: list[Claim] = []
    for claim in sorted(claims, key=lambda one: (_RANKS[one.source], -one.precedence, one.event.date, one.origin)):
        rivals = () if is_of_one_voice and claim.event.kind in ("dividend", "closure", "session") else winners
        if winner := next((one for one in rivals if _settles(one, claim)), None):
            is_same = are_alike(winner.event, claim.event) or claim.source == "rescaling"
            yield claim, "repeated" if is_same and not (winner.is_denial or claim.is_denial) else "overruled"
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
    for (asset, kind), own in by_first_name.items():
        for claim in (one for one in own if one.otherwise and states[one.key] == "used"):
            others = by_first_name.get((asset, "split" if kind == "dividend" else "dividend"), ())
            stated = (one.event for one in others if one.source in (*OF_USERS, "column") and states[one.key] == "used")
            if any(_explains(event, claim) for event in stated):
                states[claim.key] = "explained"
    return states
