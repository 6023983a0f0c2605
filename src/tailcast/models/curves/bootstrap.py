"""From a curve's quotes to continuous zero rates at its tenors, for many sets of quotes at once."""

import math
from datetime import date
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tailcast.models.curves.dates import DAYS_A_YEAR, after, days_from, months_after
from tailcast.models.numerics.arrays import Array, Integers
from tailcast.models.numerics.compiled import kernel

LOWEST, HIGHEST = -1.0, 5.0
"""Of a zero rate. A fat tail can draw par yields that no zero rate gives."""

_MOST_STEPS = 700
_CLOSE_ENOUGH = 1e-5  # a step times the tenor. Halley's error is about its cube


class Layout(NamedTuple):
    """In years from the curve's date: its tenors, and the coupon dates of its par bonds. The bond of each tenor has the
    first ``counts`` of those coupons, and then a broken period of ``stubs``."""

    times: Array
    coupons: Array
    counts: Integers
    stubs: Array


@lru_cache(maxsize=4096)
def layout(day: date, years: tuple[float, ...], frequency: int) -> Layout:
    ends = np.array([(after(day, tenor) - day).days for tenor in years])
    periods = np.arange(1, int(years[-1] * frequency) + 2 if frequency else 1)
    coupons = days_from(day, months_after(day, 12 // (frequency or 1) * periods))
    counts = np.searchsorted(coupons, ends, side="right")
    stubs = ends - np.r_[0, coupons][counts]
    return Layout(ends / DAYS_A_YEAR, coupons / DAYS_A_YEAR, counts, stubs / DAYS_A_YEAR)


def zero_rates(quotes: Array, dates: Layout, is_par: bool, frequency: int, guesses: Array) -> Array:
    """``quotes`` are fractions (tenors, sets). ``guesses`` are each zero rate less its quote."""
    if is_par:
        return _from_par_yields(np.ascontiguousarray(quotes), *dates, float(frequency), guesses)
    return frequency * np.log(np.maximum(1 + quotes / frequency, math.exp(LOWEST / frequency))) if frequency else quotes


@kernel
def _from_par_yields(
    quotes: Array, times: Array, coupons: Array, counts: Integers, stubs: Array, frequency: float, guesses: Array
) -> Array:
    """Tenor by tenor, the zero rate at which its bond is worth par, by Halley's method. The coupons since the last
    tenor lie on the line to that rate."""
    zeros = np.empty_like(quotes)
    annuities = np.zeros(quotes.shape[1])
    for k in range(len(times)):
        end, own = times[k], coupons[counts[k - 1] if k else 0 : counts[k]]
        slopes = own * (own - times[k - 1]) / (end - times[k - 1]) if k else own.copy()
        rests = own - slopes
        for i in range(quotes.shape[1]):
            coupon, last = quotes[k, i] / frequency, 1 + quotes[k, i] * stubs[k]
            before, zero = zeros[k - 1, i] if k else 0.0, min(max(quotes[k, i] + guesses[k], LOWEST), HIGHEST)
            added = 0.0
            for _ in range(_MOST_STEPS):
                total = first = second = 0.0
                for j in range(len(own)):
                    discount = math.exp(-before * rests[j] - zero * slopes[j])
                    total += discount
                    first += discount * slopes[j]
                    second += discount * slopes[j] ** 2
                final = last * math.exp(-zero * end)
                excess = coupon * (annuities[i] + total) + final - 1
                fall, bend = coupon * first + final * end, coupon * second + final * end**2
                step = math.copysign(1 / end, excess)
                if abs(excess) * end < fall:
                    step = excess / max(fall - excess * bend / (2 * fall), fall / 2)
                step = min(max(zero + step, LOWEST), HIGHEST) - zero
                zero, added = zero + step, total - step * first + step**2 / 2 * second
                if abs(step) * end < _CLOSE_ENOUGH:
                    break
            zeros[k, i] = zero
            annuities[i] += added
    return zeros
