"""On data from the model itself, 99% VaR is passed once in a hundred times, at one day and at ten.

A backtest would need centuries to show that at ten days. So the true process is run on from the as-of date many times,
and the share of those futures that pass the forecast is averaged over several histories.
"""

from dataclasses import dataclass

import numpy as np
import pytest
from scipy.stats import binom, levy_stable

import tailcast
from tests.support.prices import as_prices

WINDOW, HISTORIES, FUTURES = 4000, 8, 50_000
VOLATILITY = 0.03  # a bank's stock: at ten days, stretching money in place of moves then shows
LOWEST, HIGHEST = 0.0075, 0.013
"""One fit of 4,000 days misses the rate by about 0.2 points, so the mean of eight by 0.07."""


def normal(generator, shape):
    return generator.standard_normal(shape)


def student(generator, shape):
    return generator.standard_t(7, shape) * np.sqrt(5 / 7)


def stable(generator, shape):
    return levy_stable.rvs(1.7, 0, scale=0.3, size=shape, random_state=generator)


def correlated(generator, shape):
    return generator.standard_normal(shape) @ np.linalg.cholesky([[1, 0.5], [0.5, 1]]).T


@dataclass(frozen=True)
class Process:
    """GARCH(1, 1) about a zero mean. A book-level model is one of simple returns, and the others of log returns."""

    shocks: object
    values: tuple = (1e6,)
    alpha: float = 0.0
    beta: float = 0.0
    is_simple: bool = False

    def run(self, generator, days, paths, variance=VOLATILITY**2):
        """Log returns (days, paths, assets), and the next day's variance."""
        returns = self.shocks(generator, (days, paths, len(self.values)))
        for day in returns:
            day *= np.sqrt(variance)
            variance = VOLATILITY**2 * (1 - self.alpha - self.beta) + self.alpha * day**2 + self.beta * variance
        return np.log1p(returns) if self.is_simple else returns, variance

    @property
    def book(self):
        return {f"A{number}": value for number, value in enumerate(self.values)}


TWO = (6e5, 4e5)
FAMILIES = [
    ("normal", "scale", Process(normal, is_simple=True)),
    ("normal", "simulate", Process(normal, is_simple=True)),
    ("historical", "scale", Process(normal)),
    ("gaussian", "scale", Process(correlated, TWO)),
    ("gaussian", "simulate", Process(correlated, TWO)),
    ("garch-t", "simulate", Process(student, alpha=0.08, beta=0.9, is_simple=True)),
    ("fhs-garch", "simulate", Process(student, alpha=0.08, beta=0.9, is_simple=True)),
    ("fhs", "simulate", Process(correlated, TWO, alpha=0.08, beta=0.9)),
    ("dcc-normal", "simulate", Process(correlated, TWO, alpha=0.08, beta=0.9)),
    ("stable-like", "scale", Process(stable)),
]


@pytest.mark.parametrize(("model", "rule", "process"), FAMILIES, ids=[f"{one[0]}-{one[1]}" for one in FAMILIES])
def test_one_future_in_a_hundred_passes_var(model, rule, process):
    generator, rates = np.random.default_rng(0), {}
    for _ in range(HISTORIES):
        past, variance = process.run(generator, WINDOW, 1)
        totals = process.run(generator, 10, FUTURES, variance)[0].cumsum(axis=0)
        gains = np.expm1(np.minimum(totals, 50)) @ process.values
        rows = tailcast.forecast(
            as_prices(past[:, 0]),
            process.book,
            model,
            window=WINDOW,
            scenarios=16_384,
            confidence=0.99,
            horizons=[1, 10],
            sides=["long", "short"],
            time_rule=rule,
        )
        for row in rows.itertuples():
            losses = gains[row.horizon - 1] * (-1 if row.side == "long" else 1)
            rates[row.side, row.horizon] = rates.get((row.side, row.horizon), 0) + (losses > row.var).mean() / HISTORIES
    assert len(rates) == 4
    assert all(LOWEST < rate < HIGHEST for rate in rates.values()), rates


def test_a_backtest_counts_the_exceptions_that_its_confidence_promises():
    """At 90%, so that 200 outcomes of ten days hold enough of them. The band is the binomial law's, at 99.9%."""
    process = Process(normal, is_simple=True)
    prices = as_prices(process.run(np.random.default_rng(1), 2510, 1)[0][:, 0])
    levels = {"confidence": 0.9, "horizons": [1, 10], "sides": ["long", "short"]}
    days = tailcast.backtest(prices, process.book, "normal", window=500, refit_every=50, scenarios=2048, **levels)
    assert not days["is_missing"].any()
    for (_, horizon), series in days.groupby(["side", "horizon"]):
        apart = series["is_exception"].iloc[::horizon]
        fewest, most = binom.interval(0.999, len(apart), 0.1)
        assert len(apart) >= 200
        assert fewest <= apart.sum() <= most
