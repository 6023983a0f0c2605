"""How often each test rejects true forecasts, and wrong ones."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

from tailcast.models.backtests.summary import summarise
from tests.models.backtests.samples import P_VALUES, outcomes, true_forecasts


def rejections(spoil, runs=300, days=1000):
    rows = [summarise(*spoil(*outcomes(seed, days)), 0.975) for seed in range(runs)]
    return {name: np.mean([row[name] is not None and row[name] < 0.05 for row in rows]) for name in P_VALUES}


@pytest.mark.parametrize(
    ("days", "confidence", "nu", "runs"),
    [(250, 0.99, 5, 5000), (250, 0.975, None, 2000), (25, 0.99, 3, 5000), (60, 0.99, None, 2000), (2000, 0.95, 5, 500)],
)
def test_no_test_rejects_true_forecasts_more_often_than_its_level(days, confidence, nu, runs):
    rows = [summarise(*forecasts, confidence) for forecasts in true_forecasts(runs, days, confidence, nu)]
    too_often, too_seldom = {}, {}
    for name, level in product(P_VALUES, (0.05, 0.01, 0.001)):
        p_values = np.array([row[name] for row in rows if row[name] is not None])
        rejected = int((p_values <= level).sum())
        # A test of exactly the right size falls outside these once in 2,000 times on each side.
        fewest, most = stats.binom.interval(0.999, len(p_values), level)
        if rejected > most:
            too_often[name, level] = rejected / len(p_values)
        # The others take few values, or rest on a bootstrap of a few exceptions, and so reject less often.
        if rejected < fewest and name in ("duration_p", "dynamic_quantile_p", "acerbi_szekely_p"):
            too_seldom[name, level] = rejected / len(p_values)
    assert (too_often, too_seldom) == ({}, {})


def test_each_test_rarely_rejects_true_forecasts():
    """With 300 runs, a true 5% shows as 2% to 8%. Tests whose statistics take few values reject less often."""
    found = rejections(lambda *true: true)
    assert found == pytest.approx(dict.fromkeys(P_VALUES, 0.05), abs=0.045)


def test_each_test_rejects_the_forecasts_that_it_is_meant_to():
    too_low = rejections(lambda loss, var, es: (loss, 0.75 * var, 0.75 * es), 50)
    assert min(too_low[name] for name in ("kupiec_p", "binomial_p", "christoffersen_p", "acerbi_szekely_p")) > 0.9
    static = rejections(lambda loss, var, es: (loss, np.full(len(var), np.quantile(loss, 0.975)), es), 50, 4000)
    assert static["duration_p"] > 0.9

    def repeating(loss, var, es):
        """Every third exception is followed by another."""
        again = np.flatnonzero(loss[:-1] > var[:-1])[::3] + 1
        return np.where(np.isin(np.arange(len(loss)), again), es, loss), var, es

    clustered = rejections(repeating, 50)
    assert min(clustered["dynamic_quantile_p"], clustered["independence_p"]) > 0.9
    assert rejections(lambda loss, var, es: (loss, var, 1.1 * var), 50)["mcneil_frey_p"] > 0.9


def test_one_year_at_99_percent_shows_a_var_that_is_a_third_too_low():
    """It is passed on 3.7% of days: 9 times a year, where 7 are rejected."""
    rows = [summarise(loss, var / 1.5, es / 1.5, 0.99) for loss, var, es in true_forecasts(200, 250, 0.99, 5)]
    for name in ("kupiec_p", "christoffersen_p", "binomial_p", "dynamic_quantile_p", "acerbi_szekely_p"):
        assert np.mean([row[name] <= 0.05 for row in rows]) > 0.6, name
