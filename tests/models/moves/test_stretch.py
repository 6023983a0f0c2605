"""Stretched moves against powers in high precision, and the closes on the way against a random walk."""

import mpmath
import numpy as np
import pytest

from tailcast.models.factors.factor import Factor
from tailcast.models.moves.scenarios import Period, Watch, rows_of
from tailcast.models.moves.stretch import stretched

STOCK, NO_CAP = Factor("A"), 1e300
# From a total loss to a doubling, and densely enough to lie on both sides of any switch between two formulas.
CHANGES = np.concatenate([[-1, -0.999, 0], np.geomspace(1e-12, 1, 200), -np.geomspace(1e-12, 0.9, 200)])


def period_of(sessions):
    """It keeps every close on the way."""
    days = range(1, sessions + 1)
    return Period(rows_of(["A"]), days, Watch(frozenset("A"), frozenset(days[:-1])))


def ends_of(changes, sessions, exponent=0.5, factor=STOCK, price_cap=NO_CAP):
    period = Period(rows_of(["A"]), range(1, sessions + 1))
    return stretched(period, [factor], np.array([changes], dtype=float), [exponent], price_cap).change("A")


def closes_of(scenarios, sessions):
    return np.array([scenarios.until(day).change("A") for day in range(1, sessions + 1)])


@pytest.mark.parametrize(
    ("sessions", "exponent"), [(2, 0.5), (10, 0.5), (16, 0.5), (10, 1 / 1.3), (250, 0.5), (250, 1)]
)
def test_a_change_is_compounded_to_full_precision_whatever_its_size(sessions, exponent):
    with mpmath.workdps(50):
        expected = [float((1 + mpmath.mpf(change)) ** (sessions**exponent) - 1) for change in CHANGES]
    np.testing.assert_allclose(ends_of(CHANGES, sessions, exponent), expected, rtol=1e-12)


def test_a_price_is_capped_above_and_an_exchange_rate_both_ways():
    changes = [-0.9, -0.1, 0.1, 3]  # over four sessions, each ratio is squared
    assert ends_of(changes, 4, price_cap=10) == pytest.approx([-0.99, -0.19, 0.21, 9])
    assert ends_of(changes, 4, factor=Factor("A", "fx"), price_cap=10) == pytest.approx([-0.9, -0.19, 0.21, 9])


def test_a_difference_is_multiplied_and_never_capped():
    assert ends_of([-40, 0.5, 30], 9, factor=Factor("A", is_absolute=True), price_cap=10).tolist() == [-120, 1.5, 90]


@pytest.mark.parametrize(
    "factor",
    [STOCK, Factor("A", is_absolute=True), Factor("A", "fx", is_inverted=True)],
    ids=["ratios", "differences", "inverted"],
)
def test_the_closes_on_the_way_of_a_normal_law_have_the_covariance_of_a_random_walk(factor):
    deviation, days = 0.02, np.arange(1, 6)
    returns = np.sort(np.random.default_rng(1).normal(0, deviation, (1, 200_000)))  # sorted, as a law's quantiles are
    one_day = returns if factor.is_absolute else np.expm1(returns)
    closes = closes_of(stretched(period_of(5), [factor], one_day, [0.5], 10), 5)
    walks = (closes if factor.is_absolute else np.log1p(closes)) / deviation
    # Each entry has a standard error of at most 0.6%.
    np.testing.assert_allclose(np.cov(walks), np.minimum.outer(days, days), rtol=0.02)


def test_past_days_arrive_by_way_of_the_days_before_them():
    moves = np.array([[5.0, 1, -4, 0, 3, 7]])
    period = Period(rows_of(["A"]), [1, 2, 3, 4], Watch(frozenset("A")))
    scenarios = stretched(period, [Factor("A", is_absolute=True)], moves, [0.5], 10, are_in_order=True)
    # The move of 3 is stretched to 6. The four before it sum to 2, so each is tilted by 1: the closes are 6, 8, 5, 6.
    assert [found("A")[4] for found in (scenarios.lowest, scenarios.highest, scenarios.change)] == [5, 8, 6]
