"""Copulas against pyvinecopulib, multiarch and SciPy, and against their own simulations."""

import math
from dataclasses import replace

import numpy as np
import pytest
import pyvinecopulib
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats
from scipy.optimize import approx_fprime
from scipy.special import log_ndtr, ndtr, ndtri

from tailcast.models.catalogue import DEPENDENCES, build_model
from tailcast.models.dependence import clayton, dcc_likelihood, meta_stable
from tailcast.models.dependence.copula_likelihood import STATIC, CopulaLikelihood, next_correlation
from tailcast.models.dependence.correlation import aimed_factor, kendall_tau, repaired
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.ewma import sum_of_t_factors
from tailcast.models.dependence.mixing import StableMixing, StudentMixing
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.stable.law import Stable, absolute_moment
from tailcast.models.measures.distributions import Sample, ScaledLaw
from tailcast.models.numerics.points import SCRAMBLES, Points
from tailcast.models.spec import MarginalSpec
from tests.support.models import draws_of, margins_of
from tests.support.prices import garch_returns

NORMAL = MarginalSpec("zero", "constant", "normal")


def equal_correlation(size, rho=0.5):
    return np.full((size, size), rho) + (1 - rho) * np.eye(size)


def scores_of(copula, count):
    draw = copula.score_sampler(Points(count, 1))
    scores = np.hstack([draw(scramble, 0) for scramble in range(SCRAMBLES)])
    return scores[:, np.random.default_rng(0).permutation(count)]


def fitted(name, scores, groups=()):
    margins = replace(margins_of(scores, NORMAL), groups=groups)
    return DEPENDENCES[name].fit(margins, build_model(None, {}, {"dependence": name}))


def simulate_dcc(size, days, a, b, nu):
    generator, target = np.random.default_rng(size), equal_correlation(size)
    q, values = target.copy(), np.empty((size, days))
    for day in range(days):
        factor = 1 if math.isinf(nu) else np.sqrt((nu - 2) / generator.chisquare(nu))
        values[:, day] = factor * np.linalg.cholesky(q) @ generator.standard_normal(size) / np.sqrt(np.diag(q))
        q = (1 - a - b) * target + a * np.outer(values[:, day], values[:, day]) + b * q
    return values if math.isinf(nu) else SkewT(nu).to_scores(values)


@given(st.integers(2, 200), st.integers(2, 50))
def test_kendalls_tau_is_scipys_with_ties_too(days, levels):
    series = np.random.default_rng(days).integers(levels, size=(3, days)).astype(float)
    series[:, :2] = [0, 1]
    assert kendall_tau(series)[0, 2] == pytest.approx(stats.kendalltau(series[0], series[2]).statistic, abs=1e-12)


@pytest.mark.parametrize(("family", "parameters"), [("gaussian", [0.6]), ("student", [-0.4, 4.0]), ("clayton", [1.5])])
def test_copula_densities_are_those_of_pyvinecopulib(family, parameters):
    peer = pyvinecopulib.Bicop(
        family=getattr(pyvinecopulib.BicopFamily, family), parameters=np.array(parameters)[:, None]
    )
    uniforms = np.random.default_rng(0).random((500, 2))
    scores = ndtri(uniforms.T).copy()
    if family == "clayton":
        ours = clayton.log_likelihood(
            np.array([np.log(1.5), 0, 0]), (-log_ndtr(scores.T.copy()), np.zeros(500)), np.empty((3, 500))
        )
    else:
        ours = CopulaLikelihood(scores, equal_correlation(2, parameters[0])).value([*parameters, math.inf][1], STATIC)
    assert ours == pytest.approx(np.log(peer.pdf(uniforms)).sum(), rel=1e-4)


def test_the_full_t_likelihood_is_scipys_and_the_composite_one_is_the_sum_over_pairs():
    scores, correlation = simulate_dcc(12, 300, 0.03, 0.9, 6.0), equal_correlation(4)
    values = stats.t.ppf(ndtr(scores[:4].T), 6)
    expected = stats.multivariate_t(shape=correlation, df=6).logpdf(values).sum() - stats.t.logpdf(values, 6).sum()
    assert CopulaLikelihood(scores[:4], correlation).value(6.0, STATIC) == pytest.approx(expected, rel=1e-4)
    composite = CopulaLikelihood(scores)
    for nu in (6.0, math.inf):
        by_pair = sum(CopulaLikelihood(scores[pair]).value(nu, (0.04, 0.9)) for pair in composite.pairs.T)
        assert composite.value(nu, (0.04, 0.9)) == pytest.approx(by_pair, rel=1e-9)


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


@pytest.mark.parametrize("size", [4, 14])
@pytest.mark.parametrize(
    ("name", "mixing", "true", "tolerance"),
    [
        ("t", StudentMixing(5.0), {"nu": 5}, 0.5),
        ("stable", StableMixing(1.6), {"alpha": 1.6}, 0.04),
        ("stable", StableMixing(2.0), {"alpha": 2}, 0.015),
    ],
)
def test_elliptical_copulas_recover_their_parameters_from_uniform_marginals(size, name, mixing, true, tolerance):
    scores = scores_of(EllipticalCopula(equal_correlation(size), [mixing] * size), 6000)
    assert stats.kstest(scores[-1], "norm").pvalue > 0.01
    parameters = dict(fitted(name, scores).parameters)
    assert parameters.pop("mean_correlation") == pytest.approx(0.5, abs=0.015)
    assert parameters == pytest.approx(true, abs=tolerance)


@pytest.mark.parametrize("alpha", [1.05, 1.5, 1.99])
def test_the_sub_gaussian_density_in_one_dimension_is_the_stable_one(alpha):
    values = np.array([0, 0.5, 2, 5, 30, 1000.0])
    found = meta_stable.radial_log_density(alpha, 1).apply(np.log1p(values**2))
    np.testing.assert_allclose(found, np.log(Stable(alpha).pdf(values)), atol=2e-3)


@pytest.mark.parametrize("labels", [["x"] * 4 + ["y"] * 4, ()])
def test_the_grouped_t_recovers_each_groups_tails_by_label_or_by_clustering(labels):
    correlation = np.kron(np.eye(2), equal_correlation(4, 0.6) - 0.2) + 0.2
    scores = scores_of(EllipticalCopula(correlation, [StudentMixing(3.5)] * 4 + [StudentMixing(12.0)] * 4), 8000)
    parameters = fitted("grouped-t", scores, labels).parameters
    assert [1 / parameters[f"nu[{asset}]"] for asset in range(8)] == pytest.approx(
        [1 / 3.5] * 4 + [1 / 12] * 4, abs=0.02
    )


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


@pytest.mark.parametrize(
    ("preset", "mixings"),
    [("stable-like", [StableMixing(1.4), StableMixing(1.8)]), ("t-like", [StudentMixing(4.5), StudentMixing(8.0)])],
)
def test_the_subordinated_laws_recover_a_correlation_of_six_tenths_and_simulate_their_marginals(preset, mixings):
    scores = scores_of(EllipticalCopula(equal_correlation(2, 0.6), mixings, shares_factor=False), 20_000)
    spec = build_model(preset, {}, {})
    margins = margins_of(
        [0.01 * mixing.law.from_scores(row) for mixing, row in zip(mixings, scores, strict=True)], spec.marginal
    )
    joint = DEPENDENCES[preset].joint({}, margins, spec)
    assert joint.correlation[0, 1] == pytest.approx(0.6, abs=0.02)
    for mixing, row in zip(mixings, draws_of(joint, margins), strict=True):
        np.testing.assert_allclose(
            np.quantile(row, [0.01, 0.25, 0.95]), mixing.law.quantile(np.array([0.01, 0.25, 0.95])), rtol=0.05
        )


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


@pytest.mark.parametrize("nu", [3.0, 8.0, math.inf])
def test_lookup_tables_move_var_and_es_by_under_a_thousandth(nu):
    margins, correlation = (
        margins_of(garch_returns(1000, 4).T, MarginalSpec("ar1", "gjr", "skewt")),
        equal_correlation(4),
    )
    mixings = [] if math.isinf(nu) else [StudentMixing(nu)] * 4
    laws, points, pnls = [SkewT(2.5, -0.3), SkewT(4.0, 0.2), SkewT(7.0), SkewT(30.0, -0.1)], Points(40_000, 0), []
    draw = EllipticalCopula(correlation, mixings).sampler(
        margins, laws, lambda _, shocks: np.expm1(0.03 * shocks), points
    )
    for scramble in range(SCRAMBLES):
        normals = points.normals(4 + bool(mixings), scramble).astype(float)
        values = np.linalg.cholesky(correlation) @ normals[-4:]
        uniforms = (
            stats.t.cdf(values / np.sqrt(stats.chi2.ppf(ndtr(normals[0]), nu) / nu), nu) if mixings else ndtr(values)
        )
        pnls.append(
            [
                draw(scramble, 0).sum(axis=0),
                sum(np.expm1(0.03 * law.quantile(row)) for law, row in zip(laws, uniforms, strict=True)),
            ]
        )
    tabled, exact = (Sample(batches) for batches in zip(*pnls, strict=True))
    for level in (("long", 0.99), ("long", 0.999), ("short", 0.975)):
        assert tabled.at(*level).var == pytest.approx(exact.at(*level).var, rel=1e-3)
        assert tabled.at(*level).es == pytest.approx(exact.at(*level).es, rel=1e-3)


def test_an_indefinite_matrix_is_repaired_and_the_repair_recorded():
    matrix, note = repaired(np.array([[1, 0.9, 0.9], [0.9, 1, 0.6], [0.9, 0.6, 1]]))
    assert "indefinite" in note
    assert np.linalg.eigvalsh(matrix)[0] > 0
    np.testing.assert_allclose([*np.diag(matrix), matrix[1, 2]], [1, 1, 1, 0.6], atol=0.005)


@given(st.lists(st.integers(-9, 9), min_size=4, max_size=4).filter(any))
def test_the_aimed_factor_is_a_root_that_puts_the_book_on_the_first_dimension(direction):
    factor = aimed_factor(equal_correlation(4), np.array(direction, dtype=float))
    np.testing.assert_allclose(factor @ factor.T, equal_correlation(4), atol=1e-12)
    np.testing.assert_allclose((direction @ factor)[1:], 0, atol=1e-12)
