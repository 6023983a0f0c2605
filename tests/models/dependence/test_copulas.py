"""Copulas against pyvinecopulib and SciPy, and against their own simulations."""

import math

import numpy as np
import pytest
import pyvinecopulib
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

from tailcast.models.catalogue import DEPENDENCES, build_model
from tailcast.models.dependence import clayton, meta_stable
from tailcast.models.dependence.copula_likelihood import STATIC, CopulaLikelihood
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.dependence.mixing import StableMixing, StudentMixing
from tailcast.models.laws.skewt import SkewT
from tailcast.models.laws.stable.law import Stable
from tailcast.models.measures.distributions import Sample
from tailcast.models.numerics.points import SCRAMBLES, Points
from tailcast.models.spec import MarginalSpec
from tests.models.dependence.samples import equal_correlation, fitted, scores_of, simulate_dcc
from tests.support.models import draws_of, margins_of
from tests.support.prices import garch_returns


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
