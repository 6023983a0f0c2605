"""How much of a change in a book-level model's volatility is one of correlation. The model itself has none."""

import math

import numpy as np

from tailcast.models.errors import ModelError
from tailcast.models.marginals.marginal import run_filter
from tailcast.models.measures.by_book import BookModel
from tailcast.models.moves.past import changes_of, complete_days
from tailcast.models.numerics.arrays import Array


def _volatilities(pnls: Array, model: BookModel) -> Array:
    """What the book's own filter makes of each row, once that is as large as the book's series."""
    size, found = math.sqrt(np.nanmean(model.series**2)), np.zeros(len(pnls))
    for number, row in enumerate(pnls):
        if own := math.sqrt(np.nanmean(row**2)):
            try:
                found[number] = (
                    run_filter(row * size / own, model.parameters, model.query.spec.marginal).scale * own / size
                )
            except ModelError:  # a factor that hardly ever moves
                found[number] = own
    return found


def without_new_correlation(before: BookModel, after: BookModel) -> float:
    """One book's volatility with each factor's of ``after`` and their correlations of ``before``, over its volatility
    under ``after``."""
    query = after.query
    exposures = np.array([[query.book.exposures.get(factor.name, 0.0)] for factor in query.factors])
    if np.count_nonzero(exposures) < 2:
        return 1.0
    old, new = (
        np.where(np.isnan(one.series), np.nan, exposures * changes_of(query.factors, one.returns))
        for one in (before, after)
    )
    was, now = (_volatilities(np.vstack([pnls, pnls.sum(axis=0)]), one) for pnls, one in ((old, before), (new, after)))
    growth, past = np.divide(now, was, out=np.ones_like(now), where=was > 0), complete_days(old)
    if not (usual := np.linalg.norm(past.sum(axis=0))):
        return 1.0
    return float(np.linalg.norm(growth[:-1] @ past) / usual / growth[-1])
