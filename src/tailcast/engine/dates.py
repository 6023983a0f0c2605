"""Which sessions a run is for."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from tailcast.config.settings import Settings
from tailcast.engine.clocks import clock_of
from tailcast.engine.market import Market
from tailcast.engine.plan import jobs_for, refuse_if_hopeless
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.series import FILLED
from tailcast.errors import InputError
from tailcast.models.instruments.book import Book

_LONGEST_DELAY = timedelta(10)  # to the next business day, over a week of holidays


def latest_session(portfolios: Sequence[Portfolio], market: Market, source: str) -> int:
    """The last one on which any asset that they hold has a price. No forecast is made as of a later one."""
    latest = market.latest_session(asset for portfolio in portfolios for asset in portfolio.assets)
    if 0 <= latest < (now := market.session_on_or_before(market.last_priced)) and _have_expired(
        portfolios, market, now
    ):
        return now
    if latest < 0 and not market.known_names:
        raise InputError(
            f"{source}: there are no prices yet. Point [[sources]] at your files, or run `tailcast ingest FILE`."
        )
    if latest < 0:
        refuse_if_hopeless(portfolios, market, market.session_on_or_before(date.today()), source)
        raise InputError(
            f"{source}: no portfolio holds an asset that has a price on a session of the project's calendar."
        )
    return latest


def _have_expired(portfolios: Sequence[Portfolio], market: Market, session: int) -> bool:
    """Whether all that they hold are futures that had expired before it, and cash. No price of theirs is to come."""
    if not any(portfolio.expired(market.dates[session]) for portfolio in portfolios):
        return False
    return all(isinstance(job.book, Book) and not job.book.factors for job in jobs_for(portfolios, market, [session]))


def one_session(portfolios: Sequence[Portfolio], market: Market, as_of: date | None, source: str) -> int:
    """That of ``as_of``, or the latest. Raises `InputError` if nothing can be forecast then."""
    latest = latest_session(portfolios, market, source)
    session = latest if as_of is None else market.session_on_or_before(as_of)
    if as_of is not None and session < 0:
        raise InputError(f"there are no prices as early as {as_of}. Choose a later date, or load earlier prices.")
    if session > latest:
        raise InputError(
            f"there are no prices for {as_of} yet: the latest are of {market.dates[latest]}. Load them, or "
            "choose that date."
        )
    if as_of is not None and market.dates[session] != as_of:
        raise InputError(
            f"{as_of} is not a session of the project's calendar. The one before it is {market.dates[session]}."
        )
    refuse_if_hopeless(portfolios, market, session, source)
    return session


def session_range(portfolios: Sequence[Portfolio], market: Market, first: date, last: date, source: str) -> range:
    """The sessions from ``first`` to ``last``, as far as there are prices."""
    if first > last:
        raise InputError(f"the range ends ({last}) before it begins ({first}). Swap the dates.")
    latest, sessions = latest_session(portfolios, market, source), market.between(first, last)
    sessions = range(sessions.start, min(sessions.stop, latest + 1))
    if not sessions:
        raise InputError(
            f"there is no session with prices from {first} to {last}. The latest prices are of {market.dates[latest]}."
        )
    refuse_if_hopeless(portfolios, market, sessions[0], source)
    return sessions


def as_at(market: Market, settings: Settings, moment: datetime) -> Market:
    """Knowing which of the latest prices cannot be out by then."""
    due_later: dict[int, dict[str, datetime]] = {}
    for session in market.between(moment.date() - _LONGEST_DELAY, moment.date() + timedelta(1)):
        day = market.dates[session]
        for name, series in market.series.items():
            if series.state[session] == FILLED and (due := clock_of(name, settings).due(day)) > moment:
                due_later.setdefault(session, {})[name] = due
    return replace(market, due_later=due_later)


def not_yet_due(portfolio: Portfolio, market: Market, session: int) -> dict[str, datetime]:
    """The series that its book of that session needs and that cannot be out yet, each with the time when it can."""
    due = market.due_later.get(session, {})
    if portfolio.series.isdisjoint(due):
        return {}
    return {name: due[name] for job in jobs_for([portfolio], market, [session]) for name in job.needed if name in due}


def late_series(portfolios: Sequence[Portfolio], market: Market, session: int) -> list[str]:
    """Those that the day's books need and that should have a price by now. One that has long been silent is not
    awaited, nor is any of a book that is left to a later run."""
    if not (portfolios := [one for one in portfolios if not not_yet_due(one, market, session)]):
        return []
    if market.latest_session(asset for portfolio in portfolios for asset in portfolio.assets) < session:
        return [] if _have_expired(portfolios, market, session) else ["all assets"]
    names = {name for job in jobs_for(portfolios, market, [session]) for name in job.needed if name in market.series}
    return sorted(name for name in names - market.lagging if market.series[name].state[session] == FILLED)


def unpriced_series(portfolios: Sequence[Portfolio], market: Market, session: int) -> list[str]:
    """The late ones by name, also when nothing at all has come for that session."""
    portfolios = [one for one in portfolios if not not_yet_due(one, market, session)]
    assets = {asset for portfolio in portfolios for asset in portfolio.assets}
    if (latest := market.latest_session(assets)) >= session or _have_expired(portfolios, market, session):
        return late_series(portfolios, market, session)
    return sorted(asset for asset in assets if latest >= 0 and market.latest_session([asset]) == latest)
