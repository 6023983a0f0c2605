"""The prices that a run works from, and the windows of returns that models may see."""

from collections.abc import Callable, Collection, Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from tailcast.config.assets import PLAIN_ASSET, AssetSettings
from tailcast.config.curves import CurveSettings
from tailcast.config.futures import naming_of
from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days
from tailcast.engine.chains import Chain, ReadExpiries
from tailcast.engine.events import Events
from tailcast.engine.market_series import placed_series
from tailcast.engine.prices import Prices
from tailcast.engine.series import ABSENT, HOLIDAY, LONGEST_FILL, OBSERVED, Series
from tailcast.engine.sessions import closures
from tailcast.engine.windows import checked_window
from tailcast.errors import InputError, suggest
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.factors.factor import Factor
from tailcast.models.factors.staleness import Halt, halts
from tailcast.models.numerics.arrays import Array

_KEPT_WINDOWS, _KEPT_DERIVED = 2000, 5000

Derived = TypeVar("Derived")


@dataclass(frozen=True)
class Market:
    """A session is known by its index in ``sessions``, which runs on beyond the last price. ``due_later`` has, by
    session, the prices that are lacking as they cannot be out yet, and when they can. ``awaited`` has the series on a
    calendar of their own whose gap may yet be filled. Those that are ``lagging`` will not be within hours."""

    sessions: Days
    series: Mapping[str, Series]
    assets: Mapping[str, AssetSettings]
    factors: Mapping[str, Factor]
    known_names: tuple[str, ...] = ()
    first_names: Mapping[str, str] = field(default_factory=dict)
    last_priced: date = date.min
    closures: frozenset[date] = frozenset()
    due_later: Mapping[int, Mapping[str, datetime]] = field(default_factory=dict)
    awaited: Mapping[int, Collection[str]] = field(default_factory=dict)
    lagging: frozenset[str] = frozenset()
    curves: Mapping[str, CurveSettings] = field(default_factory=dict)
    chains: Mapping[str, Chain] = field(default_factory=dict)

    @classmethod
    def of(
        cls,
        prices: Mapping[str, Prices],
        sessions: Days,
        settings: Settings,
        events: Events,
        known: Iterable[str],
        last_priced: date,
        wanted: Collection[str] = (),
        expiries: ReadExpiries | None = None,
    ) -> Self:
        """``known`` names all assets that have prices, whether needed here or not, and ``last_priced`` is the date of
        their latest. A renamed asset has the same series under each of its names. Of a chain's many series, only those
        that are ``wanted`` are kept."""
        settings = events.applied_to(settings)
        names = tuple(sorted(events.with_other_names(known)))
        series, factors, chains = placed_series(prices, sessions, settings, events, names, wanted, expiries or {})
        first_names = {name: events.first_name(name) for name in series if events.first_name(name) != name}
        shut = closures(settings, events)
        market = cls(sessions, series, settings.assets, factors, names, first_names, last_priced, shut)
        return replace(market, curves=settings.curves, chains=chains)

    def only(self, names: Iterable[str]) -> Self:
        """What a task needs of the market: less to send to another machine."""
        chains = self.chains_of(names := set(names))
        names.update(*(chain.meant_by(names) for chain in chains))
        series = {name: self.series[name] for name in names if name in self.series}
        kept = {chain.naming.root: chain.only(series) for chain in chains}
        return replace(self, series=series, factors={name: self.factors[name] for name in series}, chains=kept)

    def chain_of(self, name: str) -> Chain | None:
        return self.chains.get(naming.root) if (naming := naming_of(name, self.assets)) else None

    def chains_of(self, names: Iterable[str]) -> list[Chain]:
        roots = {chain.naming.root for name in names if (chain := self.chain_of(name))} if self.chains else ()
        return [self.chains[root] for root in sorted(roots)]

    @cached_property
    def dates(self) -> list[date]:
        return list(self.sessions.tolist())

    def session_on_or_before(self, day: date) -> int:
        return int(np.searchsorted(self.sessions, np.datetime64(day, "D"), side="right")) - 1

    def between(self, first: date, last: date) -> range:
        return range(
            int(np.searchsorted(self.sessions, np.datetime64(first, "D"))), self.session_on_or_before(last) + 1
        )

    def target_date(self, as_of: int, horizon: int) -> date:
        if as_of + horizon >= len(self.sessions):
            raise InputError(
                f"the sessions are known until {self.dates[-1]}, less than {horizon} after {self.dates[as_of]}. "
                "Choose an earlier date, or a shorter horizon."
            )
        return self.dates[as_of + horizon]

    def latest_session(self, names: Iterable[str]) -> int:
        """The last session on which any of these assets has a price of its own, or -1. Once all of them have been
        cashed out, time goes on with the other assets' prices."""
        names = list(names)
        of_chains = [chain.latest_session for chain in self.chains_of(names)]
        series = [self.series[name] for name in names if name in self.series]
        latest = max([*of_chains, *(int(one.observed[-1]) for one in series if len(one.observed))], default=-1)
        now = self.session_on_or_before(self.last_priced)
        has_ended = bool(series) and not of_chains and all(one.end is not None and one.end <= now for one in series)
        return now if has_ended else latest

    def latest_complete(self, assets: Iterable[str], others: Iterable[str]) -> int:
        """The latest session of these assets for which no price, theirs or the others', is still to be published."""
        assets = set(assets)
        session, names = self.latest_session(assets), assets.union(others)
        while not names.isdisjoint(self.due_later.get(session, ())):
            session -= 1
        return session

    def before_awaited(self, names: Iterable[str], session: int) -> int:
        """That session, or the last before it for which none of these series is awaited."""
        names = set(names)
        while not names.isdisjoint(self.awaited.get(session, ())):
            session -= 1
        return session

    def in_order(self, names: Iterable[str]) -> list[str]:
        """Sorted by their first names, so that a new name changes no simulation."""
        return sorted(names, key=lambda name: (self.first_names.get(name, name), name))

    def sources(self, names: Iterable[str], as_of: int) -> list[str]:
        """These names, and the others under which their prices up to that session are stored."""
        names = set(names)
        known = [self.series[name].sources for name in names & self.series.keys()]
        known += (chain.sources for chain in self.chains_of(names))
        return sorted(names | {name for sources in known for name, first in sources.items() if first <= as_of})

    def caveats(self, names: Iterable[str], as_of: int) -> list[str]:
        found = (self.series[name].caveats for name in sorted(names) if name in self.series)
        return [caveat.text for caveats in found for caveat in caveats if as_of in caveat.sessions]

    def asset(self, name: str) -> AssetSettings:
        return self.assets.get(name, PLAIN_ASSET)

    def factor(self, name: str) -> Factor:
        self.history(name)
        return self.factors[name]

    def days_ahead(self, as_of: int, horizon: int) -> list[int]:
        """The calendar days to each of the next sessions."""
        return [(self.target_date(as_of, step) - self.dates[as_of]).days for step in range(1, horizon + 1)]

    def history(self, name: str) -> Series:
        if name not in self.series:
            raise SetupError(f"there are no prices for {name!r}. {suggest(name, self.known_names)} Or load its prices.")
        return self.series[name]

    def past(self, name: str, as_of: int) -> Series:
        """The history that stands for a series on that day: its own or, for a contract of a chain, its rank's."""
        history, chain = self.history(name), self.chain_of(name)
        return chain.like(name, as_of) if chain and name in chain.coming else history

    def close(self, name: str, as_of: int) -> float:
        history = self.history(name)
        if history.state[as_of] == ABSENT:
            raise self._no_price(name, as_of)
        return float(history.close[as_of])

    def _no_price(self, name: str, as_of: int) -> ModelError:
        observed = self.history(name).observed
        earlier = observed[observed <= as_of]
        if len(earlier) == 0:
            return SetupError(
                f"{name} has no price on or before {self.dates[as_of]}. Load earlier prices, or start later."
            )
        return ModelError(
            f"{name} has had no usable price since {self.dates[earlier[-1]]}, more than {LONGEST_FILL} sessions ago"
        )

    def returns(self, name: str, first: int, last: int, as_of: int | None = None) -> Array:
        """As models see them on ``as_of``, by default the last day. NaN where a gap is too long to fill."""
        returns = self.past(name, last if as_of is None else as_of).returns[first : last + 1]
        return -returns if self.factors[name].is_inverted else returns

    def window(self, name: str, as_of: int, length: int) -> Array:
        """The `returns` up to ``as_of``, a padded halt being a gap like any other. Raises `ModelError` if they will not
        do. Every stage and model asks for the same ones, so the latest are kept."""
        if (found := self._windows.get((name, as_of, length))) is None:
            if len(self._windows) > _KEPT_WINDOWS:
                self._windows.clear()
            self.close(name, as_of)
            found = self._windows[name, as_of, length] = checked_window(self, name, as_of, length)
        return found

    @cached_property
    def _windows(self) -> dict[tuple[str, int, int], Array]:
        return {}

    def derived(self, key: Hashable, work_out: Callable[[], Derived]) -> Derived:
        """What is worked out from these prices and serves many positions, such as a day's curve."""
        if (found := self._derived.get(key)) is None:
            if len(self._derived) > _KEPT_DERIVED:
                self._derived.clear()
            found = self._derived[key] = work_out()
        return found

    @cached_property
    def _derived(self) -> dict[Hashable, Any]:
        return {}

    def daily_returns(self, name: str, first: int, last: int) -> Array:
        """The `returns` that are one session's: not those of a padded halt, nor the one that ends it or a gap."""
        returns = self.returns(name, first, last).copy()
        for halt in self.padded(name, first, last):
            returns[halt.start : halt.stop] = np.nan
        is_absent = np.isnan(returns)
        past = self.past(name, last)
        is_absent[: max(past.first_return - first, 0)] = False
        if self.chain_of(name):  # a contract's first price is no gap
            is_absent &= past.state[first : last + 1] != OBSERVED
        returns[1:][is_absent[:-1]] = np.nan
        return returns

    def halts(self, name: str, first: int, last: int, as_of: int | None = None) -> list[Halt]:
        history = self.past(name, last if as_of is None else as_of)
        return halts(history.returns[first : last + 1], history.state[first : last + 1] == OBSERVED)

    def padded(self, name: str, first: int, last: int, as_of: int | None = None) -> list[Halt]:
        """The halts that, as gaps, would be too long to fill."""
        return [halt for halt in self.halts(name, first, last, as_of) if halt.length > LONGEST_FILL]

    def changes(self, name: str, first: int, last: int, is_absolute: bool, with_dividends: bool) -> Array:
        """From the close of ``first`` to each later one up to ``last``, NaN in a long gap. A split is no change. At
        either end, a price that was filled will not do."""
        history = self.history(name)
        for session in (first, last):
            if history.state[session] not in (OBSERVED, HOLIDAY):
                raise ModelError(f"{name} has no usable price for {self.dates[session]}")
        levels = history.with_cash(first, last) if with_dividends else history.traded(first, last, first)
        start, later = levels[:1], levels[1:]
        if is_absolute:
            return later - start
        if start[0] <= 0:
            raise ModelError(f"{name} stood at {start[0]:g} on {self.dates[first]}. Run that date again")
        return later / start - 1

    def refit_day(self, as_of: int, every: int) -> int:
        """The first session of the stretch of ``every`` trading days that holds ``as_of``.

        The stretches are counted from 1970 on the days of the week that the market trades, holidays included. So they
        depend neither on where the prices start nor on where a backfill does.
        """
        if every == 1:
            return as_of
        weekdays = (self.sessions[max(as_of - 59, 0) : as_of + 1].view(np.int64) + 3) % 7
        week = (np.bincount(weekdays, minlength=7) > len(weekdays) / 20).tolist()
        first = max(as_of - 2 * every, 0)
        stretches = np.busday_count("1970-01-01", self.sessions[first : as_of + 1], weekmask=week) // every
        return first + int(np.searchsorted(stretches, stretches[-1]))
