"""Repeated closes, in series that were made to have them."""

import numpy as np
import pandas as pd
import pytest

from tailcast.models.factors.staleness import Halt, census, halts, stale_share

SESSIONS = 500
QUOTED = np.ones(SESSIONS, dtype=bool)


def returns_with_zeros(share=0.0, seed=0):
    generator = np.random.default_rng(seed)
    return generator.normal(0, 0.01, SESSIONS) * (generator.random(SESSIONS) >= share)


def test_a_census_tells_absent_returns_from_zeros():
    assert census(np.array([3, np.nan, 0, -4, 0, np.nan])) == (2, 2, 2.5)  # the root of (9 + 16) / 4
    assert census(np.full(3, np.nan)) == (3, 0, 0)


def test_the_stale_share_is_that_of_the_zeros_among_the_returns_that_are_there():
    returns = returns_with_zeros(0.3)
    assert stale_share(np.append(returns, np.full(200, np.nan))) == pytest.approx(np.mean(returns == 0), abs=0.01)
    assert stale_share(np.zeros(10)) == 1


def test_zeros_that_come_of_rounding_to_a_tick_are_not_stale():
    returns = np.diff(np.log((2 + returns_with_zeros().cumsum()).round(2)))
    assert np.mean(returns == 0) > 0.3
    assert stale_share(returns) <= 0


@pytest.mark.parametrize("start", [0, 200, SESSIONS - 6])
def test_a_halt_is_found_wherever_it_lies_and_a_short_pause_is_none(start):
    returns = returns_with_zeros()
    returns[start : start + 6] = returns[100:103] = 0
    assert halts(returns, QUOTED) == [Halt(start, start + 6, 6)]


def test_a_holiday_neither_counts_towards_a_halt_nor_ends_one():
    returns, is_quoted = returns_with_zeros(), QUOTED.copy()
    returns[100:108] = returns[300:308] = 0
    is_quoted[101:107] = is_quoted[303:305] = False
    assert halts(returns, is_quoted) == [Halt(300, 308, 6)]


@pytest.mark.parametrize("share", [0.05, 0.2, 0.5])
def test_zeros_that_fall_by_chance_make_a_halt_in_about_one_window_in_a_hundred_at_most(share):
    found = sum(bool(halts(returns_with_zeros(share, seed), QUOTED)) for seed in range(1000))
    assert found <= 20  # at 1%, more than 20 in 1,000 are 0.15% likely


@pytest.mark.parametrize("stop", [SESSIONS, SESSIONS - 40, 50])
def test_a_halts_weight_is_the_most_that_it_has_in_a_plain_or_a_moving_average(stop):
    is_halted = pd.Series(0.0, range(SESSIONS))
    is_halted.iloc[stop - 10 : stop] = 1
    moving = [is_halted.ewm(alpha=1 - decay, adjust=False).mean().iloc[-1] for decay in (0.94, 0.97)]
    assert Halt(stop - 10, stop, 10).weight(SESSIONS) == pytest.approx(max(is_halted.mean(), *moving))
