"""What the Python API takes, and how it answers awkward input."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.errors import InputError
from tests.support.prices import made_prices
from tests.support.stock_book import PRICES, figures


def test_a_price_that_cannot_be_right_is_left_out_with_a_warning():
    spoilt, gap = PRICES.copy(), PRICES.copy()
    spoilt.iloc[[-30, -20, -10], 0], gap.iloc[[-30, -20, -10], 0] = [-5, np.inf, 1e5], np.nan
    with pytest.warns(UserWarning, match="AAA: 3 price"):
        pd.testing.assert_frame_equal(figures(spoilt), figures(gap))


def test_the_index_may_be_text_zoned_or_in_any_order_and_a_calendar_knows_the_holidays():
    expected = figures()
    for prices in (PRICES.tz_localize("Asia/Tokyo"), PRICES.set_axis(PRICES.index.strftime("%F")), PRICES[::-1]):
        pd.testing.assert_frame_equal(figures(prices), expected)
    assert (expected["target_date"].item(), figures(calendar="XNYS")["target_date"].item()) == (
        pd.Timestamp("2024-01-01"),
        pd.Timestamp("2024-01-02"),
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"positions": {"AAB": 1}}, "no prices for 'AAB'. Did you mean"),
        ({"window": 1000}, "has 419 returns"),
        ({"windows": 10}, "unknown key 'windows'. Did you mean 'window'?"),
        ({"prices": PRICES.reset_index()}, "the index must hold dates"),
        ({"prices": pd.concat([PRICES, PRICES[-1:]])}, "more than one row for 2023-12-29"),
        ({"prices": PRICES.assign(AAA="x")}, "the column 'AAA' must hold numbers"),
        ({"model": {"base": "fhs", "decay": 0.9}}, "decay has no effect"),
        ({"model": {"law": "skewt", "dependence": "t", "closed_form": True}}, "no closed form"),
        ({"model": {"law": "normal", "dependence": "stable-like"}}, 'Set law = "stable-symmetric"'),
        ({"model": {"base": "evt-garch", "tail": 0.01}}, "a window of 300 is too short"),
        ({"model": {"volatility": "gjrr"}}, "Did you mean 'gjr'?"),
        ({"model": "ewma-stable-asymmetric", "index": None}, "needs a market index"),
        ({"model": {"base": "champion", "candidates": ["champion"]}}, "cannot be a candidate"),
    ],
)
def test_a_wrong_argument_is_explained(arguments, message):
    with pytest.raises(InputError) as error:
        figures(**arguments)
    assert message in str(error.value)


def test_several_portfolios_and_named_models_in_one_call_give_the_figures_of_one_call_each():
    prices, settings = made_prices(), {"window": 250, "scenarios": 2000, "start": "2023-12-20"}
    books = {"one": {"AAA": 1e6, "BBB": -5e5}, "two": [{"asset": "BBB", "quantity": 100}]}
    models = {"slow": {"base": "riskmetrics", "decay": 0.99}, "copula": {"base": "tcopula-skewt"}}
    together = tailcast.backtest(prices, books, models, **settings)
    assert together.groupby(["portfolio", "model"]).ngroups == 4
    for (name, model), days in together.groupby(["portfolio", "model"]):
        alone = tailcast.backtest(prices, books[name], models[model], **settings)
        assert days[["var", "es", "loss"]].to_numpy().tolist() == alone[["var", "es", "loss"]].to_numpy().tolist()
    assert set(tailcast.forecast(prices, books, models=["normal"], window=250)["model"]) == {"normal"}
    assert set(tailcast.stressed_var(prices, books)["portfolio"]) == {"one", "two"}
    with pytest.raises(ValueError, match=r"portfolio typo.*Did you mean 'AAA'"):
        tailcast.backtest(prices, books | {"typo": {"AAB": 1}}, **settings)


def test_the_api_needs_no_prefect_and_no_database():
    script = (
        "import sys, tailcast; tailcast.forecast, tailcast.evaluate; print({'prefect', 'psycopg', 'sqlalchemy', "
        "'great_expectations'} & set(sys.modules))"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "set()\n"
    )
