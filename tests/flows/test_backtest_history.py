"""What the scoring stores, with gaps, outages and late prices."""

import io
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from tailcast.sql.server.binaries import installed_programs
from tests.models.backtests.exact import exact_christoffersen_p, exact_kupiec_p
from tests.support.prices import made_prices, real_prices
from tests.support.workspace import SETTINGS, assert_same_views

PRICES = made_prices()
DAYS = PRICES.index[-12:]
ONE = "portfolio = 'core' AND model = 'fhs'"


def test_the_loss_is_the_as_of_book_at_the_next_sessions_prices(work):
    work.write(PRICES).backfill(DAYS[0], DAYS[-1])
    days, moves = work.view("backtest_days", ONE), PRICES.loc[DAYS].diff().shift(-1)[:-1]
    expected = -(1_000_000 * moves["AAA"] / PRICES["AAA"][DAYS[:-1]] + 5_000 * moves["BBB"])
    np.testing.assert_allclose(days["loss"], expected, rtol=1e-9)
    assert days["target_date"].tolist() == list(DAYS[1:].date)


def test_days_without_a_run_count_as_exceptions_until_they_are_run_in_any_order(work, new_workspace):
    work.write(PRICES).run(DAYS[1])
    work.run(DAYS[8])
    days = work.view("backtest_days", ONE)
    assert days["is_missing"].tolist() == [False] + [True] * 6 + [False]
    assert days["is_exception"][1:7].all()
    summary = work.view("backtest_summary", ONE).iloc[-1]
    assert (summary["observations"], summary["missing"], summary["zone"]) == (8, 6, "amber")
    scored = days[~days["is_missing"]]
    assert summary["kupiec_p"] == pytest.approx(exact_kupiec_p(scored["is_exception"].sum(), len(scored), 0.01))

    work.backfill(DAYS[5], DAYS[-1])
    work.backfill(DAYS[0], DAYS[4])
    undisturbed = new_workspace().write(PRICES)
    undisturbed.backfill(DAYS[0], DAYS[-1])
    assert_same_views(work, undisturbed)


def test_a_filled_price_degrades_the_forecast_and_is_never_scored_until_the_true_one_comes(work):
    late = PRICES.copy()
    late.loc[DAYS[3], "AAA"] = np.nan
    work.write(late).backfill(DAYS[1], DAYS[5])
    forecasts = work.view("forecasts", ONE)
    assert forecasts["status"].tolist() == ["ok", "ok", "degraded", "ok", "ok"]
    assert f"that of {DAYS[2]:%F} is used" in forecasts["note"][2]
    assert "1 filled price" in forecasts["note"][3]
    assert work.view("backtest_days", ONE)["is_missing"].tolist() == [False, True, True, False, False]
    assert not work.view("backtest_days", "portfolio = 'other'")["is_missing"].any()

    work.feed(PRICES).run(DAYS[6])
    assert not work.view("backtest_days", ONE)["is_missing"].any()


def test_editing_a_portfolio_changes_no_past_outcome(work):
    work.write(PRICES.loc[: DAYS[2]]).backfill(DAYS[0], DAYS[2])
    work.write(PRICES, SETTINGS.replace('"CCC", value = -2_000_000', '"AAA", value = 7')).run(DAYS[3])
    losses = work.view("backtest_days", "portfolio = 'other' AND model = 'fhs'")["loss"]
    np.testing.assert_allclose(losses[:3], 2_000_000 * PRICES["CCC"].pct_change()[DAYS[1:4]], rtol=1e-9)


def test_one_model_is_official_on_each_date_when_the_list_changes(work):
    work.write(PRICES).backfill(DAYS[0], DAYS[1])
    work.write(settings=SETTINGS.replace('["fhs", "riskmetrics"]', '["normal"]')).run(DAYS[1])
    assert work.view("forecasts", "is_official AND portfolio = 'core'")["model"].tolist() == ["fhs", "fhs"]
    work.run(DAYS[2])
    assert work.view("forecasts", "is_official AND portfolio = 'core'")["model"].tolist() == ["fhs", "fhs", "normal"]


def test_marinellis_portfolios_through_the_crisis_show_their_exceptions_in_psql(work, data):
    books = {"A": "AAPL BAC CVX C COP MSFT JNJ PFE", "B": "AXP SAN BAC BCS C JPM USB WFC"}
    settings = (
        f'[[sources]]\npath = "{data}/prices/us14_1990_2025.csv"\n[risk]\nmodels = ["fhs", "historical"]\nconfidence '
        "= 0.99\n"
    )
    for name, assets in books.items():
        settings += (
            f"[portfolios.{name}]\npositions = {{ {', '.join(f'{asset} = 1e6' for asset in assets.split())} }}\n"
        )
    work.write(settings=settings).backfill("2007-01-01", "2008-12-31")

    query = "SELECT * FROM reporting.backtest_days WHERE is_exception AND confidence = 0.99"
    psql = [
        shutil.which("psql") or installed_programs() / "psql",
        work.cli("db", "url").out.strip(),
        "--csv",
        "-c",
        query,
    ]
    exceptions = pd.read_csv(io.StringIO(subprocess.run(psql, capture_output=True, text=True, check=True).stdout))
    counts = exceptions.groupby(["portfolio", "model"]).size()
    for name, assets in books.items():
        losses = -1e6 * real_prices(data, "us14_1990")[assets.split()].pct_change().sum(axis=1)
        var = losses.rolling(1000).apply(lambda window: np.quantile(window, 0.99, method="weibull"), raw=True)
        assert counts[name, "historical"] == (losses.shift(-1) > var)["2007":"2008"].sum()
        assert 0 < counts[name, "fhs"] < counts[name, "historical"]

    days = work.view("backtest_days", "portfolio = 'B' AND model = 'fhs'").tail(250)
    summary = work.view("backtest_summary", "portfolio = 'B' AND model = 'fhs'").iloc[-1]
    assert (summary["observations"], summary["exceptions"]) == (250, days["is_exception"].sum())
    assert summary["christoffersen_p"] == pytest.approx(exact_christoffersen_p(days["loss"] > days["var"], 0.01))
    assert work.value("SELECT count(*) FROM reporting.data_issues WHERE action = 'held'") == 0
