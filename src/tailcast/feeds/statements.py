"""Taking the events that a user states, all or none. They must name known assets, and not contradict each other."""

from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from tailcast.engine import calendars
from tailcast.engine.event import OF_CALENDARS, Event, Fault, Stated
from tailcast.engine.events import Events
from tailcast.errors import suggest
from tailcast.feeds.claim import NEAR, OF_USERS, Claim, Source, are_alike, is_void
from tailcast.feeds.claims import Claims


def as_claims(stated: Sequence[Stated], source: Source, origin: str, known: Collection[str]) -> list[Claim]:
    """An asset's name comes before a calendar's: ICE and CME are both."""
    claims = []
    for event, place, by, reason in stated:
        if (
            event.kind in OF_CALENDARS
            and event.asset
            and event.asset not in known
            and calendars.is_calendar(event.asset)
        ):
            event = event._replace(asset=calendars.same_calendar(event.asset))
        claims.append(Claim(event, source, origin, by, reason, is_denial=is_void(event), place=place))
    return claims


def _fault(claim: Claim, problem: str) -> Fault:
    return Fault(f"{claim.place or claim.origin}: {problem}", claim.event.asset, claim.event.date)


def _contradiction(one: Claim, other: Claim, cure: str = "Remove or correct one.") -> Fault:
    """It is laid at the row that is being stated, or else the later."""
    earlier, later = sorted((one, other), key=lambda claim: (claim.precedence, bool(claim.place)))
    fault = _fault(later, f"{later.event} contradicts {earlier.event} ({earlier.place or earlier.origin}). {cure}")
    return fault._replace(date=min(one.event.date, other.event.date))


def _within(claims: Sequence[Claim]) -> Iterator[Fault]:
    """Among the rows of one file. One that only repeats another is harmless."""
    seen: dict[object, Claim] = {}
    for claim in claims:
        event = claim.event
        first = seen.setdefault((event.asset, event.kind, event.kind in ("cash-out", "rename") or event.date), claim)
        if first.event != event:
            cure = "Give their sum, or correct one." if event.kind == "dividend" else "Remove or correct one."
            yield _contradiction(first, claim, cure)
    splits = (claim for claim in seen.values() if claim.event.kind == "split" and not claim.is_denial)
    for one, other in pairwise(sorted(splits, key=lambda claim: (claim.event.asset, claim.event.date))):
        is_near = one.event.asset == other.event.asset and other.event.date - one.event.date <= NEAR["split"]
        if is_near and are_alike(one.event, other.event):
            yield _contradiction(one, other, "They would count twice: keep the first day at the new price.")


def _of_names(used: Sequence[Claim]) -> Iterator[Fault]:
    """Each name belongs to one asset, and is given to it once."""
    mentions: dict[str | None, Claim] = {}
    oldest: dict[str | None, str | None] = {}
    for claim in sorted((one for one in used if one.event.kind == "rename"), key=lambda one: one.event.date):
        old, new = claim.event.asset, claim.event.new_name
        if new in oldest and oldest[new] == oldest.get(old):
            yield _contradiction(mentions[new], claim, "The renames go in a circle. Keep one name throughout.")
        elif new in oldest:
            yield _contradiction(mentions[new], claim, f"{new} can be the name of only one asset. Choose another.")
        else:
            oldest[new] = oldest.setdefault(old, old)
            mentions[old] = mentions[new] = claim


def _across(used: Sequence[Claim], events: Events) -> Iterator[Fault]:
    stated = {claim.event: claim for claim in used if claim.source in OF_USERS}
    ends = {
        events.first_name(one.asset): claim for one, claim in stated.items() if one.asset and one.kind == "cash-out"
    }
    for event, claim in stated.items():
        if event.kind == "closure" and (opened := stated.get(event._replace(kind="session"))):
            yield _contradiction(opened, claim)
        end = ends.get(events.first_name(event.asset)) if ends and event.asset else None
        if end and event.date > end.event.date and event.kind not in OF_CALENDARS:
            yield _contradiction(end, claim, "Nothing follows a cash-out.")


def _unknown(claims: Sequence[Claim], events: Events, known: Collection[str]) -> Iterator[Fault]:
    names = events.with_other_names(known)
    for claim in claims:
        asset, is_of_calendar = claim.event.asset, claim.event.kind in OF_CALENDARS
        if asset and asset not in names and not (is_of_calendar and calendars.is_calendar(asset)):
            what = "calendar and no prices" if is_of_calendar else "prices"
            yield _fault(claim, f"there are no {what} for {asset!r}. {suggest(asset, names)} Or load its prices first.")


def with_statements(
    claims: Claims, old: Sequence[Claim], new: Sequence[Claim], known: Collection[str]
) -> tuple[Claims, list[Fault]]:
    """The claims with ``new`` in place of ``old``, and why they cannot stand if they cannot."""
    after = claims.copy()
    after.replace(old, new)
    used = after.used
    if faults := [*_within(new), *_of_names(used)]:
        return after, faults
    return after, [*_unknown(new, after.in_force, known), *_across(used, after.in_force)]


def left_out(old: Sequence[Claim], new: Sequence[Claim], origin: str) -> list[Fault]:
    """The changes that do not take effect, as their file is refused."""
    changes: set[Event] = {claim.event for claim in old} ^ {claim.event for claim in new}
    return [
        Fault(f"{origin} was refused, so what it says of {event} is not in force: mend it", event.asset, event.date)
        for event in sorted(changes, key=str)
    ]
