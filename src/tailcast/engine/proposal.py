"""Trades that have not been made."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Self

from tailcast.config.base import parse
from tailcast.config.positions import PositionSettings
from tailcast.engine.member import Member
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.timeline import Timeline
from tailcast.engine.trades import SIZES, size_of
from tailcast.errors import InputError

_SIZED_BY = {"bond": "face", "swap": "notional"}


@dataclass(frozen=True)
class Proposal:
    """``closed`` are the names of positions that are sold whole. ``hedge`` is some of what is to be sized."""

    trades: Sequence[PositionSettings] = ()
    closed: Sequence[str] = ()
    hedge: PositionSettings | None = None

    @classmethod
    def of(cls, trades: Sequence[Any], closed: Sequence[str], hedge: str | Mapping[str, Any] | None) -> Self:
        """From positions' keys. A hedge that has no size is sized in units, or else as its instrument is."""
        parsed = [parse(PositionSettings, one, f"trade {number}") for number, one in enumerate(trades, 1)]
        if not (parsed or closed or hedge):
            raise InputError("there is nothing to try. Give a trade, a position to close, or a hedge.")
        if not hedge:
            return cls(parsed, list(closed))
        keys: dict[str, Any] = {"asset": hedge} if isinstance(hedge, str) else dict(hedge)
        if keys.keys().isdisjoint(SIZES):
            keys[_SIZED_BY.get(str(keys.get("instrument")), "quantity")] = 1
        if not size_of(unit := parse(PositionSettings, keys, "hedge")):
            raise InputError("hedge: its size is zero. Leave the size out.")
        return cls(parsed, list(closed), unit)

    def added_to(self, portfolio: Portfolio) -> Portfolio:
        """With all that is proposed, to tell which prices and events are needed."""
        added = Member(Timeline.fixed([*self.trades, *filter(None, [self.hedge])]))
        return replace(portfolio, members=[*portfolio.members, added])
