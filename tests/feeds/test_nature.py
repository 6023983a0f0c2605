"""Returns that are given as prices."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.feeds.nature import are_returns, spacing
from tests.support.prices import made_prices

RETURNS = made_prices(300)["AAA"].pct_change()


@pytest.mark.parametrize("values", [RETURNS, 100 * RETURNS, 1 + RETURNS, RETURNS[:30]])
def test_returns_are_refused_by_name(values):
    with pytest.raises(tailcast.InputError, match=r"values of AAA.* are returns and not prices"):
        tailcast.forecast(values.to_frame(), {"AAA": 1e6}, "riskmetrics", window=250)


def test_a_series_that_is_said_to_move_by_differences_is_taken_as_it_is():
    position, asset = [{"asset": "AAA", "quantity": 1}], {"AAA": {"moves": "absolute"}}
    row = tailcast.forecast(RETURNS.to_frame(), position, "historical", window=250, assets=asset).iloc[-1]
    second, third = -RETURNS.diff()[-250:].nsmallest(3)[1:]
    assert (row["confidence"], third < row["var"] < second) == (0.99, True)


@pytest.mark.parametrize("file", ["rates/jgb_pct.csv", "rates/ecb_aaa_spot_pct.csv", "prices/fx_eur_1999_2026.csv"])
def test_no_stretch_of_real_rates_about_zero_or_one_is_taken_for_returns(data, file):
    for _, series in pd.read_csv(data / file, index_col=0).items():
        values = series.dropna().to_numpy()
        assert not any(are_returns(values[at : at + 60]) for at in range(0, len(values), 30))


@pytest.mark.parametrize(("step", "word"), [("B", None), ("W-FRI", "weekly"), ("BME", "monthly"), ("QE", "quarterly")])
def test_the_spacing_of_rows_is_named(step, word):
    days = np.delete(pd.date_range("2020-01-01", periods=12, freq=step).to_numpy().astype("datetime64[D]"), 5)
    assert spacing(days) == word
