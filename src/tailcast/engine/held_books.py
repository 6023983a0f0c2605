"""What a portfolio held on a past day. Dated holdings say so, but fixed positions and a firm's desks are today's."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from tailcast.config.portfolios import PortfolioSettings
from tailcast.config.positions import PositionSettings
from tailcast.config.settings import Settings
from tailcast.engine.lifecycle import Written
from tailcast.engine.member import Member
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.timeline import Timeline
from tailcast.models.errors import SetupError

Positions = Sequence[PositionSettings]


@dataclass(frozen=True)
class StoredBook:
    """``is_mistake`` if its forecasts were missing through the set-up."""

    as_of: date
    currency: str
    timeline: Timeline
    is_mistake: bool = False

    @property
    def positions(self) -> Positions:
        (snapshot,) = self.timeline.snapshots
        assert not isinstance(snapshot, str)  # noqa: S101
        return snapshot

    def member(self, positions: Positions, currency: str) -> Member:
        """Some of its positions, for a portfolio in ``currency``. An amount stays in the currency that it meant."""
        if currency != self.currency:
            positions = [
                PositionSettings.model_validate({"currency": self.currency} | one.as_given) if one.is_an_amount else one
                for one in positions
            ]
        return Member(replace(self.timeline, snapshots=[positions]))


@dataclass(frozen=True)
class Held:
    """A portfolio on a skipped day, with the desks that have ``joined`` and ``left`` it since the last stored book."""

    portfolio: Portfolio
    has_stand_in: bool
    joined: frozenset[str]
    left: frozenset[str]


@dataclass(frozen=True)
class Desks:
    """``heirs`` has the present name for each that was ever run. ``member`` gives one of the settings' portfolios as a
    part of another."""

    settings: Settings
    heirs: Mapping[str, str]
    member: Callable[[str], Member]

    def shares(self, portfolio: Portfolio, stored: StoredBook) -> dict[str, list[PositionSettings]]:
        """A stored book by the portfolio that each position came from."""
        given = self.settings.portfolios
        heirs = {**self.heirs, **{one: name for name in given for one in (name, *(given[name].formerly or ()))}}
        owners = {f"{one} / ": heirs[one] for one in sorted(heirs, key=len, reverse=True)}
        # A position of its own may be named like one of a desk. Those of a desk always state their currency.
        own = {terms.label for terms, _ in _written(portfolio, portfolio.members[:1], stored.as_of) or ()}
        shares = defaultdict(list)
        for position in stored.positions:
            prefixes = owners if position.currency and position.label not in own else {}
            owner = next((owners[prefix] for prefix in prefixes if position.label.startswith(prefix)), portfolio.name)
            shares[owner].append(position)
        return dict(shares)


def held_on(day: date, portfolio: Portfolio, desks: Desks, stored: StoredBook) -> Held:
    """On a skipped day: the members of the ``stored`` book, the last before ``day``, each by its own rule."""
    given, shares = desks.settings.portfolios, desks.shares(portfolio, stored)
    today = dict(zip(desks.settings.members(portfolio.name), portfolio.members, strict=True))
    left = frozenset(shares.keys() - today.keys())
    # A desk that held nothing then has no share either, and may well have been a member.
    joined = {name for name in today.keys() - shares.keys() if _written(portfolio, [today[name]], stored.as_of) != []}
    # Its own positions follow their rule, unless they may be those of the desks that have left.
    joined -= set() if left else {portfolio.name}
    members, has_stand_in = list[Member](), False
    for name in (*today, *sorted(left)):
        if name in joined:
            continue
        then = stored.member(shares.get(name, ()), portfolio.currency)
        now = (today.get(name) or desks.member(name)) if name in given else None
        if now and _is_held(day, portfolio, given[name], now, then, stored.as_of):
            members.append(now)
        else:
            members.append(then)
            has_stand_in = True
    held = replace(portfolio, members=members) if has_stand_in or joined or left else portfolio
    return Held(held, has_stand_in, frozenset(joined - {portfolio.name}), left)


def _is_held(day: date, portfolio: Portfolio, given: PortfolioSettings, now: Member, then: Member, since: date) -> bool:
    """Whether the settings say what a member held on ``day``."""
    if given.holdings:
        return not now.timeline.dates or now.timeline.dates[0] <= day
    if given.positions_date and given.positions_date > since:
        return given.positions_date <= day
    return _records(portfolio, [now], since) == _records(portfolio, [then], since)


def dated_after(day: date, portfolio: Portfolio, settings: Settings) -> list[str]:
    """Its members whose fixed positions are those of a later date."""
    given = {name: settings.portfolios[name] for name in settings.members(portfolio.name)}
    return [name for name, one in given.items() if one.positions and (one.positions_date or date.min) > day]


def kept_on(day: date, portfolio: Portfolio, desks: Desks, stored: StoredBook) -> Portfolio | None:
    """On an issued day: with the ``stored`` book in place of positions that are dated later. None if they are alike."""
    later, shares = dated_after(day, portfolio, desks.settings), desks.shares(portfolio, stored)
    if shares.keys() >= set(later):
        today = zip(desks.settings.members(portfolio.name), portfolio.members, strict=True)
        members = [stored.member(shares[name], portfolio.currency) if name in later else now for name, now in today]
    else:  # what such a member held then may be anywhere in the book, under another name
        members = [stored.member(stored.positions, portfolio.currency)]
    is_alike = _written(portfolio, members, day) == _written(portfolio, portfolio.members, day)
    return None if is_alike else replace(portfolio, members=members)


def holds(portfolio: Portfolio, stored: StoredBook) -> bool:
    """Whether the settings give the positions of a stored book for its date."""
    then = stored.member(stored.positions, portfolio.currency)
    return _records(portfolio, portfolio.members, stored.as_of) == _records(portfolio, [then], stored.as_of)


def _written(portfolio: Portfolio, members: Sequence[Member], day: date) -> list[Written] | None:
    with suppress(SetupError):
        return (portfolio if members is portfolio.members else replace(portfolio, members=members)).positions(day)[0]
    return None


def _records(portfolio: Portfolio, members: Sequence[Member], day: date) -> list[str] | None:
    written = _written(portfolio, members, day)
    return None if written is None else [terms.record for terms, _ in written]
