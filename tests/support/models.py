"""Fits and simulations of a model's parts, without the engine."""

import numpy as np

from tailcast.models.dependence.base import Margins
from tailcast.models.marginals.estimate import fit_marginal
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.marginals.shocks import LAWS
from tailcast.models.marginals.volatility import VOLATILITIES
from tailcast.models.numerics.points import SCRAMBLES, Points


def simulate_marginal(spec, parameters, days, seed=0):
    """Returns from a marginal, by the plain versions of its parts."""

    levels, returns = np.random.default_rng(seed).random(days), np.zeros(days + 1)
    draws = LAWS[spec.law].law(parameters, None, 0.0, spec).quantile(levels)
    volatility, shock = np.array(1.0), 0.0
    for day in range(days):
        draw = (
            LAWS[spec.law].law(parameters, None, shock, spec).quantile(levels[day]) if spec.law == "acd" else draws[day]
        )
        shock = float(volatility * draw)
        returns[day + 1] = parameters.get("mu", 0) + parameters.get("phi", 0) * returns[day] + shock
        volatility = VOLATILITIES[spec.volatility].step(parameters, volatility, np.array(shock))
    return returns[1:]


def margins_of(series, spec):
    """Fitted marginals of the rows of ``series``."""

    rows = [np.ascontiguousarray(row) for row in series]
    return Margins(
        [run_filter(row, fit_marginal(row, spec).parameters, spec) for row in rows],
        [f"A{index}" for index in range(len(rows))],
    )


def draws_of(joint, margins, scenarios=200_000):
    """A joint law's own simulation of tomorrow's standardised shocks: (assets, scenarios)."""

    draw = joint.sampler(
        margins, [marginal.law for marginal in margins.marginals], lambda _, shocks: shocks, Points(scenarios, 0)
    )
    return np.hstack([draw(scramble, 0) for scramble in range(SCRAMBLES)])
