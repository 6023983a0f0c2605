"""Samples from known copulas, and fits to them."""

import math
from dataclasses import replace

import numpy as np

from tailcast.models.catalogue import DEPENDENCES, build_model
from tailcast.models.laws.skewt import SkewT
from tailcast.models.numerics.points import SCRAMBLES, Points
from tailcast.models.spec import MarginalSpec
from tests.support.models import margins_of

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
