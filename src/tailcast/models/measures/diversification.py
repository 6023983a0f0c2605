"""How much of a change in a book-level model's volatility is one of correlation. The model itself has none."""

import math

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.marginals.volatility import Parameters
from tailcast.models.numerics.arrays import Array
from tailcast.models.spec import MarginalSpec


def _volatilities(pnls: Array, series: Array, parameters: Parameters, spec: MarginalSpec) -> Array:
    """What the book's own filter makes of each row, once that is as large as the ``series`` that it was fitted to."""
    size, found = math.sqrt(np.nanmean(series**2)), np.zeros(len(pnls))
    for number, row in enumerate(pnls):
        if own := math.sqrt(np.nanmean(row**2)):
            try:
                found[number] = run_filter(row * size / own, parameters, spec).scale * own / size
            except ModelError:  # a factor that hardly ever moves
                found[number] = own
    return found


def without_new_correlation(
    exposures: Array,
    before: tuple[Array, Array, Parameters],
    after: tuple[Array, Array, Parameters],
    spec: MarginalSpec,
) -> float:
    """The book's volatility with each factor's of today and their correlations of before, over its volatility today.

    Each day has the window's returns (factors, sessions), the book's series, and the parameters of its fit.
    """
    if np.count_nonzero(exposures) < 2:
        return 1.0
    volatilities = []
    for returns, series, parameters in (before, after):
        pnls = np.where(np.isnan(series), np.nan, exposures[:, None] * returns)
        volatilities.append(_volatilities(np.vstack([pnls, pnls.sum(axis=0)]), series, parameters, spec))
    old, new = volatilities
    growth = np.divide(new, old, out=np.ones_like(new), where=old > 0)
    past = exposures[:, None] * before[0][:, ~np.isnan(before[1])]
    if not (usual := np.linalg.norm(past.sum(axis=0))):
        return 1.0
    return float(np.linalg.norm(growth[:-1] @ past) / usual / growth[-1])
