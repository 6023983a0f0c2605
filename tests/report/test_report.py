"""The report in a real browser, and the commands that judge models."""

import io
import json

import pandas as pd
import pytest

from tests.report.reading import chapter, of, shown, workbook
from tests.support.browser import browser_page
from tests.support.prices import made_prices
from tests.support.workspace import SETTINGS

NAME = "</script><img src=x onerror=alert(1)>{{ 7*7 }}"
PRICES = made_prices(400).rename(columns={"CCC": NAME})
PRICES.iloc[-4, 2] = -1
DAYS = PRICES.index


@pytest.fixture(scope="module")
def judged(new_workspace):
    settings = (
        SETTINGS.replace('"CCC"', f'"{NAME}"')
        .replace("portfolios.other", f'portfolios."{NAME}"')
        .replace("[0.99]", "[0.95]")
    )
    settings = (
        settings.replace('"fhs", ', '"historical", "normal", ') + f'var_limit = 50_000\n[stress."{NAME}"]\nothers = 0.1'
    )
    work = new_workspace().write(PRICES, settings)
    work.backfill(DAYS[-120], DAYS[-2])
    work.cli("run")
    return work


def test_the_daily_flow_writes_a_report_that_works_offline_at_any_width_and_keeps_names_as_text(judged):
    with browser_page() as page:
        page.goto((judged.folder / "report.html").as_uri())
        sections = [section.get_attribute("id") for section in page.locator("section").all()]
        assert sections == ["summary", "p1", "p2", "data", "terms", "models"]
        assert page.locator("svg.chart").count() == 4
        assert page.locator("img").count() == 0
        assert page.inner_text("body").count(NAME) >= 8

        official = judged.view("forecasts", "portfolio = 'core' AND is_official")["var"].tolist()
        row = page.locator("tr", has_text="core").first.inner_text()
        assert f"{official[-1]:,.0f}" in row
        assert f"{abs(official[-1] - official[-2]):,.0f}" in row
        exceptions = judged.value(
            "SELECT count(*) FROM reporting.backtest_days WHERE portfolio = 'core' AND is_official AND is_exception"
        )
        assert chapter(page, "core").locator("circle.hit").count() == exceptions > 0
        assert len(shown(chapter(page, "core"), "Exceptions")["Largest losses"]) == exceptions
        assert "the price is not positive" in page.inner_text("body")

        page.set_viewport_size({"width": 380, "height": 800})
        page.wait_for_function("() => document.documentElement.scrollWidth <= 380")
        assert page.pdf().startswith(b"%PDF")
        assert page.problems == []


def test_each_statistic_has_the_verdict_that_its_p_value_gives(judged):
    sheets = workbook(judged)
    stored = judged.view("backtest_summary", "portfolio = 'core' AND is_official").iloc[-1]
    zone, *tests = of(sheets["Model tests"], "core").to_dict("records")
    p_values = stored[["kupiec_p", "christoffersen_p", "acerbi_szekely_p"]].tolist()
    assert (zone["Verdict"], zone["Exceptions"]) == (stored["zone"], f"{stored['exceptions']} in 119")
    assert [test["p-value"] for test in tests] == pytest.approx(p_values)
    assert [test["Verdict"] for test in tests] == ["fails" if p < 0.05 else "passes" for p in p_values]
    league, ranked = of(sheets["Model league"], "core"), judged.view("model_rankings", "portfolio = 'core'")
    assert league["Model"].tolist() == ranked.sort_values("rank")["model"].tolist()
    assert (league["Verdict"] == "passes").tolist() == ranked.sort_values("rank")["passes"].tolist()


def test_a_reader_can_write_the_report_for_any_date_so_it_needs_only_the_views(judged, tmp_path):
    owner, judged.url = judged.url, judged.cli("db", "add-reader", "committee").out.strip()
    try:
        assert judged.cli("report", "--date", f"{DAYS[-9]:%F}", "-o", tmp_path / "old.html").out.strip() == str(
            tmp_path / "old.html"
        )
        assert "no forecasts as of 2001-01-02" in judged.cli("report", "--date", "2001-01-02", status=2).err
    finally:
        judged.url = owner
    assert f"{DAYS[-8]:%F}" not in (tmp_path / "old.html").read_text()


def test_compare_prints_the_stored_league_or_that_of_any_period(judged):
    stored = judged.view("model_rankings", "portfolio = 'core'").sort_values("rank")
    printed = pd.DataFrame(json.loads(judged.cli("compare", "--portfolio", "core", "--format", "json").out))
    assert printed["model"].tolist() == stored["model"].tolist()
    assert printed["mean_loss"].tolist() == pytest.approx(stored["mean_loss"].tolist())
    assert stored["spa_p_consistent"].notna().sum() >= 2
    summaries = judged.view("backtest_overall", f"portfolio = 'core' AND as_of = '{DAYS[-2]:%F}'").set_index("model")
    assert stored["mean_loss"].tolist() == pytest.approx(summaries["quantile_loss"][stored["model"]].tolist())
    period = judged.cli(
        "compare", "--portfolio", "core", "--to", f"{DAYS[-61]:%F}", "--loss", "lopez", "--format", "csv"
    ).out
    assert pd.read_csv(io.StringIO(period))["observations"].tolist() == [60] * 3


def test_evaluate_gives_a_file_from_elsewhere_the_tests_of_the_summary(judged):
    days = judged.view("backtest_days", "portfolio = 'core' AND model = 'normal'")
    table = pd.DataFrame(
        {"Datum": pd.to_datetime(days["target_date"]), "VaR": days["var"], "ES": days["es"], "P&L": -days["loss"]}
    )
    table.to_csv(judged.folder / "theirs.csv", sep=";", decimal=",", date_format="%d.%m.%Y", index=False)
    (row,) = json.loads(judged.cli("evaluate", "theirs.csv", "--confidence", "0.95", "--format", "json").out)
    stored = judged.view("backtest_summary", "portfolio = 'core' AND model = 'normal'").iloc[-1]
    names = [name for name in row if name.endswith(("_p", "_loss"))]
    assert [row[name] for name in names] == pytest.approx(stored[names].tolist())
    assert "kupiec_p" in judged.cli("evaluate", "theirs.csv", "--confidence", "0.95").out
    assert "give a confidence" in judged.cli("evaluate", "theirs.csv", status=2).err
