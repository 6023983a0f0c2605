"""The words for a change to a signed figure."""

import pytest

from tailcast.sql.stores.signed_changes import Change

STORED = dict.fromkeys(("var_limit", "var_error", "note", "target_date", "book_id", "settings_id")) | {
    "var": 100.0,
    "es": 120.0,
    "value": 1e4,
    "loss": 90.0,
    "currency": "USD",
    "status": "ok",
    "is_withdrawn": False,
}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"var": 110.0, "es": 130.0}, "VaR was revised from 100.00 USD to 110.00 USD"),
        ({"var": 100.001}, "VaR moved by less than 0.01 from 100.00"),
        (
            {"var": None, "status": "missing"},
            "VaR was revised from 100.00 USD to none, and its status went from ok to missing",
        ),
        ({"status": "degraded", "note": "x"}, "VaR stays at 100.00 USD, but its status went from ok to degraded"),
        ({"book_id": 2}, "VaR stays at 100.00 USD, but its book or that book's value changed"),
        ({"es": 121.0}, "VaR stays at 100.00 USD, but its ES went from 120.00 to 121.00"),
        ({"var_limit": 5.0}, "VaR stays at 100.00 USD, but its limit went from none to 5.00"),
    ],
)
def test_a_revision_says_what_changed(changes, words):
    assert Change.of_forecast(STORED, STORED | changes).words == words


def test_a_new_exception_is_graver_than_a_lost_figure_and_that_than_an_amount():
    exception = Change.of_loss(STORED, STORED | {"loss": 101.0})
    assert exception.words == "loss went from 90.00 to 101.00, and is now an exception"
    lost, moved, noted = (
        Change.of_forecast(STORED, STORED | one) for one in ({"var": None}, {"var": 1e3}, {"note": "x"})
    )
    assert exception.gravity > lost.gravity > moved.gravity > noted.gravity
