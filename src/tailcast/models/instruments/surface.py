"""One option's value after some days, over its price, its volatility and its rate, where no formula gives it.

A profile serves every price, but only one volatility and one rate. So profiles are solved at fixed levels of the two,
as scenarios come near them, and blended: by a cubic in the root of the volatility, and a line in the rate. What a
scenario is given does not depend on the others.
"""

import math
from collections.abc import Callable

import numpy as np

from tailcast.models.instruments import lattice
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel, kernel_template

_USUAL_LEVELS = 16  # up to today's volatility. Level n has (n / 16)^2 times that, so neighbours are an eighth apart
_MOST_LEVELS = 48
_USUAL_CARRY = 0.05  # with more, the value turns more sharply at the boundary of exercise, and the levels are closer
_DISCOUNT_STEP = 0.004  # between two levels of the rate, times the years to expiry
_WIDEST_RATE_STEP = 0.01
_WANTED = -1


@kernel_template
def _place(level: float, rate_level: float) -> tuple[int, int, tuple[float, float, float, float], float]:
    """The lowest of the four levels of volatility and of the two of the rate, the former's weights, and that of the
    higher rate."""
    below, rate_below = max(math.floor(level), 1), math.floor(rate_level)
    x = level - below
    outer, inner = x * (x - 1) / 6, (x + 1) * (x - 2) / 2
    return (
        below - 1,
        rate_below,
        (outer * (2 - x), inner * (x - 1), -inner * x, outer * (x + 1)),
        rate_level - rate_below,
    )


@kernel
def _levels_reached(levels: Array, rate_levels: Array) -> tuple[int, int, int]:
    """How many levels of volatility there must be, and the lowest and the highest of the rate."""
    highest, lowest_rate, highest_rate = 0.0, math.inf, -math.inf
    for i in range(len(levels)):
        highest = max(highest, levels[i])
        lowest_rate, highest_rate = min(lowest_rate, rate_levels[i]), max(highest_rate, rate_levels[i])
    return max(int(highest), 1) + 3, math.floor(lowest_rate), math.floor(highest_rate) + 1


@kernel
def _blend(
    profiles: Array,
    rows: Integers,
    lowest_rate: int,
    sign: float,
    strike: float,
    spots: Array,
    levels: Array,
    rate_levels: Array,
    out: Array,
) -> bool:
    """``rows`` has the first and the last row of ``profiles`` at each pair of levels, or zeros. If some that it needs
    are not there, it marks them as wanted, and says that it has failed."""
    guesses, is_complete = np.zeros((4, 2), np.int64), True
    for i in range(len(spots)):
        level, rate_level, weights, share = _place(levels[i], rate_levels[i])
        spot, total = spots[i], 0.0
        for j in range(4):
            for k in range(2):
                weight = weights[j] * (share if k else 1 - share)
                if weight == 0:
                    continue
                column = rate_level + k - lowest_rate
                first, last = rows[level + j, column, 0], rows[level + j, column, 1]
                if last <= 0:
                    rows[level + j, column, 1], is_complete = _WANTED, False
                elif is_complete:
                    guesses[j, k] = row = lattice.row_of(profiles, first, last, guesses[j, k], spot)
                    total += weight * lattice.curve_at(profiles, first, last, row, spot, sign, strike)[0]
        out[i] = max(total, sign * (spot - strike), 0.0)
    return is_complete


@kernel
def along(profile: Array, spots: Array, sign: float, strike: float) -> Array:
    """The values of one profile. ``sign`` is 0 for an option that cannot be exercised early."""
    values, row, last = np.empty(len(spots)), 0, len(profile) - 1
    for i in range(len(spots)):
        row = lattice.row_of(profile, 0, last, row, spots[i])
        value = lattice.curve_at(profile, 0, last, row, spots[i], sign, strike)[0]
        values[i] = max(value, sign * (spots[i] - strike), 0.0)
    return values


class Surface:
    """``solve`` gives the profile at a ratio to today's volatility, and at a rate or else the option's own. It keeps
    those that it has solved, unless they take up more than ``room`` bytes. ``carry`` is what exercise would
    earn until expiry, as a share of the strike."""

    def __init__(
        self,
        solve: Callable[[float, float | None], Array],
        sign: float,
        strike: float,
        years: float,
        carry: float,
        room: float,
    ) -> None:
        self._solve, self._sign, self._strike, self._room = solve, sign, strike, room
        # A rate of zero is among the levels, as the worth of early exercise has a corner there.
        self._rate_step = min(_DISCOUNT_STEP / years, _WIDEST_RATE_STEP)
        self._todays_level = round(min(_USUAL_LEVELS * math.sqrt(max(carry / _USUAL_CARRY, 1)), _MOST_LEVELS))
        self._forget()

    def _forget(self) -> None:
        self._profiles, self._rows, self._lowest_rate = np.empty((0, 2)), np.zeros((0, 0, 2), np.int64), 0

    def __call__(self, spots: Array, ratios: Array, rates: Array | None) -> Array:
        levels = self._todays_level * np.sqrt(ratios)
        rate_levels = np.zeros(len(spots)) if rates is None else rates / self._rate_step
        self._widen(*_levels_reached(levels, rate_levels))
        values = np.empty(len(spots))
        given = self._sign, self._strike, spots, levels, rate_levels, values
        while not _blend(self._profiles, self._rows, self._lowest_rate, *given):
            self._solve_wanted(has_rates=rates is not None)
        if self._profiles.nbytes > self._room:
            self._forget()
        return values

    def _widen(self, levels: int, lowest_rate: int, highest_rate: int) -> None:
        old = self._rows
        had, start = old.shape[1], self._lowest_rate if old.size else lowest_rate
        lowest, end = min(lowest_rate, start), max(highest_rate + 1, start + had)
        if levels > len(old) or end - lowest > had:
            self._rows, self._lowest_rate = np.zeros((max(levels, len(old)), end - lowest, 2), np.int64), lowest
            self._rows[: len(old), start - lowest : start - lowest + had] = old

    def _solve_wanted(self, has_rates: bool) -> None:
        profiles, count = [self._profiles], len(self._profiles)
        for level, column in np.argwhere(self._rows[:, :, 1] == _WANTED).tolist():
            rate = (self._lowest_rate + column) * self._rate_step if has_rates else None
            profiles.append(self._solve((level / self._todays_level) ** 2, rate))
            self._rows[level, column] = count, count + len(profiles[-1]) - 1
            count += len(profiles[-1])
        self._profiles = np.concatenate(profiles)
