"""Portfolios that are renamed, retired and put back."""

import pytest

from tests.support.record import DAYS, PRICES, column, historical_var, loss, portfolio, settings, until
from tests.support.workspace import Workspace

OTHER = portfolio("other", asset="BBB")
FUND = portfolio("fund", more='formerly = "book"')


def report(work, *arguments):
    return (work.folder / work.cli("report", *arguments).out.strip()).read_text()


@pytest.mark.parametrize(
    ("portfolios", "words"),
    [
        ((FUND, portfolio("book")), "portfolios.fund.formerly: book is a portfolio"),
        ((portfolio("fund", more='formerly = "fund"'),), "portfolios.fund.formerly: fund is a portfolio"),
        ((FUND, portfolio("trust", more='formerly = ["old", "book"]')), "fund takes over book too"),
    ],
)
def test_a_former_name_is_neither_live_nor_claimed_twice(tmp_path, portfolios, words):
    assert words in Workspace(tmp_path, None, None).write(settings=settings(*portfolios)).cli("models", status=2).err


@pytest.fixture(scope="module")
def work(new_workspace):
    work = new_workspace().write(until(DAYS[2]), settings(portfolio("book"), OTHER))
    work.backfill(DAYS[0], DAYS[2])
    return work


class TestInTurn:
    def test_a_new_name_that_ran_before_it_claimed_the_old_one_yields_the_dates_issued_first(self, work):
        work.write(until(DAYS[4]), settings(portfolio("fund", 3e6), OTHER))
        assert "book is no longer in the settings" in work.backfill(DAYS[2], DAYS[4]).err
        work.write(until(DAYS[5]), settings(FUND, OTHER)).cli("run")
        days = work.view("official_days", "portfolio <> 'other'")
        assert set(days["portfolio"]) == {"fund"}
        assert days["issued_as"].tolist() == ["book"] * 3 + ["fund"] * 2
        values = [1e6] * 3 + [3e6] * 2
        assert days["loss"].tolist() == pytest.approx(list(map(loss, DAYS[:5], values)))
        assert column(work, "official_summary", "observations", "portfolio <> 'other'") == [1, 2, 3, 4, 5]
        on_both = f"as_of = '{DAYS[2]}' AND is_official AND portfolio <> 'other'"
        assert column(work, "forecasts", "portfolio", on_both) == ["book"]
        assert column(work, "capital", "days", "portfolio = 'fund'") == [1, 2, 3, 4, 5, 6]
        page = report(work)
        assert ("<b>fund</b>" in page, "<b>book</b>" in page) == (True, False)

    def test_a_rerun_and_recompute_revise_a_date_under_the_name_that_it_was_issued_under(self, work):
        assert "book " in work.run(DAYS[1], "--portfolio", "fund").out
        assert column(work, "forecasts", "portfolio", f"as_of = '{DAYS[1]}' AND portfolio <> 'other'") == ["book"]
        corrected = PRICES.copy()
        corrected.loc[str(DAYS[1]), "AAA"] *= 0.93
        work.feed(until(DAYS[5], corrected)).cli("recompute")
        assert work.view("stale_forecasts").empty
        days = work.view("official_days", "portfolio = 'fund'")
        assert days["var"][1] == pytest.approx(historical_var(DAYS[1], prices=corrected))
        assert days["loss"][0] == pytest.approx(loss(DAYS[0], prices=corrected))
        assert days["issued_as"].tolist() == ["book"] * 3 + ["fund"] * 2

    def test_a_rename_back_keeps_one_record_and_scores_the_last_forecast_of_the_other_name(self, work):
        work.write(until(DAYS[7]), settings(portfolio("book", more='formerly = "fund"'), OTHER)).cli("run")
        days = work.view("official_days", "portfolio <> 'other'")
        assert set(days["portfolio"]) == {"book"}
        assert days["issued_as"].tolist() == ["book"] * 3 + ["fund"] * 3 + ["book"]
        assert days["loss"].tolist()[5:] == pytest.approx([loss(DAYS[5]), loss(DAYS[6])])
        assert not work.view("backtest_days")["is_missing"].any()
        work.cli("recompute")  # the file has taken its correction back
        assert work.view("stale_forecasts").empty

    def test_a_former_name_cannot_start_a_second_life_beside_its_heir(self, work):
        work.write(settings=settings(portfolio("book"), portfolio("fund"), OTHER))
        assert "fund is a former name of book" in work.cli("run", status=2).err

    def test_a_run_of_some_portfolios_retires_nothing(self, work):
        work.write(until(DAYS[8]), settings(portfolio("book"))).cli("run", "--portfolio", "book")
        assert "<b>other</b>" in report(work)

    def test_a_retired_portfolio_keeps_its_history_and_leaves_the_report_and_the_nagging(self, work):
        corrected = PRICES.copy()
        corrected.loc[str(DAYS[3]), "BBB"] *= 0.97
        corrected.loc[str(DAYS[8]) :, "BBB"] *= 0.9
        told = work.feed(until(DAYS[9], corrected)).cli("run").err
        assert ("other is no longer in the settings" in told, "recompute" in told) == (True, False)
        assert "<b>other</b>" not in report(work)
        assert all("<b>other</b>" in report(work, "--date", day) for day in DAYS[7:9])
        last = work.view("official_days", "portfolio = 'other'").iloc[-1]
        assert (last["as_of"], last["is_exception"]) == (DAYS[7], True)
        assert last["loss"] == pytest.approx(loss(DAYS[7], asset="BBB", prices=corrected))
        assert work.rows("SELECT * FROM reporting.alerts WHERE portfolio = 'other' AND date = %s", DAYS[8]) == []
        assert "Skipped 5 stale calculations of other, which is retired" in work.cli("recompute").err

    def test_putting_it_back_revives_it_and_the_days_between_are_no_exceptions(self, work):
        work.write(until(DAYS[11]), settings(portfolio("book"), OTHER))
        assert "other is back" in work.cli("run").err
        assert "<b>other</b>" in report(work)
        assert "<b>other</b>" not in report(work, "--date", DAYS[9])
        for view in ("official_days", "backtest_days"):
            assert column(work, view, "as_of", "portfolio = 'other'") == [*DAYS[:9], DAYS[10]]
            assert not any(column(work, view, "is_missing"))
