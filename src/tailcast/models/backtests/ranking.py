"""The two-stage choice of a model (Angelidis, Benos and Degiannakis; Carta, De Giuli and Fantazzini).

First the coverage tests, since some losses reward mere caution. Then a loss, among the models that pass.
"""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tailcast.models.backtests import coverage
from tailcast.models.backtests.losses import LOSSES
from tailcast.models.backtests.result import Undefined
from tailcast.models.numerics.arrays import Array

LEVEL = 0.05
"""Of the coverage tests, and of the model confidence set."""

FEWEST_DAYS = 20
_RESAMPLES = 500

Outcomes = tuple[Array, Array, Array]
"""The loss, the VaR and the ES of each day, NaN where missing."""


@dataclass(frozen=True)
class Standing:
    """A row of `reporting.model_rankings`."""

    model: str
    observations: int
    rank: int | None = None
    exceptions: int | None = None
    kupiec_p: float | None = None
    christoffersen_p: float | None = None
    passes: bool | None = None
    mean_loss: float | None = None
    spa_p_lower: float | None = None
    spa_p_consistent: float | None = None
    spa_p_upper: float | None = None
    mcs_p: float | None = None
    is_in_mcs: bool | None = None
    note: str | None = None


def rank(
    outcomes: Mapping[str, Outcomes], confidence: float, loss: str = "quantile", with_tests: bool = True
) -> list[Standing]:
    """Best first, on the days that all have. A model with under half the days of another is left unranked.

    Those that pass come first. At a tie, the order given decides. ``with_tests`` adds the SPA test and the model
    confidence set.
    """
    known = {model: ~np.isnan(days[0] + days[1]) for model, days in outcomes.items()}
    most = max(int(mask.sum()) for mask in known.values())
    entered = [model for model, mask in known.items() if mask.sum() >= max(most / 2, FEWEST_DAYS)]
    common = np.logical_and.reduce([known[model] for model in entered]) if entered else np.zeros(0, dtype=bool)
    standings, penalties, rate = [], {}, 1 - confidence
    unranked = dict.fromkeys(outcomes, "it has too few outcomes in common with the others")
    for model in entered if common.sum() >= FEWEST_DAYS else ():
        losses, var, es = (values[common] for values in outcomes[model])
        try:
            penalties[model] = LOSSES[loss](losses, var, es, rate)
        except Undefined as reason:
            unranked[model] = f"the {loss} loss is not defined: {reason}"
            continue
        del unranked[model]
        hits = losses > var
        p_values = coverage.kupiec(hits, rate).p_value, coverage.conditional_coverage(hits, rate).p_value
        standings.append(
            Standing(
                model, len(hits), 0, int(hits.sum()), *p_values, min(p_values) > LEVEL, float(penalties[model].mean())
            )
        )
    standings.sort(key=lambda standing: (not standing.passes, standing.mean_loss))
    standings = [replace(standing, rank=place) for place, standing in enumerate(standings, 1)]
    if standings and not standings[0].passes:
        standings[0] = replace(standings[0], note="no model passes the coverage tests")
    if with_tests:
        standings = _with_tests(
            standings, {standing.model: penalties[standing.model] for standing in standings if standing.passes}
        )
    return standings + [Standing(model, int(known[model].sum()), note=note) for model, note in unranked.items()]


def _with_tests(standings: list[Standing], penalties: Mapping[str, Array]) -> list[Standing]:
    """Hansen's (2005) test with each model as the benchmark, and the set of Hansen, Lunde and Nason (2011), both by
    arch."""
    from arch.bootstrap import MCS, SPA

    distinct: list[Array] = []  # arch would divide by the zero variance between two models that are the same
    column = {}
    for model, values in penalties.items():
        column[model] = next(
            (index for index, other in enumerate(distinct) if np.allclose(values, other, 1e-9, 0)), len(distinct)
        )
        distinct += [values] * (column[model] == len(distinct))
    if len(distinct) < 2:
        return [replace(standing, mcs_p=1.0, is_in_mcs=True) if standing.passes else standing for standing in standings]
    table = np.array(distinct).T / np.abs(distinct).mean()
    block, spa = max(round(len(table) ** (1 / 3)), 1), []
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)
        for index in range(len(distinct)):
            test = SPA(table[:, index], np.delete(table, index, axis=1), block_size=block, reps=_RESAMPLES, seed=0)
            test.compute()
            spa.append({f"spa_p_{kind}": float(value) for kind, value in test.pvalues.items()})
        confidence_set = MCS(table, LEVEL, reps=_RESAMPLES, block_size=block, seed=0)
        confidence_set.compute()
    mcs = confidence_set.pvalues.iloc[:, 0].to_dict()

    def tested(standing: Standing) -> Standing:
        index = column[standing.model]
        return replace(standing, **spa[index], mcs_p=float(mcs[index]), is_in_mcs=bool(mcs[index] > LEVEL))  # type: ignore[arg-type]

    return [tested(standing) if standing.passes else standing for standing in standings]
