"""The tests of the rate of exceptions, and of pairs of them."""

from itertools import product

import numpy as np
import pytest
from arch.univariate import backtest as arch_tests
from scipy import stats

from tailcast.models.backtests import coverage
from tests.models.backtests.exact import exact_christoffersen_p, exact_kupiec_p
from tests.models.backtests.samples import hits, on_days, outcomes


def test_kupiec_gives_the_figures_in_the_papers():
    for count, days, rate, printed in [
        (64, 4288, 0.01, 9.126),
        (46, 4288, 0.01, 0.224),
        (216, 4016, 0.05, 1.18325),
        (0, 250, 0.01, 5.025168),
    ]:
        assert coverage.kupiec(hits(count, days), rate).statistic == pytest.approx(printed, abs=6e-4)
    for count, days, rate, printed in [(15, 649, 0.025, 0.7551), (16, 1000, 0.01, 0.0794)]:
        statistic = coverage.kupiec(hits(count, days), rate).statistic
        assert stats.chi2.sf(statistic, 1) == pytest.approx(printed, abs=1e-4)  # the papers use the chi-square law


def test_a_year_without_an_exception_is_not_rejected_since_one_in_twelve_is_so():
    expected = 0.99**250 + stats.binom.sf(6, 250, 0.01)  # seven is the first count with a higher ratio than none
    assert coverage.kupiec(hits(0, 250), 0.01).p_value == pytest.approx(expected)


@pytest.mark.parametrize(("count", "days", "rate"), [(1, 25, 0.01), (30, 250, 0.01), (3, 10, 0.5), (216, 4016, 0.05)])
def test_the_p_values_of_a_count_are_those_of_scipys_binomial_law(count, days, rate):
    seen = hits(count, days)
    assert coverage.kupiec(seen, rate).p_value == pytest.approx(exact_kupiec_p(count, days, rate), rel=1e-6, abs=0)
    assert coverage.binomial(seen, rate).p_value == pytest.approx(
        stats.binomtest(count, days, rate).pvalue, rel=1e-6, abs=0
    )


def test_the_statistic_of_independence_is_scipys_likelihood_ratio():
    loss, var, _ = outcomes(1, 1500)
    seen = loss > 0.85 * var
    table = np.bincount(2 * seen[:-1] + seen[1:]).reshape(2, 2)
    expected = stats.chi2_contingency(table, False, "log-likelihood").statistic
    assert coverage.independence(seen).statistic == pytest.approx(expected)


@pytest.mark.parametrize("days", [2, 3, 9])
def test_christoffersens_p_values_are_those_from_listing_every_sample(days):
    rate, samples = 0.2, np.array(list(product([False, True], repeat=days)))
    counts, returns, var = samples.sum(axis=1), -2.0 * samples, np.ones(days)
    chances = rate**counts * (1 - rate) ** (days - counts)
    alone = np.array([arch_tests.christoffersen_independence(row, var).stat for row in returns])
    joint = np.array([arch_tests.christoffersen_conditional_coverage(row, var, rate).stat for row in returns])
    for index, seen in enumerate(samples):
        of_orders = np.mean(alone[counts == counts[index]] >= alone[index] - 1e-9)
        assert coverage.independence(seen).p_value == pytest.approx(of_orders)
        of_samples = chances[joint >= joint[index] - 1e-9].sum()
        assert coverage.conditional_coverage(seen, rate).p_value == pytest.approx(of_samples)


@pytest.mark.parametrize("exception_days", [[], [7, 8, 100], [0, 1, 2, 3, 50, 51, 90, 140, 200, 249]])
def test_conditional_coverage_is_exact_on_a_year(exception_days):
    seen = on_days(exception_days, 250)
    expected = exact_christoffersen_p(seen, 0.01)
    assert coverage.conditional_coverage(seen, 0.01).p_value == pytest.approx(expected, rel=1e-6, abs=0)
