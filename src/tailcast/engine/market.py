"""The prices that a run works from, and the windows of returns that models may see."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self, cast

import numpy as np

from tailcast.config.assets import OWN_CALENDAR, PLAIN_ASSET, AssetSettings
from tailcast.config.settings import Settings
from tailcast.engine.calendars import Days, sessions_since
from tailcast.engine.currencies import Currencies
from tailcast.engine.series import ABSENT, HOLIDAY, LONGEST_FILL, OBSERVED, Prices, Series, basis
from tailcast.errors import InputError, suggest
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.factors.factor import Factor, Kind
from tailcast.models.factors.staleness import Halt, census, halts
from tailcast.models.numerics.arrays import Array

_KEPT_WINDOWS = 2000
_MOST_ABSENT = 0.25  # of a window. With more, there is no forecast


@dataclass(frozen=True)
class Market:
    """A session is known by its index in ``sessions``, which runs on beyond the last price."""

    sessions: Days
    series: Mapping[str, Series]
    assets: Mapping[str, AssetSettings]
    factors: Mapping[str, Factor]
    known_names: tuple[str, ...] = ()
    closures: frozenset[date] = frozenset()

    @classmethod
    def of(cls, prices: Mapping[str, Prices], sessions: Days, settings: Settings, known: Iterable[str]) -> Self:
        """``known`` names all assets that have prices, whether needed here or not."""
        series, factors, inverted = {}, {}, Currencies(settings.assets, settings.project.currency).inverted()
        for name, own in prices.items():
            asset = settings.asset(name)
            own_sessions = sessions_since(asset.exchange, sessions[0].item()) if asset.exchange else None
            series[name] = Series.of(own, sessions, own_sessions, asset.is_absolute)
            if asset.calendar == OWN_CALENDAR:
                series[name] = series[name].with_gaps_as_holidays(np.isin(sessions, own.held))
            kind = cast(Kind, "fx" if asset.pair else settings.kinds.get(name, "price"))
            factors[name] = Factor(name, kind, asset.is_absolute, name in inverted)
        for name, asset in settings.assets.items():
            if name in series and asset.proxy in series:
                units = settings.asset(asset.proxy).scale / asset.scale if asset.is_absolute else 1.0
                series[name] = series[name].borrowing(series[asset.proxy], units)
        return cls(sessions, series, settings.assets, factors, tuple(known))

    def only(self, names: Iterable[str]) -> Self:
        """What a task needs of the market: less to send to another machine."""
        series = {name: self.series[name] for name in names if name in self.series}
        return replace(self, series=series, factors={name: self.factors[name] for name in series})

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
                f"the calendar ends on {self.dates[-1]}, less than {horizon} session(s) after {self.dates[as_of]}. "
                "Upgrade the exchange_calendars package, or choose another calendar."
            )
        return self.dates[as_of + horizon]

    def latest_session(self, names: Iterable[str]) -> int:
        """The last session on which any of these assets has a price of its own, or -1."""
        observed = (self.series[name].observed for name in names if name in self.series)
        return max((int(sessions[-1]) for sessions in observed if len(sessions)), default=-1)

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

    def returns(self, name: str, first: int, last: int) -> Array:
        """As models see them. NaN where a gap is too long to fill."""
        returns = self.history(name).returns[first : last + 1]
        return -returns if self.factors[name].is_inverted else returns

    def window(self, name: str, as_of: int, length: int) -> Array:
        """The `returns` up to ``as_of``, a padded halt being a gap like any other. Raises `ModelError` if they will not
        do. Every stage and model asks for the same ones, so the latest are kept."""
        if (found := self._windows.get((name, as_of, length))) is None:
            if len(self._windows) > _KEPT_WINDOWS:
                self._windows.clear()
            found = self._windows[name, as_of, length] = self._window(name, as_of, length)
        return found

    @cached_property
    def _windows(self) -> dict[tuple[str, int, int], Array]:
        return {}

    def _window(self, name: str, as_of: int, length: int) -> Array:
        history = self.history(name)
        if history.state[as_of] == ABSENT:
            raise self._no_price(name, as_of)
        if (available := max(as_of + 1 - history.first_return, 0)) < length:
            if proxy := self.asset(name).proxy:
                self.history(proxy)  # a mistyped proxy is the likelier cause
            raise SetupError(
                f"{name} has {available} returns up to {self.dates[as_of]}, and the window needs {length}. "
                "Load earlier prices, shorten the window, start later, or name a proxy."
            )
        returns = self.returns(name, as_of - length + 1, as_of)
        if (absent := census(returns).absent) > _MOST_ABSENT * length:
            raise ModelError(
                f"{name} has no price on {absent} of the window's {length} sessions. Load them, or shorten the window"
            )
        if not self.factors[name].is_absolute and (history.close[as_of - length : as_of + 1] <= 0).any():
            raise SetupError(f'{name} is zero or below in the window. Set moves = "absolute" under [assets.{name}].')
        padded = self.padded(name, as_of - length + 1, as_of)
        if padded and absent + sum(halt.stop - halt.start for halt in padded) <= _MOST_ABSENT * length:
            returns = returns.copy()
            for halt in padded:
                returns[halt.start : halt.stop] = np.nan
        return returns

    def daily_returns(self, name: str, first: int, last: int) -> Array:
        """The `returns` that are one session's: not those of a padded halt, nor the one that ends it or a gap."""
        returns = self.returns(name, first, last).copy()
        for halt in self.padded(name, first, last):
            returns[halt.start : halt.stop] = np.nan
        is_absent = np.isnan(returns)
        is_absent[: max(self.history(name).first_return - first, 0)] = False
        returns[1:][is_absent[:-1]] = np.nan
        return returns

    def halts(self, name: str, first: int, last: int) -> list[Halt]:
        history = self.history(name)
        return halts(history.returns[first : last + 1], history.state[first : last + 1] == OBSERVED)

    def padded(self, name: str, first: int, last: int) -> list[Halt]:
        """The halts that, as gaps, would be too long to fill."""
        return [halt for halt in self.halts(name, first, last) if halt.length > LONGEST_FILL]

    def changes(self, name: str, first: int, last: int, is_absolute: bool) -> Array:
        """From the close of ``first`` to each later one up to ``last``, NaN in a long gap. At either end, a price that
        was filled will not do."""
        history = self.history(name)
        for session in (first, last):
            if history.state[session] not in (OBSERVED, HOLIDAY):
                raise ModelError(f"{name} has no usable price for {self.dates[session]}")
        start, later = history.adjusted[first : first + 1], history.adjusted[first + 1 : last + 1]
        if is_absolute:
            return (later - start) * basis(history.close[first : first + 1], start)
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
