"""From a frame of prices and its events to a market, by the same rules as in the pipeline."""

import warnings
from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, timedelta
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tailcast.api.frames import local_days, numbers_of
from tailcast.config.base import composed
from tailcast.config.settings import Settings
from tailcast.engine import sessions
from tailcast.engine.adjustment import Adjustment
from tailcast.engine.calendars import Days, is_session, known_span
from tailcast.engine.event import Event
from tailcast.engine.events import NO_EVENTS, Events
from tailcast.engine.ledger_rows import HELD, ROW, SOUND
from tailcast.engine.market import Market
from tailcast.engine.prices import Prices, differ, usable_prices
from tailcast.errors import InputError
from tailcast.feeds import statements
from tailcast.feeds.claims import Claims
from tailcast.feeds.expiries import read_expiries
from tailcast.feeds.nature import are_returns, returns_problem
from tailcast.feeds.rules import Nature, held_prices


def _stated(given: Any, columns: Collection[str]) -> Events:
    if given is None:
        return NO_EVENTS
    from tailcast.feeds.events_file import given_events  # the reader is slow to import

    stated, faults = given_events(given)
    claims, more = statements.with_statements(
        Claims(), [], statements.as_claims(stated, "file", "events", columns), columns
    )
    if faults or more:
        raise InputError([*faults, *more][0].message)
    return claims.in_force


@dataclass(frozen=True)
class PriceFrame:
    """Without a calendar, its rows are the sessions. ``given_events`` is the argument ``events``."""

    frame: pd.DataFrame
    settings: Settings
    given_events: Any
    has_calendar: bool

    def __post_init__(self) -> None:
        if not isinstance(self.frame, pd.DataFrame) or self.frame.empty:
            raise InputError("prices: give a pandas DataFrame with a row per date and a column per asset.")

    @cached_property
    def _days(self) -> Days:
        """In the order of the rows."""
        return local_days(self.frame.index, "prices")

    @property
    def last_day(self) -> date:
        return self._days.max().item()

    @cached_property
    def _columns(self) -> list[str]:
        return [composed(str(column)) for column in self.frame.columns]

    @cached_property
    def events(self) -> Events:
        events = _stated(self.given_events, self._columns)
        calendar, settings = self.settings.project.calendar, events.applied_to(self.settings)
        if not (self.has_calendar and self.last_day > known_span(calendar)[1]):
            return events
        telling = [sessions.follows_the_project(name, settings) for name in self._columns]
        priced = self._days[self.frame.loc[:, telling].notna().any(axis=1).to_numpy()]
        return Events(
            [*events.all, *(Event(day, None, "closure") for day in sessions.presumed_closures(calendar, priced))]
        )

    def _sessions(self, horizon: int) -> Days:
        if self.has_calendar:
            return sessions.project_sessions(self.settings, self.events, self._days.min().item())
        names = sessions.names_of(self.settings.project.calendar, self.settings)
        ahead = np.arange(horizon + len(sessions.closures(self.settings, self.events))) + 1
        days = np.concatenate([np.sort(self._days), np.busday_offset(self._days.max(), ahead, roll="backward")])
        days = sessions.amended(days, self.events, names)
        return days[: np.searchsorted(days, self._days.max(), "right") + horizon]

    def market(self, names: Collection[str], horizon: int) -> Market:
        """``horizon`` is the longest that will be asked for."""
        days, settings = self._sessions(horizon), self.events.applied_to(self.settings)
        prices = {}
        needed = settings.with_companions(names, self._columns) & {*self._columns}
        for name in sorted(needed):  # a comprehension would shift the warnings' stack level
            prices[name] = self._usable(name, days, settings)
        for event in (one for one in self.events.all if one.asset in prices and one.new_name in prices):
            if differ(prices[str(event.asset)], prices[str(event.new_name)], date.min, event.date - timedelta(1)):
                raise InputError(f"events: {event} joins two assets whose earlier prices differ. Give a cash-out.")
        expiries = read_expiries(settings.chains_of(names))
        return Market.of(prices, days, settings, self.events, self._columns, self.last_day, names, expiries)

    def _usable(self, name: str, days: Days, settings: Settings) -> Prices:
        if (count := self._columns.count(name)) > 1:
            raise InputError(f"prices: there are {count} columns named {name!r}. Keep one.")
        values = numbers_of(self.frame.iloc[:, self._columns.index(name)], "prices")
        given = np.flatnonzero(~np.isnan(values))
        given = given[np.argsort(self._days[given])]
        rows, nature = np.zeros(len(given), ROW), Nature.of(name, settings)
        if not nature.is_absolute and are_returns(values[given]):
            cure = (
                f'Give prices. If it is a level that can be negative, set assets={{"{name}": {{"moves": "absolute"}}}}.'
            )
            raise InputError(f"prices: {returns_problem(name, values[given])} {cure}")
        rows["date"], rows["quoted_through"] = self._days[given], np.datetime64("NaT", "D")
        rows["quoted"] = rows["quoted_close"] = values[given]
        splits, dividends = (self.events.amounts(name, kind) for kind in ("split", "dividend"))
        rows["price"], rows["close"] = Adjustment(rows, splits, dividends).apply()
        own = sessions.own_sessions(name, settings, self.events, days)
        held = held_prices(rows["price"], is_session(rows["date"], own.days), nature)
        if held.any():
            values, first = rows["quoted"][held], rows["date"][held][0]
            warnings.warn(
                f"{name}: {held.sum()} price(s) cannot be right and are left out, the first being {values[0]:g} on "
                f"{first}. {_why_held(name, values, nature)}",
                stacklevel=5,
            )
        rows["status"] = np.where(held, HELD, SOUND)
        return usable_prices(name, rows, self.events)


def _why_held(name: str, held: np.ndarray, nature: Nature) -> str:
    if nature.is_absolute:
        return "A price must be finite, and not leap far beyond both the level and the moves of those around it."
    rule = "A price must be positive, finite and within a factor of ten of the last."
    cure = f' If it can be zero or negative, set moves = "absolute": assets={{"{name}": {{"moves": "absolute"}}}}.'
    return rule + cure if (held <= 0).any() else rule
