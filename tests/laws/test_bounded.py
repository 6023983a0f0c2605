"""VaR ≤ ES ≤ the most that the book can lose, and a higher confidence gives no lower figure."""

import pytest

from tests.laws import books
from tests.laws.grid import PRICE_CAP, Case, base, figures
from tests.laws.reference import most_lost

ROUNDING = 1e-6


def beyond_the_bound(case, data, rows, cap=PRICE_CAP):
    today = case.prices(data).iloc[-1:]
    bounds = {
        side: sum(most_lost(books.times(position, sign), today, cap) for position in case.positions(data))
        for side, sign in (("long", 1), ("short", -1))
    }
    rows = rows.assign(bound=rows.index.get_level_values("side").map(bounds))
    return rows[rows[["var", "es"]].max(axis=1) > rows["bound"] * (1 + ROUNDING)][
        ["var", "es", "bound", "status", "note"]
    ]


def assert_owned_up_to(rows):
    assert (rows["status"] == "degraded").all(), rows
    assert all("can lose" in note for note in rows["note"]), rows


def test_no_figure_is_more_than_the_book_can_lose(case, data):
    """A published closed form keeps its formula, and must then own up."""
    beyond = beyond_the_bound(case, data, base(case, data))
    if case.parts.get("closed_form") and (case.is_linear or case.parts.get("valuation") == "delta"):
        assert (beyond["status"] == "degraded").all(), beyond
        assert_owned_up_to(beyond_the_bound(case, data, base(case, data), cap=1e12))  # a formula knows no cap
    else:
        assert beyond.empty, beyond


@pytest.mark.parametrize(
    ("valuation", "book", "day"), [("delta", "put", books.COVID), ("delta-gamma", "digital", books.BANKS)]
)
def test_an_approximate_valuation_that_loses_too_much_is_degraded(data, valuation, book, day):
    case = Case("fhs", book, day, "scale")
    beyond = beyond_the_bound(case, data, figures(case, data, valuation=valuation))
    assert not beyond.empty
    assert_owned_up_to(beyond)


def test_var_is_at_most_es(case, data):
    rows = base(case, data)
    assert (rows["var"] <= rows["es"] + ROUNDING * rows["es"].abs()).all(), rows


def test_a_figure_is_positive_and_ok_or_says_what_is_wrong(case, data):
    rows = base(case, data)
    is_ok = rows["status"] == "ok"
    assert (rows["var"][is_ok] > 0).all(), rows
    assert rows["note"][~is_ok].notna().all(), rows


def test_a_higher_confidence_gives_no_lower_figure(case, data):
    rows = base(case, data)[["var", "es"]]
    lower, higher = (rows.xs(confidence, level="confidence") for confidence in (0.975, 0.99))
    assert (higher >= lower - ROUNDING * lower.abs()).all(axis=None), rows


@pytest.mark.cases(only=lambda case: case.is_book_level)
def test_a_book_level_model_says_when_it_turns_to_each_factor(case, data):
    notes = base(case, data)["note"].fillna("")
    assert set(notes.str.contains("each factor")) == {not case.is_linear}, set(notes)
