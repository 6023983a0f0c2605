"""Backtests of bonds on real curves, and the same bonds beside the funds that hold them. See docs/rates.md."""

import numpy as np
import pandas as pd
from common import Study, tell_of_missing

MODELS, LEVELS = ["dcc-skewt", "fhs", "auto"], {"sides": ["long", "short"], "confidence": 0.99}
FUNDS = {"SHY": "2y", "IEF": "7y", "TLT": "20y"}


def read(study, name):
    return pd.read_csv(study.options.data / "rates" / f"{name}.csv", index_col=0, parse_dates=True)


def curve(rates, quotes):
    return {"curve": {"quotes": quotes, "tenors": {tenor: tenor for tenor in rates if tenor[0].isdigit()}}}


def bond(tenor, millions=1.0, **terms):
    """Issued anew at par each day."""
    return {"instrument": "bond", "curve": "curve", "face": millions * 1e6, "coupon": "par", "tenor": tenor, **terms}


def backtest(study, rates, quotes, books, first, models=MODELS, **settings):
    days = len(rates[first:]) - 1
    found = study.backtest(rates, books, models, days, curves=curve(rates, quotes), **LEVELS | settings)
    tell_of_missing(found)
    return found


def show(title, days):
    """Exceptions in percent, long and short, and the quantile loss of both sides against that of fhs."""
    excess = days["loss"] - days["var"]
    days = days.assign(quantile_loss=excess * (days["is_exception"] - 0.01), rate=100 * days["is_exception"])
    rates = days.pivot_table("rate", "portfolio", ["model", "side"], sort=False)
    losses = days.pivot_table("quantile_loss", "portfolio", "model", sort=False)
    cells = {
        model: [
            f"{long:.2f} / {short:.2f} ({ratio:.3f})"
            for long, short, ratio in zip(
                rates[model, "long"], rates[model, "short"], losses[model] / losses["fhs"], strict=True
            )
        ]
        for model in MODELS
    }
    print(f"\n{title}, {days['as_of'].nunique():,} days\n{pd.DataFrame(cells, rates.index).to_string()}", flush=True)


def show_funds(study, treasuries):
    books = {fund: [bond(tenor)] for fund, tenor in FUNDS.items()}
    days = backtest(study, treasuries, "par", books, "2002-07-30", ["historical"], sides="long", window=250)
    ours = -days.pivot_table("loss", "target_date", "portfolio") / 1e6
    theirs = read(study, "bond_etfs_adj").pct_change(fill_method=None).reindex(ours.index)
    print("\nEach fund's daily return on that of the bond")
    for fund, tenor in FUNDS.items():
        both = pd.DataFrame({"bond": ours[fund], "fund": theirs[fund]}).dropna()
        slope, correlation = np.polyfit(both["bond"], both["fund"], 1)[0], both["bond"].corr(both["fund"])
        print(f"{fund} on {tenor}: slope {slope:.2f}, correlation {correlation:.2f}")


def main():
    study = Study(__doc__, scenarios=10_000)
    treasuries = read(study, "ust_par_pct")
    books = {tenor: [bond(tenor)] for tenor in ("2y", "10y", "30y")} | {"steepener": [bond("2y", 4.3), bond("10y", -1)]}
    show("Treasuries, 1994 to 2025", backtest(study, treasuries, "par", books, "1994-02"))

    books = {tenor: [bond(tenor, frequency=1)] for tenor in ("2y", "10y")}
    show("Euro bonds, 2014 to 2022", backtest(study, read(study, "ecb_aaa_spot_pct")[:"2022"], "zero", books, "2014"))

    credit = treasuries[:"2021"].join(read(study, "credit_spreads_pct"))
    books = {"credit": [bond("10y", spread="BAA10Y"), bond("5y", spread="HY_OAS")]}
    days = backtest(study, credit, "par", books, "2007")
    show("Baa and high yield, 2007 to 2021", days)
    for year in sorted({2008, 2020} & set(days["target_date"].dt.year)):
        show(f"Of those, {year}", days[days["target_date"].dt.year == year])
    show_funds(study, treasuries)


if __name__ == "__main__":
    main()
