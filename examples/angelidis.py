"""Angelidis, Benos and Degiannakis, "A robust VaR model under different time periods and weighting schemes"."""

import numpy as np
import pandas as pd
from arch.bootstrap import SPA
from common import Study, by_level, printed, show, tell_of_missing

import tailcast

PERIODS = {"1987-1996": ("1987-01-01", "1996-03-18"), "1996-2005": ("1996-03-18", "2005-07-29")}

# For the index of large companies.
TABLES_2_AND_3 = printed(
    """
period    model         long-97.5 long-99 short-97.5 short-99
1987-1996 normal        1.1       0.5     0.5        0.0
1987-1996 garch-normal  2.3       1.4     0.9        0.3
1987-1996 egarch-normal 1.4       0.8     0.8        0.2
1987-1996 tarch-normal  2.2       1.1     0.9        0.2
1987-1996 aparch-normal 2.0       1.1     0.9        0.2
1987-1996 garch-t       0.9       0.3     0.2        0.0
1987-1996 egarch-t      0.8       0.3     0.2        0.0
1987-1996 tarch-t       0.9       0.3     0.2        0.0
1987-1996 aparch-t      0.8       0.3     0.2        0.0
1987-1996 garch-skewt   0.8       0.3     0.3        0.2
1987-1996 egarch-skewt  0.8       0.3     0.3        0.0
1987-1996 tarch-skewt   0.8       0.3     0.2        0.2
1987-1996 aparch-skewt  0.8       0.3     0.2        0.0
1987-1996 historical    0.9       0.0     0.8        0.0
1987-1996 fhs-garch     1.7       0.8     2.6        0.8
1987-1996 fhs-aparch    1.8       0.8     1.8        0.2
1987-1996 evt-garch     1.2       0.8     1.7        0.6
1987-1996 evt-aparch    1.1       0.6     0.9        0.3
1996-2005 normal        1.1       0.8     1.4        0.8
1996-2005 garch-normal  2.3       2.0     1.4        0.8
1996-2005 egarch-normal 2.3       1.4     1.1        0.6
1996-2005 tarch-normal  2.5       1.4     1.2        0.6
1996-2005 aparch-normal 2.5       1.4     1.2        0.6
1996-2005 garch-t       2.2       0.8     0.9        0.5
1996-2005 egarch-t      2.2       1.2     0.9        0.2
1996-2005 tarch-t       1.8       0.9     0.9        0.2
1996-2005 aparch-t      2.2       0.8     0.9        0.2
1996-2005 garch-skewt   2.0       0.8     1.4        0.8
1996-2005 egarch-skewt  1.8       0.6     1.4        0.3
1996-2005 tarch-skewt   2.0       0.6     1.2        0.5
1996-2005 aparch-skewt  2.0       0.6     1.2        0.6
1996-2005 historical    1.1       0.2     1.2        0.5
1996-2005 fhs-garch     2.3       0.9     2.0        0.8
1996-2005 fhs-aparch    2.3       0.8     1.5        0.9
1996-2005 evt-garch     2.0       0.9     0.9        0.8
1996-2005 evt-aparch    2.0       0.8     1.1        0.8
""",
    keys=2,
)
TABLE_4 = printed("""
period    long-97.5 long-99 short-97.5 short-99
1987-1996 0.333     0.131   0.015      0.119
1996-2005 0.012     0.148   none       0.097
""")


def spa_p_values(days, adequate):
    """That no adequate model has a lower squared loss beyond VaR than fhs-garch (the paper's eq. 16)."""
    days = days.assign(penalty=np.maximum(days["loss"] - days["var"], 0) ** 2)
    found = {}
    for (side, confidence), group in days.groupby(["side", "confidence"]):
        level, penalties = f"{side}-{100 * confidence:g}", group.pivot(index="as_of", columns="model", values="penalty")
        benchmark = penalties.pop("fhs-garch")
        rivals = penalties.loc[:, adequate[level] & penalties.ne(benchmark, axis=0).any()]
        if not rivals.empty and len(rivals) >= 3:  # arch needs three days
            test = SPA(benchmark, rivals, reps=10_000, seed=0)
            test.compute()
            found[level] = test.pvalues["consistent"]
    return found


def main():
    study, models = Study(__doc__), list(TABLES_2_AND_3.index.unique("model"))
    rates, adequate, spa = {}, {}, {}
    for period, (first, last) in PERIODS.items():
        prices = study.prices("stoxx").loc[first:last, ["SXXE"]]
        days = study.backtest(prices, {"SXXE": 100.0}, models, 649, window=1750, sides=["long", "short"])
        rates[period], adequate[period] = 100 * by_level(days), by_level(tailcast.evaluate(days), "kupiec_p") > 0.1
        spa[period] = spa_p_values(days, adequate[period])
        tell_of_missing(days)
    show("Tables 2 and 3, exceptions in percent", pd.concat(rates), TABLES_2_AND_3, "{:.1f}")
    passes = pd.concat(adequate, axis=1).sum(axis=1).sort_values(ascending=False)
    print(f"\nOf the 8 cases, those with a Kupiec p-value above 10%\n{passes.to_string()}")
    show("Table 4, p-values of the SPA test for fhs-garch", pd.DataFrame(spa).T, TABLE_4, "{:.3f}")


if __name__ == "__main__":
    main()
