"""The manual's commands and snippets run, and its lists are complete."""

import re
import shlex
import tomllib
from dataclasses import replace
from itertools import groupby

import numpy as np
import pandas as pd
import pytest
from pydantic import BaseModel

import tailcast
from tailcast.config import assets, limits, operations, portfolios, positions, risk, settings, sources
from tailcast.config.base import parse
from tailcast.feeds.events_file import read_events
from tailcast.feeds.holdings import read_holdings
from tailcast.feeds.rules import QUOTE_RULES, SERIES_RULES
from tailcast.models import catalogue
from tests.support.paths import ROOT
from tests.support.prices import made_prices
from tests.support.workspace import Workspace

PAGES = {path.stem: path.read_text() for path in (ROOT / "README.md", *(ROOT / "docs").glob("*.md"))}

COMMENTS = """
SELECT
    c.relname AS view, obj_description(c.oid) AS about, a.attname AS name, format_type(a.atttypid, NULL) AS type,
    col_description(c.oid, a.attnum) AS meaning
FROM pg_class AS c JOIN pg_attribute AS a ON a.attrelid = c.oid
WHERE c.relnamespace = 'reporting'::regnamespace
ORDER BY c.relname, a.attnum
"""


def blocks(language, *pages):
    return [found for page in pages or PAGES for found in re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.S)]


def commands(*pages):
    lines = (shlex.split(line, comments=True) for block in blocks("sh", *pages) for line in block.splitlines())
    return [words[1:] for words in lines if words[0] == "tailcast"]


def test_every_link_leads_to_a_file_and_a_heading():
    for page, text in PAGES.items():
        for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
            target = (ROOT if page == "README" else ROOT / "docs") / (file or f"{page}.md")
            assert target.exists(), (page, file)
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text(), re.M)
                assert anchor in [re.sub(r"[^\w -]", "", one).lower().replace(" ", "-") for one in headings], page


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block.partition("\n")[0])
def test_settings_in_the_manual_are_accepted(block):
    given = tomllib.loads(block)
    assert parse(settings.Settings, given, "the manual").model_fields_set == set(given)


def test_every_key_part_preset_and_rule_is_in_the_manual():
    keys = {
        key
        for module in (assets, limits, operations, portfolios, positions, risk, settings, sources)
        for section in vars(module).values()
        if isinstance(section, type) and issubclass(section, BaseModel) and section is not settings.Settings
        for key in section.model_fields
    }
    models = {*catalogue.PRESETS, *catalogue.MEANS, *catalogue.VOLATILITIES, *catalogue.LAWS, *catalogue.DEPENDENCES}
    rules = {rule.name for rule in (*QUOTE_RULES, *SERIES_RULES)}
    for page, names in (("settings", keys), ("models", models), ("prices", rules)):
        assert {name for name in names if f"`{name}`" not in PAGES[page]} == set()
    assert f"**{len(catalogue.PRESETS) + 1} models**" in PAGES["README"]


def test_the_holdings_file_sells_what_a_later_date_leaves_out(tmp_path):
    (tmp_path / "holdings.csv").write_text(*blocks("csv", "portfolios"))
    timeline = read_holdings("desk", portfolios.HoldingsSettings(path="holdings.csv"), tmp_path)
    assert [[one.asset for one in book] for book in timeline.snapshots] == [["AAPL", "MSFT"], ["AAPL"]]


def test_the_events_file_has_one_event_of_each_kind_that_it_shows():
    stated, faults = read_events(*(block.encode() for block in blocks("csv", "events")), "", sources.ReadingSettings())
    assert faults == []
    assert [one.event.kind for one in stated] == ["dividend", "split", "cash-out", "closure", "rename"]


def test_the_python_snippets_run():
    names = {}
    for block in blocks("python"):
        exec(block, names)
    assert names["tomorrow"]["status"].tolist() == ["ok"]
    assert names["crash"]["loss"].sum() == pytest.approx(2_000_000)
    assert 0 < names["var"] < names["es"]
    assert names["sectors"]["tag_value"].nunique() == 2
    assert (names["bridge"]["from_trades"] > 0).all()


def test_the_sql_reference_is_the_databases_own_comments(work, tmp_path):
    work.write().cli("db", "migrate")
    columns = work.rows(COMMENTS)
    assert all(column["about"] and column["meaning"] for column in columns)
    shared = {column["name"]: column for column in columns if column["view"] == "forecasts"}
    page = PAGES["sql-reference"].partition("\n## ")[0]
    for (view, about), own in groupby(columns, lambda column: (column["view"], column["about"])):
        rows, repeated = [], []
        for column in own:
            if view != "forecasts" and column["meaning"] == shared.get(column["name"], {}).get("meaning"):
                repeated.append(f"`{column['name']}`")
            else:
                rows.append("| `{name}` | {type} | {meaning} |\n".format(**column))
        also = f" As in `forecasts`: {', '.join(repeated)}." if repeated else ""
        page += f"\n## `{view}`\n\n{about}{also}\n\n| Column | Type | Meaning |\n|---|---|---|\n{''.join(rows)}"
    (tmp_path / "sql-reference.md").write_text(page)
    assert PAGES["sql-reference"] == page, f"copy {tmp_path / 'sql-reference.md'} to docs/"


@pytest.fixture(scope="module")
def newcomer(new_workspace):
    """A project on which the manual's commands have been run, in its order, and the prices first loaded."""
    outside = new_workspace()
    init, *others = commands("prices", "events", "models", "sql", "operations", "database")
    outside.cli(*init)
    work, prices = Workspace(outside.folder / init[1], outside.url, outside.prefect_url), made_prices(1100, "AB")
    prices.columns = ["AAPL", "MSFT"]
    prices.loc["2023-11-01":, "AAPL"] *= 0.7
    prices.loc["2023-11-02", "AAPL"] *= 3
    prices.loc["2023-12-01":, "MSFT"] /= 4
    work.feed(prices, "closes.csv")
    pd.DataFrame({"var": 2.0, "pnl": 100 * np.log(prices["AAPL"]).diff()})[1:].to_csv(work.folder / "old-system.csv")
    for words in others:
        if words[:2] not in (["serve"], ["db", "restore"]):  # one does not return, and one needs an empty project
            work.cli(*words)
    return work, prices


def test_the_manuals_commands_leave_no_forecast_stale_or_missing(newcomer):
    work, _ = newcomer
    assert work.value("SELECT count(*) FROM reporting.stale_forecasts") == 0
    assert work.value("SELECT count(DISTINCT as_of) FROM reporting.forecasts WHERE var > 0") == 63
    assert all((work.folder / name).stat().st_size > 10_000 for name in ("report.html", "risk.dump"))


def recipes_for_a_reader(work):
    """The rows of each recipe, by its heading."""
    headed = re.findall(r"^## ([^\n]*)\n.*?```sql\n(.*?)```", PAGES["sql"], re.S | re.M)
    assert [query for _, query in headed] == blocks("sql", "sql")
    reader = replace(work, url=work.cli("db", "add-reader", "analyst").out.strip())
    assert reader.value("SELECT has_schema_privilege('history', 'USAGE')") is False
    return {heading: reader.rows(query) for heading, query in headed}


def test_the_sql_recipes_answer_their_questions(newcomer):
    work, prices = newcomer
    today, exceptions, light, *_, changes, fits, known = recipes_for_a_reader(work).values()
    assert [(row["portfolio"], str(row["as_of"])) for row in today] == [("core", "2023-12-29")]
    assert {"2023-11-01", "2023-11-02"} <= {str(row["target_date"]) for row in exceptions}
    assert [(row["observations"], row["exceptions"]) for row in light] == [(62, len(exceptions))]
    assert {(row["reason"], row["book_changed"], row["settings_changed"]) for row in changes} == {
        ("prices have changed", False, False)
    }
    assert all(row["prices_changed"] for row in changes)
    assert sorted(row["kind"] for row in fits) == ["dependence", "marginal", "marginal"]

    first_issued = work.value(
        "SELECT var FROM reporting.forecast_revisions "
        "WHERE as_of = '2023-12-28' AND revision = 1 AND is_official AND confidence = 0.99"
    )
    frame = pd.DataFrame(known).pivot(index="date", columns="asset", values="price")
    book = [{"asset": "AAPL", "value": 1_000_000}, {"asset": "MSFT", "quantity": 2_500}]
    again = tailcast.forecast(frame, book, "dcc-skewt", confidence=[0.99], calendar="XNYS")
    assert again["var"].item() == pytest.approx(first_issued, rel=1e-9)
    assert frame["MSFT"].iloc[0] == pytest.approx(prices["MSFT"].iloc[-1002])


def _morning(work, *page_blocks):
    prices = made_prices(1100, "ABCDE").set_axis(["AAPL", "MSFT", "CVX", "SPX", "WTI"], axis=1)
    work.write(prices, "\n".join(['[[sources]]\npath = "prices/*.csv"', *page_blocks])).cli("ingest")
    work.backfill(prices.index[-3], prices.index[-1])
    return work


def test_the_mornings_commands_and_recipes_agree_with_the_official_figures(work):
    _morning(work, *blocks("toml", "explanations"))
    shown = (line[2:].split()[1:] for line in PAGES["explanations"].splitlines() if line.startswith("$ tailcast"))
    for words in (*commands("explanations"), *shown):
        assert len(work.cli(*words).out.splitlines()) > 2, words

    answers = {heading: pd.DataFrame(rows) for heading, rows in recipes_for_a_reader(work).items()}
    var = answers["Today's VaR"]["var"].item()
    loss = work.value("SELECT loss FROM reporting.official_days WHERE confidence = 0.99 ORDER BY as_of DESC LIMIT 1")
    assert answers["Why did we lose"].filter(like="from_").sum().sum() == pytest.approx(loss, rel=1e-9)
    bridge = answers["Why did VaR move"]
    assert bridge.filter(regex="from_|before").sum().sum() == pytest.approx(var, rel=1e-9)
    delta = answers["What are we exposed to"].set_index("factor")["delta"]
    assert delta["SPX"] == pytest.approx(-500_000)
    sectors = answers["Where is the risk"]
    assert set(sectors["sector"]) == {"technology", "energy", "untagged"}
    assert sectors["component_var"].sum() == pytest.approx(var, rel=1e-9)
    days = answers["What does a bad day look like"]
    repriced = -(days["move"] * days["factor"].map(delta)).groupby(days["rank"]).sum()
    assert repriced.tolist() == pytest.approx(days.groupby("rank")["loss"].first().tolist(), rel=1e-5)
    assert len(repriced) == 5
    assert np.sign(answers["What if oil falls"].set_index("position")["loss"]).to_dict() == {
        "AAPL": 1,
        "CVX": 1,
        "SPX": -1,
    }


def test_the_manuals_limits_are_all_checked(work):
    _morning(work, *blocks("toml", "risk-limits"))
    for words in commands("risk-limits"):
        assert "fund" in work.cli(*words).out
    uses = pd.DataFrame(recipes_for_a_reader(work)["Are we within limits"])
    assert sorted(uses["name"]) == ["absolute", "crash", "relative", "sectors", "sectors", "tracking"]
    assert uses["use"].tolist() == pytest.approx((uses["figure"] / uses["bound"]).tolist())
    assert uses.set_index("name")["bound"]["absolute"] == 400_000
