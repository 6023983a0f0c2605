"""The book of a past day, where the settings have moved on."""

import pytest

from tests.support.record import DAYS, column, loss, portfolio, settings, until

FILES = {
    "old.csv": f"date,asset,value\n{DAYS[0]},CCC,100000\n{DAYS[3]},CCC,300000\n",
    "new.csv": f"date,asset,value\n{DAYS[4]},BBB,2000000\n",
}


def held(name, file):
    return f'[portfolios.{name}]\nholdings = "{file}"\n'


def firm(name, *desks):
    return f"[portfolios.{name}]\nincludes = {list(desks)}\n"


def values(work, name):
    return column(work, "official_forecasts", "value", f"portfolio = '{name}'")


@pytest.fixture(scope="module")
def gap(new_workspace):
    """Days 2 and 3 are skipped."""
    desks = portfolio("fixed"), held("dated", "old.csv")
    before = [
        *desks,
        portfolio("to_file"),
        held("closed", "old.csv"),
        *(firm(name, "fixed") for name in ("gains", "gains_new")),
        *(firm(name, "fixed", "dated") for name in ("loses", "merges")),
        firm("closes", "fixed", "closed"),
    ]
    work = new_workspace().write(until(DAYS[0]), settings(*before, portfolio("typo"), portfolio("unmended")))
    for name, text in FILES.items():
        (work.folder / name).write_text(text)
    work.cli("run")
    typos = [portfolio(name, asset="AAX") for name in ("typo", "unmended", "first_typo")]
    work.write(until(DAYS[1]), settings(*before, *typos)).cli("run", status=3)
    after = settings(
        *desks,
        held("to_file", "new.csv"),
        held("new", "new.csv"),
        firm("gains", "fixed", "dated"),
        firm("gains_new", "fixed", "new"),
        firm("loses", "fixed"),
        firm("closes", "fixed"),
        held("merges", "old.csv"),
        portfolio("typo"),
        portfolio("first_typo"),
        typos[1],
    )
    return work, work.write(until(DAYS[4]), after).cli("run", status=3).err


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("to_file", [1e6, 1e6, 2e6]),
        ("gains", [1e6, 1e6, 1.3e6]),
        ("gains_new", [1e6, 1e6, 3e6]),
        ("loses", [1.1e6, 1.3e6, 1e6]),
        ("closes", [1.1e6, 1.1e6, 1e6]),
        ("merges", [1.1e6, 1.3e6, 3e5]),
        ("typo", [1e6] * 3),
        ("first_typo", [1e6] * 3),
    ],
)
def test_skipped_days_have_the_members_of_the_last_sound_book_each_by_its_rule(gap, name, expected):
    where = f"portfolio = '{name}' AND as_of > '{DAYS[1]}' AND status = 'ok'"
    assert column(gap[0], "official_forecasts", "value", where) == pytest.approx(expected)


def test_an_older_book_does_not_hide_positions_that_still_cannot_be_forecast(gap):
    assert column(gap[0], "official_forecasts", "status", "portfolio = 'unmended'") == ["ok"] + ["missing"] * 4


def test_stand_ins_joiners_and_leavers_are_told(gap):
    for words in ("to_file: its positions have changed", "gains: dated has joined", "loses: dated has left"):
        assert words in gap[1]
    assert "typo: its positions" not in gap[1]


@pytest.fixture(scope="module")
def issued(new_workspace):
    work = new_workspace().write(until(DAYS[5]), with_book(5e6, "AAA"))
    work.backfill(DAYS[1], DAYS[3])
    return work


def with_book(value, asset, dated=None, other=1e6, **risk):
    book = portfolio("book", value, asset, f"positions_date = {dated}" if dated else "")
    return settings(book, portfolio("other", other), firm("firm", "book", "other"), **risk)


class TestIssuedDatesInTurn:
    def test_later_positions_reach_only_the_dates_that_were_not_issued(self, issued):
        told = issued.write(settings=with_book(1e5, "BBB", DAYS[5])).backfill(DAYS[0], DAYS[3]).err
        assert values(issued, "book") == pytest.approx([1e5, 5e6, 5e6, 5e6])
        assert values(issued, "firm") == pytest.approx([1.1e6, 6e6, 6e6, 6e6])
        assert column(issued, "forecast_revisions", "as_of", "revision > 1") == []
        assert "book: the positions_date of book is later, so the stored book is kept on 3 issued dates" in told
        assert f"date the positions on or before {DAYS[1]}" in told
        assert "has changed the positions" not in told

    def test_a_restatement_keeps_that_book_while_another_desk_is_corrected(self, issued):
        issued.write(settings=with_book(1e5, "BBB", DAYS[5], other=2e6, models=["normal"]))
        told = issued.run(DAYS[2], "--restate", "--reason", "the wrong model").err
        (day,) = issued.rows("SELECT * FROM reporting.official_days WHERE portfolio = 'book' AND as_of = %s", DAYS[2])
        assert (day["model"], day["loss"]) == ("normal", pytest.approx(loss(DAYS[2], 5e6)))
        assert values(issued, "firm")[2] == pytest.approx(7e6)
        changed = [name for name in ("book", "other", "firm") if f"{name}: this run has changed the positions" in told]
        assert changed == ["other", "firm"]

    def test_positions_dated_on_or_before_replace_it_and_the_dates_are_counted(self, issued):
        issued.write(settings=with_book(1e5, "BBB", DAYS[2]))
        told = issued.backfill(DAYS[1], DAYS[3], "--portfolio", "book").err
        assert values(issued, "book") == pytest.approx([1e5, 5e6, 1e5, 1e5])
        assert f"book: this run has changed the positions of 2 issued dates from {DAYS[2]} to {DAYS[3]}" in told
