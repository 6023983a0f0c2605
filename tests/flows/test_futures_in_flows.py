"""Futures through the flows: both forms of data, a roll, an expiry and a revised price."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.support.futures import SPREAD, future, made_chain

CHAIN = made_chain()
FRONT = "XBZ23"
FIRST, EXPIRY, LAST = (CHAIN.before(FRONT, sessions) for sessions in (3, 0, -3))
BY_CONTRACT = CHAIN.by_contract.rename(columns=lambda name: name.replace("XB", "YC"))
PRICES = pd.concat([CHAIN.nearby, BY_CONTRACT, CHAIN.by_contract[FRONT].rename("LONE")], axis=1)[-300:]
PRICES["LONE"] = PRICES["LONE"].bfill() + np.sin(np.arange(300))
SETTINGS = f"""
[[sources]]
path = "prices"
[risk]
models = ["fhs", "auto"]
confidence = 0.99
horizons = [1, 2]
window = 250
scenarios = 2000
refit_every = 20
[futures.XB]
nearby = ["XB01", "XB02", "XB03"]
expiries = "expiries.csv"
multiplier = 1000
[futures.YC]
expiries = "expiries.csv"
multiplier = 1000
[portfolios.columns]
positions = [
  {{ instrument = "future", asset = "XB", nearby = 1, quantity = 1 }},
  {{ instrument = "future", asset = "XB", nearby = 2, quantity = -1 }},
]
[portfolios.contracts]
positions = [{{ instrument = "future", asset = "YCF24", quantity = 1 }}]
[portfolios.lone]
positions = [{{ instrument = "future", asset = "LONE", quantity = 1, multiplier = 10, expiry = {EXPIRY:%F} }}]
[stress.fall]
shifts = {{ XB = -5, YC = -5 }}
"""


@pytest.fixture(scope="module")
def desk(new_workspace):
    work = new_workspace().write(PRICES[: CHAIN.before(FRONT, -2)], SETTINGS)
    rows = (f"{root}{name[2:]},{day}\n" for name, day in CHAIN.expiries.items() for root in ("XB", "YC"))
    (work.folder / "expiries.csv").write_text("contract,last_trade\n" + "".join(rows))
    work.backfill(FIRST, CHAIN.before(FRONT, -2))
    work.feed(PRICES[:LAST]).cli("run")
    return work


def test_the_flows_have_the_figures_of_the_api_through_a_roll(desk):
    settings = {"window": 250, "scenarios": 2000, "confidence": 0.99, "horizons": [1, 2], "refit_every": 20}
    settings |= {"calendar": "XNYS", "futures": CHAIN.settings(3)}
    for portfolio, held in (("columns", SPREAD), ("contracts", [future("XBF24")])):
        expected = tailcast.backtest(PRICES[:LAST], held, ["fhs", "auto"], FIRST, **settings)
        order, columns = ["model", "horizon", "as_of"], ["var", "es", "loss"]
        found = desk.view("backtest_days", f"portfolio = '{portfolio}'").sort_values(order)
        np.testing.assert_allclose(found[columns], expected.sort_values(order)[columns], rtol=1e-9)
    losses = desk.view("stress_results", f"as_of = '{LAST:%F}' AND portfolio <> 'lone'")["loss"]
    assert sorted(losses) == [-5000, 5000, 5000]
    assert desk.view("capital")["stressed_var"].notna().all()


def test_an_expiry_is_no_missing_day_and_nothing_waits_for_its_prices(desk):
    days = desk.view("backtest_days", "portfolio = 'lone'")
    assert (len(days), days["is_missing"].any()) == (2 * (6 + 5), False)
    assert desk.view("forecasts", f"portfolio = 'lone' AND as_of >= '{EXPIRY:%F}'")["var"].tolist() == [0] * 16
    told = desk.cli("run", "--portfolio", "lone")
    assert f"{LAST:%F}" in told.out + told.err
    assert "no price" not in told.out + told.err
    assert desk.cli("check").out.count(f"every asset has enough history as of {LAST:%F}") == 3


def test_a_revised_price_of_an_earlier_contract_revises_the_forecasts(desk):
    before, revised = desk.view("forecasts").set_index("portfolio")["var"], PRICES[:LAST].copy()
    revised.loc[CHAIN.before("XBX23", 1), ["XB01", "YCX23", "YCZ23"]] -= 3
    desk.feed(revised).cli("ingest")
    assert set(desk.view("stale_forecasts")["portfolio"]) == {"columns", "contracts"}
    desk.backfill(FIRST, LAST)
    after = desk.view("forecasts").set_index("portfolio")["var"]
    assert desk.view("stale_forecasts").empty
    assert (after.drop("lone").to_numpy() != before.drop("lone").to_numpy()).all()
