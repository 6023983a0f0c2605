"""The test of whether exceptions can be foreseen."""

import numpy as np
import pytest

from tailcast.models.backtests.dynamic_quantile import dynamic_quantile
from tests.models.backtests.samples import on_days, outcomes


def by_least_squares(seen, var, rate):
    surprises = seen - rate
    regressors = np.column_stack([np.ones(len(var) - 4), var[4:], *(surprises[4 - lag : -lag] for lag in (1, 2, 3, 4))])
    fitted = regressors @ np.linalg.lstsq(regressors, surprises[4:], rcond=1e-10)[0]
    return np.square(fitted).sum() / (rate * (1 - rate))


@pytest.mark.parametrize("days", [20, 250, 1500])
@pytest.mark.parametrize("share", [0, 0.02, 0.1, 0.5, 0.95, 1])
def test_the_statistic_is_that_of_least_squares_even_where_regressors_repeat_each_other(days, share):
    generator = np.random.default_rng(0)
    for _ in range(10):
        seen = generator.random(days) < share
        for var in (np.full(days, 0.1), 1 + generator.random(days), 1.0 + np.roll(seen, 1)):
            expected = by_least_squares(seen, var, 0.025)
            assert dynamic_quantile(seen, var, 0.025).statistic == pytest.approx(expected)


@pytest.mark.parametrize("exception_days", [[], [50, 120, 200], [50, 52], [20, 60, 61, 130, 170, 240]])
def test_the_p_value_is_near_that_of_a_plain_simulation(exception_days):
    seen, var = on_days(exception_days, 250), outcomes(0, 250)[1]
    draws = np.random.default_rng(0).random((6000, 250)) < 0.01
    statistics = np.array([by_least_squares(draw, var, 0.01) for draw in draws])
    expected = np.mean(statistics >= by_least_squares(seen, var, 0.01) - 1e-9)
    # Ours goes on to 100 extreme samples, or 10,000 in all.
    error = np.sqrt(max(expected**2 / 100, expected / 10_000) + expected / len(draws))
    assert dynamic_quantile(seen, var, 0.01).p_value == pytest.approx(expected, abs=3 * error)
