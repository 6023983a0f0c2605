"""The events in force, by the asset that they are about. An asset is one and the same under all its names."""

import math
from collections import defaultdict
from collections.abc import Iterable
from datetime import date

from tailcast.config.settings import Settings
from tailcast.engine.event import Event, EventKind, Fault


class Events:
    """``doubted`` are those that could not be taken, or are only guessed. The renames must form chains."""

    def __init__(self, events: Iterable[Event] = (), doubted: Iterable[Fault] = ()) -> None:
        self.all, self.doubted = sorted(events, key=lambda event: event.date), tuple(doubted)
        self._names: dict[str, tuple[str, ...]] = {}
        for event in self.all:
            if event.asset and event.new_name:
                names = (*self.names(event.asset), *self.names(event.new_name))
                self._names.update(dict.fromkeys(names, names))
        self._by_asset: dict[tuple[str | None, EventKind], list[Event]] = defaultdict(list)
        for event in self.all:
            self._by_asset[event.asset and self.first_name(event.asset), event.kind].append(event)

    def of(self, asset: str | None, kind: EventKind) -> list[Event]:
        """By date."""
        return self._by_asset.get((asset and self.first_name(asset), kind), [])

    def names(self, asset: str) -> tuple[str, ...]:
        """From the oldest to the newest."""
        return self._names.get(asset, (asset,))

    def with_other_names(self, assets: Iterable[str]) -> set[str]:
        return {name for asset in assets for name in self.names(asset)}

    def first_name(self, asset: str) -> str:
        return self.names(asset)[0]

    def name_on(self, asset: str, day: date) -> str:
        if asset not in self._names:
            return asset
        return self.names(asset)[sum(rename.date <= day for rename in self.of(asset, "rename"))]

    def amounts(self, asset: str, kind: EventKind) -> dict[date, float]:
        return {event.date: event.value or 0.0 for event in self.of(asset, kind)}

    def shares(self, asset: str, since: date, until: date) -> float:
        """How many shares one has become from one close to another, which may be the earlier."""
        if until < since:
            return 1 / self.shares(asset, until, since)
        return math.prod(split.value or 1.0 for split in self.of(asset, "split") if since < split.date <= until)

    def worth(self, asset: str, since: date, until: date, close: float) -> float:
        """What one share of the earlier close has become at a later ``close``, with the dividends between."""
        paid = (one for one in self.of(asset, "dividend") if since < one.date <= until)
        dividends = math.fsum((one.value or 0.0) * self.shares(asset, since, one.date) for one in paid)
        return close * self.shares(asset, since, until) + dividends

    def cash_out(self, asset: str) -> Event | None:
        return next(iter(self.of(asset, "cash-out")), None)

    def for_positions(self, assets: Iterable[str]) -> "Events":
        """Just those that positions in these assets follow: less to send to another machine."""
        kinds: tuple[EventKind, ...] = ("split", "rename", "cash-out")
        first_names = sorted({self.first_name(asset) for asset in assets})
        return Events(event for name in first_names for kind in kinds for event in self.of(name, kind))

    def applied_to(self, settings: Settings) -> Settings:
        """With each name that has no section of its own under that of the asset's other name."""
        inherited = {
            name: settings.assets[known]
            for name, names in self._names.items()
            for known in names
            if known in settings.assets and name not in settings.assets
        }
        return settings.with_assets({**settings.assets, **inherited}) if inherited else settings


NO_EVENTS = Events()
