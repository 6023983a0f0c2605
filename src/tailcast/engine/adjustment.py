"""From a source's quotes and an asset's events to its total return and its closes as traded.

A source may or may not have adjusted its quotes for an event, and may do so later. So each event is looked for in the
quotes: what they lack is added to the return, and what they have is taken out of the closes.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from tailcast.engine.calendars import Days
from tailcast.engine.ledger_rows import REJECTED, Rows
from tailcast.models.numerics.arrays import Array, Integers, Mask

_PLAIN_TO_SEE = math.log(1.3)  # a smaller split can drown in a day's move
_NEARBY = 5  # prices, within which a source may have another date for a split
_NEARBY_DIVIDEND = 2
_BAD_TICK = 3.0  # times the price: a dividend that was reinvested at one would spoil all later prices


def shows_jump(before: float, after: float, ratio: float) -> bool:
    """Whether a price has passed the geometric mean of the old one and the split one."""
    return bool(before * after > 0 and (after * after * ratio - before * before) * (ratio - 1) < 0)


@dataclass(frozen=True)
class Split:
    """A split among an asset's rows. Each index is that of the first row in new shares: by the date, in the adjusted
    quotes and in the plain ones. It is 0 where all are in new shares, and past the end where none is."""

    date: date
    ratio: float
    first: int
    in_quoted: int
    in_close: int


@dataclass(frozen=True)
class Adjustment:
    """``rows`` ascend by date, one for each."""

    rows: Rows
    ratios: Mapping[date, float]
    dividends: Mapping[date, float]

    @cached_property
    def _telling(self) -> Integers:
        """The rows in which an event can be seen."""
        rows = self.rows
        is_sound = (rows["quoted"] > 0) & np.isfinite(rows["quoted"])
        return np.flatnonzero((rows["review"] != REJECTED) & (rows["quoted_close"] > 0) & is_sound)

    @cached_property
    def _dates(self) -> Days:
        return self.rows["date"][self._telling]

    @cached_property
    def splits(self) -> list[Split]:
        """Those that bear on the rows."""
        if not self.ratios:
            return []
        if (self.rows["quoted"] < 0).any():  # a series that moves by differences shows a change of units in its size
            sizes = self.rows.copy()
            sizes["quoted"], sizes["quoted_close"] = np.abs(sizes["quoted"]), np.abs(sizes["quoted_close"])
            return Adjustment(sizes, self.ratios, {}).splits
        places = np.searchsorted(self._dates, np.array(list(self.ratios), "datetime64[D]")).tolist()
        found = (self._split(day, at, set(places) - {at}) for day, at in zip(self.ratios, places, strict=True) if at)
        return [split for split in found if split]

    def _split(self, day: date, at: int, taken: set[int]) -> Split | None:
        """``at`` is its place among the telling rows, and ``taken`` are those of the other splits."""
        ratio, before = self.ratios[day], self.rows[self._telling[at - 1]]
        first = int(np.searchsorted(self.rows["date"], np.datetime64(day)))
        if at == len(self._telling):
            is_next = day == min(other for other in self.ratios if other > before["date"].item())
            is_ahead = is_next and before["quoted_through"] > before["date"]
            return Split(day, ratio, first, 0, 0) if is_ahead else None
        after, cannot_be_adjusted = self.rows[self._telling[at]], before["quoted_through"] < np.datetime64(day)
        if shows_jump(before["quoted_close"] / before["quoted"], after["quoted_close"] / after["quoted"], ratio):
            return Split(day, ratio, first, 0, first)
        if cannot_be_adjusted and abs(math.log(ratio)) < _PLAIN_TO_SEE:
            return Split(day, ratio, first, first, first)
        in_quoted, in_close = (self._jump(column, ratio, at, first, taken) for column in ("quoted", "quoted_close"))
        return Split(day, ratio, first, in_quoted, in_close or (len(self.rows) if cannot_be_adjusted else 0))

    def _jump(self, column: str, ratio: float, at: int, first: int, taken: set[int]) -> int:
        """The row at which a column jumps by the ratio, or 0. Off the split's date, only a close match will do."""
        start = max(at - _NEARBY, 1)
        values = self.rows[column][self._telling[start - 1 : at + _NEARBY + 1]]
        if shows_jump(values[at - start], values[at - start + 1], ratio):
            return first
        misses = np.abs(np.diff(np.log(values)) / math.log(ratio) + 1)
        misses[[place - start for place in taken if 0 <= place - start < len(misses)]] = np.inf
        is_found = misses.min() < 0.25 and abs(math.log(ratio)) >= _PLAIN_TO_SEE
        return int(self._telling[start + misses.argmin()]) if is_found else 0

    def apply(self) -> tuple[Array, Array]:
        """The prices whose ratios are total returns, and the closes as traded.

        A split divides the earlier prices. A dividend raises the later ones, so that it changes none of the past.
        """
        price, close, shares = self.rows["quoted"].copy(), self.rows["quoted_close"].copy(), np.ones(len(self.rows))
        for split in self.splits:
            price[: split.in_quoted] /= split.ratio
            close[split.in_close : split.first] *= split.ratio
            close[split.first : split.in_close] /= split.ratio
            shares[split.first :] *= split.ratio
        if self.dividends and len(self._telling) > 1:
            self._apply_dividends(price, close, shares)
        return price, close

    def _apply_dividends(self, price: Array, close: Array, shares: Array) -> None:
        """In place. ``shares`` are those that one of the first row's has become, so amounts are for one of those."""
        days, amounts = np.array(list(self.dividends), "datetime64[D]"), np.array(list(self.dividends.values()))
        places = np.searchsorted(self._dates, days)
        is_inside = (places > 0) & (places < len(self._telling))
        days, places = days[is_inside], places[is_inside]
        before, after = self._telling[places - 1], self._telling[places]
        amounts = amounts[is_inside] * shares[np.where(self._later_split(days, after), before, after)]
        worth = close * shares

        is_in_close = self.rows["includes_dividends"][before] & (self.rows["quoted_through"][before] >= days)
        is_lacking = ~is_in_close & ~self._is_in_quoted(price, worth, places, amounts / worth[before])
        close /= _vendors_factors(worth, before[is_in_close], after[is_in_close], amounts[is_in_close])

        worth = close * shares
        expected = worth[before] - amounts
        is_bad_tick = (expected > 0) & (np.maximum(expected / worth[after], worth[after] / worth[before]) > _BAD_TICK)
        reinvested_at = np.where(is_bad_tick, expected, worth[after])
        yields = np.bincount(after[is_lacking], (amounts / reinvested_at)[is_lacking], len(price))
        price *= np.cumprod(1 + yields)

    def _later_split(self, days: Days, after: Integers) -> Mask:
        """Which dividends have a split between their date and their first price."""
        splits = np.array(sorted(self.ratios), "datetime64[D]")
        return np.asarray(
            np.searchsorted(splits, self.rows["date"][after], "right") > np.searchsorted(splits, days, "right")
        )

    def _is_in_quoted(self, price: Array, worth: Array, places: Integers, yields: Array) -> Mask:
        """Which dividends the adjusted quotes gain on the plain ones, on the day or within a few."""
        gain = np.log(price[self._telling] / worth[self._telling])
        first, last = np.maximum(places - 1 - _NEARBY_DIVIDEND, 0), np.minimum(places + _NEARBY_DIVIDEND, len(gain) - 1)
        return np.asarray(np.maximum(gain[places] - gain[places - 1], gain[last] - gain[first]) > yields / 2)


def _vendors_factors(adjusted: Array, before: Integers, after: Integers, amounts: Array) -> Array:
    """What each close was multiplied by: for every later dividend, one less its share of the close before it."""
    factors, later = np.ones(len(adjusted)), 1.0
    for last, first, amount in zip(before[::-1], after[::-1], amounts[::-1], strict=True):
        own = 1 - amount / (adjusted[last] / later + amount)
        factors[:first] *= own
        later *= own
    return factors
