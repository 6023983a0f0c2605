"""All tests and losses of one series of forecasts, under the column names of `reporting.backtest_summary`."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np

from tailcast.models.backtests import basel, coverage, shortfall
from tailcast.models.backtests.durations import duration
from tailcast.models.backtests.dynamic_quantile import dynamic_quantile
from tailcast.models.backtests.losses import LOSSES, LossFunction
from tailcast.models.backtests.result import Undefined
from tailcast.models.numerics.arrays import Array


def without_overlap(last: int, horizon: int, most: int | None = None) -> slice:
    """Of outcomes for consecutive sessions: every ``horizon``-th, up to the one at ``last``, and at ``most`` so
    many."""
    steps = last // horizon if most is None else min(last // horizon, most - 1)
    return slice(last - steps * horizon, last + 1, horizon)


def traffic_light(days: int, exceptions: int, missing: int, confidence: float, horizon: int) -> dict[str, Any]:
    """What Basel makes of the counts. The ``exceptions`` include the ``missing`` days."""
    plus_factor, multiplier = basel.multipliers(exceptions, days, confidence) if horizon == 1 else (None, None)
    return {
        "observations": days,
        "exceptions": exceptions,
        "missing": missing,
        "zone": basel.zone(exceptions, days, 1 - confidence),
        "basel_plus_factor": plus_factor,
        "frtb_multiplier": multiplier,
        "frtb_desk_result": basel.desk_result(exceptions, days, confidence) if horizon == 1 else None,
    }


def summarise(loss: Array, var: Array, es: Array, confidence: float, horizon: int = 1) -> dict[str, Any]:
    """Judge outcomes that do not overlap. NaN in ``loss`` or ``var`` marks a missing day.

    A missing day is an exception for the traffic light, and is left out of all else. A test that means nothing on
    this sample is None, and ``note`` says why.
    """
    rate, known = 1 - confidence, ~(np.isnan(loss) | np.isnan(var))
    days, missing = len(loss), int((~known).sum())
    loss, var, es = loss[known], var[known], es[known]
    hits = loss > var
    row = traffic_light(days, int(hits.sum()) + missing, missing, confidence, horizon)

    acerbi_szekely = cache(lambda: shortfall.acerbi_szekely(loss, var, es, rate))

    def mean(function: LossFunction) -> float:
        return float(function(loss, var, es, rate).sum() / len(loss))

    tests: dict[str, Callable[[], float]] = {
        "kupiec_p": lambda: coverage.kupiec(hits, rate).p_value,
        "independence_p": lambda: coverage.independence(hits).p_value,
        "christoffersen_p": lambda: coverage.conditional_coverage(hits, rate).p_value,
        "binomial_p": lambda: coverage.binomial(hits, rate).p_value,
        "duration_p": lambda: duration(hits).p_value,
        "dynamic_quantile_p": lambda: dynamic_quantile(hits, var, rate).p_value,
        "acerbi_szekely_z2": lambda: acerbi_szekely().statistic,
        "acerbi_szekely_p": lambda: acerbi_szekely().p_value,
        "mcneil_frey_p": lambda: shortfall.mcneil_frey(loss, var, es).p_value,
        **{f"{name}_loss": partial(mean, function) for name, function in LOSSES.items()},
    }
    if len(loss) == 0:
        return row | dict.fromkeys(tests) | {"note": "every day is missing"}
    reasons = defaultdict(list)
    for name, test in tests.items():
        try:
            row[name] = test()
        except Undefined as reason:
            row[name] = None
            reasons[str(reason)].append(name)
    return row | {"note": "; ".join(f"{', '.join(names)}: {reason}" for reason, names in reasons.items()) or None}
