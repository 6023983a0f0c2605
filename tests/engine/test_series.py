"""Series with holes in them."""

import numpy as np
import pytest

from tests.support.stock_book import PRICES, figures


@pytest.mark.parametrize("model", ["historical", "fhs", "riskmetrics"])
def test_holes_in_a_series_are_marked_and_a_move_across_one_is_not_lost(model):
    holed = PRICES.copy()
    holed.iloc[-40:-20, 0] = np.nan
    holed.iloc[-20:, 0] *= 0.7
    (row,) = figures(holed, model=model).itertuples()
    assert row.status == "degraded"
    assert "AAA has no price on 15 of the window's sessions" in row.note
    assert row.es > 1.5 * figures(model=model)["es"].item()
    holed.iloc[-200:-20, 0] = np.nan
    assert figures(holed, model=model)["status"].item() == "missing"
