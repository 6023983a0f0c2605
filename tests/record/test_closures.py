"""A day that turns out to have been no session."""

import pytest

from tests.support.record import DAYS, PRICES, column, loss, portfolio, settings, until

CLOSED = DAYS[2]
OPEN_DAYS = PRICES.drop(str(CLOSED))
VIEWS = ("forecasts", "backtest_days", "backtest_summary", "backtest_overall", "official_days", "official_summary")
OF_THE_BOOK = ("contributions", "stressed_var", "capital", "stale_forecasts")


@pytest.fixture(scope="module")
def closed(new_workspace):
    work = new_workspace().write(until(DAYS[5], OPEN_DAYS), settings(portfolio("book"), more="horizons = [1, 2]"))
    work.backfill(DAYS[0], DAYS[5])
    assert column(work, "official_days", "is_missing", "horizon = 1") == [False, True, True, False, False]
    work.cli("sign-off", CLOSED, "--by", "Ann")
    work.cli("events", "add", CLOSED, "closure", "--reason", "a storm")
    work.cli("recompute")
    return work


class TestInTurn:
    def test_its_rows_leave_the_views_and_stay_among_the_revisions(self, closed):
        for view in (*VIEWS, *OF_THE_BOOK):
            assert column(closed, view, "as_of", f"as_of = '{CLOSED}'") == [], view
        revisions = closed.rows(
            "SELECT * FROM reporting.forecast_revisions WHERE as_of = %s AND horizon = 1 ORDER BY revision", CLOSED
        )
        assert [(row["is_withdrawn"], row["var"] is None) for row in revisions] == [(False, False), (True, True)]
        assert column(closed, "sign_offs", "is_revised") == [True]

    def test_the_loss_across_it_is_scored(self, closed):
        for view in ("backtest_days", "official_days"):
            days = closed.view(view, "horizon = 1")
            assert days["target_date"].tolist() == [DAYS[1], *DAYS[3:6]]
            assert days["loss"].tolist() == pytest.approx([loss(day, prices=OPEN_DAYS) for day in days["as_of"]])
        over_two = 1e6 * (1 - PRICES["AAA"][str(DAYS[4])] / PRICES["AAA"][str(DAYS[1])])
        assert column(closed, "official_days", "loss", "horizon = 2")[1] == pytest.approx(over_two)
        for view in ("backtest_summary", "official_summary"):
            summary = closed.view(view, "horizon = 1")
            assert (summary["observations"].tolist(), summary["missing"].sum()) == ([1, 2, 3, 4], 0)

    def test_scoring_again_adds_nothing(self, closed):
        before = closed.table_sizes()
        closed.cli("recompute")
        assert {table for table, size in closed.table_sizes().items() if size != before[table]} == {"runs", "run_ends"}

    def test_once_it_is_a_session_again_the_next_run_brings_it_back(self, closed):
        closed.cli("events", "withdraw", CLOSED, "closure", "--reason", "it was open after all")
        closed.feed(until(DAYS[5])).cli("run")
        for view in VIEWS:
            assert column(closed, view, "as_of", "horizon = 1")[:5] == DAYS[:5], view
        assert column(closed, "official_days", "loss", "horizon = 1") == pytest.approx([loss(day) for day in DAYS[:5]])
        assert len(closed.view("stressed_var", f"as_of = '{CLOSED}'")) == 2
