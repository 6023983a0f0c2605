"""One asset's prices laid on the project's sessions, with its gaps marked."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from tailcast.engine.calendars import Days, is_session
from tailcast.models.numerics.arrays import Array, Mask

LONGEST_FILL = 5

ABSENT, FILLED, HOLIDAY, OBSERVED = range(4)
"""A session's price is unknown; the last one, for a gap; the last one, as the asset's market was shut; or its own."""


class Prices(NamedTuple):
    """An asset's usable prices by ascending date. Returns come from ``adjusted``, and valuation from ``close``.

    On the days ``held`` there was a quote, but no usable one. Only an asset on its own calendar needs them.
    """

    dates: Days
    adjusted: Array
    close: Array
    held: Days = np.empty(0, "datetime64[D]")


def basis(close: Array, adjusted: Array) -> Array:
    """What a difference of adjusted prices is multiplied by, to be one of prices as traded."""
    return np.divide(close, adjusted, out=np.ones_like(close), where=close * adjusted > 0)


@dataclass(frozen=True)
class Series:
    """Arrays with one entry per session, each of which depends only on prices up to that session.

    ``returns`` are as quoted: log returns, or differences for a series that moves by them.
    After a gap too long to fill, the next return is measured from the last price, so that the move is not lost.
    The first ``borrowed`` sessions have a proxy's returns.
    """

    state: NDArray[np.int8]
    adjusted: Array
    close: Array
    returns: Array
    borrowed: int = 0

    @classmethod
    def of(cls, prices: Prices, sessions: Days, own_sessions: Days | None = None, is_absolute: bool = False) -> Self:
        """``own_sessions`` are those of the asset's market, if that is not the project's."""
        is_open = np.ones(len(sessions), dtype=bool) if own_sessions is None else is_session(sessions, own_sessions)
        used = is_session(prices.dates, sessions[is_open])
        quoted = np.full((2, len(sessions) + 1), np.nan)  # the extra column serves the sessions before the first price
        quoted[:, np.searchsorted(sessions, prices.dates[used])] = prices.adjusted[used], prices.close[used]
        is_observed = ~np.isnan(quoted[0, :-1])
        latest = np.maximum.accumulate(np.where(is_observed, np.arange(len(sessions)), -1))
        opened = np.cumsum(is_open)
        missed = opened - opened[latest]
        choices = [is_observed, latest < 0, missed == 0, missed <= LONGEST_FILL]
        state = np.select(choices, [OBSERVED, ABSENT, HOLIDAY, FILLED], ABSENT).astype(np.int8)
        adjusted, close = quoted[:, latest]
        before = np.concatenate([[np.nan], adjusted[:-1]])
        with np.errstate(divide="ignore", invalid="ignore"):  # an option's rate may be zero or negative
            returns = (adjusted - before) * basis(close, adjusted) if is_absolute else np.log(adjusted / before)
        returns[np.isinf(returns)] = np.nan
        adjusted, close, returns = (np.where(state == ABSENT, np.nan, values) for values in (adjusted, close, returns))
        return cls(state, adjusted, close, returns)

    def with_gaps_as_holidays(self, is_held: Mask) -> Self:
        """A held quote shows that the market was open, so the last price is out of date from then until the next."""
        index, is_observed = np.arange(len(self.state)), self.state == OBSERVED
        last_held, last_observed = np.maximum.accumulate(np.where([is_held, is_observed], index, -1), axis=1)
        is_holiday = (self.state == FILLED) & (last_held <= last_observed)
        return replace(self, state=np.where(is_holiday, HOLIDAY, self.state).astype(np.int8))

    def borrowing(self, proxy: "Series", units: float) -> Self:
        """With the proxy's returns, times ``units``, for the time before its own begin."""
        borrowed = int(self.observed[0]) + 1 if len(self.observed) else 0
        return replace(
            self, returns=np.concatenate([units * proxy.returns[:borrowed], self.returns[borrowed:]]), borrowed=borrowed
        )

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
