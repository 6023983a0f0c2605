"""Khindanova, Rachev and Schwartz, "Stable modeling of value at risk": fits, in-sample VaR and exceedances."""

import numpy as np
import pandas as pd
from common import Study, on_weekdays, printed, show, tell_of_missing
from scipy.special import ndtri

from tailcast import stable

FIRST_DATES = {
    "Yen/BP": "1974-01-02",
    "BP/USD": "1974-01-03",
    "S&P500": "1970-01-01",
    "DAX30": "1965-01-04",
    "CAC40": "1987-07-10",
    "Nikkei": "1980-01-02",
}
LAST_DATE = "1998-01-30"

TABLE_2 = printed("""
series  ML-alpha ML-beta ML-sigma FT-alpha FT-sigma FTT-alpha FTT-sigma
Yen/BP  1.647    -0.170  0.361    1.61     0.34     1.50      0.32
BP/USD  1.582    0.038   0.349    1.57     0.33     1.45      0.31
S&P500  1.708    0.004   0.512    1.82     0.54     1.60      0.48
DAX30   1.823    -0.084  0.592    1.84     0.60     1.73      0.57
CAC40   1.784    -0.153  0.698    1.79     0.70     1.76      0.69
Nikkei  1.444    -0.093  0.524    1.58     0.59     1.30      0.49
""")
TABLES_3_AND_4 = printed(
    """
level series  empirical normal ML    FT    FTT
99%   Yen/BP  1.979     1.528  2.247 2.212 2.494
99%   BP/USD  1.774     1.526  2.221 2.200 2.668
99%   S&P500  2.293     2.131  2.559 2.200 2.984
99%   DAX30   2.564     2.306  2.464 2.375 2.746
99%   CAC40   3.068     2.760  3.195 3.019 3.144
99%   Nikkei  3.428     2.737  4.836 3.842 6.013
95%   Yen/BP  1.103     1.086  1.033 0.968 0.995
95%   BP/USD  1.038     1.077  0.981 0.944 0.986
95%   S&P500  1.384     1.497  1.309 1.308 1.319
95%   DAX30   1.508     1.623  1.449 1.451 1.452
95%   CAC40   1.819     1.943  1.756 1.734 1.734
95%   Nikkei  1.856     1.929  1.731 1.666 1.840
""",
    keys=2,
)
TABLES_8_AND_9 = printed(
    """
level series  normal-260 stable-ft-260 normal-1560 stable-ft-1560
99%   Yen/BP  40         34            45          21
99%   BP/USD  26         13            17          5
99%   S&P500  35         27            28          14
99%   DAX30   41         29            25          20
99%   CAC40   34         29            17          19
99%   Nikkei  31         23            26          10
95%   Yen/BP  94         104           109         122
95%   BP/USD  73         96            46          57
95%   S&P500  79         98            62          69
95%   DAX30   98         109           62          79
95%   CAC40   81         87            51          82
95%   Nikkei  85         90            68          87
""",
    keys=2,
)


def in_sample(prices):
    fits, var = {}, {}
    for name, first in FIRST_DATES.items():
        returns = 100 * np.log(prices.loc[first:, name]).diff().dropna().to_numpy()
        laws = {
            "ML": stable.maximum_likelihood(returns).law,
            "FT": stable.fourier(returns, unit=1).law,  # on the paper's very grid
            "FTT": stable.fourier_tail(returns, unit=1).law,
        }
        fits[name] = {
            f"{method}-{parameter}": value
            for method, law in laws.items()
            for parameter, value in (("alpha", law.alpha), ("beta", law.beta), ("sigma", law.scale))
        }
        for level, tail in (("99%", 0.01), ("95%", 0.05)):
            var[level, name] = {
                "empirical": -np.quantile(returns, tail),
                "normal": -returns.mean() - returns.std() * ndtri(tail),
                **{method: -float(law.quantile(tail)) for method, law in laws.items()},
            }
    show("Table 2, stable fits to returns in percent", pd.DataFrame(fits).T, TABLE_2, "{:.3f}")
    show("Tables 3 and 4, in-sample VaR in percent", pd.DataFrame(var).T, TABLES_3_AND_4, "{:.3f}")


def rolling(study, prices):
    models = {
        f"{base}-{window}": {"base": base, "window": window}
        for base in ("normal", "stable-ft")
        for window in (260, 1560)
    }
    days = study.backtest(prices, {name: {name: 1.0} for name in prices}, models, 1500, confidence=[0.95, 0.99])
    counts = days.pivot_table("is_exception", [days["confidence"].map("{:.0%}".format), "portfolio"], "model", "sum")
    show(f"Tables 8 and 9, exceedances in {days['as_of'].nunique():,} days", counts, TABLES_8_AND_9, "{:.0f}")
    tell_of_missing(days)


def main():
    study = Study(__doc__)
    indices, rates = (on_weekdays(study.prices(name), "1965-01-01", LAST_DATE) for name in ("indices", "fx_usd"))
    prices = indices[["SPX", "DAX", "CAC40", "NIKKEI225"]].set_axis(["S&P500", "DAX30", "CAC40", "Nikkei"], axis=1)
    prices["Yen/BP"], prices["BP/USD"] = rates["DEXJPUS"] * rates["DEXUSUK"], 1 / rates["DEXUSUK"]
    in_sample(prices)
    rolling(study, prices)


if __name__ == "__main__":
    main()
