"""The explanations through the real flows: their views, their history and their commands."""

import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.engine import fits
from tests.support.desks import BENCHMARK, DAYS, EVERYTHING, LIMITS, PRICES, QUICK, STOCKS, STRESS, dated, settings
from tests.support.workspace import assert_same_views

MODELS = ["dcc-skewt", "auto", "riskmetrics"]
HOLDINGS = dated((DAYS[0], STOCKS), (DAYS[-2], [*STOCKS[1:], {"asset": "OIL", "quantity": 4000}]))
FUND = {"holdings": "fund.csv", "limits": LIMITS, "benchmark": BENCHMARK}
BOOKS = {"fund": FUND, "all": {"positions": EVERYTHING, "horizons": [1, 2], "sides": ["long", "short"]}}
PLAIN = {"core": {"positions": STOCKS}}
VIEWS = (
    *("position_losses", "var_changes", "exposures", "risk_by_tag", "risk_by_class", "worst_scenarios"),
    *("worst_scenario_moves", "worst_scenario_losses", "stress_moves", "limits", "benchmark_risk"),
)
KEYS = ("portfolio", "model", "side", "confidence", "horizon", "as_of", "scenario", "name", "tag", "tag_value")
KEYS += ("factor_class", "rank", "position", "factor")
CAUSES = ("trades", "market", "volatility", "correlation", "model", "time", "corrections", "simulation")
PARTS = " + ".join(f"from_{cause}" for cause in CAUSES)


def set_up(work, prices=PRICES):
    HOLDINGS.to_csv(work.folder / "fund.csv", index=False)
    return work.write(prices, settings(BOOKS, MODELS))


@pytest.fixture(scope="module")
def firm(new_workspace):
    work = set_up(new_workspace())
    work.backfill(DAYS[-4], DAYS[-1])
    return work


def assert_alike(found, expected, subject):
    """In the columns that ``expected`` has, whatever the order of the rows and the types of dates and nulls."""
    assert len(found) == len(expected) > 0, subject
    keys = [key for key in KEYS if key in expected]
    found, expected = (one.sort_values(keys, key=lambda column: column.map(as_text)) for one in (found, expected))
    for column in expected:
        if expected[column].dtype == float:
            np.testing.assert_allclose(
                found[column].astype(float), expected[column], 1e-7, 1e-5, err_msg=f"{subject}.{column}"
            )
        else:
            assert found[column].map(as_text).tolist() == expected[column].map(as_text).tolist(), (subject, column)


def as_text(value):
    if isinstance(value, dict):
        return str(sorted(value.items()))
    return "" if pd.isna(value) else str(value).removesuffix(" 00:00:00").removesuffix(".0")


def test_each_view_has_the_rows_of_its_python_function(firm):
    books = {
        "fund": (HOLDINGS, {"limits": {"sectors": LIMITS["sectors"]}}),
        "all": (EVERYTHING, {key: BOOKS["all"][key] for key in ("horizons", "sides")}),
    }
    for name, (positions, own) in books.items():
        given, own = (PRICES, {name: positions}), QUICK | own
        expected = {
            "var_changes": tailcast.var_changes(*given, MODELS, **own),
            "exposures": tailcast.exposures(*given, **own),
            "risk_by_tag": tailcast.risk_by_tag(*given, MODELS, **own),
            "risk_by_class": tailcast.risk_by_class(*given, MODELS, **own),
            "worst_scenarios": tailcast.worst_scenarios(*given, MODELS, **own),
            "worst_scenario_moves": tailcast.worst_scenarios(*given, MODELS, by="factor", **own),
            "worst_scenario_losses": tailcast.worst_scenarios(*given, MODELS, by="position", **own),
            "stress_results": tailcast.stress_results(*given, STRESS, MODELS, **own),
            "stress_moves": tailcast.stress_moves(*given, STRESS, MODELS, **own),
        }
        if name == "fund":
            expected["limits"] = tailcast.limits(*given, LIMITS, MODELS, benchmark=BENCHMARK, stress=STRESS, **QUICK)
            expected["benchmark_risk"] = tailcast.benchmark_risk(*given, BENCHMARK, MODELS, **own)
        for view, rows in expected.items():
            assert_alike(firm.view(view, f"portfolio = '{name}' AND as_of = '{DAYS[-1]:%F}'"), rows, view)
        losses = tailcast.position_losses(*given, DAYS[-4], **own)
        assert_alike(firm.view("position_losses", f"portfolio = '{name}'"), losses, "position_losses")


def test_the_positions_losses_add_up_to_the_backtests_and_the_bridges_join_the_forecasts(firm):
    totals = firm.view("position_losses").groupby(["portfolio", "horizon", "as_of"])["loss"].sum()
    np.testing.assert_allclose(totals, firm.view("backtest_days", "is_official AND side = 'long'")["loss"], rtol=1e-11)
    rows = firm.rows(
        f"""SELECT c.var - f.var AS off, c.var_before - was.var AS off_before,
            c.var_before + {PARTS} - f.var AS left_over
        FROM reporting.forecasts AS f
        JOIN reporting.forecasts AS was USING (portfolio, model, side, confidence, horizon)
        JOIN reporting.var_changes AS c USING (portfolio, model, side, confidence, horizon)
        WHERE (f.as_of, was.as_of) = (c.as_of, c.as_of_before)"""
    )
    assert len(rows) == 3 * 3 * 5
    assert {(row["off"], row["off_before"]) for row in rows} == {(0, 0)}
    assert max(abs(row["left_over"]) for row in rows) < 1e-9
    traded = firm.view("var_changes", "from_trades <> 0 OR from_corrections <> 0 OR from_model <> 0")
    assert traded[["portfolio", "as_of"]].to_numpy().tolist() == [["fund", DAYS[-2].date()]] * 3


def test_the_order_in_which_days_are_run_leaves_no_mark(firm, work):
    set_up(work)
    for day in DAYS[[-1, -4, -2, -3]]:
        work.run(day)
    for view in VIEWS:
        assert_alike(work.view(view), firm.view(view), view)


def test_a_run_of_the_same_day_adds_nothing(firm):
    before = firm.table_sizes()
    firm.run(DAYS[-2])
    grown = {table for table, size in firm.table_sizes().items() if size != before[table]}
    assert grown <= {"runs", "run_ends", "alerts"}


def test_a_backfill_without_them_checks_limits_and_a_later_one_adds_them_and_revises_nothing(firm, work):
    set_up(work).backfill(DAYS[-4], DAYS[-1], "--no-explanations")
    assert [view for view in VIEWS if len(work.view(view))] == ["stress_moves", "limits", "benchmark_risk"]
    assert_alike(work.view("limits"), firm.view("limits"), "limits")
    assert "backfill that date with them" in work.cli("var-changes", status=2).err
    work.backfill(DAYS[-4], DAYS[-1])
    assert "all were up to date" in work.backfill(DAYS[-4], DAYS[-1], "--no-explanations").err
    assert work.value("SELECT max(revision) FROM reporting.forecast_revisions") == 1
    assert_same_views(work, firm, ["forecasts"])
    for view in VIEWS:
        assert_alike(work.view(view), firm.view(view), view)


def test_a_corrected_price_is_a_correction_until_recompute_and_then_leaves_no_mark(firm, work):
    wrong = PRICES[:-1].copy()
    wrong.loc[DAYS[-2], "BBB"] *= 1.15
    set_up(work, wrong).backfill(DAYS[-4], DAYS[-2])
    work.feed(PRICES).run(DAYS[-1])
    latest = f"as_of = '{DAYS[-1]:%F}'"
    stale, sound = (one.view("var_changes", latest) for one in (work, firm))
    np.testing.assert_allclose(stale["from_corrections"], sound["var_before"] - stale["var_before"], rtol=1e-7)
    assert (stale["from_corrections"] != 0).all()
    np.testing.assert_allclose(
        stale[["from_market", "from_volatility"]], sound[["from_market", "from_volatility"]], 1e-6
    )
    work.cli("recompute")
    for view in VIEWS:
        assert_alike(work.view(view), firm.view(view), view)


def test_the_official_figure_goes_on_through_a_change_of_model_name_and_currency(work):
    work.write(PRICES, settings(PLAIN, ["fhs", "riskmetrics"])).run(DAYS[-3])
    work.write(settings=settings({"fund": PLAIN["core"] | {"formerly": "core"}}, ["riskmetrics", "fhs"])).run(DAYS[-2])
    changed, kept = work.rows("SELECT * FROM reporting.var_changes ORDER BY is_official DESC")
    assert [(row["model_before"], row["model"]) for row in (changed, kept)] == [("fhs", "riskmetrics"), ("fhs", "fhs")]
    assert changed["from_model"] == pytest.approx(changed["var"] - kept["var"])
    assert (changed["from_trades"], kept["from_model"], changed["from_market"]) == (0, 0, kept["from_market"])
    positions = [STOCKS[0], STOCKS[1] | {"currency": "USD"}, *STOCKS[2:]]
    work.write(settings=settings({"fund": {"positions": positions, "currency": "EUR"}}, ["riskmetrics"])).run(DAYS[-1])
    (row,) = work.view("var_changes", f"as_of = '{DAYS[-1]:%F}'").to_dict("records")
    in_dollars = tailcast.forecast(PRICES, STOCKS, "riskmetrics", **QUICK)["var"].item()
    assert (row["from_trades"], row["from_model"]) == (0, pytest.approx(row["var"] - in_dollars))
    assert row["note"] == "var_before is in USD, and the change to EUR is in from_model"
    assert "core " in work.cli("losses", "--portfolio", "fund", "--date", DAYS[-2].date()).out


def test_a_closure_takes_its_day_out_of_the_bridges_and_the_losses(work):
    work.write(PRICES, settings(PLAIN, ["fhs"])).backfill(DAYS[-4], DAYS[-1])
    (work.folder / "events.csv").write_text(f"date,asset,event,value\n{DAYS[-3]:%F},,closure,\n")
    work.write(settings=settings(PLAIN, ["fhs"], project={"events": "events.csv"})).cli("recompute")
    pairs = [[DAYS[-4].date(), DAYS[-2].date()], [DAYS[-2].date(), DAYS[-1].date()]]
    assert work.view("var_changes")[["as_of_before", "as_of"]].to_numpy().tolist() == pairs
    losses = work.view("position_losses").groupby(["as_of", "target_date"])["loss"].sum()
    assert [list(pair) for pair in losses.index] == pairs
    np.testing.assert_allclose(losses, work.view("backtest_days")["loss"])


@pytest.mark.parametrize(
    ("command", "view", "where"),
    [
        (["losses"], "position_losses", f"target_date = '{DAYS[-1]:%F}'"),
        (["var-changes", "--model", "auto"], "var_changes", "model = 'auto'"),
        (["exposures"], "exposures", "true"),
        (["risk"], "risk_by_class", "is_official"),
        (
            ["risk", "--tag", "country", "--portfolio", "all"],
            "risk_by_tag",
            "is_official AND (tag, portfolio) = ('country', 'all')",
        ),
        (["scenarios"], "worst_scenarios", "is_official"),
        (["scenarios", "--by", "factor"], "worst_scenario_moves", "is_official"),
        (["scenarios", "--by", "position"], "worst_scenario_losses", "is_official"),
        (["stress", "--by", "position"], "stress_results", "true"),
        (["stress", "--by", "factor"], "stress_moves", "true"),
        (["limits"], "limits", "true"),
        (["limits", "--benchmark"], "benchmark_risk", "true"),
    ],
    ids=lambda one: " ".join(one) if isinstance(one, list) else "",
)
def test_each_command_prints_its_views_latest_rows_also_for_a_reader(firm, command, view, where):
    firm.extra_environment["TAILCAST_DATABASE_URL"] = firm.cli("db", "add-reader", "analyst").out.strip()
    try:
        printed = pd.read_csv(io.StringIO(firm.cli(*command, "--format", "csv").out))
        assert len(firm.cli(*command).out.splitlines()) == len(printed) + 2
    finally:
        firm.extra_environment.clear()
    latest = "" if view == "position_losses" else f" AND as_of = '{DAYS[-1]:%F}'"
    printed = printed.drop(columns=["note", *printed.columns[printed.isna().all()]], errors="ignore")
    assert_alike(firm.view(view, where + latest), printed, view)


def test_net_exposures_and_stress_totals_are_the_sums_of_the_positions(firm):
    latest = f"portfolio = 'all' AND as_of = '{DAYS[-1]:%F}'"
    net, stress = (
        pd.read_csv(io.StringIO(firm.cli(*words, "--portfolio", "all", "--format", "csv").out))
        for words in (["exposures", "--net"], ["stress"])
    )
    expected = firm.view("exposures", latest).groupby("factor")[["delta", "pv01"]].sum()
    np.testing.assert_allclose(net.set_index("factor").loc[expected.index, ["delta", "pv01"]].fillna(0), expected)
    assert net[net["factor"].str.match(r"US\d")]["tenor"].tolist()[:4] == ["1m", "3m", "6m", "1y"]
    totals = firm.view("stress_results", latest).groupby("scenario")["loss"].sum()
    assert stress.set_index("scenario")["loss"].to_dict() == pytest.approx(totals.to_dict())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (["risk", "--tag", "sectr"], "had the tag 'sectr' on 2023-12-29. Did you mean 'sector'"),
        (["limits", "--portfolio", "fnd"], "no portfolio 'fnd' has been run. Did you mean 'fund'"),
        (["risk", "--model", "auto", "--model", "fhs"], "has no rows of the model fhs for 2023-12-29"),
        (["exposures", "--date", "2020-01-02"], "reporting.exposures has no rows for 2020-01-02"),
        (["what-if", "--value", "AAA=1"], "say which portfolio"),
        (["what-if", "--portfolio", "fund", "--value", "SAPP=1"], "no prices for 'SAPP'. Did you mean 'SAP'"),
        (["what-if", "--portfolio", "fund", "--value", "AAA=1,000"], "'AAA=1,000' is not a name with a number"),
        (["what-if", "--portfolio", "fund", "--trade", "asset=AAA"], "is not a position's keys"),
        (
            ["what-if", "--portfolio", "fund", "--close", "BBB", "--date", "2023-12-30"],
            "The last before it is of 2023-12-29",
        ),
        (["stress", "--portfolio", "fund", "--shock", "OLI=-20%"], "shocks 'OLI', which has no prices"),
        (["stress", "--portfolio", "fund", "--shock", "OIL=-20"], "Write a shock as a fraction"),
    ],
)
def test_a_mistake_in_a_command_is_named(firm, command, message):
    assert message in firm.cli(*command, status=2).err


def test_a_shock_from_the_command_line_is_the_stored_stress(firm):
    printed = firm.cli("stress", "--portfolio", "all", "--shock", "OIL=-20%", "--format", "csv").out
    stored = firm.view("stress_results", f"portfolio = 'all' AND scenario = 'oil' AND as_of = '{DAYS[-1]:%F}'")
    assert_alike(stored, pd.read_csv(io.StringIO(printed)), "stress")


def test_a_what_if_fits_only_what_is_new_writes_nothing_and_equals_the_run_after_booking(work, monkeypatch):
    set_up(work).run(DAYS[-1], "--portfolio", "fund")
    (work.folder / "trades.csv").write_text("asset,quantity\nAAA,3000\n")
    before, fitted, fit = work.table_sizes(), [], fits.checked_fit
    with monkeypatch.context() as patch:
        patch.setattr(fits, "checked_fit", lambda returns, spec: fitted.append(returns) or fit(returns, spec))
        words = ["--file", "trades.csv", "--trade", 'asset = "OIL", quantity = -1500', "--close", "CCC"]
        printed = work.cli("what-if", "--portfolio", "fund", *words, "--format", "csv")
    assert (len(fitted), printed.err) == (2, "")  # AAA, and the benchmark
    assert work.table_sizes() == before
    found = pd.read_csv(io.StringIO(printed.out)).set_index(["measure", "name"])
    assert found.loc["var", "before"].item() == pytest.approx(
        work.view("forecasts", "is_official")["var"].item(), rel=1e-9
    )

    worth = work.view("forecasts", "is_official")["value"].item()
    booked = [STOCKS[1], STOCKS[3], {"asset": "AAA", "quantity": 3000}, {"asset": "OIL", "quantity": 2500}]
    books = {"fund": {"positions": booked, "limits": LIMITS, "benchmark": BENCHMARK, "net_assets": worth}}
    work.write(settings=settings(books, MODELS)).run(DAYS[-1])
    np.testing.assert_allclose(
        found.loc[["var", "es"], "after"], work.view("forecasts", "is_official")[["var", "es"]].iloc[0], 1e-9
    )
    for row in work.view("limits").itertuples():
        name = f"{row.name}: {row.tag_value}" if isinstance(row.tag_value, str) else row.name
        assert found.loc[("limit", name), ["after", "bound"]].tolist() == pytest.approx(
            [row.figure, row.bound], rel=1e-8
        )


def test_a_what_if_does_not_use_fits_whose_prices_have_been_corrected(work):
    wrong = PRICES.copy()
    wrong.loc[DAYS[-5], "AAA"] *= 1.3
    work.write(wrong, settings(PLAIN, ["fhs"])).cli("run")
    work.feed(PRICES).cli("ingest")
    printed = work.cli("what-if", "--value", "BBB=1e5", "--format", "csv")
    assert "so the models are fitted again" in printed.err
    expected = tailcast.what_if(PRICES, STOCKS, {"BBB": 1e5}, "fhs", **QUICK)
    np.testing.assert_allclose(pd.read_csv(io.StringIO(printed.out))["after"], expected["after"], rtol=1e-9)


def what_if(work, *words):
    return pd.read_csv(io.StringIO(work.cli("what-if", *words, "--format", "csv").out))


def test_a_what_if_on_a_sum_is_in_its_currency_and_under_the_tags_of_the_desk_that_holds_the_asset(work):
    def books(size):
        return {
            "abroad": {"positions": [STOCKS[3]], "currency": "EUR", "tags": {"desk": "abroad"}},
            "home": {"positions": [{"asset": "CCC", "value": size}], "tags": {"desk": "home"}},
            "firm": {"includes": ["abroad", "home"], "limits": {"desks": {"tag": "desk", "amount": 1e6}}},
        }

    work.write(PRICES, settings(books(1e6), ["fhs"])).run(DAYS[-1])
    found = what_if(work, "--portfolio", "firm", "--value", "CCC=5e5")
    work.write(settings=settings(books(1.5e6), ["fhs"])).run(DAYS[-1])
    var = work.view("forecasts", "portfolio = 'firm'")["var"].item()
    limits = work.view("limits").sort_values("tag_value")["figure"]
    assert found[found["measure"] != "es"]["after"].tolist() == pytest.approx([var, *limits], rel=1e-9)


def test_a_what_if_goes_by_the_model_that_was_official_on_its_date(work):
    book = {"fund": {"positions": STOCKS, "var_limit": 1e6}}
    work.write(PRICES, settings(book, ["fhs"])).run(DAYS[-2])
    work.write(settings=settings(book, ["riskmetrics"])).run(DAYS[-1])
    for day, stored in zip(DAYS[-2:], work.view("limits").sort_values("as_of").itertuples(), strict=True):
        row = what_if(work, "--date", f"{day:%F}", "--quantity", "AAA=1").iloc[-1]
        assert row[["name", "model", "before"]].tolist() == ["var_limit", stored.model, pytest.approx(stored.figure)]


def test_a_command_names_the_portfolios_that_were_not_run_or_are_stale(work):
    books = {name: {"positions": STOCKS[:1], "var_limit": 1} for name in ("one", "other")}
    work.write(PRICES, settings(books, ["fhs"])).run(DAYS[-2])
    assert work.cli("limits").err == f"Limits as of {DAYS[-2]:%F}\n"
    work.run(DAYS[-1], "--portfolio", "one")
    assert f"not shown: other (last run for {DAYS[-2]:%F})" in " ".join(work.cli("limits").err.split())
    corrected = PRICES.copy()
    corrected.loc[DAYS[-1], "AAA"] *= 1.01
    work.feed(corrected).cli("ingest")
    assert "since the figures of one were made" in work.cli("limits", "--portfolio", "one").err


def test_a_reader_is_told_that_a_what_if_takes_more(firm):
    reader = replace(firm, url=firm.cli("db", "add-reader", "analyst").out.strip())
    assert "more than a reader's login" in reader.cli("what-if", "--portfolio", "fund", "--close", "CCC", status=1).err
