"""What an operator should hear of before it happens, or while it can still be mended."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from typing import NamedTuple

from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.events import Events
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.series import FILLED, OBSERVED
from tailcast.engine.sessions import follows_the_project, names_of
from tailcast.models.errors import ModelError

_BEFORE_A_CALENDARS_END = timedelta(90)
_RECENT = 5  # sessions


class Notice(NamedTuple):
    """``portfolio`` is empty for one on the whole project."""

    kind: str
    portfolio: str
    date: date
    subject: str
    message: str


def notices(
    portfolios: Sequence[Portfolio], market: Market, as_of: int, settings: Settings, events: Events
) -> list[Notice]:
    endings = [notice for portfolio in portfolios for notice in _endings(portfolio, market, as_of)]
    expired = {asset for portfolio in portfolios for asset in portfolio.expired(market.dates[as_of])}
    trading = replace(market, series={name: one for name, one in market.series.items() if name not in expired})
    return [*_calendars(market, as_of, settings, events), *unpriced(trading, as_of, settings), *endings]


def _endings(portfolio: Portfolio, market: Market, as_of: int) -> Iterator[Notice]:
    """Of its own positions: a desk's are told of under the desk."""
    day, lifecycle = market.dates[as_of], portfolio.lifecycle(market, as_of)
    with suppress(ModelError):  # its forecasts say why
        for written in portfolio.positions(day)[0]:
            if (ending := lifecycle.ending(written.terms)) and lifecycle.is_near(ending):
                label = lifecycle.terms_on(written, day).label
                message = f"{portfolio.name}: {label} {ending.told(is_past=False)}, and will then count as cash."
                if not label.startswith(tuple(member.prefix for member in portfolio.members if member.prefix)):
                    yield Notice("position-ending", portfolio.name, ending.date, written.terms.label, message)


def calendar_ends(exchanges: Iterable[str | None], day: date, settings: Settings, events: Events) -> dict[str, date]:
    """Of these and the project's. A calendar lasts to the end of the latest year for which the user has given
    closures after ``day``."""
    ends = {}
    for calendar in sorted({calendars.same_calendar(name) for name in (settings.project.calendar, *exchanges) if name}):
        given = [event.date for name in names_of(calendar, settings) for event in events.of(name, "closure")]
        ends[calendar] = max(
            [calendars.known_span(calendar)[1], *(date(one.year, 12, 31) for one in given if one > day)]
        )
    return ends


def _calendars(market: Market, as_of: int, settings: Settings, events: Events) -> Iterator[Notice]:
    day, exchanges = market.dates[as_of], [market.asset(name).exchange for name in market.series]
    for calendar, known_until in calendar_ends(exchanges, day, settings, events).items():
        if max(date.today(), day) + _BEFORE_A_CALENDARS_END > known_until:
            end = calendars.known_span(calendar)[1]
            message = (
                f"the calendar {calendar} ends on {end}. After that, a weekday without prices is taken for a holiday. "
                f"Upgrade the exchange_calendars package, or add the coming holidays as closures of {calendar}."
            )
            yield Notice("calendar-ending", "", end, calendar, message)


def unpriced(market: Market, as_of: int, settings: Settings, sessions: int = _RECENT) -> Iterator[Notice]:
    """Of so many sessions before ``as_of``, those on which no asset has a price."""
    states = [one.state for name, one in market.series.items() if follows_the_project(name, settings)]
    states += [
        chain.ranks[0].state for chain in market.chains.values() if chain.ranks and not chain.naming.given.calendar
    ]
    for session in range(max(as_of - sessions, 0), as_of):
        if FILLED in (seen := {int(state[session]) for state in states}) and OBSERVED not in seen:
            day = market.dates[session]
            message = (
                f"no asset has a price for {day}. Load them or, if the market was shut, run "
                f"`tailcast events add {day} closure --reason TEXT`."
            )
            yield Notice("day-unpriced", "", day, "", message)
