"""Front crude, and its calendar spread against the second contract, from 2011 on, with April 2020 in it."""

import pandas as pd
from common import Study, by_level, tell_of_missing

MODELS = ["dcc-skewt", "fhs", "auto"]
FIRST_DAY = "2011-01-03"


def crude(nearby, quantity):
    return {"instrument": "future", "asset": "CL", "nearby": nearby, "quantity": quantity}


BOOKS = {"front": [crude(1, 1)], "spread": [crude(1, 1), crude(2, -1)]}


def with_stages(days, expiries):
    """Says for each outcome whether it falls on the front contract's last day, the day before, or its first three."""
    sessions = pd.DatetimeIndex(sorted(days["target_date"].unique()))
    ends = sessions.get_indexer(expiries.query("root == 'CL'")["last_trade"])
    stages = pd.Series("between", sessions)
    for stage, steps in (("eve", [-1]), ("last day", [0]), ("first 3", [1, 2, 3])):
        stages.iloc[[end + step for end in ends[ends >= 0] for step in steps if 0 <= end + step < len(stages)]] = stage
    return days.assign(stage=days["target_date"].map(stages))


def main():
    study = Study(__doc__, scenarios=10_000)
    folder = study.options.data / "futures"
    if not (folder / "energy_nearby.csv").exists():
        study.fail(f"{folder} has no file energy_nearby.csv")
    prices = pd.read_csv(folder / "energy_nearby.csv", index_col=0, parse_dates=True).dropna(subset="CL01")
    expiries = pd.read_csv(folder / "energy_expiries.csv", parse_dates=["last_trade"])
    # The third column gives the second contract's move on the day after a roll.
    chain = {"nearby": ["CL01", "CL02", "CL03"], "expiries": expiries, "multiplier": 1000}
    levels = {"confidence": [0.99, 0.975], "sides": ["long", "short"]}
    days = study.backtest(prices, BOOKS, MODELS, len(prices[FIRST_DAY:]) - 1, futures={"CL": chain}, **levels)
    days = with_stages(days, expiries)
    tell_of_missing(days)
    for book, own in days.groupby("portfolio"):
        at_99 = own[own["confidence"] == 0.99]
        table = 100 * by_level(own).join(at_99.pivot_table("is_exception", "model", "stage"))
        table["median VaR"] = at_99[at_99["side"] == "long"].groupby("model")["var"].median()
        print(
            f"\n{book}: exceptions in percent of {own['as_of'].nunique():,} days, and at 99% by stage of the contract"
        )
        print(table.reindex(MODELS).round(2).to_string(), flush=True)


if __name__ == "__main__":
    main()
