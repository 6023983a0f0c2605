"""One asset's prices laid on the project's sessions, with its gaps marked."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.calendars import Days, is_session
from tailcast.engine.prices import Prices
from tailcast.models.numerics.arrays import Array, Integers, Mask

LONGEST_FILL = 5

ABSENT, FILLED, HOLIDAY, OBSERVED = range(4)
"""A session's price is unknown; the last one, for a gap; the last one, as the asset's market was shut; or its own."""


class Caveat(NamedTuple):
    """Why the forecasts as of these sessions are in doubt."""

    sessions: range
    text: str


def basis(close: Array, adjusted: Array) -> Array:
    """What a difference of adjusted prices is multiplied by, to be one of prices as traded."""
    return np.divide(close, adjusted, out=np.ones_like(close), where=close * adjusted > 0)


def _returns(adjusted: Array, close: Array, is_absolute: bool) -> Array:
    before = np.concatenate([[np.nan], adjusted[:-1]])
    with np.errstate(divide="ignore", invalid="ignore"):  # an option's rate may be zero or negative
        returns = (adjusted - before) * basis(close, adjusted) if is_absolute else np.log(adjusted / before)
    returns[np.isinf(returns)] = np.nan
    return returns


@dataclass(frozen=True)
class Series:
    """Arrays with one entry per session, each of which depends only on prices up to that session.

    ``returns`` are as quoted: log returns, or differences for a series that moves by them.
    After a gap too long to fill, the next return is measured from the last price, so that the move is not lost.
    The first ``borrowed`` sessions have a proxy's returns. ``splits`` has the ratio at each session from which the
    closes are for other shares, and ``dividends`` the cash at each. From ``end`` on the asset is only the cash that was
    paid for it. ``sources`` has the session from which each of its names gives the prices. A curve's tenor is
    ``unquoted`` on the sessions on which the rest of the curve goes on without it, and has ``inferred`` returns then.
    """

    state: NDArray[np.int8]
    adjusted: Array
    close: Array
    returns: Array
    borrowed: int = 0
    splits: Mapping[int, float] = field(default_factory=dict)
    dividends: Mapping[int, float] = field(default_factory=dict)
    end: int | None = None
    sources: Mapping[str, int] = field(default_factory=dict)
    caveats: tuple[Caveat, ...] = ()
    unquoted: Mask | None = None
    inferred: Mask | None = None

    @classmethod
    def of(cls, prices: Prices, sessions: Days, is_open: Mask, is_absolute: bool, splits: Mapping[date, float]) -> Self:
        """``is_open`` says on which of the sessions the asset's own market is."""
        used = is_session(prices.dates, sessions[is_open]) if is_open.any() else np.zeros(len(prices.dates), bool)
        quoted = np.full((2, len(sessions) + 1), np.nan)  # the extra column serves the sessions before the first price
        quoted[:, np.searchsorted(sessions, prices.dates[used])] = prices.adjusted[used], prices.close[used]
        is_observed = ~np.isnan(quoted[0, :-1])
        latest = np.maximum.accumulate(np.where(is_observed, np.arange(len(sessions)), -1))
        opened = np.cumsum(is_open)
        missed: Integers = opened - opened[latest]
        choices = [is_observed, latest < 0, missed == 0, missed <= LONGEST_FILL]
        state = np.select(choices, [OBSERVED, ABSENT, HOLIDAY, FILLED], ABSENT).astype(np.int8)
        adjusted, close = quoted[:, latest]
        ratios: dict[int, float] = {}
        for day, ratio in splits.items():
            first = int(np.searchsorted(sessions, np.datetime64(day)))
            close[first:][latest[first:] < first] /= ratio  # a close that is carried over a split
            ratios[first] = ratios.get(first, 1.0) * ratio
        returns = _returns(adjusted, close, is_absolute)
        adjusted, close, returns = (np.where(state == ABSENT, np.nan, values) for values in (adjusted, close, returns))
        return cls(state, adjusted, close, returns, splits=ratios)

    def with_holidays(self, may_be_one: Mask, is_held: Mask) -> Self:
        """Those sessions are holidays if they are in a short gap. A held quote shows that the market was open, so the
        last price is out of date from then until the next."""
        index, is_observed = np.arange(len(self.state)), self.state == OBSERVED
        last_held, last_observed = np.maximum.accumulate(np.where([is_held, is_observed], index, -1), axis=1)
        is_holiday = (self.state == FILLED) & (last_held <= last_observed) & may_be_one
        return replace(self, state=np.where(is_holiday, HOLIDAY, self.state).astype(np.int8))

    def cashed_out(self, end: int, cash: float, worth: float, is_absolute: bool) -> Self:
        """It has no prices from ``end`` on. ``worth`` is what one share of its last close has become by then."""
        last = self.observed[-1]
        state = self.state.copy()
        adjusted, close, returns = self.adjusted.copy(), self.close.copy(), self.returns.copy()
        state[end:], close[end:], returns[end:] = HOLIDAY, cash, 0.0
        adjusted[end:] = worth * (self.adjusted[last] / self.close[last] if self.close[last] else 1.0)
        returns[end] = _returns(adjusted[[last, end]], close[[last, end]], is_absolute)[1]
        return replace(self, state=state, adjusted=adjusted, close=close, returns=returns, end=end)

    def borrowing(self, proxy: "Series", units: float) -> Self:
        """With the proxy's returns, times ``units``, for the time before its own begin."""
        borrowed = int(self.observed[0]) + 1 if len(self.observed) else 0
        return replace(
            self, returns=np.concatenate([units * proxy.returns[:borrowed], self.returns[borrowed:]]), borrowed=borrowed
        )

    def traded(self, first: int, last: int, terms_of: int) -> Array:
        """The closes from ``first`` to ``last``, all for the shares of the session ``terms_of``."""
        closes = self.close[first : last + 1].copy()
        for session, ratio in self.splits.items():
            if terms_of < session <= last:
                closes[max(session - first, 0) :] *= ratio
            elif first < session <= terms_of:
                closes[: session - first] /= ratio
        return closes

    def with_cash(self, first: int, last: int) -> Array:
        """What a share of the session ``first`` is worth at each close up to ``last``, with the dividends that it has
        received. Those are what the total return has over the close or, as a source's adjustment is not exact, the
        stated amounts where the two agree."""
        worth, adjusted = self.traded(first, last, first), self.adjusted[first : last + 1]
        if np.array_equal(worth, adjusted, equal_nan=True):
            return worth
        known = np.flatnonzero(~np.isnan(worth))
        before, after = known[:-1], known[1:]
        received = np.diff(adjusted[known]) * basis(worth[before], adjusted[before]) - np.diff(worth[known])
        stated = np.array([self.dividends.get(first + session, np.nan) for session in after.tolist()])
        stated *= basis(worth[after], self.close[first + after])
        worth[after] += np.cumsum(np.where(np.isclose(received, stated, rtol=0.25, atol=0), stated, received))
        return worth

    def is_unquoted(self, session: int) -> bool:
        return self.unquoted is not None and bool(self.unquoted[session])

    def count_inferred(self, first: int, last: int) -> int:
        return 0 if self.inferred is None else int(np.count_nonzero(self.inferred[max(first, 0) : last + 1]))

    @cached_property
    def first_return(self) -> int:
        known = ~np.isnan(self.returns)
        return int(known.argmax()) if known.any() else len(known)

    @cached_property
    def observed(self) -> NDArray[np.intp]:
        """The sessions that have a price of their own."""
        return np.flatnonzero(self.state == OBSERVED)

    @cached_property
    def _running_checksum(self) -> NDArray[np.uint64]:
        mixed = np.zeros(len(self.state), dtype=np.uint64)
        for values in (self.returns, self.close, self.state.astype(np.float64)):
            mixed = (mixed ^ np.nan_to_num(values, nan=-1e300).view(np.uint64)) * np.uint64(0x9E3779B97F4A7C15)
            mixed ^= mixed >> np.uint64(29)
        return np.cumsum(mixed * mixed + mixed, dtype=np.uint64)

    def checksum(self, first: int, last: int) -> int:
        """Changes when anything from session ``first`` to ``last`` does. Costs the same for any length."""
        before = int(self._running_checksum[first - 1]) if first > 0 else 0
        return (int(self._running_checksum[last]) - before) % 2**64
