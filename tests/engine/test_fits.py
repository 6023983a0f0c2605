"""What happens between one fit and the next."""

import numpy as np

import tailcast
from tests.support.stock_book import BOOK, PRICES, QUICK


def test_between_refits_the_filter_still_moves():
    week = {
        "start": "2023-12-07",
        "end": "2023-12-13",
        **QUICK,
    }  # stretches of five weekdays start on Thursdays, as 1970 did
    daily, weekly = (tailcast.backtest(PRICES, BOOK, "garch-t", refit_every=every, **week)["var"] for every in (1, 5))
    assert weekly[0] == daily[0]
    assert (weekly[1:] != daily[1:]).all()
    assert weekly.nunique() == 5
    np.testing.assert_allclose(weekly, daily, rtol=0.05)
