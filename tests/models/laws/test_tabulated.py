"""Functions of a normal variable, against the laws that SciPy knows them to have."""

import numpy as np
import pytest
from scipy import stats

from tailcast.models.laws.tabulated import Tabulated
from tailcast.models.numerics.tables import SCORES

LEVELS = np.array([0.001, 0.01, 0.025, 0.3, 0.5, 0.975, 0.999])
CASES = pytest.mark.parametrize(
    ("values", "known", "tolerance"),
    [
        (2 * SCORES + 1, stats.norm(1, 2), 1e-4),
        (np.exp(-SCORES / 2), stats.lognorm(0.5), 1e-4),
        # Its two branches interleave, so it is right only to about a step of the table.
        ((SCORES - 1) ** 2, stats.ncx2(1, 1), 5e-3),
    ],
    ids=["rising", "falling", "not monotone"],
)


@CASES
def test_quantiles_and_probabilities_are_those_of_the_known_law(values, known, tolerance):
    law = Tabulated.at_scores(values)
    np.testing.assert_allclose(law.quantile(LEVELS), known.ppf(LEVELS), rtol=tolerance, atol=tolerance)
    np.testing.assert_allclose(law.cdf(known.ppf(LEVELS)), LEVELS, atol=tolerance)


@CASES
@pytest.mark.parametrize("tail", [0.001, 0.025])
def test_the_mean_of_either_tail_is_that_of_the_known_law(values, known, tolerance, tail):
    law = Tabulated.at_scores(values)
    lower, upper = (known.expect(conditional=True, **end) for end in ({"ub": known.ppf(tail)}, {"lb": known.isf(tail)}))
    assert (law.tail_mean(tail), -law.mirrored().tail_mean(tail)) == pytest.approx((lower, upper), rel=1e-4, abs=1e-4)


def test_a_tail_that_lies_at_a_floor_is_that_floor():
    law = Tabulated.at_scores(np.maximum(SCORES, -1))  # 16% of it
    assert (law.quantile(np.array([0.01])).item(), law.tail_mean(0.01)) == pytest.approx((-1, -1), rel=1e-12)
