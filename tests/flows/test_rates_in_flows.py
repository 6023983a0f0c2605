"""Books of rates through the real flows, in a project that has no price series at all but an exchange rate."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.config.project import Project
from tests.support.rates import made_rates

SETTINGS = """
[[sources]]
path = "prices/*.csv"

[risk]
models = ["fhs", "auto"]
confidence = [0.99]
horizons = [1, 3]
window = 250

[assets.EURUSD]
exchange_rate = "USD per EUR"

[curves.UST]
quotes = "par"
tenors = { "3m" = "US3m", "2y" = "US2y", "10y" = "US10y", "20y" = "US20y", "30y" = "US30y" }

[curves.ECB]
currency = "EUR"
quotes = "zero"
tenors = { "3m" = "EU3m", "10y" = "EU10y" }

[stress.up]
basis_points = { UST = 100, ECB = { "3m" = 0, "10y" = 50 } }

[portfolios.bonds]
positions = [
  { instrument = "bond", curve = "UST", face = 1e6, coupon = 0.04, maturity = 2034-12-20, spread = "BAA" },
  { instrument = "bond", curve = "UST", face = 1e6, coupon = "par", tenor = "30y" },
  { instrument = "bond", curve = "UST", face = 1e6, coupon = 0.02, maturity = 2023-12-21 },
]

[portfolios.hedges]
positions = [
  { instrument = "swap", curve = "UST", notional = 1e6, pay = "fixed", rate = 0.035, start = 2023-03-20, maturity = 2031-03-20 },
  { instrument = "bond", curve = "ECB", face = 1e6, coupon = 0, maturity = 2030-01-15 },
  { instrument = "forward", asset = "EURUSD", quantity = -1e6, strike = 1.1, expiry = 2023-12-22 },
]

[portfolios.firm]
currency = "EUR"
includes = ["bonds", "hedges"]
"""  # noqa: E501
MISTAKE = """
[portfolios.wrong]
positions = [{ instrument = "bond", curve = "UST", face = 1e6, coupon = 4, maturity = 2034-11-15 }]
"""


def rates():
    """The 30-year pauses, the euro's short rate stays at zero for weeks, and the bond market has a holiday."""
    frame = made_rates()[["US3m", "US2y", "US10y", "US20y", "US30y", "EU3m", "EU10y", "BAA", "EURUSD"]]
    frame.loc["2023-12-19":, "US30y"] = np.nan
    frame.loc["2023-03-01":"2023-03-07", "EU3m"] = 0.0
    frame.loc["2023-10-09"] = np.nan
    return frame


@pytest.fixture(scope="module")
def done(new_workspace):
    work = new_workspace().write(rates(), SETTINGS)
    work.backfill("2023-12-15", "2023-12-28")
    work.cli("run")
    return work


def test_no_rate_is_held_or_flagged_and_no_day_is_missing(done):
    assert done.rows("SELECT asset, rule, date FROM reporting.data_issues") == []
    assert set(done.view("forecasts")["status"]) == {"ok"}
    assert not done.view("backtest_days")["is_missing"].any()
    assert done.value("SELECT max(as_of)::text FROM reporting.forecasts") == "2023-12-29"


@pytest.mark.parametrize("portfolio", ["bonds", "hedges"])
def test_stored_books_are_forecast_and_scored_as_in_python(done, portfolio):
    settings = Project.load(done.file).settings
    own, sections = settings.portfolios[portfolio], settings.model_dump(include={"curves", "assets"}, exclude_none=True)
    arguments = {"window": 250, "confidence": 0.99, "horizons": [1, 3], "calendar": "XNYS", **sections}
    right = tailcast.backtest(rates(), [one.as_given for one in own.positions], "auto", "2023-12-15", **arguments)
    found = done.view("backtest_days", f"portfolio = '{portfolio}' AND model = 'auto'")
    np.testing.assert_allclose(
        found[["var", "loss"]], right.sort_values(["horizon", "as_of"])[["var", "loss"]], rtol=1e-9
    )


def test_a_firm_loses_what_its_desks_do_and_has_every_view(done):
    stress = done.view("stress_results", "as_of = '2023-12-18'").groupby("portfolio")["loss"].sum()
    assert stress["firm"] == pytest.approx((stress["bonds"] + stress["hedges"]) / rates().loc["2023-12-18", "EURUSD"])
    shares = done.view("contributions", "as_of = '2023-12-29' AND portfolio = 'firm' AND model = 'fhs' AND horizon = 1")
    assert set(shares["position"]) >= {"bonds / UST bond par 30y", "bonds / cash from UST bond 2% 2023-12-21"}
    var = done.view("forecasts", "as_of = '2023-12-29' AND portfolio = 'firm' AND model = 'fhs' AND horizon = 1")["var"]
    assert shares["component_var"].sum() == pytest.approx(var.item())
    assert (done.view("stressed_var")["var"] > 0).all()
    assert done.value("SELECT count(*) FROM reporting.capital WHERE stressed_var > 0 AND var > 0") == 30
    assert "UST bond par 30y" in (done.cli("report", "--output", "r.html") and done.folder / "r.html").read_text()


def test_a_revised_tenor_runs_the_days_again_and_a_mistake_spoils_only_its_own(work):
    work.write(frame := rates()[:"2023-12-15"], SETTINGS + MISTAKE)
    assert "position UST bond 400% 2034-11-15: its coupon of 4" in work.cli("check", status=2).err
    work.cli("run", status=3)
    before = work.view("forecasts").set_index("portfolio")
    assert before["status"].groupby("portfolio").first().to_dict() == {
        **dict.fromkeys(["bonds", "firm", "hedges"], "ok"),
        "wrong": "missing",
    }
    frame.loc[pd.Timestamp("2023-12-15"), "US10y"] += 0.3
    work.write(frame, SETTINGS).cli("run")
    assert (work.view("forecasts", "portfolio = 'bonds'")["value"] < before.loc["bonds", "value"].min() - 1000).all()


def test_capital_is_not_negative_where_a_bill_earns_more_than_it_can_lose(work):
    bill = '[portfolios.bill]\npositions = [{instrument="bond", curve="UST", face=1e8, coupon=0, maturity=2024-01-31}]'
    work.write(rates(), SETTINGS.partition("[portfolios")[0] + bill).cli("run")
    (row,) = work.rows("SELECT var, stressed_var, capital FROM reporting.capital")
    assert (row["var"] < 0, row["stressed_var"] < 0, row["capital"]) == (True, True, 0)


def test_the_last_loss_of_a_retired_book_of_bonds_is_scored(work):
    work.write(rates()[:"2023-12-14"], SETTINGS).cli("run")
    start, stop = SETTINGS.index("[portfolios.bonds]"), SETTINGS.index("[portfolios.hedges]")
    work.write(rates()[:"2023-12-15"], SETTINGS[:start] + SETTINGS[stop:].partition("[portfolios.firm]")[0]).cli("run")
    assert work.view("backtest_days", "portfolio = 'bonds'")["loss"].notna().tolist() == [True, True]


def test_bonds_go_on_once_the_only_stock_that_was_ever_held_has_no_more_prices(work):
    prices = rates().assign(AAA=made_rates()["AAA"][:"2023-11-30"])
    rows = "2023-11-01,AAA,1000,,,,,\n2023-11-15,,,bond,UST,1000,par,2y"
    (work.folder / "holdings.csv").write_text(f"date,asset,value,instrument,curve,face,coupon,tenor\n{rows}")
    work.write(prices, SETTINGS.partition("[portfolios")[0] + '[portfolios.fund]\nholdings = "holdings.csv"').cli("run")
    assert work.value("SELECT max(as_of)::text FROM reporting.forecasts WHERE status = 'ok'") == "2023-12-29"
