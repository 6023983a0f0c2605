"""A curve's history where a tenor starts late or pauses. It then moves as the tenors around it do."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tailcast.config.settings import Settings
from tailcast.engine.series import ABSENT, HOLIDAY, LONGEST_FILL, OBSERVED, Series
from tailcast.models.numerics.arrays import Array, Mask

FEWEST_TENORS = 2
_TICKS = (1e-5, 1e-4)  # a tenth of a basis point, and a whole one


def with_gaps_inferred(series: Mapping[str, Series], settings: Settings) -> dict[str, Series]:
    """The tenors that have gaps. One that is in several curves follows the first."""
    found: dict[str, Series] = {}
    for curve in reversed(list(settings.curves.values())):
        if len(names := [name for name in curve.years if name in series]) > FEWEST_TENORS:
            units = np.array([1 / settings.asset(name).per_whole for name in names])
            tenors = _completed([series[name] for name in names], np.array([curve.years[one] for one in names]), units)
            found |= {name: one for name, one in zip(names, tenors, strict=True) if one is not series[name]}
    return found


def _completed(tenors: list[Series], years: Array, units: Array) -> list[Series]:
    unquoted = _unquoted(np.array([one.state for one in tenors]))
    inferred = unquoted.copy()
    inferred[:, 1:] |= unquoted[:, :-1]  # the move that ends a gap is no day's move
    own = np.where(inferred, np.nan, [one.returns for one in tenors]) * units[:, None]
    moves = _interpolated(own, years) / units[:, None]
    return [
        _following(one, unquoted[row], inferred[row], moves[row]) if unquoted[row].any() else one
        for row, one in enumerate(tenors)
    ]


def _unquoted(states: Array) -> Mask:
    """Whether each tenor had no quote when its curve last had some, and has had none since: (tenors, sessions)."""
    is_observed, sessions = states == OBSERVED, np.arange(states.shape[1])
    last_own = np.maximum.accumulate(np.where(is_observed, sessions, -1), axis=1)
    last_curve = np.maximum.accumulate(np.where(is_observed.sum(axis=0) >= FEWEST_TENORS, sessions, -1))
    lags = last_own < last_curve
    return lags & (((states != ABSENT) & ~lags).sum(axis=0) >= FEWEST_TENORS)


def _interpolated(moves: Array, years: Array) -> Array:
    """Linear in the tenor between those that are known, and flat beyond them. Where all those are whole ticks so are
    these, since the smallest move tells how often a series may stay put."""
    is_known, found = ~np.isnan(moves), moves.copy()
    patterns, pattern_of = np.unique(is_known, axis=1, return_inverse=True)
    for number, known in enumerate(patterns.T):
        if known.any() and not known.all():
            sessions = np.flatnonzero(pattern_of.ravel() == number)
            given = moves[np.ix_(known, sessions)]
            weights = np.array([np.interp(years[~known], years[known], row) for row in np.eye(len(given))])
            exact = rounded = (weights[:, :, None] * given[:, None, :]).sum(axis=0)
            for tick in _TICKS:
                are_whole = np.abs(given / tick - np.round(given / tick)).max(axis=0) < 1e-6
                rounded = np.where(are_whole, np.round(np.round(exact / tick, 6)) * tick, rounded)
            found[np.ix_(~known, sessions)] = rounded
    return found


def _following(tenor: Series, unquoted: Mask, inferred: Mask, moves: Array) -> Series:
    """From its last quote on, its level follows those moves. After a short gap, the next move makes up the rest."""
    state, close, returns = tenor.state.copy(), tenor.close.copy(), np.where(inferred, moves, tenor.returns)
    edges = np.flatnonzero(np.diff(unquoted, prepend=False, append=False))
    for first, stop in edges.reshape(-1, 2).tolist():
        if first == 0 or state[first - 1] == ABSENT:
            continue
        state[first:stop], close[first:stop] = HOLIDAY, close[first - 1] + np.nancumsum(returns[first:stop])
        if stop < len(state) and stop - first <= LONGEST_FILL and state[stop] == OBSERVED:
            returns[stop] = np.round(close[stop] - close[stop - 1], 12)
    known = inferred & ~np.isnan(returns)
    return replace(tenor, state=state, close=close, adjusted=close, returns=returns, unquoted=unquoted, inferred=known)
