"""Compiled prices of options that have no formula: those with early exercise, or with cash dividends.

The Black-Scholes equation is stepped back from expiry by explicit differences, on a mesh of forward prices. Each step
is a weighted mean of three neighbours, held against what exercise would pay. So it assumes nothing about where exercise
pays, and two boundaries under negative rates are no special case. The steps also vectorise, which makes this faster
than an implicit scheme of the same accuracy. On an ex-date the price drops by the dividend.

The result is a *profile*: a row of price and value for each node. Between nodes the value is a cubic.
"""

import math

import numpy as np

from tailcast.models.instruments.black_scholes import DIVIDEND, RATE, SIGN, STRIKE
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel, kernel_template

SPOT, VALUE = range(2)
"""The columns of a profile."""

_FEWEST_NODES, _MOST_NODES = 9.0, 90.0  # in a standard deviation of the price at expiry
_NODES_WITH_DIVIDENDS = 16.0  # their corners fall between nodes
_NODES_IN_A_STRETCH = 4.0  # in a standard deviation of the time between two ex-dates
_CARRY_PER_CELL = 1.2e-4  # the error at the boundary of exercise is a share of this, times the strike
_WIDEST_CELL = 0.045
_EVEN_DEVIATIONS = 3.0  # around the strike. Beyond them each cell is wider than the last, by this factor:
_WIDENING = 1.12
_FARTHEST = 12.0  # the log of a price over the strike, beyond which any option is a straight line
_FAR_BOUNDARY, _FAR_CARRY = 2.5, 0.01  # such a log, and its product with the carry
_TINY = 1e-100  # keeps the far tail from denormal numbers, which are slow


@kernel
def _mesh(lowest: float, highest: float, cell: float, margin: float) -> Array:
    """Logs of the price over the strike, of which one is zero. They are even from ``lowest`` to ``highest``, and go on
    for at least ``margin`` on each side."""
    below, above = math.ceil(-lowest / cell), math.ceil(highest / cell)
    tail = math.ceil(math.log(1 + margin / cell * (_WIDENING - 1)) / math.log(_WIDENING))
    logs = np.empty(below + above + 1 + 2 * tail)
    for i in range(below + above + 1):
        logs[tail + i] = (i - below) * cell
    for i in range(tail):
        cell *= _WIDENING
        logs[tail - 1 - i] = logs[tail - i] - cell
        logs[len(logs) - tail + i] = logs[len(logs) - tail + i - 1] + cell
    return logs


@kernel
def _step(values: Array, down: Array, up: Array, forwards: Array, units: float, cash: float, out: Array) -> None:
    """Exercise pays ``units`` of the forward price, less ``cash``. At the two ends the value is a straight line."""
    for i in range(len(values) - 2):
        here = values[i + 1]
        held = here + down[i + 1] * (values[i] - here) + up[i + 1] * (values[i + 2] - here)
        exercised = units * forwards[i + 1] - cash
        out[i + 1] = held if held > exercised else exercised
    last = len(values) - 1
    out[0] = max(values[0], units * forwards[0] - cash)
    out[last] = max(values[last], units * forwards[last] - cash)


@kernel
def _roll_back(
    terms: Array, units: float, forwards: Array, values: Array, years: float, variance: float, steps: int
) -> None:
    """Change the ``values`` at the end of so many years into those at their start, not yet discounted. Exercise
    gives so many ``units`` of the asset: 1, -1 or none."""
    down, up, other = np.empty(len(values)), np.empty(len(values)), np.empty(len(values))
    in_a_step = variance / steps
    for i in range(1, len(values) - 1):
        fall, rise = 1 - forwards[i - 1] / forwards[i], forwards[i + 1] / forwards[i] - 1
        # The forward price has no drift, and its second moment is that of the lognormal law.
        spread = in_a_step * (1 + in_a_step / 2) / (fall + rise)
        down[i], up[i] = spread / fall, spread / rise
    cash = units * terms[STRIKE]
    growth, interest = math.exp(terms[DIVIDEND] * years / steps), math.exp(terms[RATE] * years / steps)
    for _ in range(steps // 2):
        _step(values, down, up, forwards, units * growth, cash * interest, other)
        units, cash = units * growth * growth, cash * interest * interest
        _step(other, down, up, forwards, units, cash, values)


@kernel_template
def row_of(profiles: Array, first: int, last: int, guess: int, spot: float) -> int:
    """The node below a price, in the profile whose rows are ``first`` to ``last``. It is never the last."""
    if first <= guess < last and profiles[guess, SPOT] <= spot < profiles[guess + 1, SPOT]:
        return guess
    row, count = first, last - first
    while count > 1:
        half = count >> 1
        row += half * (profiles[row + half, SPOT] <= spot)
        count -= half
    return row


@kernel_template
def curve_at(
    profiles: Array, first: int, last: int, row: int, spot: float, sign: float, strike: float
) -> tuple[float, float, float]:
    """The value, delta and gamma by the cubic through the four nearest nodes. At the ends, and between two nodes at
    which the option is exercised, it is a straight line. ``sign`` is 0 if it cannot be."""
    low, high, value = profiles[row, SPOT], profiles[row + 1, SPOT], profiles[row, VALUE]
    x, width = spot - low, high - low
    slope = (profiles[row + 1, VALUE] - value) / width
    time_value = max(value - sign * (low - strike), profiles[row + 1, VALUE] - sign * (high - strike))
    if row == first or row == last - 1 or time_value < 1e-11 * (low + strike):
        return value + slope * x, slope, 0.0
    before, after = low - profiles[row - 1, SPOT], profiles[row + 2, SPOT] - high
    left = (slope - (value - profiles[row - 1, VALUE]) / before) / (before + width)
    right = ((profiles[row + 2, VALUE] - profiles[row + 1, VALUE]) / after - slope) / (width + after)
    twist = (right - left) / (before + width + after)
    slope, bend = slope - width * (left + twist * before), left + twist * (before - width)
    return (
        value + x * (slope + x * (bend + x * twist)),
        slope + x * (2 * bend + 3 * x * twist),
        2 * bend + 6 * x * twist,
    )


@kernel
def at_spot(profile: Array, spot: float, sign: float, strike: float) -> tuple[float, float, float]:
    """`curve_at`, and never less than nothing or than what exercise pays."""
    last = len(profile) - 1
    value, delta, gamma = curve_at(profile, 0, last, row_of(profile, 0, last, 0, spot), spot, sign, strike)
    exercised = sign * (spot - strike)
    if exercised > 0 and value < exercised + 1e-11 * (spot + strike):
        return exercised, sign, 0.0
    return (value, delta, gamma) if value > 0 else (0.0, 0.0, 0.0)


@kernel
def _nodes_in_a_deviation(terms: Array, years: float, volatility: float, has_dividends: bool) -> float:
    """Gamma jumps at the boundary of exercise, by more the more that waiting costs."""
    carry = max(abs(terms[RATE]), abs(terms[DIVIDEND]), abs(terms[RATE] - terms[DIVIDEND])) * years
    wanted = max(math.sqrt(carry / _CARRY_PER_CELL), volatility * math.sqrt(years) / _WIDEST_CELL)
    return min(max(wanted, _NODES_WITH_DIVIDENDS if has_dividends else _FEWEST_NODES), _MOST_NODES)


@kernel
def _far_boundary(terms: Array, years: float) -> float:
    """Near expiry, exercise begins or ends where the yield on the price equals the interest on the strike. This is the
    log of that price over the strike, or 0 if it is out of the money or does not matter."""
    rate, dividend = terms[RATE], terms[DIVIDEND]
    if not rate * dividend > 0:
        return 0.0
    place = math.log(rate / dividend)
    matters = terms[SIGN] * place * max(abs(rate), abs(dividend)) * years > _FAR_CARRY
    return place if matters and abs(place) < _FAR_BOUNDARY else 0.0


@kernel
def _trimmed(profile: Array, sign: float, strike: float) -> Array:
    """Without the ends that only go on in a straight line, as the option is exercised or worthless there."""
    first, last = len(profile) - 1, 0
    for i in range(len(profile)):
        if profile[i, VALUE] - max(sign * (profile[i, SPOT] - strike), 0.0) > 1e-11 * strike:
            first, last = min(first, i), i
    return profile[max(first - 3, 0) : last + 4].copy() if first <= last else profile


@kernel
def solve(terms: Array, is_american: bool, years: float, volatility: float, dividends: Array, detail: float) -> Array:
    """The profile of a call or put. ``dividends`` has a row of years from now and cash for each, in order, and all are
    after now and up to expiry. The cost goes with the cube of ``detail``, and the error with its inverse square."""
    sign, strike, drift = terms[SIGN], terms[STRIKE], terms[RATE] - terms[DIVIDEND]
    volatility, early = max(volatility, 1e-6), sign if is_american else 0.0
    nodes = detail * _nodes_in_a_deviation(terms, years, volatility, len(dividends) > 0)
    usual_cell, far = volatility * math.sqrt(years) / nodes, _far_boundary(terms, years) if is_american else 0.0
    later, end, paid = np.empty((0, 2)), years, 0.0
    for stretch in range(len(dividends), -1, -1):
        start = dividends[stretch - 1, 0] if stretch else 0.0
        drop = dividends[stretch, 1] if stretch < len(dividends) else 0.0
        if start >= end:  # an ex-date on the last day
            continue
        length, paid = end - start, paid + drop

        # The even part of the mesh covers the corner of the payoff and the boundary of exercise, wherever they drift.
        deviation = volatility * math.sqrt(years - start)
        shifts = -drift * (years - end), drift * length, 0.0
        lowest = max(min(shifts) - _EVEN_DEVIATIONS * deviation, -_FARTHEST)
        highest = min(max(shifts) + math.log(1 + paid / strike) + _EVEN_DEVIATIONS * deviation, _FARTHEST)
        if far:
            lowest = min(lowest, far + min(shifts) - deviation)
            highest = max(highest, far + max(shifts) + deviation)
        variance = volatility**2 * length
        cell = min(usual_cell, math.sqrt(variance) / _NODES_IN_A_STRETCH)
        # With a third of a cell's square as the variance of a step, the error is of the fourth order in the cell.
        steps = 2 * math.ceil(1.5 * variance / cell**2)
        cell = max(math.sqrt(3 * variance / steps), (highest - lowest) / (20 * _MOST_NODES))
        logs = _mesh(lowest, highest, cell, min(3 + 2 * deviation, _FARTHEST))

        forwards, values = np.empty(len(logs)), np.empty(len(logs))
        for i in range(len(logs)):
            forwards[i] = strike * math.exp(logs[i])
            ex_dividend = max(forwards[i] - drop, 0.0)
            held = at_spot(later, ex_dividend, early, strike)[0] if len(later) else sign * (ex_dividend - strike)
            values[i] = max(held, early * (forwards[i] - strike), _TINY)
            if logs[i] == 0 and not paid:  # a sum over nodes misses this much of a corner that lies on one
                values[i] += strike * min(cell, math.sqrt(variance)) / 12
        _roll_back(terms, early, forwards, values, length, variance, steps)

        later, end = np.empty((len(logs), 2)), start
        to_spot, discount = math.exp(-drift * length), math.exp(-terms[RATE] * length)
        for i in range(len(logs)):
            later[i, SPOT], later[i, VALUE] = forwards[i] * to_spot, values[i] * discount
    return _trimmed(later, early, strike)
