"""Dynamic correlation against multiarch, numeric derivatives and its own simulations."""

import math

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from tailcast.models.dependence import dcc_likelihood
from tailcast.models.dependence.copula_likelihood import CopulaLikelihood, next_correlation
from tests.models.dependence.samples import fitted, simulate_dcc


@pytest.mark.parametrize("size", [3, 12])
@pytest.mark.parametrize("nu", [math.inf, 5.0])
def test_the_scores_of_dcc_are_the_numeric_ones(size, nu):
    problem, _ = CopulaLikelihood(simulate_dcc(size, 200, 0.05, 0.9, nu)).at(nu)
    point, scores = np.array([0.04, 0.9]), np.empty((2, 200))
    numeric = np.mean(
        [approx_fprime(point, dcc_likelihood.log_likelihood, step, problem, scores) for step in (1e-6, -1e-6)], axis=0
    )
    dcc_likelihood.log_likelihood(point, problem, scores)
    np.testing.assert_allclose(scores.sum(axis=1), numeric, rtol=1e-5)


def test_dcc_and_its_forecast_are_those_of_multiarch():
    import multiarch

    returns = simulate_dcc(4, 2000, 0.04, 0.92, math.inf).T
    peer = multiarch.DCC(returns).fit()
    residuals = np.asarray(peer.std_resid).T.copy()
    dynamics, converged = CopulaLikelihood(residuals).best_dynamics(math.inf)
    assert converged
    assert dynamics == pytest.approx(tuple(peer.corr_params), abs=2e-3)
    np.testing.assert_allclose(next_correlation(residuals, dynamics), peer.forecast(1)["correlation"][0], atol=3e-3)


@pytest.mark.parametrize(
    ("name", "size", "nu"),
    [("gaussian-dcc", 3, math.inf), ("gaussian-dcc", 20, math.inf), ("t-dcc", 4, 6.0), ("t-dcc", 20, 6.0)],
)
def test_dcc_recovers_its_parameters(name, size, nu):
    fit = fitted(name, simulate_dcc(size, 5000, 0.04, 0.92, nu))
    assert fit.parameters["a"] == pytest.approx(0.04, abs=0.008)
    assert fit.parameters["b"] == pytest.approx(0.92, abs=0.02)
    assert fit.parameters.get("nu", math.inf) == pytest.approx(nu, abs=0.7)
    assert ("composite" in fit.estimator) == (size > 10)
