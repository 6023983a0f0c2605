"""The EWMA models against their closed forms and their own simulations."""

import numpy as np
import pytest

from tailcast.models.catalogue import DEPENDENCES, build_model
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.ewma import sum_of_t_factors
from tailcast.models.dependence.mixing import StableMixing
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.stable.law import Stable, absolute_moment
from tailcast.models.measures.distributions import Sample, ScaledLaw
from tests.models.dependence.samples import equal_correlation, scores_of
from tests.support.models import draws_of, margins_of
from tests.support.prices import garch_returns


@pytest.mark.parametrize(
    "preset",
    ["riskmetrics", "ewma-normal", "ewma-t4", "ewma-t", "ewma-stable", "ewma-stable-fitted", "ewma-stable-asymmetric"],
)
def test_each_ewma_models_simulation_has_its_closed_form(preset):
    spec = build_model(preset, {"index": "A2"}, {})
    margins, part = margins_of(garch_returns(600, 3).T, spec.marginal), DEPENDENCES[spec.dependence]
    joint = part.joint(part.fit(margins, spec).parameters, margins, spec)
    margins = joint.restate(margins)
    returns = margins.locations[:, None] + margins.scales[:, None] * draws_of(joint, margins)
    for exposures in (np.array([1.0, -2.0, 0.5]), np.array([0.0, 1.0, 0.0])):
        for side in ("long", "short"):
            simulated = Sample((exposures @ returns,)).at(side, 0.99)
            assert simulated.var == pytest.approx(
                ScaledLaw(*joint.linear_law(margins, exposures)).at(side, 0.99).var, rel=0.02
            )


def test_the_t_ewma_model_recovers_its_decay_and_its_degrees_of_freedom():
    generator, found, spec = np.random.default_rng(0), [], build_model("ewma-t", {}, {})
    for _ in range(10):
        variance, returns = np.ones(3), np.empty((3, 1500))
        for day in range(1500):
            returns[:, day] = np.sqrt(variance) * generator.standard_normal(3) * np.sqrt(6 / generator.chisquare(8))
            variance = 0.96 * variance + 0.04 * returns[:, day] ** 2
        found.append(DEPENDENCES["ewma-t"].fit(margins_of(returns, spec.marginal), spec).parameters)
    assert np.median([one["decay"] for one in found]) == pytest.approx(0.96, abs=0.012)
    assert np.median([one["nu"] for one in found]) == pytest.approx(8, abs=1.5)


def test_the_stable_ewma_models_recover_alpha_the_dispersion_and_the_loadings():
    scales, spec = np.array([0.01, 0.02, 0.015]), build_model("ewma-stable", {}, {"decay": 0.9998, "power": "fitted"})
    returns = scales[:, None] * Stable(1.7).from_scores(
        scores_of(EllipticalCopula(equal_correlation(3), [StableMixing(1.7)] * 3), 8000)
    )
    margins, part = margins_of(returns, spec.marginal), DEPENDENCES["ewma-stable"]
    parameters = part.fit(margins, spec).parameters
    joint = part.joint(parameters, margins, spec)
    assert parameters["alpha"] == pytest.approx(1.7, abs=0.03)
    np.testing.assert_allclose(joint.scales, scales, rtol=0.04)
    np.testing.assert_allclose(joint.correlation, equal_correlation(3), atol=0.05)

    index = Stable(1.7, -1, 0.03).sample(8000, np.random.default_rng(1))
    spec = build_model("ewma-stable-asymmetric", {"index": "A3"}, {"decay": 0.9998})
    margins, part = (
        margins_of([*(returns + np.outer([1.2, -0.5, 0], index)), index], spec.marginal),
        DEPENDENCES[spec.dependence],
    )
    joint = part.joint(part.fit(margins, spec).parameters, margins, spec)
    assert (joint.factor.alpha, joint.factor.beta) == pytest.approx((1.7, -1), abs=0.03)
    np.testing.assert_allclose(joint.loadings / joint.loadings[3], [1.2, -0.5, 0, 1], atol=0.12)
    np.testing.assert_allclose(joint.residuals.scales, [*scales, 0], rtol=0.07)
    assert joint.loadings[3] == pytest.approx(
        (np.mean(np.abs(margins.marginals[3].shocks[-228:]) ** 0.55) / absolute_moment(1.7, 0.55, -1)) ** (1 / 0.55),
        rel=0.02,
    )


def test_the_time_rule_of_the_t_model_is_that_of_simulated_sums():
    sums = Sample((np.random.default_rng(0).standard_t(4, (1_000_000, 10)).sum(axis=1) / np.sqrt(2),)).at("long", 0.99)
    expected = sums.var / -SkewT(4.0).quantile(np.array(0.01)), sums.es / -SkewT(4.0).tail_mean(0.01)
    assert sum_of_t_factors(4.0, 10, 0.01) == pytest.approx(expected, rel=0.01)
