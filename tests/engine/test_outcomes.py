"""The loss that a forecast is scored against."""

from itertools import product

import pandas as pd
import pytest

from tailcast.models.instruments.european import European
from tests.support.mixed_book import DAYS, PRICES, PUT, last_loss


def test_the_outcome_of_an_option_is_fully_revalued_with_decay_and_the_new_implied_volatility():
    def price(day, rate):
        days = (pd.Timestamp("2024-06-21") - day).days
        return European("put", PRICES["AAA"][day], PUT["strike"], days, PRICES["VOL"][day] / 100, rate, 0.01).price

    position = PUT | {"volatility": "VOL", "rate": "RATE", "dividend_yield": 0.01}
    for horizon, valuation in product((1, 5), ("full", "delta")):
        rate = PRICES["RATE"].iloc[-1 - horizon] / 100
        expected = 1000 * (price(DAYS[-1 - horizon], rate) - price(DAYS[-1], rate))
        assert last_loss([position], horizons=horizon, valuation=valuation) == pytest.approx(expected)
