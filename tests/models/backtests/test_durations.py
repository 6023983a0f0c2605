"""The test of the spells between exceptions."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

from tailcast.models.backtests.durations import duration
from tests.models.backtests.samples import on_days, outcomes


def test_the_statistic_is_that_of_scipys_censored_fits():
    loss, var, _ = outcomes(1, 1500)
    seen = loss > 0.85 * var
    days = np.flatnonzero(seen)
    spells, censored = np.diff(days), [days[0] + 1, 1499 - days[-1]]
    heights = []
    for fixed in ({}, {"fc": 1}):
        law = stats.weibull_min(*stats.weibull_min.fit(stats.CensoredData(spells, right=censored), floc=0, **fixed))
        heights.append(law.logpdf(spells).sum() + law.logsf(censored).sum())
    assert duration(seen).statistic == pytest.approx(2 * (heights[0] - heights[1]), abs=1e-4)


DAYS = 70  # more than the 64 that one word of bits holds


def profile_ratios(samples):
    """The likelihood ratio of each row of exception days, by trying a grid of Weibull shapes."""
    spells, shapes = np.diff(samples), np.r_[1, np.geomspace(0.2, 10, 300)][:, None]
    censored = np.c_[np.where(samples[:, 0], samples[:, 0] + 1, 0), DAYS - 1 - samples[:, -1]]
    totals = (np.c_[spells, censored] ** shapes[..., None]).sum(axis=2)
    heights = spells.shape[1] * np.log(shapes / totals) + (shapes - 1) * np.log(spells).sum(axis=1)
    return 2 * (heights.max(axis=0) - heights[0])


@pytest.fixture(scope="module")
def all_ratios():
    return profile_ratios(np.array(list(combinations(range(DAYS), 3))))


@pytest.mark.parametrize("exception_days", [(0, 5, 69), (30, 31, 33), (10, 30, 52), (60, 64, 66), (2, 3, 5)])
def test_the_p_value_is_near_that_from_listing_every_choice_of_days(exception_days, all_ratios):
    exact = np.mean(all_ratios >= profile_ratios(np.array([exception_days])))
    error = max(exact / 10, np.sqrt(exact / 10_000))  # of a simulation to 100 extreme samples, or 10,000 in all
    assert duration(on_days(exception_days, DAYS)).p_value == pytest.approx(exact, abs=3 * error)
