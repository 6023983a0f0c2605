"""What the sources say of events, as it stands during a load."""

from collections.abc import Iterable, Mapping, Sequence

from tailcast.engine.events import Events
from tailcast.feeds.claim import OF_USERS, Claim, Key, Source, State
from tailcast.feeds.resolution import resolve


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
    def adjusting(self) -> set[str | None]:
        """The assets whose only price a source has rescaled for a dividend."""
        signs = {("dividend", "used"), ("dividend", "repeated"), ("split", "explained")}
        return {one.event.asset for one in self.of("rescaling") if (one.event.kind, self.states[one.key]) in signs}

    @property
    def in_force(self) -> Events:
        if self._events is None:
            self._events = Events(claim.event for claim in self.used)
        return self._events
