"""A portfolio with its models, and its book on any day."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import Any
from uuid import UUID

from tailcast.config.assets import PLAIN_ASSET
from tailcast.config.futures import whole_chain
from tailcast.config.positions import PositionSettings
from tailcast.config.risk import RiskSettings
from tailcast.config.settings import Settings
from tailcast.config.stress import StressSettings
from tailcast.engine.currencies import Currencies
from tailcast.engine.events import NO_EVENTS, Events
from tailcast.engine.held_contracts import on_series
from tailcast.engine.lifecycle import Lifecycle, Written
from tailcast.engine.mandate import NO_MANDATE, Mandate, Reference
from tailcast.engine.market import Market
from tailcast.engine.maturities import with_maturities
from tailcast.engine.member import Member
from tailcast.engine.quotes import Close
from tailcast.engine.timeline import Quoted
from tailcast.models.errors import SetupError
from tailcast.models.instruments.book import Book
from tailcast.models.spec import ModelSpec
from tailcast.provenance import fingerprint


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
    events: Events = NO_EVENTS
    mandate: Mandate = NO_MANDATE

    def following(self, events: Events, settings: Settings) -> "Portfolio":
        """With positions that follow these events."""
        currencies = Currencies.in_settings(events.applied_to(settings))
        same = self if currencies == self.currencies else replace(self, currencies=currencies)
        own = events.for_positions(same.series)
        return same if own.all == same.events.all else replace(same, events=own)

    @property
    def official_model(self) -> str:
        return self.risk.models[0]

    def only_official(self) -> "Portfolio":
        return replace(self, models={self.official_model: self.models[self.official_model]})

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

    def _ever_held(self) -> Iterator[PositionSettings]:
        return (position for member in self._snapshots for snapshot in member for position in snapshot)

    @cached_property
    def series(self) -> frozenset[str]:
        """Every series that it ever needs."""
        held = self._series_of(self._ever_held())
        indices = {index for spec in self.models.values() for index in spec.indices}
        return frozenset(self.events.with_other_names(held | indices)) | self.beside

    @cached_property
    def beside(self) -> frozenset[str]:
        """The series that it needs though it may not hold them: its references', and those that a stress is led by."""
        names = {name for other in self.mandate.others for name in self.of_reference(other).series}
        for name in (name for stress in self.stress.values() if stress.follows for name in stress.named):
            if name in self.currencies.curves:
                names.update(self.currencies.curves[name].years)
            else:
                names |= {name, *filter(None, [self.currencies.assets.get(name, PLAIN_ASSET).proxy])}
                names |= {whole_chain(name)} & self.currencies.assets.keys()
        return frozenset(self.events.with_other_names(names))

    @cached_property
    def _references(self) -> dict[int, "Portfolio"]:
        """By each one's place in the mandate."""
        return {}

    def of_reference(self, other: Reference) -> "Portfolio":
        """That one's positions, in this one's currency."""
        place = next(place for place, one in enumerate(self.mandate.others) if one is other)
        if place not in self._references:
            self._references[place] = replace(self, members=other.members, stress={}, mandate=NO_MANDATE)
        return self._references[place]

    def mandate_on(self, day: date) -> dict[str, Any] | None:
        def positions_of(other: Reference) -> object:
            try:
                return [written.to_json() for written in self.of_reference(other).positions(day)[0]]
            except SetupError as error:
                return str(error)

        return self.mandate.to_json(day, positions_of) if self.mandate else None

    @cached_property
    def tags(self) -> frozenset[tuple[str, str]]:
        """With their values: those of its positions on any day, and those of all the project's assets."""
        own = frozenset(pair for one in self._ever_held() for pair in one.tags or ())
        return own.union(*(one.tags for one in self.currencies.assets.values()))

    @property
    def longest_horizon(self) -> int:
        return max(*self.risk.horizons, 1, *(limit.horizon for limit in self.mandate.limits.values()))

    @cached_property
    def assets(self) -> frozenset[str]:
        """All that it ever holds, with its bonds' curves. A session is one with prices if any of these has one."""
        held = frozenset(str(on_series(one, self.currencies.assets).asset) for one in self._ever_held() if one.asset)
        named = {one.curve for one in self._ever_held() if not one.asset}
        curves = (curve.years for name, curve in self.currencies.curves.items() if name in named)
        return held.union(*curves) or self.series

    @cached_property
    def spreads(self) -> frozenset[str]:
        """The series that its bonds take their spreads from."""
        own = frozenset(filter(None, (position.spread_series for position in self._ever_held())))
        return own.union(*(self.of_reference(other).spreads for other in self.mandate.others))

    @cached_property
    def history_id(self) -> UUID:
        """Stands for all its positions, on all dates."""
        records = [
            [sorted(position.record for position in snapshot) for snapshot in member] for member in self._snapshots
        ]
        dates = [(member.timeline.dates, member.timeline.terms_date) for member in self.members]
        return fingerprint(records, dates, self.events.all)

    @property
    def most_series(self) -> int:
        """Roughly, on any one day."""
        tenors = sum(len(curve.tenors) for curve in self.currencies.curves.values())
        return min(len(self.series), tenors + 2 * sum(max(map(len, member), default=0) for member in self._snapshots))

    def _series_of(self, positions: Iterable[PositionSettings]) -> frozenset[str]:
        names: set[str | None] = set()
        for position in (on_series(one, self.currencies.assets) for one in positions):
            names |= {position.asset, *(position.series_kinds.keys() - self.currencies.curves.keys())}
            with suppress(SetupError):  # told when the position is valued
                curves = (self.currencies.curves[name] for name in self.currencies.curves_of(position))
                names |= {series for curve in curves for series in curve.tenors.values()}
                names |= {series for way in self.currencies.conversions(position, self.currency) for series, _ in way}
        names |= {asset.proxy for name, asset in self.currencies.assets.items() if name in names}
        return frozenset(name for name in names if name)

    @cached_property
    def _last_combined(self) -> dict[tuple[int, ...], tuple[list[Written], frozenset[str]]]:
        return {}

    def positions(self, day: date) -> tuple[list[Written], frozenset[str]]:
        """The positions, in an order of their own, and the series that they need. Raises `SetupError` if not known."""
        indices = []
        for member in self.members:
            try:
                indices.append(member.timeline.index(day))
            except SetupError as error:
                raise SetupError(f"{member.prefix.rstrip('/ ')}: {error}".removeprefix(": ")) from None
        if (key := tuple(indices)) not in self._last_combined:
            for member, index in zip(self.members, key, strict=True):
                for quoted in member.timeline.quoted.get(member.timeline.dates[index], ()):
                    self._check_currency(quoted)
            positions = [
                Written(terms, member.timeline.dated(index, terms.label))
                for member, snapshots, index in zip(self.members, self._snapshots, key, strict=True)
                for terms in snapshots[index]
            ]
            self._last_combined.clear()
            self._last_combined[key] = (
                sorted(positions, key=lambda written: (written.terms.label, written.terms.record)),
                self._series_of(written.terms for written in positions),
            )
        positions, series = self._last_combined[key]
        return positions, series | {self.events.name_on(name, day) for name in series} if self.events.all else series

    def expired(self, day: date) -> set[str]:
        """The contracts whose prices have ended before that day, by the expiries of its futures on any date."""
        return {asset for asset, expiry in self._expiries.items() if expiry < day}

    @cached_property
    def _expiries(self) -> dict[str, date]:
        futures = (one for one in self._ever_held() if one.instrument == "future" and not one.option)
        return dict(sorted((str(one.asset), one.expiry) for one in futures if one.expiry))

    def _check_currency(self, quoted: Quoted) -> None:
        settings, own = self.currencies.assets.get(quoted.asset), self.currencies.of(quoted.asset)
        is_set = settings is not None and settings.currency is not None
        is_same = own == quoted.currency or {own, quoted.currency} == {"CNY", "CNH"}
        if is_same or (settings and settings.pair) or (is_set and not quoted.is_sure):
            return
        waiver = f', and rows = {{ "{quoted.asset}" = "asset" }} under holdings' * quoted.is_sure
        raise SetupError(
            f"{quoted.place}: {quoted.asset} is shown in {quoted.currency}, but the settings take its prices to be in "
            f'{own}. Set currency = "{quoted.currency}" under [assets."{quoted.asset}"]. If they are in {own}, set '
            f"that there{waiver}."
        )

    def lifecycle(self, market: Market, as_of: int) -> Lifecycle:
        close = Close(market, as_of, self.currency, self.currencies, self.risk.window or ModelSpec.window)
        return Lifecycle(close, self.events)

    def book(self, positions: Sequence[Written], market: Market, as_of: int) -> Book:
        valued, seen = [], Counter[str]()
        held = list(map(self.lifecycle(market, as_of).position, positions))
        window = self.risk.window or max((spec.window for spec in self.models.values()), default=ModelSpec.window)
        for position in with_maturities(positions, held, market, as_of, window):
            seen[name := position.name] += 1
            valued.append(position if seen[name] == 1 else replace(position, name=f"{name} ({seen[name]})"))
        return Book.of(valued)
