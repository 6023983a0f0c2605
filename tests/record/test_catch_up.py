"""Skipped evenings are made up for with the book that was held on each."""

import pytest

from tests.flows.test_schedule import tick
from tests.support.record import DAYS, column, historical_var, loss, portfolio, settings, until

HOLDINGS = f"date,asset,value\n{DAYS[0]},CCC,100000\n{DAYS[2]},CCC,200000\n"
DESK = '[portfolios.desk]\nholdings = "holdings.csv"\n'


def firm(*desks):
    return f"[portfolios.firm]\nincludes = {list(desks)}\n"


@pytest.fixture(scope="module", params=["by hand", "on schedule"])
def caught_up(request, new_workspace):
    """Days 1 to 3 are skipped. Meanwhile the model, a name and two fixed books have changed."""
    before = settings(
        portfolio("book"), portfolio("dated"), portfolio("same"), DESK, firm("book", "desk"), models=["normal"]
    )
    work = new_workspace().write(until(DAYS[0]), before)
    (work.folder / "holdings.csv").write_text(HOLDINGS)
    work.cli("run")
    after = settings(
        portfolio("fund", 5e6, "BBB", 'formerly = "book"'),
        portfolio("dated", 2e6, more=f"positions_date = {DAYS[3]}"),
        portfolio("same"),
        portfolio("new"),
        DESK,
        firm("fund", "desk"),
    )
    work.write(until(DAYS[4]), after)
    if request.param == "by hand":
        assert "fund: its positions have changed" in work.cli("run").err
    else:
        assert tick(work, f"{DAYS[4]}T18:00-05:00").is_completed()
    return work


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("fund", [1e6, 1e6, 1e6, 1e6, 5e6]),
        ("dated", [1e6, 1e6, 1e6, 2e6, 2e6]),
        ("desk", [1e5, 1e5, 2e5, 2e5, 2e5]),
        ("firm", [1.1e6, 1.1e6, 1.2e6, 1.2e6, 5.2e6]),
        ("same", [1e6] * 5),
        ("new", [1e6]),
    ],
)
def test_each_skipped_day_is_official_with_the_book_held_then(caught_up, name, values):
    assert column(caught_up, "official_forecasts", "value", f"portfolio = '{name}'") == pytest.approx(values)


def test_the_skipped_days_have_their_right_figures_and_none_is_missing(caught_up):
    days = caught_up.view("official_days", "portfolio = 'fund'").sort_values("as_of")
    assert days["model"].tolist() == ["normal"] + ["historical"] * 3
    assert days["var"].tolist()[1:] == pytest.approx([historical_var(day) for day in DAYS[1:4]])
    assert days["loss"].tolist() == pytest.approx([loss(day) for day in DAYS[:4]])
    assert not any(column(caught_up, "official_days", "is_missing"))


def test_the_run_says_whose_stored_book_stood_in(caught_up):
    note = caught_up.value("SELECT note FROM reporting.runs ORDER BY run_id DESC LIMIT 1")
    names = ("fund", "dated", "firm", "same", "desk")
    assert [name for name in names if f"{name}: its positions have changed" in note] == ["fund", "dated", "firm"]


def test_a_stored_book_keeps_its_worth_when_the_currency_changed_in_the_gap(work):
    rate = '[assets.JPY]\nexchange_rate = "JPY per USD"\n'
    work.write(until(DAYS[0]).assign(JPY=100.0), settings(portfolio("book"), rate)).cli("run")
    in_yen = settings(portfolio("book", 3e8, more='currency = "JPY"'), rate)
    work.write(until(DAYS[2]).assign(JPY=100.0), in_yen).cli("run")
    assert column(work, "official_forecasts", "value") == pytest.approx([1e6, 1e8, 3e8])
    days = work.view("official_days")
    assert days["currency"].tolist() == ["USD", "JPY"]
    assert days["loss"].tolist() == pytest.approx([loss(DAYS[0]), loss(DAYS[1], 1e8)])

    work.run(DAYS[0])
    assert column(work, "official_days", "var_first_issued")[0] is None, "it was in another currency"
