"""The official record through a change of model, re-runs and restatements."""

import re

import pytest

from tests.support.paths import ROOT
from tests.support.record import DAYS, PRICES, column, historical_var, loss, portfolio, settings, until

OWN_MODEL = '[models.mine]\nbase = "historical"\nwindow = 120\n'
STRESS = "[stress.crash]\nothers = -0.2\n"
BEFORE = settings(portfolio("book"), OWN_MODEL, STRESS, models=["mine"], confidence=[0.95, 0.99])
AFTER = settings(portfolio("book"), STRESS, models=["historical", "normal"])
AT_99 = "confidence = 0.99"


@pytest.fixture(scope="module")
def changed(new_workspace):
    """Days 2 to 4 under `mine`, day 5 skipped, and days 6 and 7 under `historical`, without the 95% level."""
    work = new_workspace().write(until(DAYS[4]), BEFORE)
    work.backfill(DAYS[2], DAYS[4])
    work.write(until(DAYS[8]), AFTER).backfill(DAYS[6], DAYS[7])
    return work


class TestInTurn:
    def test_the_record_runs_on_and_the_day_skipped_at_the_change_is_missing(self, changed):
        days = changed.view("official_days", AT_99).sort_values("as_of")
        assert days["as_of"].tolist() == DAYS[2:8]
        assert days["model"].tolist() == ["mine"] * 4 + ["historical"] * 2
        assert days["is_missing"].tolist() == [False, False, False, True, False, False]
        scored = days[~days["is_missing"]]
        assert scored["loss"].tolist() == pytest.approx([loss(day) for day in scored["as_of"]])
        expected = [historical_var(day, window=120 if day < DAYS[5] else 100) for day in scored["as_of"]]
        assert scored["var"].tolist() == pytest.approx(expected)
        assert column(changed, "official_summary", "observations", AT_99) == [1, 2, 3, 4, 5, 6]
        assert column(changed, "official_summary", "missing", AT_99) == [0, 0, 0, 1, 1, 1]
        assert column(changed, "official_days", "as_of", "confidence = 0.95") == DAYS[2:6]

    def test_a_challenger_alone_makes_nothing_official(self, changed):
        before = changed.view("official_days")
        changed.backfill(DAYS[0], DAYS[8], "--model", "normal")
        assert changed.view("official_days").equals(before)
        assert column(changed, "forecasts", "as_of", f"is_official AND {AT_99}") == [*DAYS[2:5], *DAYS[6:8]]
        assert not any(column(changed, "backtest_days", "is_official", "model = 'normal'"))

    def test_earlier_dates_join_the_record_when_they_are_backfilled(self, changed):
        changed.backfill(DAYS[0], DAYS[1])
        assert column(changed, "official_days", "model", AT_99)[:3] == ["historical", "historical", "mine"]
        assert column(changed, "official_summary", "observations", AT_99) == list(range(1, 9))

    def test_a_rerun_revises_the_issued_model_at_every_issued_level_with_its_own_settings(self, changed):
        told = changed.write(settings=AFTER.replace("1000000.0", "2e6")).run(DAYS[3], "--reason", "a late trade").err
        assert "mine stays the official model" in told
        day = f"as_of = '{DAYS[3]}'"
        (issued,) = changed.rows(
            f"SELECT * FROM reporting.forecast_revisions WHERE {day} AND {AT_99} AND revision = 1 AND is_official"
        )
        assert (issued["model"], issued["var"]) == ("mine", pytest.approx(historical_var(DAYS[3], window=120)))
        days = changed.view("official_days", day)
        assert days["model"].tolist() == ["mine", "mine"]
        expected = [historical_var(DAYS[3], 2e6, confidence=level, window=120) for level in (0.95, 0.99)]
        assert days["var"].tolist() == pytest.approx(expected)
        assert days["var_first_issued"].tolist() == pytest.approx([var / 2 for var in expected])
        assert column(changed, "stress_results", "loss", day) == [pytest.approx(400_000)]
        assert column(changed, "capital", "model", day) == ["mine"]
        assert len(changed.view("stressed_var", day)) == 2
        assert "all were up to date" in changed.backfill(DAYS[3], DAYS[3]).err

    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            (("run", "--date", DAYS[3], "--restate"), "--reason"),
            (("run", "--restate", "--reason", "why"), "--date"),
            (("backfill", "--from", DAYS[3], "--to", DAYS[3], "--restate", "--reason", " "), "--reason"),
            (("run", "--date", DAYS[3], "--restate", "--reason", "why", "--model", "normal"), "official model"),
        ],
    )
    def test_a_restatement_needs_a_date_a_reason_and_the_official_model(self, changed, arguments, words):
        assert words in changed.cli(*arguments, status=2).err
        assert changed.view("restatements").empty

    def test_a_model_that_gives_no_figure_restates_nothing(self, changed):
        hopeless = '[models.long]\nbase = "normal"\nwindow = 5000\n'
        changed.write(settings=settings(portfolio("book", 2e6), hopeless, models=["long", "normal"]))
        changed.run(DAYS[3], "--restate", "--reason", "a slip", status=3)
        assert changed.view("restatements").empty
        assert column(changed, "official_days", "model", f"as_of = '{DAYS[3]}'") == ["mine", "mine"]

    def test_a_restatement_replaces_the_record_and_the_old_one_stays_readable(self, changed):
        changed.write(settings=AFTER)
        assert "Restated 2 dates" in changed.backfill(DAYS[2], DAYS[3], "--restate", "--reason", "it's approved").err
        assert column(changed, "official_days", "model", AT_99)[2:5] == ["historical", "historical", "mine"]
        assert column(changed, "official_days", "var", AT_99)[3] == pytest.approx(historical_var(DAYS[3]))
        assert column(changed, "official_summary", "observations", "confidence = 0.95") == [1, 2]
        assert column(changed, "stress_results", "loss", f"as_of = '{DAYS[3]}'") == [pytest.approx(200_000)]
        old = changed.rows(f"SELECT * FROM reporting.restatements WHERE {AT_99} ORDER BY as_of")
        assert [row["var_before"] for row in old] == pytest.approx(
            [historical_var(DAYS[2], window=120), historical_var(DAYS[3], 2e6, window=120)]
        )
        assert {(row["model_before"], row["model"], row["reason"]) for row in old} == {
            ("mine", "historical", "it's approved")
        }
        assert "@" in old[0]["restated_by"]

    def test_a_restatement_withdraws_a_dropped_level_and_a_later_run_brings_it_back(self, changed):
        day = f"as_of = '{DAYS[7]}' AND model = 'historical'"
        changed.write(settings=AFTER.replace("[0.99]", "[0.9]")).run(DAYS[7], "--restate", "--reason", "new policy")
        for view in ("forecasts", "backtest_days", "backtest_summary", "official_days", "contributions"):
            assert column(changed, view, "confidence", day) == [0.9], view
        changed.write(settings=AFTER).run(DAYS[7])
        revisions = changed.rows(
            f"SELECT * FROM reporting.forecast_revisions WHERE {day} AND {AT_99} ORDER BY revision"
        )
        assert [row["is_withdrawn"] for row in revisions] == [False, True, False]
        assert column(changed, "official_days", "var", f"{day} AND {AT_99}") == [pytest.approx(historical_var(DAYS[7]))]


def test_the_recipe_tells_a_corrected_price_from_a_changed_book(work):
    in_shares = '[portfolios.book]\npositions = [{ asset = "AAA", quantity = 100 }]'
    wrong = PRICES.copy()
    wrong.iloc[-1, 0] *= 1.01
    work.write(wrong, settings(in_shares)).cli("run")
    work.feed(PRICES).cli("recompute")
    work.write(settings=settings(in_shares.replace("100", "200"))).cli("run")
    recipes = re.findall(r"```sql\n(.*?)```", (ROOT / "docs" / "sql.md").read_text(), re.S)
    changes = work.rows(next(recipe for recipe in recipes if "book_changed" in recipe))
    assert [(row["book_changed"], row["prices_changed"]) for row in changes] == [(True, []), (False, ["AAA"])]
