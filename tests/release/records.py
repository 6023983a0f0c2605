"""What release 0.1.0 left in ``recorded``. `record.py` wrote it, and it is not to be written again by later code."""

import json
import lzma
from functools import cache
from pathlib import Path

import pandas as pd
import pytest

PROJECT = Path(__file__).parent / "project"
RECORDED = Path(__file__).parent / "recorded"
BACKUP = RECORDED / "backup.dump.xz"

# Another processor sums in another order, which moves the point at which a fit stops. Without AVX and FMA in Numba,
# NumPy and OpenBLAS, the recorded figures move by 2e-8 at most.
TOLERANCE = 1e-5


@cache
def recorded(name):
    return json.loads(lzma.decompress((RECORDED / f"{name}.json.xz").read_bytes()))


def nearly(row, **tolerances):
    """Equal to a row whose floats are close to these, and whose other values are the same."""
    return {name: pytest.approx(one, **tolerances) if isinstance(one, float) else one for name, one in row.items()}


def made_up_prices():
    """Stocks AAA, BBB, CCC and SAP, which end near 100; EURUSD; and VOL and RATE, in percent."""
    return pd.read_csv(RECORDED / "prices.csv", index_col=0, parse_dates=True)
