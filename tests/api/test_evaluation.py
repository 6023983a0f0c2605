"""Judging forecasts that were made elsewhere."""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.errors import InputError


def test_forecasts_from_elsewhere_are_judged_by_their_pnl():
    table = pd.DataFrame(
        {"VaR": 1.0, "pnl": np.where(np.arange(1000) % 63 == 0, -2.0, 2.0)}, pd.bdate_range("2020-01-01", periods=1000)
    )
    (row,) = tailcast.evaluate(table, 0.99).itertuples()
    # Kupiec's ratio is as large for 5 exceptions or fewer (6.61% likely) and for 16 or more (4.79%).
    assert (row.exceptions, round(row.kupiec_p, 4), row.acerbi_szekely_p) == (16, 0.1140, None)
    assert tailcast.evaluate(table, 0.99, last=250)["exceptions"].item() == 4
    with pytest.raises(InputError, match="must be positive for a loss"):
        tailcast.evaluate(-table, 0.99)
