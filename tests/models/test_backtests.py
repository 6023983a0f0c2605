"""The tests of VaR and ES: published figures, edge cases, size and power."""

import numpy as np
import pytest
from scipy import stats

from tailcast.models.backtests import basel, coverage, shortfall
from tailcast.models.backtests.losses import LOSSES
from tailcast.models.backtests.ranking import rank
from tailcast.models.backtests.summary import summarise, without_overlap
from tailcast.models.laws.skewt import SkewT

P_VALUES = [
    "kupiec_p",
    "independence_p",
    "christoffersen_p",
    "binomial_p",
    "duration_p",
    "dynamic_quantile_p",
    "acerbi_szekely_p",
    "mcneil_frey_p",
]
LAW = SkewT(5.0)


def hits(count, days):
    return np.arange(days) < count


def outcomes(seed, days, confidence=0.975):
    """Losses with a moving volatility, and their true VaR and ES."""
    generator = np.random.default_rng(seed)
    volatility = np.exp(0.6 * np.sin(np.arange(days) / 25 + generator.random() * 7))
    loss = volatility * generator.standard_t(5, days) * np.sqrt(0.6)
    return loss, -volatility * LAW.quantile(np.array(1 - confidence)), -volatility * LAW.tail_mean(1 - confidence)


def rejections(spoil, runs=300, days=1000):
    rows = [summarise(*spoil(*outcomes(seed, days)), 0.975) for seed in range(runs)]
    return {name: np.mean([row[name] is not None and row[name] < 0.05 for row in rows]) for name in P_VALUES}


def test_kupiec_gives_the_figures_in_the_papers():
    for count, days, rate, printed in [
        (64, 4288, 0.01, 9.126),
        (46, 4288, 0.01, 0.224),
        (216, 4016, 0.05, 1.18325),
        (0, 250, 0.01, 5.025168),
    ]:
        assert coverage.kupiec(hits(count, days), rate).statistic == pytest.approx(printed, abs=6e-4)
    assert coverage.kupiec(hits(15, 649), 0.025).p_value == pytest.approx(0.7551, abs=1e-4)
    assert coverage.kupiec(hits(16, 1000), 0.01).p_value == pytest.approx(0.0794, abs=1e-4)


def test_the_other_coverage_tests_are_those_of_scipy_and_statsmodels():
    from statsmodels.api import OLS

    loss, var, _ = outcomes(1, 1500)
    seen = loss > 0.85 * var
    assert coverage.binomial(seen, 0.025).p_value == pytest.approx(stats.binomtest(int(seen.sum()), 1500, 0.025).pvalue)
    table = np.bincount(2 * seen[:-1] + seen[1:]).reshape(2, 2)
    assert coverage.independence(seen).p_value == pytest.approx(
        stats.chi2_contingency(table, False, "log-likelihood").pvalue
    )

    surprises = seen - 0.025
    regressors = np.column_stack([np.ones(1496), var[4:], *(surprises[4 - lag : -lag] for lag in (1, 2, 3, 4))])
    statistic = np.square(OLS(surprises[4:], regressors).fit().fittedvalues).sum() / (0.025 * 0.975)
    assert coverage.dynamic_quantile(seen, var, 0.025).p_value == pytest.approx(stats.chi2.sf(statistic, 6))

    days = np.flatnonzero(seen)
    spells, censored = np.diff(days), [days[0] + 1, 1499 - days[-1]]
    heights = []
    for fixed in ({}, {"fc": 1}):
        law = stats.weibull_min(*stats.weibull_min.fit(stats.CensoredData(spells, right=censored), floc=0, **fixed))
        heights.append(law.logpdf(spells).sum() + law.logsf(censored).sum())
    assert coverage.duration(seen).statistic == pytest.approx(2 * (heights[0] - heights[1]), abs=1e-4)


@pytest.mark.parametrize(("z2", "lowest", "highest"), [(-0.70, 0.04, 0.06), (-1.8, 0.00005, 0.0003)])
def test_the_p_value_of_z2_agrees_with_the_thresholds_of_acerbi_and_szekely(z2, lowest, highest):
    var, es = np.full(250, 1.96), np.full(250, 2.338)
    result = shortfall.acerbi_szekely(hits(5, 250) * (1 - z2) * 250 * 0.025 * 2.338 / 5, var, es, 0.025)
    assert result.statistic == pytest.approx(z2)
    assert lowest < result.p_value < highest


@pytest.mark.parametrize("days", [1, 2, 250, 10_000])
@pytest.mark.parametrize("pattern", ["none", "all", "last", "first", "missing"])
def test_every_test_is_a_probability_or_null_with_a_reason(days, pattern):
    loss = {
        "none": np.zeros(days),
        "all": np.full(days, 2.0),
        "last": 2.0 * hits(1, days)[::-1],
        "first": 2.0 * hits(1, days),
        "missing": np.full(days, np.nan),
    }[pattern]
    row = summarise(loss, np.ones(days), np.full(days, 1.5), 0.99)
    for name in P_VALUES:
        assert (name in row["note"] or pattern == "missing") if row[name] is None else 0 <= row[name] <= 1
    if days >= 250:
        assert row["zone"] == ("red" if pattern in ("all", "missing") else "green")
        assert pattern == "missing" or row["independence_p"] == pytest.approx(1)
        assert pattern != "all" or row["kupiec_p"] < 1e-100


def test_each_test_rarely_rejects_true_forecasts():
    """With 300 runs, a true 5% shows as 2% to 8%. The asymptotic tests of clustering are known to stray a little
    from it."""
    found = rejections(lambda *true: true)
    assert found == pytest.approx(dict.fromkeys(P_VALUES, 0.05), abs=0.045)


def test_each_test_rejects_the_forecasts_that_it_is_meant_to():
    too_low = rejections(lambda loss, var, es: (loss, 0.75 * var, 0.75 * es), 50)
    assert min(too_low[name] for name in ("kupiec_p", "binomial_p", "christoffersen_p", "acerbi_szekely_p")) > 0.9
    static = rejections(lambda loss, var, es: (loss, np.full(len(var), np.quantile(loss, 0.975)), es), 50, 4000)
    assert static["duration_p"] > 0.9

    def repeating(loss, var, es):
        """Every third exception is followed by another."""
        again = np.flatnonzero(loss[:-1] > var[:-1])[::3] + 1
        return np.where(np.isin(np.arange(len(loss)), again), es, loss), var, es

    clustered = rejections(repeating, 50)
    assert min(clustered["dynamic_quantile_p"], clustered["independence_p"]) > 0.9
    assert rejections(lambda loss, var, es: (loss, var, 1.1 * var), 50)["mcneil_frey_p"] > 0.9


def test_the_traffic_light_and_the_factors_are_those_of_the_basel_tables():
    rows = [summarise(2.0 * hits(count, 250), np.ones(250), np.ones(250), 0.99) for count in range(14)]
    assert [row["zone"] for row in rows] == ["green"] * 5 + ["amber"] * 5 + ["red"] * 4
    assert [row["basel_plus_factor"] for row in rows[3:12]] == [0, 0, 0.40, 0.50, 0.65, 0.75, 0.85, 1, 1]
    assert [row["frtb_multiplier"] for row in rows[4:11]] == [1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00]
    assert [row["frtb_desk_result"] for row in rows[12:]] == ["pass", "fail"]
    assert [basel.desk_result(count, 250, 0.975) for count in (30, 31)] == ["pass", "fail"]
    assert basel.multipliers(5, 250, 0.975) == basel.multipliers(5, 249, 0.99) == (None, None)
    assert basel.zone(0, 1, 0.01) == "green"


def test_the_losses_follow_their_formulas_and_the_proper_ones_prefer_the_truth():
    day = np.array([5.0, 1.0]), np.array([2.0, 2.0]), np.array([4.0, 4.0]), 0.01
    expected = {
        "quantile": [2.97, 0.01],
        "lopez": [10, 0],
        "lopez_quadratic": [9, 0],
        "blanco_ihle": [1.5, 0],
        "fissler_ziegel": np.array([74.5, -0.5]) + np.log(4),
    }
    for name, function in LOSSES.items():
        np.testing.assert_allclose(function(*day), expected[name])
    loss, var, es = outcomes(0, 200_000)
    for name in ("quantile", "fissler_ziegel"):
        assert np.argmin([LOSSES[name](loss, factor * var, factor * es, 0.025).mean() for factor in (0.9, 1, 1.1)]) == 1


def test_outcomes_past_one_day_are_taken_so_that_they_do_not_overlap():
    assert list(range(100)[without_overlap(25, 10)]) == [5, 15, 25]
    assert list(range(100)[without_overlap(99, 10, 2)]) == [89, 99]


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
