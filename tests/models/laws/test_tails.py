"""Tail estimators against SciPy and a published formula."""

import numpy as np
import pytest
from scipy import stats

from tailcast.models.laws.tails import Spliced, hill_tail, pareto_tail


@pytest.mark.parametrize("shape", [-0.2, 0.1, 0.5])
def test_the_pareto_tail_is_scipys_estimate(shape):
    losses = np.append(0, stats.genpareto.rvs(shape, scale=2, size=400, random_state=1))
    expected, _, scale = stats.genpareto.fit(losses[1:], floc=0)
    tail = pareto_tail(losses, 400)
    assert (tail.shape, tail.scale) == pytest.approx((expected, scale), abs=2e-3)


def test_the_hill_tail_recovers_a_power_law_and_gives_equation_14_of_angelidis():
    losses = stats.pareto.ppf((np.arange(20_000) + 0.5) / 20_000, 3)
    tail = hill_tail(losses, 1000)
    assert tail.shape == pytest.approx(1 / 3, abs=0.002)
    law = Spliced.of(-losses, 1000, tail, tail)
    assert -law.quantile(np.array([0.01]))[0] == pytest.approx(np.sort(losses)[-1001] * (0.01 / 0.05) ** -tail.shape)
