"""The loss functions."""

import numpy as np

from tailcast.models.backtests.losses import LOSSES
from tests.models.backtests.samples import outcomes


def test_the_losses_follow_their_formulas_and_the_proper_ones_prefer_the_truth():
    day = np.array([5.0, 1.0]), np.array([2.0, 2.0]), np.array([4.0, 4.0]), 0.01
    expected = {
        "quantile": [2.97, 0.01],
        "lopez": [10, 0],
        "lopez_quadratic": [9, 0],
        "blanco_ihle": [1.5, 0],
        "fissler_ziegel": np.array([74.5, -0.5]) + np.log(4),
    }
    for name, function in LOSSES.items():
        np.testing.assert_allclose(function(*day), expected[name])
    loss, var, es = outcomes(0, 200_000)
    for name in ("quantile", "fissler_ziegel"):
        assert np.argmin([LOSSES[name](loss, factor * var, factor * es, 0.025).mean() for factor in (0.9, 1, 1.1)]) == 1
