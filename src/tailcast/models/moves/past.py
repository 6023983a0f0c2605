"""Moves that have happened. ``returns`` are those of past sessions (factors, sessions), as models see them."""

from collections.abc import Sequence

import numpy as np

from tailcast.models.factors.factor import Factor
from tailcast.models.moves.scenarios import Period, Scenarios
from tailcast.models.moves.stretch import stretched
from tailcast.models.numerics.arrays import Array


def complete_days(returns: Array) -> Array:
    """Without the sessions on which some factor has no return."""
    is_complete = ~np.isnan(returns).any(axis=0)
    return returns if is_complete.all() else returns[:, is_complete]


def changes_of(factors: Sequence[Factor], returns: Array) -> Array:
    changes = np.empty_like(returns)
    for row, factor in enumerate(factors):
        changes[row] = factor.changes(returns[row])
    return changes


def each_day(period: Period, factors: Sequence[Factor], returns: Array, price_cap: float) -> Scenarios:
    """Each past day as tomorrow, stretched by the root of the horizon: historical simulation."""
    return stretched(period, factors, changes_of(factors, returns), [0.5] * len(factors), price_cap, are_in_order=True)


def each_run(period: Period, factors: Sequence[Factor], returns: Array) -> Scenarios:
    """Each run of past days that is as long as the period, close by close. The runs overlap."""
    if period.sessions == 1:
        return period.at_once(changes_of(factors, returns))
    levels = np.zeros((len(returns), returns.shape[1] + 1))
    np.cumsum(returns, axis=1, out=levels[:, 1:])
    count, trail = levels.shape[1] - period.sessions, period.trail()
    own, watched = [factors[row] for row in trail.watched], levels[trail.watched]
    for session, days in enumerate(period.days[:-1] if own else (), 1):
        trail.add(days, changes_of(own, watched[:, session : session + count] - watched[:, :count]))
    return trail.end(period.days[-1], changes_of(factors, levels[:, period.sessions :] - levels[:, :count]))


def replay(period: Period, factors: Sequence[Factor], returns: Array) -> Scenarios:
    """All the days as one path. After a gap, the next return has the whole move."""
    return period.along(changes_of(factors, np.nancumsum(returns, axis=1)))
