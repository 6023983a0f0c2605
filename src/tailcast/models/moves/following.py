"""Moves that follow a shock to a few factors."""

from typing import NamedTuple

import numpy as np

from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.numerics.arrays import Array, Mask

_RIDGE = 1e-4  # on the correlations of the shocked factors, which may be all but the same thing


class Following(NamedTuple):
    """``strain`` is how unusual the shocks are together, over how unusual the largest is alone. It is about one for
    shocks that suit each other."""

    returns: Array
    strain: float


def following(margins: Margins, joint: Joint, is_shocked: Mask, returns: Array) -> Following:
    """With the others' returns by their regression on the shocked ones, under tomorrow's volatilities and
    correlations. For an elliptical law, that is their mean given the shocks."""
    scales, correlation = joint.restate(margins).scales, joint.linear_correlation(margins)
    scores, among = returns[is_shocked] / scales[is_shocked], correlation[np.ix_(is_shocked, is_shocked)]
    weights = np.linalg.solve(among + _RIDGE * (np.eye(len(among)) - among), scores)
    found = np.where(is_shocked, returns, scales * (correlation[:, is_shocked] @ weights))
    largest = np.abs(scores).max()
    return Following(found, float(np.sqrt(scores @ weights / len(scores)) / largest) if largest else 0.0)
