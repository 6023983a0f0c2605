"""Make a project of stocks and bonds from the data folder, and backtest it through the bond market's fall of 2022."""

import argparse
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd

FILES = {
    "prices/us14_1990_2025.csv": ["AAPL", "CVX", "JNJ", "JPM"],
    "rates/ust_par_pct.csv": ["3M", "6M", "1Y", "2Y", "3Y", "5Y", "7Y", "10Y", "20Y", "30Y"],
    "rates/credit_spreads_pct.csv": ["BAA10Y"],
}


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of real prices that docs/papers.md describes")
    parser.add_argument("folder", type=Path, nargs="?", default=Path("stocks-and-bonds"), help="default: %(default)s")
    parser.add_argument("--first", default="2022-01-03", help="the first date to forecast; default: %(default)s")
    options = parser.parse_args()
    if lacking := [name for name in FILES if not (options.data / name).exists()]:
        parser.error(f"{options.data} has no {lacking[0]}")
    if (options.folder / "tailcast.toml").exists():
        parser.error(f"{options.folder} is a project already. Name a new folder")
    (options.folder / "prices").mkdir(parents=True, exist_ok=True)
    for name, series in FILES.items():
        closes = pd.read_csv(options.data / name, index_col="date").loc["2007":"2023", series]
        closes.to_csv(options.folder / "prices" / Path(name).name)
    shutil.copyfile(Path(__file__).with_suffix(".toml"), options.folder / "tailcast.toml")
    for command in (["backfill", "--from", options.first, "--to", "2022-12-30"], ["report"]):
        if status := subprocess.call([sys.executable, "-m", "tailcast", *command], cwd=options.folder):
            sys.exit(status)


if __name__ == "__main__":
    main()
