"""The backtest of crude, cut down to a few days and scenarios."""

import subprocess
import sys

import pandas as pd

from tests.support.paths import ROOT


def test_the_fall_below_zero_is_the_one_exception_of_each_long_book(data, tmp_path):
    (folder := tmp_path / "futures").mkdir()
    prices = pd.read_csv(data / "futures" / "energy_nearby.csv", index_col=0)
    prices.loc[:"2020-04-20"].to_csv(folder / "energy_nearby.csv")
    (folder / "energy_expiries.csv").write_bytes((data / "futures" / "energy_expiries.csv").read_bytes())
    options = ["--days", "1", "--scenarios", "2000", "--jobs", "1"]
    result = subprocess.run(
        [sys.executable, ROOT / "examples" / "futures.py", tmp_path, *options], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    rows = [line.split() for line in result.stdout.splitlines() if line.startswith(("dcc-skewt", "fhs", "auto"))]
    assert [list(map(float, row[1:5])) for row in rows] == [[100, 100, 0, 0]] * 6  # long, and then short
