"""A small position, or an idle one, must neither hide a risk nor silence a warning."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.faults.arithmetic import worst_year_var
from tests.support.prices import made_prices, real_prices

QUICK = {"window": 300, "scenarios": 8000, "confidence": 0.99}
PRICES = made_prices(420)
TWINS = {"GOOG": 1e6, "GOOGL": -1e6}


def option(asset, value, kind="put", **terms):
    usual = {"moneyness": 1, "tenor": "3m", "volatility": 0.3, "rate": 0.02}
    return {"asset": asset, "value": value, "option": kind} | usual | terms


def row_of(prices, positions, model, **settings):
    if isinstance(positions, dict):
        positions = [{"asset": asset, "value": value} for asset, value in positions.items()]
    (row,) = tailcast.forecast(prices, positions + settings.pop("beside", []), model, **QUICK | settings).itertuples()
    return row


@pytest.fixture(scope="module")
def twins(data):
    return real_prices(data, "us375")[list(TWINS)].dropna().loc[:"2021-06-30"]


def test_worthless_options_do_not_make_a_weekly_fund_look_negligible():
    prices = PRICES.assign(AAA=PRICES["AAA"].iloc[::5]).ffill()
    row = row_of(prices, {"AAA": 1e6}, "historical", beside=[option("BBB", 5e8, "call", moneyness=3)])
    losses = -1e6 * prices["AAA"].pct_change().iloc[-300:]
    assert (row.var, row.status) == (pytest.approx(np.quantile(losses, 0.99, method="weibull"), rel=1e-3), "degraded")


def test_a_small_option_does_not_silence_the_warning_on_a_hedge(twins):
    row = row_of(twins, TWINS, "t-like", beside=[option("GOOG", 1000)])
    assert row.status == "degraded"
    assert "cannot express the book's hedge" in row.note


def test_a_small_option_does_not_turn_a_book_level_model_to_each_factor(twins):
    with_put = row_of(twins, TWINS, "auto", beside=[option("GOOG", 1000)])
    assert with_put.var == pytest.approx(row_of(twins, TWINS, "auto").var, rel=0.01)


def test_a_long_halt_in_one_leg_of_a_hedge_is_never_ok_and_no_stress(twins):
    padded = twins.copy()
    padded.loc["2020-02-20":"2020-03-20", "GOOG"] = twins["GOOG"]["2020-02-19"]
    assert row_of(padded, TWINS, "normal", window=1000).status == "degraded"
    found, right = (tailcast.stressed_var(one, TWINS, confidence=0.99, horizons=10) for one in (padded, twins))
    assert found["var"].item() == pytest.approx(right["var"].item())


def test_a_proxy_for_a_trace_of_a_position_is_only_noted():
    prices, assets = PRICES.assign(NEW=PRICES["BBB"].iloc[-100:]), {"NEW": {"proxy": "BBB"}}
    row = row_of(prices, {"AAA": 1e6, "NEW": 1}, "historical", assets=assets)
    assert (row.status, row.note) == ("ok", "NEW borrows 201 of the window's returns from BBB")


def test_a_young_hedge_lowers_stressed_var_by_what_it_hedges_and_hides_no_crisis(data):
    """The young stock is JPM itself, so the book is just 3% smaller."""
    old = real_prices(data, "us14_1990")[["JPM"]].loc[:"2023"]
    prices = old.assign(YOUNG=old["JPM"].loc["2021":])
    found = tailcast.stressed_var(prices, {"JPM": 1e7, "YOUNG": -3e5}, confidence=0.99)
    assert found["var"].item() == pytest.approx(worst_year_var(-9.7e6 * old["JPM"].pct_change().dropna()), rel=5e-3)
    assert "YOUNG" in found["note"].item()


@pytest.mark.parametrize("model", ["historical", "auto"])
def test_a_position_of_a_flat_book_has_the_incremental_var_of_its_opposite(model):
    book = [{"asset": "AAA", "value": 1e6, "name": "bought"}, {"asset": "AAA", "value": -1e6, "name": "sold"}]
    right = [-row_of(PRICES, {"AAA": value}, model).var for value in (-1e6, 1e6)]
    assert tailcast.contributions(PRICES, book, model, **QUICK)["incremental_var"].tolist() == pytest.approx(right)


def test_how_one_portfolio_uses_a_series_does_not_change_the_figure_of_another():
    prices, held = PRICES.assign(RATE=PRICES["CCC"] / 30), [{"asset": "RATE", "value": 1e6}]
    both = tailcast.forecast(prices, {"held": held, "put": [option("AAA", 1e6, rate="RATE")]}, "historical", **QUICK)
    assert both["var"][0] == row_of(prices, held, "historical").var


def test_a_young_hedge_keeps_its_basis_risk_in_a_crisis_and_is_named(data):
    """With JPM's own prices the figure is 165,445. A perfect hedge in 2008 would leave a quarter of that."""
    prices, book = real_prices(data, "us14_1990")[["BAC", "JPM"]].loc[:"2019"], {"BAC": 1e6, "JPM": -1.5e6}
    right = worst_year_var(-prices.pct_change().dropna() @ list(book.values()))
    (row,) = tailcast.stressed_var(prices.assign(JPM=prices["JPM"].loc["2014":]), book, confidence=0.99).itertuples()
    assert right < row.var < 1.5 * right  # an estimate, which errs to the safe side here
    assert row.period_end.year == 2009
    assert "the hedge JPM has no prices" in row.note


def test_selling_straddles_on_another_asset_does_not_lower_a_long_horizons_figure(data):
    stock = real_prices(data, "dow30")[["PG"]].loc[:"2003"]  # its fall of 30% in 2000 is in the window
    prices = stock.join(real_prices(data, "fx_usd")["DEXUSUK"]).dropna()
    sold = [option("DEXUSUK", -35e6, kind, tenor="1y", volatility=0.09) for kind in ("call", "put")]
    alone, both = (row_of(prices, {"PG": 1e7}, "auto", window=1000, horizons=60, beside=legs) for legs in ([], sold))
    assert both.var > alone.var


def test_a_rate_that_rests_between_single_ticks_is_not_halted(data):
    """The three-month yield stood still for 16 sessions in June 2014."""
    yields = pd.read_csv(data / "rates" / "ust_par_pct.csv", index_col=0, parse_dates=True).loc[:"2016", ["3M"]]
    row = row_of(
        yields.dropna(), [{"asset": "3M", "quantity": 1e6}], "fhs", window=1000, assets={"3M": {"kind": "rate"}}
    )
    assert row.status == "ok"
