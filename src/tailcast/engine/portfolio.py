"""A portfolio with its models, and its book on any day."""

from bisect import bisect_right
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from tailcast.config.base import parse
from tailcast.config.portfolios import HoldingsSettings
from tailcast.config.positions import PositionSettings
from tailcast.config.risk import RiskSettings
from tailcast.config.settings import Settings, StressSettings
from tailcast.engine.currencies import Currencies
from tailcast.engine.market import Market
from tailcast.engine.quotes import Close
from tailcast.errors import InputError, suggest
from tailcast.models.errors import SetupError
from tailcast.models.instruments.book import Book
from tailcast.models.spec import ModelSpec
from tailcast.provenance import fingerprint

Snapshot = Sequence[PositionSettings] | str
"""Positions, or why they could not be read."""


@dataclass(frozen=True)
class Timeline:
    """Snapshots by ascending date. Each holds from its date's close until the next."""

    dates: Sequence[date]
    snapshots: Sequence[Snapshot]

    @classmethod
    def fixed(cls, snapshot: Snapshot) -> "Timeline":
        return cls([date.min], [snapshot])

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[date, str, Mapping[str, Any] | str]]) -> "Timeline":
        """From each row's date, its place for messages, and its keys or what is wrong with it."""
        books: dict[date, list[PositionSettings]] = defaultdict(list)
        faults: dict[date, str] = {}
        for day, place, keys in rows:
            try:
                if isinstance(keys, str):
                    raise InputError(f"{place}: {keys}")
                books[day].append(parse(PositionSettings, keys, place))
            except InputError as error:
                faults.setdefault(day, str(error))
        days = sorted({*books, *faults})
        return cls(days, [faults.get(day) or books[day] for day in days])

    def index(self, day: date) -> int:
        if (index := bisect_right(self.dates, day) - 1) < 0:
            raise SetupError(f"its holdings begin on {self.dates[0]}, after {day}. Add earlier ones, or start later.")
        if isinstance(snapshot := self.snapshots[index], str):
            raise SetupError(snapshot)
        return index


@dataclass(frozen=True)
class Member:
    """The positions of a portfolio itself or, with a ``prefix`` for their names, of one that it includes."""

    timeline: Timeline
    prefix: str = ""
    currency: str | None = None

    def adopt(self, position: PositionSettings) -> PositionSettings:
        """A value that is given in a desk's currency stays so within the firm."""
        if not self.prefix:
            return position
        changes = {"name": self.prefix + position.label, "currency": position.currency or self.currency}
        return PositionSettings.model_validate(position.model_dump(exclude_none=True) | changes)


@dataclass(frozen=True)
class Portfolio:
    """``models`` are those to be run now, which need not include the official one."""

    name: str
    currency: str
    members: Sequence[Member]
    currencies: Currencies
    risk: RiskSettings
    models: Mapping[str, ModelSpec]
    var_limit: float | None = None
    stress: Mapping[str, StressSettings] = field(default_factory=dict)

    @property
    def official_model(self) -> str:
        return self.risk.models[0]

    @cached_property
    def _snapshots(self) -> list[list[list[PositionSettings]]]:
        """By member and by date. Empty where they could not be read."""
        return [
            [
                [] if isinstance(snapshot, str) else list(map(member.adopt, snapshot))
                for snapshot in member.timeline.snapshots
            ]
            for member in self.members
        ]

    @cached_property
    def series(self) -> frozenset[str]:
        """Every series that it ever needs."""
        held = self._series_of(position for member in self._snapshots for snapshot in member for position in snapshot)
        return held | {index for spec in self.models.values() for index in spec.indices}

    @cached_property
    def assets(self) -> frozenset[str]:
        """All that it ever holds. A session is one with prices if any of these has one."""
        held = frozenset(
            position.asset
            for member in self._snapshots
            for snapshot in member
            for position in snapshot
            if position.asset
        )
        return held or self.series

    @cached_property
    def history_id(self) -> UUID:
        """Stands for all its positions, on all dates."""
        records = [
            [sorted(position.record for position in snapshot) for snapshot in member] for member in self._snapshots
        ]
        return fingerprint(records, [member.timeline.dates for member in self.members])

    @property
    def most_series(self) -> int:
        """Roughly, on any one day."""
        return min(len(self.series), 2 * sum(max(map(len, member), default=0) for member in self._snapshots))

    def _series_of(self, positions: Iterable[PositionSettings]) -> frozenset[str]:
        names: set[str | None] = set()
        for position in positions:
            names |= {position.asset, *position.series_kinds}
            with suppress(SetupError):  # told when the position is valued
                names |= {series for way in self.currencies.conversions(position, self.currency) for series, _ in way}
        names |= {asset.proxy for name, asset in self.currencies.assets.items() if name in names}
        return frozenset(name for name in names if name)

    @cached_property
    def _last_combined(self) -> dict[tuple[int, ...], tuple[list[PositionSettings], frozenset[str]]]:
        return {}

    def positions(self, day: date) -> tuple[list[PositionSettings], frozenset[str]]:
        """The positions, in an order of their own, and the series that they need. Raises `SetupError` if not known."""
        indices = []
        for member in self.members:
            try:
                indices.append(member.timeline.index(day))
            except SetupError as error:
                raise SetupError(f"{member.prefix.rstrip('/ ')}: {error}".removeprefix(": ")) from None
        if (key := tuple(indices)) not in self._last_combined:
            positions = [
                position for member, index in zip(self._snapshots, key, strict=True) for position in member[index]
            ]
            self._last_combined.clear()
            self._last_combined[key] = (
                sorted(positions, key=lambda position: (position.label, position.record)),
                self._series_of(positions),
            )
        return self._last_combined[key]

    def book(self, positions: Sequence[PositionSettings], market: Market, as_of: int) -> Book:
        close = Close(market, as_of, self.currency, self.currencies, self.risk.window or ModelSpec.window)
        valued, seen = [], Counter[str]()
        for position in positions:
            seen[label := position.label] += 1
            valued.append(close.position(position, label if seen[label] == 1 else f"{label} ({seen[label]})"))
        return Book.of(valued)


def choose_models(
    settings: Settings, names: Sequence[str] = (), models: Sequence[str] = ()
) -> dict[str, dict[str, ModelSpec]]:
    """All portfolios with all their models, unless some are named.

    A named model runs where the settings list it. One that none of the portfolios lists is tried on them all.
    """
    if not settings.portfolios:
        raise InputError("the settings have no portfolio. Add a [portfolios.NAME] section with its positions.")
    for name in names:
        if name not in settings.portfolios:
            raise InputError(f"there is no portfolio {name!r}. {suggest(name, settings.portfolios)}")
    risks = {name: settings.risk_of(name) for name in names or settings.portfolios}
    listed = {model for risk in risks.values() for model in risk.models}
    chosen = {}
    for name, risk in risks.items():
        wanted = [model for model in models if model in risk.models or model not in listed] if models else risk.models
        chosen[name] = {model: settings.model(model, risk) for model in wanted}
    return {name: specs for name, specs in chosen.items() if specs}


def build_portfolios(
    settings: Settings,
    chosen: Mapping[str, Mapping[str, ModelSpec]],
    read_holdings: Callable[[str, HoldingsSettings], Timeline],
) -> list[Portfolio]:
    timelines = {}
    for name in {member for portfolio in chosen for member in settings.members(portfolio)}:
        given = settings.portfolios[name]
        timelines[name] = (
            read_holdings(name, given.holdings) if given.holdings else Timeline.fixed(given.positions or ())
        )

    def currency(name: str) -> str:
        return settings.portfolios[name].currency or settings.project.currency

    currencies = Currencies(settings.assets, settings.project.currency)
    return [
        Portfolio(
            name,
            currency(name),
            [
                Member(timelines[member], "" if member == name else f"{member} / ", currency(member))
                for member in settings.members(name)
            ],
            currencies,
            settings.risk_of(name),
            specs,
            settings.portfolios[name].var_limit,
            settings.stress,
        )
        for name, specs in chosen.items()
    ]
