"""A bad tick at the start of a series is held, and does not condemn the good prices after it."""

from unittest import mock

import numpy as np
import pandas as pd
import pytest

from tailcast.feeds import moves
from tailcast.feeds.rules import Nature, held_prices
from tests.feeds.loading import DAYS, PRICES, found, held_by_the_api, load, review, stored
from tests.support.workspace import SETTINGS, Workspace

FIRST_TICK_BAD = PRICES.mask(DAYS[0] == DAYS, 0.5)
BOTH_WAYS = pytest.mark.parametrize("way", ["relative", "absolute"])


@pytest.fixture
def work(new_database, tmp_path):
    return Workspace(tmp_path, new_database(), None).write()


def held(values, way):
    nature = Nature(is_absolute=way == "absolute")
    return np.flatnonzero(held_prices(np.asarray(values), np.ones(len(values), bool), nature)).tolist()


@BOTH_WAYS
@pytest.mark.parametrize(
    "factors",
    [[0.01], [100], [0.01, 0.01], [100, 0.01, 1000], [100] * 5, [1, 100], [1, 100, 100], [0.01, 1, 100]],
    ids=str,
)
def test_just_the_bad_ticks_near_the_start_are_held(factors, way):
    prices = PRICES.copy()
    prices.iloc[: len(factors)] *= factors
    assert held_by_the_api(prices, moves=way)[0] == [DAYS[at] for at, factor in enumerate(factors) if factor != 1]


@BOTH_WAYS
@pytest.mark.parametrize("first", [6, 11, 30])
def test_a_lasting_jump_after_the_first_six_prices_is_held_for_review(first, way):
    assert held(PRICES * np.where(DAYS[first] <= DAYS, 100, 1), way) == list(range(first, 60))


def test_an_unadjusted_split_of_twenty_for_one_is_held_though_most_prices_follow_it():
    assert held(PRICES / np.where(DAYS[12] <= DAYS, 20, 1), "relative") == list(range(12, 60))


@BOTH_WAYS
def test_no_verdict_depends_on_later_prices_once_the_shortest_window_is_full(way):
    generator = np.random.default_rng(0)
    for _ in range(50):
        prices = PRICES.to_numpy()[:30] * generator.choice([1, 100, 0.01], 30, p=[0.6, 0.2, 0.2])
        in_the_end = held(prices, way)
        for known in range(11, 30):  # a window has ten returns or more
            assert held(prices[:known], way) == [at for at in in_the_end if at < known]


@BOTH_WAYS
def test_daily_loads_and_one_load_agree_on_a_bad_start(work, new_database, tmp_path, way):
    settings, prices = SETTINGS + f'[assets.AAA]\nmoves = "{way}"', PRICES[:12].copy()
    prices.iloc[:2] *= [0.01, 0.011]
    work.write(settings=settings)
    for day in range(12):
        load(work, prices[day : day + 1])
    at_once = Workspace(tmp_path / "other", new_database(), None).write(settings=settings)
    load(at_once, prices)
    pd.testing.assert_frame_equal(work.view("prices"), at_once.view("prices"))
    assert stored(work).tolist() == PRICES[2:12].tolist()
    for one in (work, at_once):
        assert found(one, "resolution = 'open'") == [(0, "extreme_start", "held"), (1, "extreme_start", "held")]


def test_a_database_that_kept_a_bad_first_tick_heals_though_its_file_is_unchanged(work):
    with mock.patch.object(moves, "MOST_BAD_AT_START", 0):  # the rule of the first release
        load(work, FIRST_TICK_BAD)
    assert stored(work).tolist() == [0.5]
    assert load(work).deliveries == 0
    assert stored(work).tolist() == PRICES[1:].tolist()
    assert found(work, "resolution = 'open'") == [(0, "extreme_start", "held")]


def test_a_bad_first_tick_can_be_corrected_and_does_not_displace_a_sound_one(work):
    load(work, FIRST_TICK_BAD)
    load(work, PRICES)
    load(work, PRICES.mask(DAYS[0] == DAYS, 0.7))
    assert stored(work).tolist() == PRICES.tolist()


def test_a_true_jump_from_the_first_price_is_used_once_both_its_ends_are_accepted(work):
    load(work, FIRST_TICK_BAD)
    review(work, "accept", 1)
    assert stored(work).tolist() == PRICES[1:].tolist()
    review(work, "accept", 0)
    assert stored(work).tolist() == FIRST_TICK_BAD.tolist()
