"""What a portfolio is held against: its limits, its net assets and other portfolios."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Self

from tailcast.config.limits import LimitSettings
from tailcast.engine.member import Member
from tailcast.engine.timeline import Timeline, stored_timeline


@dataclass(frozen=True)
class Reference:
    name: str
    members: Sequence[Member]

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        held = record["positions"]
        timeline = Timeline.fixed(held) if isinstance(held, str) else stored_timeline(held, lambda _: None)
        return cls(record["name"], [Member(timeline)])


@dataclass(frozen=True)
class Mandate:
    """``references`` has that of each limit which is a multiple of another portfolio's figure."""

    limits: Mapping[str, LimitSettings] = field(default_factory=dict)
    net_assets: float | Mapping[date, float] | None = None
    benchmark: Reference | None = None
    references: Mapping[str, Reference] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return bool(self.limits or self.benchmark)

    @property
    def others(self) -> Iterator[Reference]:
        return filter(None, (self.benchmark, *self.references.values()))

    def limits_tag(self, tag: str) -> bool:
        return any(limit.tagged[0] == tag for limit in self.limits.values())

    def stated_net_assets(self, day: date) -> float | None:
        """The last up to that day."""
        if not isinstance(self.net_assets, Mapping):
            return self.net_assets
        since = max((one for one in self.net_assets if one <= day), default=None)
        return None if since is None else self.net_assets[since]

    def to_json(self, day: date, positions_of: Callable[[Reference], object]) -> dict[str, Any]:
        """As it stands on one day, so that a corrected price is held against the limits of its time."""

        def stored(other: Reference) -> dict[str, object]:
            return {"name": other.name, "positions": positions_of(other)}

        stated = self.stated_net_assets(day)
        return {
            "limits": {
                name: limit.model_dump(mode="json", exclude_unset=True, exclude={"reference"})
                for name, limit in self.limits.items()
            },
            "net_assets": {} if stated is None and self.net_assets is not None else stated,
            "benchmark": self.benchmark and stored(self.benchmark),
            "references": {name: stored(other) for name, other in self.references.items()},
        }

    @classmethod
    def from_json(cls, record: Mapping[str, Any]) -> Self:
        return cls(
            {name: LimitSettings(**limit) for name, limit in record["limits"].items()},
            record["net_assets"],
            record["benchmark"] and Reference.from_json(record["benchmark"]),
            {name: Reference.from_json(other) for name, other in record["references"].items()},
        )


NO_MANDATE = Mandate()
