"""The report's figures against the views, and its sentences in the awkward cases."""

import html
from dataclasses import replace
from datetime import datetime

import openpyxl
import pytest

from tailcast.report.changes import bridge
from tailcast.report.facts import gather
from tailcast.sql.database import Database
from tests.report.reading import answers, chapter, numbers, of, shown, workbook
from tests.support import desks
from tests.support.browser import browser_page

DAYS = [day.date() for day in desks.DAYS[-4:]]
PRICES = desks.PRICES.copy()
PRICES.loc[str(DAYS[-1]), ["BBB", "SAP"]] *= 0.88
TEXTS = ["=cmd|' /C calc'!A0", "+1", "1e5", "http://example.com", "<script>x</script>", "<r><t>a</t></r>", "{=A1}"]
CAUSE = "=1+1 <b>a profit warning</b>"
PORTFOLIOS = {
    "everything": {
        "positions": desks.EVERYTHING,
        "limits": desks.LIMITS,
        "benchmark": [{"asset": "IDX", "value": 1}],
        "net_assets": 5e6,
    },
    "euro": {"positions": desks.STOCKS, "currency": "EUR", "sides": ["short"]},
    "firm": {"includes": ["everything", "euro"]},
    "bare": {"positions": [{"asset": "BBB", "value": 1e6}], "explanations": False},
    "broken": {"positions": [{"asset": "NOPE", "value": 1e6}], "limits": {"cap": {"amount": 1e5}}},
    "late": {"positions": [{"asset": "AAA", "value": 1e6}], "var_limit": 1e6},
    "named": {"positions": [{"asset": "BBB", "value": 1e5, "name": text, "tags": {"a kind": text}} for text in TEXTS]},
}
TODAY = f"as_of = '{DAYS[-1]}'"


@pytest.fixture(scope="module")
def work(new_workspace):
    work = new_workspace().write(PRICES, desks.settings(PORTFOLIOS, models=["fhs"]))
    work.backfill(DAYS[0], DAYS[-2], status=3)
    work.run(DAYS[-1], *(f"--portfolio={name}" for name in PORTFOLIOS if name != "late"), status=3)
    work.cli("explain", DAYS[-1], "--portfolio", "named", "--cause", CAUSE, "--by", "Ann")
    return work


@pytest.fixture(scope="module")
def sheets(work):
    return workbook(work)


@pytest.mark.parametrize(
    ("sheet", "name", "amount", "view", "key", "column"),
    [
        ("Risk by position", "Position", "Part of VaR", "contributions", "position", "component_var"),
        ("Risk by tag", "Tagged", "Part of ES", "risk_by_tag", "tag_value", "component_es"),
        ("Risk by tag", "Tagged", "VaR alone", "risk_by_tag", "tag_value", "standalone_var"),
        ("Risk by class", "Class", "Part of VaR", "risk_by_class", "factor_class", "component_var"),
        ("Exposures", "Factor", "Delta", "exposures", "factor", "delta"),
        ("Exposures", "Factor", "Vega", "exposures", "factor", "vega"),
        ("Rate exposures", "Curve or series", "PV01", "exposures", "coalesce(curve, factor)", "pv01"),
        ("Worst scenarios", "Rank", "Loss", "worst_scenarios", "rank", "loss"),
        ("Scenario losses", "Position", "Loss", "worst_scenario_losses", "position", "loss"),
        ("Scenario moves", "Factor", "Move", "worst_scenario_moves", "factor", "move"),
        ("Stress", "Stress", "Loss", "stress_results", "scenario", "loss"),
        ("Stress losses", "Position", "Loss", "stress_results", "position", "loss"),
        ("Stress moves", "Factor", "Move", "stress_moves", "factor", "move"),
        ("Stressed VaR", "Portfolio", "Stressed ES", "stressed_var", "portfolio", "es"),
        ("Limits", "Status", "Used", "limits", "status", "use"),
        ("Benchmark", "Against", "Active", "benchmark_risk", "benchmark", "active_var + active_es"),
    ],
)
def test_the_workbook_has_every_row_of_the_view(work, sheets, sheet, name, amount, view, key, column):
    stored = work.rows(
        f"SELECT {key} AS key, sum({column}) FROM reporting.{view} WHERE portfolio = 'everything' AND {TODAY} "
        f"GROUP BY 1 HAVING sum({column}) <> 0"
    )
    found = of(sheets[sheet], "everything").groupby(name)[amount].sum()
    assert stored
    assert found[found != 0].to_dict() == pytest.approx({row["key"]: row["sum"] for row in stored})


@pytest.mark.parametrize("portfolio", ["everything", "euro", "firm"])
def test_the_last_loss_and_the_bridge_add_up_to_the_official_figures_of_either_side(work, sheets, portfolio):
    day = work.view("official_days", f"portfolio = '{portfolio}'").iloc[-1]
    losses = of(sheets["Last loss"], portfolio)
    assert losses["Loss"].sum() == pytest.approx(day["loss"])
    assert losses.loc[:, "Equity":].to_numpy().sum() == pytest.approx(day["loss"])
    assert set(losses["Currency"]) == {day["currency"]}
    before, today = work.view("official_forecasts", f"portfolio = '{portfolio}'")["var"][-2:]
    first, *steps, last = of(sheets["VaR bridge"], portfolio)["Amount"]
    assert (first, first + sum(steps), last) == pytest.approx((before, today, today), abs=0.05)
    assert "Not explained" not in set(sheets["VaR bridge"]["Step"])


def test_an_exception_names_its_largest_position_and_class(work, sheets):
    stored = work.view("position_losses", f"portfolio = 'everything' AND target_date = '{DAYS[-1]}'")
    worst, row = stored.loc[stored["loss"].idxmax()], of(sheets["Exceptions"], "everything").iloc[0]
    assert row["Day"] == datetime.fromisoformat(str(DAYS[-1]))
    assert row["Largest losses"].startswith(f"{worst['position']}: {worst['loss']:,.0f}")
    assert row["By class"].startswith(f"Equity: {stored['from_equity'].sum():,.0f}")
    details = of(sheets["Exception losses"], "everything")
    assert details[details["Day"] == row["Day"]]["Loss"].sum() == pytest.approx(row["Loss"])


def test_the_page_has_the_workbooks_figures_and_sentences_and_its_totals_count_the_rows_left_out(work, sheets):
    with browser_page() as page:
        page.goto((work.folder / work.cli("report").out.strip()).as_uri())
        assert page.locator("dd").all_inner_texts() == list(answers(sheets).values())
        own = chapter(page, "firm")
        assert own.locator(".answer > p").all_inner_texts() == list(answers(sheets, "firm").values())[:-1]
        for sheet, column, most in (("Risk by position", "Part of VaR", 10), ("Last loss", "Loss", 8)):
            whole, table = of(sheets[sheet], "firm")[column].tolist(), shown(own, sheet)
            assert table["Position"].tolist()[most:] == [f"{len(whole) - most} more", "Total"]
            assert numbers(table[column]) == pytest.approx([*whole[:most], sum(whole[most:]), sum(whole)], abs=0.5)
        assert set(TEXTS) <= set(shown(chapter(page, "named"), "Risk by tag")["Tagged"])
        assert shown(chapter(page, "named"), "Exceptions")["Stated cause"][0] == CAUSE
        assert page.locator("script, a:not([href^='#'])").count() == 0
        page.set_viewport_size({"width": 380, "height": 800})
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        assert page.problems == []


def test_users_text_stays_text_in_the_workbook(work, sheets):
    assert set(of(sheets["Risk by position"], "named")["Position"]) == set(TEXTS)
    assert of(sheets["Exceptions"], "named")["Stated cause"].iloc[0] == CAUSE
    book = openpyxl.load_workbook(work.folder / work.cli("report", "-o", "TEXT.XLSX").out.strip())
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n", "d"}
    assert not any(cell.hyperlink for cell in cells)
    assert {cell.data_type for cell in cells if cell.value in TEXTS} == {"s"}


def test_the_first_screen_tells_what_breached_and_what_is_missing_and_puts_it_first(work, sheets):
    told, limits = answers(sheets), work.view("limits", TODAY)
    breached, total = (limits["status"] == "breached").sum(), len(limits) + 1  # and that of the late one
    assert told["What breached"].startswith(f"{breached} of {total} limits ")
    assert f"2 of {total} limits are not checked: “var_limit” of late and “cap” of broken." in told["What breached"]
    assert "The loss exceeded VaR in everything (" in told["What breached"]
    assert (
        "A forecast is missing for broken. Not run for this date, and shown as last run: late."
        in told["What is missing"]
    )
    assert sheets["Overview"]["Portfolio"].tolist()[:3] == ["everything", "broken", "late"]
    assert sheets["Overview"].set_index("Portfolio")["Limit used"][["broken", "late"]].isna().all()


@pytest.mark.parametrize("portfolio", ["broken", "late"])
def test_a_limit_that_was_not_checked_for_the_date_is_never_said_to_hold(sheets, portfolio):
    assert answers(sheets, portfolio)["Are we within limits?"].startswith("Not known.")


def test_a_portfolio_without_explanations_has_its_figures_and_says_what_it_lacks(sheets):
    told = answers(sheets, "bare")
    assert told["Why did we lose?"].startswith(
        f"The book lost {1e6 * (1 - PRICES['BBB'].iloc[-1] / PRICES['BBB'].iloc[-2]):,.0f} USD"
    )
    assert told["Why did VaR move?"].startswith("VaR rose")
    for question in ("Why did we lose?", "Why did VaR move?", "What are we exposed to?"):
        assert told[question].endswith("No explanation is stored for this date.")


def test_the_first_day_claims_no_change_no_outcome_and_no_trust(work):
    sheets = workbook(work, "--date", DAYS[0], "--portfolio", "euro")
    assert answers(sheets)["What changed"] == "There is no earlier figure to compare with for euro."
    assert (
        answers(sheets)["What breached"]
        == "No limit was checked. There is no outcome for this date to hold against VaR."
    )
    assert answers(sheets)["Can the models be trusted"].startswith("Too early to say.")
    assert "VaR bridge" not in sheets


def test_no_model_is_judged_on_a_few_outcomes(sheets):
    assert {"passes", "fails", "green"}.isdisjoint(
        [*sheets["Model tests"]["Verdict"], *sheets["Model league"]["Verdict"]]
    )
    assert "too few days" in set(sheets["Model tests"]["Verdict"])


@pytest.mark.parametrize("is_any_known", [True, False])
def test_the_null_parts_of_a_bridge_are_not_taken_for_zeros(work, is_any_known):
    with work.entered(), Database(work.file).connect() as connection:
        (own,) = gather(connection, None, ["everything"], is_whole=False).portfolios
    nulls = {part: None for part in own.bridge[0]._fields if part.startswith("from_")}
    row = own.bridge[0]._replace(**nulls | {"from_trades": 1.0 if is_any_known else None, "note": "a fit is gone"})
    answer = bridge(replace(own, bridge=[row]))
    assert answer.words.endswith("A fit is gone.")
    steps = [("Trades", 1.0), ("Not explained", pytest.approx(row.var - row.var_before - 1))]
    assert [table.rows[1:-1] for table in answer.tables] == [steps] * is_any_known


def test_a_format_that_is_not_written_is_refused(work):
    assert "as .xlsx" in work.cli("report", "-o", "report.xls", status=2).err
    assert not (work.folder / "report.xls").exists()


def test_a_figure_whose_prices_have_changed_since_is_told(work):
    corrected = PRICES.copy()
    corrected.loc[str(DAYS[-1]), "BBB"] *= 1.01
    work.feed(corrected).cli("ingest")
    page = html.unescape((work.folder / work.cli("report", "--portfolio", "bare").out.strip()).read_text())
    assert "Prices or events have changed since the forecast was made for bare." in page
