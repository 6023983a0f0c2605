"""The two-stage choice of a model."""

import numpy as np
import pytest

from tailcast.models.backtests.ranking import Standing, _with_tests, rank
from tests.models.backtests.exact import exact_kupiec_p
from tests.models.backtests.samples import on_days, outcomes


def test_the_two_stage_choice_puts_coverage_before_loss_and_tests_those_that_pass():
    loss, var, es = outcomes(3, 3000)
    noisy = np.exp(np.random.default_rng(0).normal(0.125, 0.3, 3000))
    young = np.where(np.arange(3000) < 2900, np.nan, var)
    league = {
        "timid": (loss, 3 * var, 3 * es),
        "noisy": (loss, noisy * var, es),
        "true": (loss, var, es),
        "twin": (loss, var, es),
        "young": (loss, young, es),
    }
    standings = {standing.model: standing for standing in rank(league, 0.975)}
    assert [(name, one.rank, one.passes) for name, one in standings.items()] == [
        ("true", 1, True),
        ("twin", 2, True),
        ("noisy", 3, True),
        ("timid", 4, False),
        ("young", None, None),
    ]
    assert (
        standings["noisy"].spa_p_lower <= standings["noisy"].spa_p_consistent <= standings["noisy"].spa_p_upper < 0.05
    )
    assert standings["true"].spa_p_consistent > 0.3
    assert [one.is_in_mcs for one in standings.values()] == [True, True, False, None, None]
    assert rank(league, 0.975, "lopez")[0].model != "timid"


def test_a_model_passes_with_no_exception_in_a_year_at_99_percent_and_fails_with_seven():
    var = np.ones(250)
    league = {str(count): (2.0 * on_days(10 + 30 * np.arange(count), 250), var, 1.2 * var) for count in (0, 7)}
    standings = rank(league, 0.99, with_tests=False)
    assert [(one.model, one.passes) for one in standings] == [("0", True), ("7", False)]
    assert [one.kupiec_p for one in standings] == pytest.approx([exact_kupiec_p(count, 250, 0.01) for count in (0, 7)])


def test_hansens_test_is_studentised_so_that_a_wild_rival_does_not_hide_a_better_one():
    """arch does this only since 9.0. Before, it gave White's reality check under the same name."""
    generator = np.random.default_rng(0)
    base, steady, wild = generator.normal([[100], [0], [0]], [[1], [0.1], [20]], (3, 500))
    penalties = {"base": base, "better": base - 0.05 + steady, "wild": base + wild - wild.mean()}
    tested, *_ = _with_tests([Standing(model, 500, passes=True) for model in penalties], penalties)
    assert tested.spa_p_consistent < 0.01
