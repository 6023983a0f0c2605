"""The league of 28 books on which `auto` was tuned (the first half) and is judged (the second).

python -m benchmarks.league [tuning|held-out]
"""

import sys
import warnings

import numpy as np
import pandas as pd

import tailcast
from benchmarks.support import prices

DAYS, WINDOW = 3000, 1000
MODELS = ["auto", "fhs-garch", "riskmetrics", "fhs", "historical"]


def _stocks(name, count, seed, end=None, hedged=False):
    frame = prices(name).loc[:end].iloc[-(DAYS + WINDOW + 1) :].dropna(axis=1)
    chosen = np.random.default_rng(seed).choice(frame.columns, min(count, frame.shape[1]), replace=False)
    return frame[chosen], {asset: -1e6 if hedged and number % 2 else 1e6 for number, asset in enumerate(chosen)}


def _series(name, assets, end=None):
    frame = prices(name)[assets.split()].loc[:end].dropna()
    return frame[(frame > 0).all(axis=1)].iloc[-(DAYS + WINDOW + 1) :], dict.fromkeys(assets.split(), 1e6)


def books(half):
    """Each name's prices and positions. The halves share no index, currency or oil, and draw their stocks apart."""
    if half == "tuning":
        return {
            "2 Dow stocks to 2003": _stocks("dow30", 2, 1, "2003"),
            "5 Dow stocks to 2015": _stocks("dow30", 5, 2),
            "20 Dow stocks to 2003": _stocks("dow30", 20, 3, "2003"),
            "3 US stocks": _stocks("us375", 3, 4),
            "50 US stocks to 2020": _stocks("us375", 50, 5, "2020"),
            "20 US stocks, hedged": _stocks("us375", 20, 6, hedged=True),
            "S&P 500 to 1995": _series("indices", "SPX", "1995"),
            "DAX to 2012": _series("indices", "DAX", "2012"),
            "Nikkei": _series("indices", "NIKKEI225"),
            "Stoxx 600 to 2004": _series("stoxx", "SXXP", "2004"),
            "pound to 2000": _series("fx_usd", "DEXUSUK", "2000"),
            "Canadian dollar": _series("fx_usd", "DEXCAUS"),
            "rand, peso and real": _series("fx_eur", "ZAR MXN BRL"),
            "WTI to 2012": _series("oil", "WTI", "2012"),
        }
    return {
        "2 US stocks": _stocks("us375", 2, 11),
        "5 US stocks to 2020": _stocks("us375", 5, 12, "2020"),
        "10 Dow stocks to 2005": _stocks("dow30", 10, 13, "2005"),
        "30 US stocks": _stocks("us375", 30, 14),
        "100 US stocks to 2021": _stocks("us375", 100, 15, "2021"),
        "10 Dow stocks, hedged": _stocks("dow30", 10, 16, hedged=True),
        "CAC 40": _series("indices", "CAC40"),
        "Hang Seng to 2010": _series("indices", "HSI", "2010"),
        "Dow Jones to 2015": _series("indices", "DJIA", "2015"),
        "Euro Stoxx 50": _series("stoxx", "SX5E"),
        "yen to 2010": _series("fx_usd", "DEXJPUS", "2010"),
        "euro": _series("fx_eur", "USD"),
        "krona, zloty and Australian dollar": _series("fx_eur", "SEK PLN AUD"),
        "Brent": _series("oil", "BRENT"),
    }


def main(half="held-out"):
    warnings.simplefilter("ignore")
    cases = []
    for name, (frame, positions) in books(half).items():
        days = tailcast.backtest(
            frame, positions, MODELS, window=WINDOW, sides=["long", "short"], confidence=[0.975, 0.99]
        )
        cases.append(tailcast.evaluate(days).assign(book=name))
        print(name, file=sys.stderr, flush=True)
    cases = pd.concat(cases).set_index(["book", "side", "confidence"])
    losses = cases.pivot(columns="model", values="quantile_loss")
    table = pd.DataFrame(
        {f"loss against {peer}": losses.div(losses[peer], axis=0).mean() for peer in ("fhs-garch", "riskmetrics")}
    )
    table["both tests passed"] = (
        ((cases["kupiec_p"] > 0.05) & (cases["christoffersen_p"] > 0.05)).groupby(cases["model"]).sum()
    )
    print(f"{half}: {len(losses)} cases of {DAYS} days\n{table.round(4).loc[MODELS].to_string()}")
    print((losses["auto"] / losses["fhs-garch"]).groupby("book").mean().round(3).to_string())


if __name__ == "__main__":
    main(*sys.argv[1:])
