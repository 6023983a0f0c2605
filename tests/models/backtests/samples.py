"""Made-up outcomes for the tests of the backtests."""

import math

import numpy as np
from scipy import stats

from tailcast.models.laws.skewt import SkewT

P_VALUES = [
    "kupiec_p",
    "independence_p",
    "christoffersen_p",
    "binomial_p",
    "duration_p",
    "dynamic_quantile_p",
    "acerbi_szekely_p",
    "mcneil_frey_p",
]
LAW = SkewT(5.0)


def hits(count, days):
    return np.arange(days) < count


def on_days(exception_days, days):
    return np.isin(np.arange(days), exception_days)


def outcomes(seed, days, confidence=0.975):
    """Losses with a moving volatility, and their true VaR and ES."""
    generator = np.random.default_rng(seed)
    volatility = np.exp(0.6 * np.sin(np.arange(days) / 25 + generator.random() * 7))
    loss = volatility * generator.standard_t(5, days) * np.sqrt(0.6)
    return loss, -volatility * LAW.quantile(np.array(1 - confidence)), -volatility * LAW.tail_mean(1 - confidence)


def true_forecasts(runs, days, confidence, nu):
    """The losses, true VaR and true ES of each of many GARCH(1,1) paths. With no ``nu`` the shocks are normal."""
    law, burn_in = stats.t(nu, scale=math.sqrt(1 - 2 / nu)) if nu else stats.norm(), 100
    shocks = law.rvs((runs, burn_in + days), random_state=np.random.default_rng(0))
    variance = np.ones_like(shocks)
    for day in range(1, burn_in + days):
        variance[:, day] = 0.02 + (0.9 + 0.08 * shocks[:, day - 1] ** 2) * variance[:, day - 1]
    var = law.ppf(confidence)
    unscaled = shocks[:, burn_in:], var, law.expect(lb=var, conditional=True)
    return zip(*(np.sqrt(variance[:, burn_in:]) * values for values in unscaled), strict=True)
