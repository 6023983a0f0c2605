"""A chain of futures on the project's sessions: each contract's own prices, and the history of each rank.

A contract's rank on a day is the number of those that trade then and end before it. A rank's return is that of the
contract which has it on that day, since the close before. So it is always one contract's, and a roll is never a return.
"""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from functools import cached_property
from typing import Self

import numpy as np

from tailcast.config.futures import Expiries, Naming
from tailcast.engine.calendars import Days
from tailcast.engine.contracts import Contract, contracts_of, from_columns, rough_end
from tailcast.engine.last_days import LAST_DAYS
from tailcast.engine.placement import Placement
from tailcast.engine.prices import Prices
from tailcast.engine.series import ABSENT, HOLIDAY, LONGEST_FILL, OBSERVED, Series
from tailcast.models.errors import SetupError
from tailcast.models.numerics.arrays import Array, Integers, Mask

_EARLIER = timedelta(5)  # than any of its predecessors, a contract may yet end
_PREDECESSORS = 24

ReadExpiries = Mapping[str, Expiries | str]
"""By root, for the chains that name a file: what it lists, or what is wrong with it."""


@dataclass(frozen=True)
class Chain:
    """``coming`` has, for the contracts that are wanted, the rank of the move that follows each close. ``sources``
    has the session from which each stored series gives prices. With a ``fault``, nothing in it can be valued.
    ``days_left`` has the weekdays from each session to the front contract's last. Unless columns give the ranks,
    ``to_run`` (ranks, sessions) has the days to each one's `rough_end`, and ``ends`` has those of the contracts, each
    with the session of its first price."""

    naming: Naming
    contracts: Sequence[Contract] = ()
    ranks: Sequence[Series] = ()
    coming: Mapping[str, Integers] = field(default_factory=dict)
    sources: Mapping[str, int] = field(default_factory=dict)
    fault: str = ""
    days_left: Integers | None = None
    to_run: Array | None = None
    ends: Sequence[tuple[date, int]] = ()

    @cached_property
    def _by_name(self) -> dict[str, Contract]:
        return {self.naming.usual(one.name): one for one in self.contracts}

    def contract(self, name: str) -> Contract | None:
        return self._by_name.get(self.naming.usual(name))

    @property
    def has_expiries(self) -> bool:
        return bool(self.contracts) and self.contracts[0].last_trade is not None

    @cached_property
    def latest_session(self) -> int:
        return max((int(rank.observed[-1]) for rank in self.ranks if len(rank.observed)), default=-1)

    def rank(self, name: str, as_of: int) -> int:
        return int(self.coming[name][as_of])

    def like(self, name: str, as_of: int) -> Series:
        """The history of its rank. One that no contract with a price has had is all gaps."""
        if (rank := self.rank(name, as_of)) < len(self.ranks):
            return self.ranks[rank]
        nothing = np.full(len(self.coming[name]), np.nan)
        return Series(np.full(len(nothing), ABSENT, np.int8), nothing, nothing, nothing)

    def meant_by(self, names: Iterable[str]) -> list[str]:
        """The contracts that positions in these series may hold: all of them, unless each is named."""
        named = [self.contract(name) for name in names if self.naming.has(name) and not self.naming.is_column(name)]
        return [one.name for one in self.contracts if one in named or None in named]

    def last_day_ahead(self, name: str, as_of: int) -> int | None:
        """The days that it will have left at the next close, if it is the front contract and in its last days."""
        if self.days_left is None or len(self.ranks) < 2 or self.rank(name, as_of):
            return None
        left = int(self.days_left[min(as_of + 1, len(self.days_left) - 1)])
        return left if left < LAST_DAYS else None

    def alike_since(self, name: str, as_of: int) -> int:
        """The session since which a contract has had the same kind of history."""
        if self.last_day_ahead(name, as_of) is not None:
            return as_of
        others = np.flatnonzero(self.coming[name][:as_of] != self.coming[name][as_of])
        return int(others[-1]) + 1 if len(others) else 0

    def brought_forward(self, then: int, today: int) -> Self:
        """In which each contract has, on the earlier day, the kind of history that it has today."""
        coming = {name: ranks.copy() for name, ranks in self.coming.items()}
        for ranks in coming.values():
            ranks[then] = ranks[today]
        if (days_left := self.days_left) is not None:
            days_left = days_left.copy()
            days_left[then + 1] = days_left[min(today + 1, len(days_left) - 1)]
        return replace(self, coming=coming, days_left=days_left)

    def checksum(self, first: int, last: int) -> list[int]:
        return [rank.checksum(first, last) for rank in self.ranks if rank.first_return <= last]

    def terms(self, day: date) -> tuple[object, ...]:
        """What it says of the books up to a day, beside their prices."""
        ended = [one for one in self.contracts if one.last_trade and one.last_trade <= day]
        return ended, self.naming.shared, self.naming.given.multiplier, self.fault

    def only(self, names: Collection[str]) -> Self:
        return replace(self, coming={name: ranks for name, ranks in self.coming.items() if name in names})


def ordinal(rank: int) -> str:
    """Of a rank, which counts from zero."""
    number = rank + 1
    return f"{number}{'th' if 10 < number % 100 < 14 else {1: 'st', 2: 'nd', 3: 'rd'}.get(number % 10, 'th')}"


def placed_chain(
    naming: Naming,
    read: ReadExpiries,
    prices: Mapping[str, Prices],
    known: Collection[str],
    placement: Placement,
    wanted: Collection[str],
) -> tuple[Chain, dict[str, Series]]:
    """With the series of the contracts that are ``wanted``."""
    given, columns = naming.given.expiries, naming.given.nearby
    expiries = given if given is None or isinstance(given, Mapping) else read[naming.root]
    stored = {name: one for name, one in prices.items() if naming.has(name) and len(one.dates)}
    sources = {name: int(np.searchsorted(placement.sessions, one.dates[0])) for name, one in stored.items()}
    try:
        if isinstance(expiries, str):
            raise SetupError(expiries)
        chain = Chain(naming, contracts_of(naming, expiries, known), sources=sources)
    except SetupError as error:
        fronts = [placement.series(name, prices) for name in stored]  # so that time goes on, and the fault is told
        return Chain(naming, ranks=list(filter(None, fronts)), sources=sources, fault=str(error)), {}
    own = from_columns([prices[name] for name in columns], chain.contracts) if columns else prices
    series = [placement.series(one.name, own) for one in chain.contracts]
    is_trading = _trading(chain, series, placement.sessions)
    ranks: Integers = np.cumsum(is_trading, axis=0) - is_trading
    # Only a listed expiry is known before it has passed.
    coming: Integers = np.column_stack([ranks[:, 1:], ranks[:, -1:]]) if chain.has_expiries else ranks
    meant, kept, own_ranks = set(chain.meant_by(wanted)), {}, {}
    for number, (contract, placed) in enumerate(zip(chain.contracts, series, strict=True)):
        if placed is not None and contract.name in meant:
            kept[contract.name] = _ended(placed, contract, placement.sessions)
            own_ranks[contract.name] = coming[number].astype(np.int16)
    days_left = _days_left(chain.contracts, placement.sessions) if chain.has_expiries else None
    if not columns:
        chain = _with_maturities(chain, series, ranks, is_trading, placement.sessions)
    return replace(chain, ranks=_by_rank(series, ranks, is_trading), coming=own_ranks, days_left=days_left), kept


def _with_maturities(
    chain: Chain, series: Sequence[Series | None], ranks: Integers, is_trading: Mask, sessions: Days
) -> Chain:
    to_run, ends = np.full((int(ranks.max(initial=0)) + 1, len(sessions)), np.nan), []
    for number, (contract, one) in enumerate(zip(chain.contracts, series, strict=True)):
        if one is not None and len(one.observed):
            end, own = rough_end(contract, chain.naming), np.flatnonzero(is_trading[number] & (one.state != ABSENT))
            to_run[ranks[number, own], own] = (np.datetime64(end) - sessions[own]).astype(float)
            ends.append((end, int(one.observed[0])))
    return replace(chain, to_run=to_run, ends=ends)


def _days_left(contracts: Sequence[Contract], sessions: Days) -> Integers:
    ends = np.array([*(one.last_trade for one in contracts), sessions[-1].item()], "datetime64[D]")
    return np.asarray(np.busday_count(sessions, ends[np.searchsorted(ends[:-1], sessions)]))


def _trading(chain: Chain, series: Sequence[Series | None], sessions: Days) -> Mask:
    """(contracts, sessions). Without expiries, the prices up to each day must tell: a contract that has ended has none,
    or one that a vendor repeats."""
    if chain.has_expiries:
        return np.asarray(np.array([[one.last_trade] for one in chain.contracts], "datetime64[D]") >= sessions)
    index, is_trading = np.arange(len(sessions)), np.zeros((len(series), len(sessions)), bool)
    for row, one in zip(is_trading, series, strict=True):
        if one is not None:
            last_move = np.maximum.accumulate(np.where(one.returns != 0, index, 0))
            row[:] = (one.state == OBSERVED) & (index - last_move <= LONGEST_FILL)
    is_trading = is_trading[:, np.maximum.accumulate(np.where(is_trading.any(axis=0), index, 0))]
    return _with_late_ones(is_trading, [rough_end(one, chain.naming) for one in chain.contracts], sessions)


def _with_late_ones(has_price: Mask, months: Sequence[date], sessions: Days) -> Mask:
    """A contract with no price is only late while an earlier one trades, or while it is further from its month than
    any of its predecessors was at the end."""
    is_trading, any_earlier = has_price.copy(), np.zeros(len(sessions), bool)
    for number, row in enumerate(is_trading):
        row |= np.logical_or.accumulate(row) & any_earlier
        for stop in np.flatnonzero(row[:-1] & ~row[1:]) + 1:
            offsets = [
                sessions[traded[-1]].item() - months[other]
                for other in range(max(number - _PREDECESSORS, 0), number)
                if len(traded := np.flatnonzero(is_trading[other, :stop]))
            ]
            if offsets:
                row[stop:] |= sessions[stop:] < np.datetime64(months[number] + min(offsets) - _EARLIER)
        any_earlier |= row
    return is_trading


def _by_rank(series: Sequence[Series | None], ranks: Integers, is_trading: Mask) -> list[Series]:
    priced = [(number, one) for number, one in enumerate(series) if one is not None]
    days = {number: np.flatnonzero(is_trading[number] & (one.state != ABSENT)) for number, one in priced}
    depth = max((int(ranks[number, own].max(initial=0)) + 1 for number, own in days.items()), default=0)
    state = np.full((depth, ranks.shape[1]), ABSENT, np.int8)
    close, returns = np.full((2, *state.shape), np.nan)
    for number, one in priced:
        own = days[number]
        cells = ranks[number, own], own
        state[cells], close[cells], returns[cells] = one.state[own], one.close[own], one.returns[own]
    return [Series(own, level, level, moves) for own, level, moves in zip(state, close, returns, strict=True)]


def _ended(series: Series, contract: Contract, sessions: Days) -> Series:
    """After its last trading day it stays at its last close. If that is lacking, so is all that follows."""
    if contract.last_trade is None:
        return series
    end = int(np.searchsorted(sessions, np.datetime64(contract.last_trade), side="right"))
    if not 0 < end < len(sessions):
        return series
    state, close, returns = series.state.copy(), series.close.copy(), series.returns.copy()
    if state[end - 1] not in (OBSERVED, HOLIDAY):
        state[end:], close[end:], returns[end:] = ABSENT, np.nan, np.nan
        return replace(series, state=state, close=close, adjusted=close, returns=returns)
    state[end:], close[end:], returns[end:] = HOLIDAY, close[end - 1], 0.0
    return replace(series, state=state, close=close, adjusted=close, returns=returns, end=end)
