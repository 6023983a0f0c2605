"""VaR, ES and probabilities, as they are read off a sample or a law."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from tailcast.models.laws.empirical import Empirical
from tailcast.models.laws.skewt import SkewT
from tailcast.models.measures.distributions import Sample, ScaledLaw, probability_below

SAMPLE = np.random.default_rng(0).standard_t(5, 1000)


@given(st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=300), st.floats(0.5, 0.999))
def test_sample_var_is_numpys_weibull_quantile_and_the_short_side_turns_every_sign(pnl, confidence):
    pnl = np.array(pnl)
    long, short = (Sample((pnl,)).at(side, confidence) for side in ("long", "short"))
    assert long.var == pytest.approx(np.quantile(-pnl, confidence, method="weibull"), abs=1e-6)
    assert short == Sample((-pnl,)).at("long", confidence)
    assert np.quantile(-pnl, confidence, method="lower") - 1e-6 <= long.es <= -pnl.min() + 1e-6


def test_sample_es_counts_the_last_loss_in_part_and_is_not_fooled_by_rounding():
    assert Sample((-np.arange(1.0, 251),)).at("long", 0.99).es == pytest.approx((250 + 249 + 0.5 * 248) / 2.5)
    assert Sample((-np.arange(1.0, 1001),)).at("long", 0.99).es == pytest.approx(995.5, rel=1e-13)


def test_a_confidence_beyond_the_sample_is_called_doubtful():
    assert "too few" in ScaledLaw(0, 1, Empirical.of(SAMPLE[:50])).at("long", 0.99).doubt
    assert not ScaledLaw(0, 1, Empirical.of(SAMPLE[:99])).at("long", 0.99).doubt


def test_the_probability_of_an_outcome_is_read_off_the_stored_quantiles():
    law = SkewT(5.0, -0.2)
    quantiles = ScaledLaw(0, 1, law).quantiles().tolist()
    for level in (0.005, 0.01, 0.2, 0.6, 0.99):
        found = probability_below(law.quantile(np.array(level)), quantiles)
        assert stats.norm.ppf(found) == pytest.approx(stats.norm.ppf(level), abs=0.03)
