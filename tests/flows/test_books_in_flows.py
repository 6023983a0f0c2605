"""Real books and every preset through the flows, with the views on what drives the risk."""

import json

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.models.catalogue import PRESETS
from tests.support.prices import made_prices
from tests.support.workspace import SETTINGS

PRICES = made_prices(520, ("AAA", "BBB", "CCC", "EURUSD"))
DAYS = PRICES.index
PUT = {
    "asset": "AAA",
    "quantity": -3000,
    "option": "put",
    "moneyness": 1.0,
    "tenor": "3m",
    "volatility": "historical",
    "rate": 0.03,
}
FIRM = f"""
[[sources]]
path = "prices"
[risk]
models = ["historical", "riskmetrics"]
confidence = 0.99
window = 250
scenarios = 4000
[assets.BBB]
currency = "EUR"
[assets.EURUSD]
exchange_rate = "USD per EUR"
[portfolios.options]
positions = [{{ {", ".join(f"{key} = {json.dumps(value)}" for key, value in PUT.items())} }}]
[portfolios.europe]
currency = "EUR"
holdings = "holdings.csv"
[portfolios.firm]
includes = ["options", "europe"]
[stress.crash]
others = -0.3
"""
HOLDINGS = f"date,asset,value\n{DAYS[0]:%F},BBB,10000\n{DAYS[-3]:%F},BBB,20000\n{DAYS[-3]:%F},CCC,-5000\n"


@pytest.fixture(scope="module")
def firm(new_workspace):
    work = new_workspace().write(PRICES, FIRM)
    (work.folder / "holdings.csv").write_text(HOLDINGS)
    work.backfill(DAYS[-6], DAYS[-1])
    return work


def test_the_firm_is_the_sum_of_its_desks_in_its_own_currency(firm):
    values = firm.view("forecasts", "model = 'historical'").pivot(index="as_of", columns="portfolio", values="value")
    np.testing.assert_allclose(values["firm"], values["options"] + values["europe"] * PRICES["EURUSD"][-6:].to_numpy())
    assert values["europe"].tolist() == [10_000] * 3 + [15_000] * 3
    parts = firm.view("contributions", f"portfolio = 'firm' AND model = 'historical' AND as_of = '{DAYS[-1]:%F}'")
    assert sorted(parts["position"]) == ["europe / BBB", "europe / CCC", "options / AAA put 100% 0.25y"]
    totals = (
        firm.view("contributions").groupby(["portfolio", "model", "as_of"])[["component_var", "component_es"]].sum()
    )
    np.testing.assert_allclose(totals, firm.view("forecasts")[["var", "es"]], rtol=1e-7)


def test_the_option_book_has_the_figures_of_the_api(firm):
    settings = {"window": 250, "scenarios": 4000, "confidence": 0.99, "calendar": "XNYS"}
    expected = tailcast.backtest(PRICES, [PUT], ["historical", "riskmetrics"], DAYS[-6], **settings).sort_values(
        ["model", "as_of"]
    )
    np.testing.assert_allclose(
        firm.view("backtest_days", "portfolio = 'options'")[["var", "es", "loss", "pit"]],
        expected[["var", "es", "loss", "pit"]],
        rtol=1e-9,
    )
    latest = f"portfolio = 'options' AND as_of = '{DAYS[-1]:%F}'"
    assert firm.view("stress_results", latest)["loss"].item() == pytest.approx(
        tailcast.stress_results(PRICES, [PUT], {"crash": {"others": -0.3}}, **settings)["loss"].item()
    )
    assert firm.view("stressed_var", latest)["var"].item() == pytest.approx(
        tailcast.stressed_var(PRICES, [PUT], **settings)["var"].item()
    )


def test_a_holdings_row_that_cannot_be_read_stops_only_the_books_that_need_it(work):
    work.write(PRICES, FIRM)
    (work.folder / "holdings.csv").write_text(HOLDINGS.replace("-5000", "n/a"))
    assert "europe: holdings.csv, line 4: give CCC either" in work.cli("run", status=3).err
    assert work.view("forecasts", "is_official")["status"].tolist() == ["missing", "missing", "ok"]


def test_capital_is_the_larger_of_the_latest_figure_and_the_multiplied_mean(work):
    prices = PRICES.copy()
    prices.iloc[-30::5, 2] *= 1.15
    work.write(prices, SETTINGS.replace('["fhs", "riskmetrics"]', '["normal"]')).backfill(
        DAYS[-256], DAYS[-1], "--portfolio", "other"
    )
    var = 2e6 * ((1 + work.view("forecasts")["var"][-60:] / 2e6) ** np.sqrt(10) - 1)  # the move is stretched
    losses = 2e6 * prices["CCC"].pct_change(10).dropna()
    stressed = losses.rolling(250).apply(lambda year: np.quantile(year, 0.99, method="weibull")).cummax()[-60:]
    multiplier = 3 + work.view("backtest_summary")["basel_plus_factor"].iloc[-1]
    assert multiplier > 3
    row = work.view("capital").iloc[-1]
    assert (row["days"], row["multiplier"]) == (60, multiplier)
    assert row["capital"] == pytest.approx(
        sum(max(series.iloc[-1], multiplier * series.mean()) for series in (var, stressed)), rel=1e-5
    )


def test_every_preset_runs_through_the_flows_with_the_figures_of_the_api_and_shows_its_fits(work):
    models = [*PRESETS, "champion"]
    settings = SETTINGS.split("[portfolios.other]")[0].replace('["fhs", "riskmetrics"]', f'{models}\nindex = "CCC"')
    work.write(PRICES[-290:], settings).cli("run")
    positions = [{"asset": "AAA", "value": 1_000_000}, {"asset": "BBB", "quantity": 5_000}]
    expected = tailcast.forecast(
        PRICES[-290:], positions, models, window=250, scenarios=4000, confidence=0.99, index="CCC"
    ).sort_values("model")
    np.testing.assert_allclose(work.view("forecasts")[["var", "es"]], expected[["var", "es"]], rtol=1e-9)
    traced = pd.DataFrame(
        work.rows(
            "SELECT c.model, f.* FROM reporting.calculations AS c, unnest(c.fit_ids) AS id LEFT JOIN "
            "reporting.fits AS f ON f.fit_id = id"
        )
    )
    assert set(traced["model"]) == set(models)
    assert traced["status"].isin(["ok", "degraded"]).all()
    assert {"nu", "a", "b"} <= traced.query("model == 'tdcc-skewt' and kind == 'dependence'")[
        "parameters"
    ].item().keys()
    assert (
        traced.query("model in ('dcc-skewt', 'tdcc-skewt', 'clayton-skewt') and asset == 'AAA'")["fit_id"].nunique()
        == 1
    )


def test_capital_says_when_its_figure_cannot_be_and_averages_one_currency(work):
    prices = PRICES.assign(JPY=100.0)
    prices.iloc[-6::2, 2] *= 0.65
    settings = SETTINGS.replace('["fhs", "riskmetrics"]', '["riskmetrics"]').replace("-2_000_000", "2_000_000")
    work.write(prices, settings).backfill(DAYS[-3], DAYS[-2], "--portfolio", "other")
    in_yen = settings.replace("2_000_000", "2e8") + 'currency = "JPY"\n[assets.JPY]\nexchange_rate = "JPY per USD"'
    work.write(settings=in_yen).run(DAYS[-1], "--portfolio", "other")
    capital = work.view("capital")
    assert capital["days"].tolist() == [1, 2, 1]
    assert capital["var"].iloc[-1] == capital["var_mean"].iloc[-1] > 2e8
    assert "var: VaR is more than the 200,000,000 that the book can lose" in capital["note"].iloc[-1]


def test_a_negative_settlement_is_forecast_stressed_and_scored_from_its_stored_book(work):
    prices = PRICES.copy()
    prices.iloc[-3, 2] = -37.0
    settings = SETTINGS.replace("value = -2_000_000", "quantity = 1000")
    settings += '[assets.CCC]\nmoves = "absolute"\n[stress.glut]\nshifts = { CCC = -150 }'
    work.write(prices, settings).backfill(DAYS[-5], DAYS[-1], "--portfolio", "other")
    days = work.view("backtest_days", "model = 'fhs'")
    np.testing.assert_allclose(days["loss"], -1000 * prices["CCC"].diff().iloc[-4:])
    arguments = {"window": 250, "confidence": 0.99, "calendar": "XNYS", "assets": {"CCC": {"moves": "absolute"}}}
    expected = tailcast.backtest(prices, [{"asset": "CCC", "quantity": 1000}], "fhs", DAYS[-5], **arguments)
    np.testing.assert_allclose(days[["var", "es"]], expected[["var", "es"]], rtol=1e-9)
    assert work.view("stress_results")["loss"].tolist() == [150_000] * 5
