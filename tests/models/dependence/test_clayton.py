"""Clayton's copula against its formula, numeric derivatives and its own simulations."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from scipy.special import log_ndtr, ndtr, ndtri

from tailcast.models.dependence import clayton
from tests.models.dependence.samples import fitted, scores_of


def test_the_scores_of_clayton_are_the_numeric_ones():
    scores = scores_of(clayton.ClaytonCopula(1.0, 4), 1000)
    data, point, found = (
        (-log_ndtr(scores.T.copy()), scores.mean(axis=0)),
        np.array([0.1, 0.8, -0.1]),
        np.empty((3, 1000)),
    )
    numeric = np.mean(
        [approx_fprime(point, clayton.log_likelihood, step, data, found) for step in (1e-6, -1e-6)], axis=0
    )
    clayton.log_likelihood(point, data, found)
    np.testing.assert_allclose(found.sum(axis=1), numeric, rtol=1e-5)


@pytest.mark.parametrize("alpha", [0.01, 1.0, 15.0])
def test_claytons_draws_have_uniform_marginals_and_its_distribution_function(alpha):
    uniforms = ndtr(scores_of(clayton.ClaytonCopula(alpha, 3), 100_000))
    for level in (0.01, 0.3, 0.95):
        assert (uniforms[2] < level).mean() == pytest.approx(level, rel=0.03)
        assert (uniforms[:2] < level).all(axis=0).mean() == pytest.approx(
            (2 * level**-alpha - 1) ** (-1 / alpha), rel=0.05, abs=1e-4
        )


def test_the_dynamic_clayton_recovers_its_parameters_and_owns_up_to_negative_dependence():
    generator, scores, log_alpha = np.random.default_rng(1), np.empty((5, 5000)), -0.3
    for day in range(5000):
        alpha = np.exp(log_alpha)
        scores[:, day] = ndtri((1 + generator.exponential(size=5) / generator.gamma(1 / alpha)) ** (-1 / alpha))
        log_alpha = -0.3 + 0.85 * (log_alpha + 0.3) - 0.2 * scores[:, day].mean()
    assert fitted("clayton", scores).parameters == pytest.approx({"level": -0.3, "rho": 0.85, "xi": -0.2}, abs=0.04)
    assert "move against each other" in fitted("clayton", scores * [[1], [1], [1], [1], [-1]]).note
