"""Textbook formulas, apart from tailcast's own."""

import numpy as np
from scipy.stats import norm


def black_scholes(kind, spot, strike, days, volatility=0.2, rate=0.02):
    sign, years = 1 if kind == "call" else -1, days / 365
    spread, discounted = volatility * np.sqrt(years), strike * np.exp(-rate * years)
    upper = np.log(spot / discounted) / spread + spread / 2
    return sign * (spot * norm.cdf(sign * upper) - discounted * norm.cdf(sign * (upper - spread)))


def sample_var(losses, confidence=0.99):
    """The manual's rule: at position (n + 1) * confidence."""
    return np.quantile(losses, confidence, axis=-1, method="weibull")


def sample_es(losses, confidence=0.99):
    """The mean of the worst n * (1 - confidence), the last counted in part."""
    weights = np.clip(len(losses) * (1 - confidence) - np.arange(len(losses)), 0, 1)
    return np.average(np.sort(losses)[::-1], weights=weights)


def worst_year_var(losses):
    return sample_var(np.lib.stride_tricks.sliding_window_view(np.asarray(losses), 250)).max()


def log_returns(prices, last=None):
    returns = np.diff(np.log(prices.to_numpy()), axis=0)
    return returns[-last:] if last else returns
