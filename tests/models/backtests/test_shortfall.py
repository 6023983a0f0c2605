"""The tests of ES."""

import numpy as np
import pytest
from scipy import stats

from tailcast.models.backtests import shortfall
from tests.models.backtests.samples import hits


@pytest.mark.parametrize(("z2", "lowest", "highest"), [(-0.70, 0.04, 0.06), (-1.8, 0.00005, 0.0003)])
def test_the_p_value_of_z2_agrees_with_the_thresholds_of_acerbi_and_szekely(z2, lowest, highest):
    var, es = np.full(250, 1.96), np.full(250, 2.338)
    result = shortfall.acerbi_szekely(hits(5, 250) * (1 - z2) * 250 * 0.025 * 2.338 / 5, var, es, 0.025)
    assert result.statistic == pytest.approx(z2)
    assert lowest < result.p_value < highest


@pytest.mark.parametrize(("days", "rate", "nu"), [(25, 0.01, 3), (250, 0.01, 3), (250, 0.025, 5), (1000, 0.01, 4)])
def test_the_p_value_of_z2_is_near_that_from_simulating_a_fat_tailed_model(days, rate, nu):
    law, generator, runs = stats.t(nu), np.random.default_rng(0), 100_000
    var = law.isf(rate)
    es = law.expect(lb=var, conditional=True)
    counts = generator.binomial(days, rate, runs)
    losses = law.isf(rate * generator.random(counts.sum()))
    totals = np.bincount(np.repeat(np.arange(runs), counts), losses, runs)
    for level, error in ((0.05, 0.1), (0.01, 0.15), (0.001, 0.35)):  # about three standard errors of the simulation
        loss = hits(1, days) * np.quantile(totals, 1 - level)
        result = shortfall.acerbi_szekely(loss, np.full(days, var), np.full(days, es), rate)
        assert result.p_value == pytest.approx(level, rel=error)
