"""Lamantia, Ortobelli and Rachev, "An empirical comparison among VaR models and time rules with elliptical and stable
distributed returns"."""

import math

import numpy as np
import pandas as pd
from common import Study, on_weekdays, printed, show, tell_of_missing
from scipy import stats

from tailcast.models.dependence.ewma import sum_of_t_factors
from tailcast.models.laws.stable.law import Stable, absolute_moment

# The means over 25 portfolios.
TABLES_2_3_AND_6 = printed("""
model                  1-day-99% 1-day-95% 10-day-99% 10-day-95% 60-day-99% 60-day-95%
ewma-normal            2.37      6.26      1.83       5.13       0.90       2.64
ewma-t4                0.33      3.07      none       none       none       none
ewma-t                 1.57      5.47      1.77       5.09       0.84       2.43
ewma-stable            0.81      6.41      0.57       3.81       0.20       1.52
ewma-stable-fitted     0.82      6.30      none       none       none       none
ewma-stable-asymmetric 1.00      5.54      0.18       3.30       0.00       1.26
""")
TABLE_7 = printed("""
law        10-day-99% 10-day-95% 60-day-99% 60-day-95%
normal     1.21       5.21       0.64       2.34
t          1.17       5.15       0.54       2.64
stable     0.99       4.96       0.62       3.16
asymmetric 1.05       5.00       0.69       2.96
""")
DECAY, NU, POWER = 0.98, 7, 0.55


def on_real_data(study):
    indices = study.prices("indices").join([study.prices("stoxx")["SXXP"], study.prices("oil")["BRENT"]], how="outer")
    prices = on_weekdays(indices.sort_index(), "1991-01-02", "1998-01-30")
    weights = np.random.default_rng(0).dirichlet(np.ones(prices.shape[1]), 25)
    books = {f"portfolio {number}": dict(zip(prices, row, strict=True)) for number, row in enumerate(weights, 1)}
    settings = {"window": 948, "confidence": [0.95, 0.99], "horizons": [1, 10, 60], "index": "DAX"}
    days = study.backtest(prices, books, list(TABLES_2_3_AND_6.index), 769, **settings)
    level = days["horizon"].astype(str) + days["confidence"].map("-day-{:.0%}".format)
    rates = 100 * days.pivot_table("is_exception", "model", level)
    show("Tables 2, 3 and 6, exceptions in percent", rates, TABLES_2_3_AND_6, "{:.2f}")
    tell_of_missing(days)


def summed_returns(draw, power, moment, days):
    """Of paths that start with a scale of 1, whose ``power`` is then smoothed. ``moment`` is that of one draw."""
    total, smoothed = 0.0, 1.0
    for _ in range(days):
        returns = smoothed ** (1 / power) * draw()
        total, smoothed = total + returns, DECAY * smoothed + (1 - DECAY) * np.abs(returns) ** power / moment
    return total


def on_simulated_data(paths):
    """A linear book of elliptical EWMA returns is itself such a series, so one stands for all portfolios."""
    generator, rates = np.random.default_rng(0), {law: {} for law in TABLE_7.index}
    student = stats.t(NU, scale=math.sqrt(1 - 2 / NU))

    def stable_sums(alpha, days):
        return summed_returns(
            lambda: Stable(alpha).sample(paths, generator), POWER, absolute_moment(alpha, POWER), days
        )

    for days in (10, 60):
        factor = Stable(1.75, -1.0, days ** (1 / 1.75)).sample(paths, generator)  # as wide as the residual
        sums = {
            "normal": summed_returns(lambda: generator.standard_normal(paths), 2, 1, days),
            "t": summed_returns(lambda: student.rvs(paths, random_state=generator), 2, 1, days),
            "stable": stable_sums(1.25, days),
            "asymmetric": stable_sums(1.75, days) + factor,
        }
        for tail in (0.01, 0.05):
            by_rule = {
                "normal": stats.norm.ppf(tail) * math.sqrt(days),
                "t": student.ppf(tail) * sum_of_t_factors(NU, days, tail)[0],
                "stable": Stable(1.25).quantile(tail) * days ** (1 / 1.25),
                "asymmetric": Stable(1.75, -0.5).quantile(tail) * (2 * days) ** (1 / 1.75),
            }
            for law, quantile in by_rule.items():
                rates[law][f"{days}-day-{1 - tail:.0%}"] = 100 * np.mean(sums[law] < quantile)
    show(f"Table 7, exceptions in percent on {paths:,} simulated paths", pd.DataFrame(rates).T, TABLE_7, "{:.2f}")


if __name__ == "__main__":
    STUDY = Study(__doc__)
    on_real_data(STUDY)
    on_simulated_data(STUDY.options.scenarios)
