"""The row of all tests of a series, and the traffic light."""

import numpy as np
import pytest

from tailcast.models.backtests import basel
from tailcast.models.backtests.summary import summarise, without_overlap
from tests.models.backtests.samples import P_VALUES, hits, true_forecasts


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


def test_p_values_depend_neither_on_earlier_calls_nor_on_the_unit_of_money():
    samples = list(true_forecasts(40, 250, 0.99, 5))
    first = [summarise(*sample, 0.99) for sample in samples]
    for sample, row in zip(samples[::-1], first[::-1], strict=True):
        again = summarise(*(values * 1e6 / 3 for values in sample), 0.99)
        assert [again[name] for name in P_VALUES] == pytest.approx([row[name] for name in P_VALUES], abs=1e-11)


def test_the_traffic_light_and_the_factors_are_those_of_the_basel_tables():
    rows = [summarise(2.0 * hits(count, 250), np.ones(250), np.ones(250), 0.99) for count in range(14)]
    assert [row["zone"] for row in rows] == ["green"] * 5 + ["amber"] * 5 + ["red"] * 4
    assert [row["basel_plus_factor"] for row in rows[3:12]] == [0, 0, 0.40, 0.50, 0.65, 0.75, 0.85, 1, 1]
    assert [row["frtb_multiplier"] for row in rows[4:11]] == [1.50, 1.70, 1.76, 1.83, 1.88, 1.92, 2.00]
    assert [row["frtb_desk_result"] for row in rows[12:]] == ["pass", "fail"]
    assert [basel.desk_result(count, 250, 0.975) for count in (30, 31)] == ["pass", "fail"]
    assert basel.multipliers(5, 250, 0.975) == basel.multipliers(5, 249, 0.99) == (None, None)


def test_there_is_no_zone_on_few_days_unless_a_year_could_not_be_green_any_more():
    zones = [summarise(2.0 * hits(count, 12), np.ones(12), np.ones(12), 0.99)["zone"] for count in range(12)]
    assert zones == [None] * 5 + ["amber"] * 5 + ["red"] * 2  # the limits of the Basel table
    assert (basel.zone(0, 99, 0.01), basel.zone(3, 99, 0.01)) == (None, None)
    # In 100 days, two exceptions or fewer are 92.1% likely, and three or fewer 98.2%.
    assert [basel.zone(count, 100, 0.01) for count in (0, 2, 3)] == ["green", "green", "amber"]


def test_outcomes_past_one_day_are_taken_so_that_they_do_not_overlap():
    assert list(range(100)[without_overlap(25, 10)]) == [5, 15, 25]
    assert list(range(100)[without_overlap(99, 10, 2)]) == [89, 99]
