"""From marginals and their dependence to scenarios of future prices."""

import math
from collections.abc import Iterator

import numpy as np

from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.points import SCRAMBLES, Points
from tailcast.models.spec import ModelSpec


def next_day(margins: Margins, joint: Joint, spec: ModelSpec) -> Iterator[Array]:
    """Tomorrow's prices over today's (assets, scenarios), in independent batches.

    Under a fat-tailed log return the mean price is infinite, and so would be the ES of a short position: hence the cap.
    """

    def to_ratios(asset: int, shocks: Array) -> Array:
        marginal = margins.marginals[asset]
        return np.exp(np.minimum(marginal.location + marginal.scale * shocks, math.log(spec.price_cap)))

    if (shocks := joint.replay(margins)) is not None:
        yield np.array([to_ratios(asset, row) for asset, row in enumerate(shocks)])
        return
    laws = [marginal.law for marginal in margins.marginals]
    draw = joint.sampler(margins, laws, to_ratios, Points(spec.scenarios, spec.seed))
    for scramble in range(SCRAMBLES):
        yield draw(scramble, 0)


def scaled_paths(margins: Margins, joint: Joint, spec: ModelSpec, days: int) -> Iterator[tuple[int, Array]]:
    """Like `paths`, but tomorrow's log returns are only stretched by the time rule. For options, whose VaR does not
    scale."""
    exponents = np.array([[marginal.law.time_exponent] for marginal in margins.marginals])
    for ratios in next_day(margins, joint, spec):
        returns = np.log(np.maximum(ratios, 1e-300))
        yield from ((day, returns * day**exponents) for day in range(1, days + 1))


def paths(margins: Margins, joint: Joint, spec: ModelSpec, days: int) -> Iterator[tuple[int, Array]]:
    """Batch by batch, each day from 1 on with the summed log returns up to it (assets, scenarios), which the next day
    overwrites. The mean and the volatility move along the way.

    The dependence stays at tomorrow's. A law whose shape moves is at rest after the first day. No day's return, nor its
    volatility, may pass the log of the price cap: otherwise one draw from a fat tail can feed on itself without end.
    """
    marginals, points, limit = margins.marginals, Points(spec.scenarios, spec.seed), math.log(spec.price_cap)
    first, later = (
        joint.sampler(margins, laws, lambda _, shocks: shocks, points)
        for laws in ([marginal.law for marginal in marginals], [marginal.law_after(0.0) for marginal in marginals])
    )
    for scramble in range(SCRAMBLES):
        residuals = first(scramble, 0)
        totals = np.zeros_like(residuals)
        states = [(np.array(marginal.location), np.array(marginal.scale)) for marginal in marginals]
        steps = [marginal.follow() for marginal in marginals]
        for day in range(days):
            residuals = later(scramble, day) if day else residuals
            for asset, step in enumerate(steps):
                mean, volatility = states[asset]
                returns = np.clip(mean + volatility * residuals[asset], -limit, limit)
                totals[asset] += returns
                mean, volatility = step(returns, returns - mean, volatility)
                states[asset] = mean, np.clip(volatility, 1e-12, limit)
            yield day + 1, totals
