"""Assets with holidays of their own, or with too short a history."""

import numpy as np
import pytest

import tailcast
from tests.support.mixed_book import PRICES, var


def test_an_assets_own_holiday_is_no_gap():
    prices = PRICES.loc[:"2023-12-27"].copy()
    prices.loc[["2023-12-26", "2023-05-01"], "SAP"] = np.nan
    settings = {"model": "historical", "start": "2023-12-22", "window": 200, "calendar": "XNYS", "confidence": 0.99}
    assert tailcast.backtest(prices, {"SAP": 1e6}, **settings)["is_missing"].all()
    days = tailcast.backtest(prices, {"SAP": 1e6}, assets={"SAP": {"calendar": "XETR"}}, **settings)
    assert days["loss"].tolist() == pytest.approx([0, 1e6 * (1 - prices["SAP"].iloc[-1] / prices["SAP"].iloc[-3])])


def test_a_new_asset_borrows_its_proxys_history_and_says_so():
    prices = PRICES.assign(NEW=3 * PRICES["AAA"].iloc[-50:])
    (row,) = tailcast.forecast(
        prices, {"NEW": 1e6}, window=300, confidence=0.99, assets={"NEW": {"proxy": "AAA"}}
    ).itertuples()
    assert (row.status, row.note) == ("degraded", "NEW borrows 251 of the window's returns from AAA")
    assert row.var == pytest.approx(var({"AAA": 1e6}), rel=1e-6)
