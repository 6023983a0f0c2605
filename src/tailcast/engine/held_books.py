"""What a portfolio held on an evening that was skipped. Dated holdings say so, but fixed positions are today's."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date

from tailcast.config.positions import PositionSettings
from tailcast.config.settings import Settings
from tailcast.engine.portfolio import Member, Portfolio
from tailcast.engine.timeline import Timeline
from tailcast.models.errors import SetupError

Positions = Sequence[PositionSettings]


@dataclass(frozen=True)
class StoredBook:
    as_of: date
    currency: str
    timeline: Timeline

    @property
    def positions(self) -> Positions:
        (snapshot,) = self.timeline.snapshots
        assert not isinstance(snapshot, str)  # noqa: S101
        return snapshot

    def member(self, positions: Positions, currency: str) -> Member:
        """Some of its positions, for a portfolio in ``currency``. An amount stays in the currency that it meant."""
        if currency != self.currency:
            positions = [
                PositionSettings.model_validate({"currency": self.currency} | one.as_given)
                if one.quantity is None
                else one
                for one in positions
            ]
        return Member(replace(self.timeline, snapshots=[positions]))


def held_on(day: date, portfolio: Portfolio, settings: Settings, stored: StoredBook) -> Portfolio | None:
    """The portfolio with the ``stored`` book, the last before ``day``, in place of the fixed positions that were not
    held then. None if today's settings do say what was held."""
    names = settings.members(portfolio.name)
    shares = _shares(stored.positions, names, settings)
    members, is_changed = list[Member](), False
    for name, member in zip(names, portfolio.members, strict=True):
        given, then = settings.portfolios[name], stored.member(shares[name], portfolio.currency)
        if given.holdings:
            # A desk that the stored book lacks may be in it under another name, among the positions that stand in.
            is_held = bool(shares[name]) or not members or members[0] is portfolio.members[0]
        elif given.positions_date and given.positions_date > stored.as_of:
            is_held = given.positions_date <= day
        else:
            is_held = _records(portfolio, member, stored.as_of) == _records(portfolio, then, stored.as_of)
        members.append(member if is_held else then)
        is_changed |= not is_held
    return replace(portfolio, members=members) if is_changed else None


def _shares(positions: Positions, names: Sequence[str], settings: Settings) -> dict[str, list[PositionSettings]]:
    """A stored book by the portfolio that each position came from. The first of ``names`` includes the others, and
    takes what is none of theirs."""
    owners = {f"{one} / ": name for name in names[1:] for one in (name, *(settings.portfolios[name].formerly or ()))}
    longest_first = sorted(owners, key=len, reverse=True)
    shares: dict[str, list[PositionSettings]] = {name: [] for name in names}
    for position in positions:
        owner = next((owners[prefix] for prefix in longest_first if position.label.startswith(prefix)), names[0])
        shares[owner].append(position)
    return shares


def _records(portfolio: Portfolio, member: Member, day: date) -> list[str] | None:
    with suppress(SetupError):
        return [written.terms.record for written in replace(portfolio, members=[member]).positions(day)[0]]
    return None
