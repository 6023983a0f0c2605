"""The grid is as wide as it claims, and its figures do not pass by being doubted."""

import pandas as pd
import pytest

import tailcast
from tests.laws import books
from tests.laws.grid import MODELS, RULES, Case, base, sample, whole_grid


@pytest.mark.parametrize("per_model", [1, 3])
def test_the_sample_reaches_every_preset_book_date_and_time_rule(per_model):
    cases = sample(whole_grid(), per_model)
    assert {case.model for case in cases} == set(MODELS)
    assert {case.book for case in cases} == set(books.DAYS)
    assert {case.day for case in cases} == {day for days in books.DAYS.values() for day in days}
    assert {case.rule for case in cases} == set(RULES)


def test_a_model_without_paths_refuses_to_simulate(data):
    with pytest.raises(ValueError, match="time_rule"):
        tailcast.forecast(**Case("ewma-stable-asymmetric", "stocks", books.CALM, "simulate").arguments(data))


@pytest.mark.parametrize("model", ["egarch-normal", "egarch-t", "egarch-skewt"])
def test_egarch_gives_the_reason_where_its_filter_breaks_down(data, model):
    rows = tailcast.forecast(**Case(model, "foreign-cash", books.FRANC, "scale").arguments(data))
    assert (rows["status"] != "ok").all()
    assert rows["note"].str.contains("egarch").all()


def test_most_figures_are_ok_and_nearly_all_on_a_calm_day(data):
    is_ok = pd.concat([base(case, data).assign(day=case.day) for case in sample(whole_grid(), 3)])
    is_ok = is_ok.set_index("day")["status"] == "ok"
    assert is_ok.mean() >= 0.8
    assert is_ok[books.CALM].mean() >= 0.9
