"""The prices that a run works from, and the windows of returns that models may see."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from typing import Self

import numpy as np

from tailcast.config.assets import OWN_CALENDAR, PLAIN_ASSET, AssetSettings
from tailcast.engine.calendars import Days, sessions_since
from tailcast.engine.series import ABSENT, FILLED, HOLIDAY, LONGEST_FILL, OBSERVED, Prices, Series
from tailcast.errors import InputError, suggest
from tailcast.models.fit import ModelError
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

_MOST_ABSENT = 0.25  # of a window. With more, there is no forecast
_MOST_FILLED = 0.05  # of a window. With more, the forecast is degraded
_FROZEN = 10  # sessions without a move


@kernel
def _census(returns: Array) -> tuple[int, int]:
    """How many are absent, and how many of the others are not zero."""
    absent = moved = 0
    for value in returns:
        absent += value != value
        moved += abs(value) > 0
    return absent, moved


class SetupError(ModelError):
    """No forecast can be made until the user mends the settings or loads more prices."""


@dataclass(frozen=True)
class Remark:
    """Something that the reader of a forecast should know. A serious one makes the forecast ``degraded``."""

    text: str
    is_serious: bool = True


@dataclass(frozen=True)
class Market:
    """A session is known by its index in ``sessions``, which runs on beyond the last price."""

    sessions: Days
    series: Mapping[str, Series]
    assets: Mapping[str, AssetSettings]
    known_names: tuple[str, ...] = ()

    @classmethod
    def of(
        cls, prices: Mapping[str, Prices], sessions: Days, assets: Mapping[str, AssetSettings], known: Iterable[str]
    ) -> Self:
        """``known`` names all assets that have prices, whether needed here or not."""
        series_by_name = {}
        for name, series in prices.items():
            asset = assets.get(name, PLAIN_ASSET)
            history = Series.of(
                series, sessions, sessions_since(asset.exchange, sessions[0].item()) if asset.exchange else None
            )
            series_by_name[name] = history.with_gaps_as_holidays() if asset.calendar == OWN_CALENDAR else history
        for name, asset in assets.items():
            if name in series_by_name and asset.proxy in series_by_name:
                series_by_name[name] = series_by_name[name].borrowing(series_by_name[asset.proxy])
        return cls(sessions, series_by_name, assets, tuple(known))

    def only(self, names: Iterable[str]) -> Self:
        """What a task needs of the market: less to send to another machine."""
        return replace(self, series={name: self.series[name] for name in names if name in self.series})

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

    def window(self, name: str, as_of: int, length: int) -> Array:
        """The log returns up to ``as_of``, NaN where a gap is too long to fill. Raises `ModelError` if they will not
        do."""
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
        returns = history.returns[as_of - length + 1 : as_of + 1]
        absent, moved = _census(returns)
        if absent > _MOST_ABSENT * length:
            raise ModelError(f"{name} has no price on {absent} of the window's {length} sessions")
        if not moved:
            raise ModelError(f"{name} has a constant price throughout the window")
        return returns

    def remarks(self, name: str, as_of: int, length: int) -> list[Remark]:
        """What is imperfect about a `window`."""
        history, found = self.series[name], []
        sessions = slice(as_of - length + 1, as_of + 1)
        states, returns = history.state[sessions], history.returns[sessions]
        (absent, moved), filled = _census(returns), int(np.count_nonzero(states == FILLED))
        if (borrowed := min(history.borrowed - (as_of - length + 1), length)) > 0:
            found.append(Remark(f"{name} borrows {borrowed} of the window's returns from {self.asset(name).proxy}"))
        if states[-1] == FILLED:
            since = self.dates[history.observed[history.observed < as_of][-1]]
            found.append(Remark(f"{name} has no price for {self.dates[as_of]}, so that of {since} is used"))
        elif filled:
            text = f"{name} has {filled} filled price{'s' * (filled > 1)} in the window"
            found.append(Remark(text, is_serious=filled > _MOST_FILLED * length))
        if absent:
            found.append(Remark(f"{name} has no price on {absent} of the window's sessions, which are left out"))
        if not returns[-_FROZEN:].any():
            found.append(Remark(f"{name} has not moved for {_FROZEN} sessions or more"))
        elif absent + moved < length / 2:
            found.append(Remark(f"{name} did not move on most of the window's sessions"))
        return found

    def move(self, name: str, as_of: int, target: int) -> float:
        """The adjusted price at ``target`` over that at ``as_of``. A price that was filled for a gap will not do."""
        history = self.history(name)
        for session in (as_of, target):
            if history.state[session] not in (OBSERVED, HOLIDAY):
                raise ModelError(f"{name} has no usable price for {self.dates[session]}")
        return float(history.adjusted[target] / history.adjusted[as_of])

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
