"""Moves that have happened, against ratios and differences of the closes themselves."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

from tailcast.models.factors.factor import Factor
from tailcast.models.moves import past
from tailcast.models.moves.scenarios import Period, Watch, rows_of

STOCK, OIL, YEN = 100 * np.exp(np.random.default_rng(0).normal(0, 0.05, (3, 30)).cumsum(axis=1))
OIL = OIL - OIL.mean()  # it crosses zero
FACTORS = [Factor("STOCK"), Factor("OIL", is_absolute=True), Factor("YEN", "fx", is_inverted=True)]
RETURNS = np.diff([np.log(STOCK), OIL, np.log(1 / YEN)])
NAMES = [factor.name for factor in FACTORS]


def period_of(sessions, watched=(), stops=()):
    return Period(rows_of(NAMES), range(1, sessions + 1), Watch(frozenset(watched), frozenset(stops)))


def runs_of(sessions):
    """The change since each run's start, at each of its closes: (factors, runs, sessions)."""
    stock, oil, yen = (sliding_window_view(closes, sessions + 1) for closes in (STOCK, OIL, YEN))
    return np.array([stock / stock[:, :1] - 1, oil - oil[:, :1], yen / yen[:, :1] - 1])[:, :, 1:]


@pytest.mark.parametrize("sessions", [1, 2, 10, 29])
def test_each_run_ends_where_the_closes_did(sessions):
    found = past.each_run(period_of(sessions), FACTORS, RETURNS)
    np.testing.assert_allclose(found.changes, runs_of(sessions)[:, :, -1])


def test_each_run_keeps_the_extremes_and_the_stops_of_what_is_watched():
    found, runs = past.each_run(period_of(5, ["OIL", "YEN"], [2]), FACTORS, RETURNS), runs_of(5)
    for name, closes in zip(NAMES[1:], runs[1:], strict=True):
        np.testing.assert_allclose(found.lowest(name), closes.min(axis=1))
        np.testing.assert_allclose(found.highest(name), closes.max(axis=1))
        np.testing.assert_allclose(found.until(2).change(name), closes[:, 1])


def test_each_day_is_stretched_by_the_root_of_the_horizon():
    stock, oil, yen = runs_of(1)[:, :, 0]
    found = past.each_day(period_of(9), FACTORS, RETURNS, price_cap=10)
    np.testing.assert_allclose(found.changes, [(1 + stock) ** 3 - 1, 3 * oil, (1 + yen) ** 3 - 1])


def test_a_replay_goes_from_the_first_close_to_the_last_even_across_a_gap():
    returns, (path,) = RETURNS.copy(), runs_of(29).swapaxes(0, 1)
    returns[1, 3:5] = np.nan, OIL[5] - OIL[3]
    found = past.replay(period_of(29, ["STOCK"]), FACTORS, returns)
    np.testing.assert_allclose(found.changes[:, 0], path[:, -1])
    assert (found.lowest("STOCK").item(), found.highest("STOCK").item()) == pytest.approx((min(path[0]), max(path[0])))


def test_a_day_is_complete_only_if_every_factor_has_a_return():
    returns = np.array([[1, np.nan, 3, 4], [5, 6, np.nan, 0]])
    assert past.complete_days(returns).tolist() == [[1, 4], [5, 0]]
