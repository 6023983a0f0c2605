"""The time rule "scale": one day's moves, stretched to a longer horizon. It is the moves that grow, never the money."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from tailcast.models.factors.factor import Factor
from tailcast.models.moves.scenarios import Period, Scenarios
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

_TERMS = 16


@kernel
def _compound(changes: Array, power: float, lowest: float, highest: float, out: Array) -> None:
    """``(1 + change)^power - 1`` within limits. Small changes, which are nearly all, go by the binomial series: it is
    as exact, and several times as fast."""
    series = np.empty(_TERMS)
    series[0] = power
    for n in range(1, _TERMS):
        series[n] = series[n - 1] * (power - n) / (n + 1)
    for i in range(len(changes)):
        total = 0.0
        for n in range(_TERMS):
            total = (total + series[_TERMS - 1 - n]) * changes[i]
        out[i] = total
    small = min(0.125, 0.5 / power)
    for i in range(len(changes)):
        if abs(changes[i]) > small:
            out[i] = math.expm1(power * math.log1p(max(changes[i], -1.0)))
        out[i] = min(max(out[i], lowest), highest)


def _over(factors: Sequence[Factor], one_day: Array, powers: Sequence[float], price_cap: float) -> Array:
    changes = np.empty(one_day.shape)
    for factor, row, power, out in zip(factors, one_day, powers, changes, strict=True):
        if factor.is_absolute:
            np.multiply(row, power, out=out)
        else:
            lowest, highest = map(math.expm1, factor.return_range(price_cap))
            _compound(row, power, lowest, highest, out)
    return changes


def straight(period: Period, factors: Sequence[Factor], one_day: Array, exponent: float, price_cap: float) -> Scenarios:
    """As `stretched`, but each close on the way is the scenario's own move, stretched less far. So scenarios that stand
    for the quantiles of a law still do so there."""
    if period.sessions == 1:
        return period.at_once(one_day)
    trail = period.trail()
    own = [factors[row] for row in trail.watched]
    for session, days in enumerate(period.days[:-1] if own else (), 1):
        trail.add(days, _over(own, one_day[trail.watched], [session**exponent] * len(own), price_cap))
    return trail.end(period.days[-1], _over(factors, one_day, [period.sessions**exponent] * len(factors), price_cap))


def stretched(
    period: Period,
    factors: Sequence[Factor],
    one_day: Array,
    exponents: Sequence[float],
    price_cap: float,
    are_in_order: bool = False,
) -> Scenarios:
    """Each factor's return is ``sessions ** exponent`` times the one behind its ``one_day`` changes.

    A barrier must be able to be touched and left again. So the closes on the way follow a bridge of other scenarios'
    one-day moves, which under a normal law is exactly a random walk. If the scenarios ``are_in_order`` of past days,
    those are the days before each. Under another law the bridge has other tails than a stretched move, so a close on
    which something is settled keeps only its ranks, and takes the values that its own horizon would have.
    """
    if period.sessions == 1:
        return period.at_once(one_day)

    def over(sessions: int, rows: Sequence[int]) -> Array:
        own = one_day if len(rows) == len(factors) and list(rows) == sorted(rows) else one_day[rows]
        return _over([factors[row] for row in rows], own, [sessions ** exponents[row] for row in rows], price_cap)

    changes, trail = over(period.sessions, range(len(factors))), period.trail()
    if trail.watched:
        own = [factors[row] for row in trail.watched]
        steps, ends = (
            np.array([factor.returns(row) for factor, row in zip(own, given[trail.watched], strict=True)])
            for given in (one_day, changes)
        )
        if not are_in_order:
            steps = steps[:, np.random.default_rng(0).permutation(steps.shape[1])]
        for session, returns in enumerate(_bridge(steps, ends, period.sessions), 1):
            closes = np.array([factor.capped_changes(row, price_cap) for factor, row in zip(own, returns, strict=True)])
            if any(period.days[session - 1] <= stop < period.days[session] for stop in period.watch.stops):
                np.put_along_axis(closes, np.argsort(closes), np.sort(over(session, trail.watched)), axis=1)
            trail.add(period.days[session - 1], closes)
    return trail.end(period.days[-1], changes)


def _bridge(steps: Array, ends: Array, sessions: int) -> Iterator[Array]:
    """The summed returns at each close but the last: a walk of ``steps``, tilted so that it arrives at ``ends``."""
    shifts = range(sessions, 0, -1)
    tilt = (ends - sum(np.roll(steps, shift, axis=1) for shift in shifts)) / sessions
    total = np.zeros_like(ends)
    for shift in shifts[:-1]:
        total = total + np.roll(steps, shift, axis=1) + tilt
        yield total
