"""A law's quantiles as a table, so that a simulation inverts it a hundred times and not once per scenario."""

from functools import lru_cache

import numpy as np

from tailcast.models.laws.base import Law
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.tables import SCORES, smooth_curve


def quantile_curve(law: Law) -> Array:
    """The law's quantiles at `SCORES`, read-only."""
    return _splined_quantiles(law) if law.is_smooth else law.from_scores(SCORES)


@lru_cache(maxsize=512)  # a day's models and portfolios share their marginals
def _splined_quantiles(law: Law) -> Array:
    """The spline runs through their asinh, which makes a power tail a parabola."""
    curve = np.sinh(smooth_curve(lambda scores: np.arcsinh(law.from_scores(scores) / 2))) * 2
    curve.flags.writeable = False
    return curve
