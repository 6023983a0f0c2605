"""Exact p-values by slow and plain means, which share nothing with the package."""

from collections import defaultdict
from itertools import product

import numpy as np
from arch.univariate import backtest as arch_tests
from scipy import stats
from scipy.special import xlogy


def _kupiec_ratio(count, days, rate):
    return 2 * (stats.binom.logpmf(count, days, count / days) - stats.binom.logpmf(count, days, rate))


def exact_kupiec_p(count, days, rate):
    ratios = _kupiec_ratio(np.arange(days + 1), days, rate)
    return stats.binom.pmf(np.flatnonzero(ratios >= ratios[count] - 1e-9), days, rate).sum()


def exact_christoffersen_p(seen, rate):
    """Follows the chance of each table of transitions from day to day, and drops those under 1e-25."""
    days, chances = len(seen), {(0, 0, 0, 0, 0, 0): 1 - rate, (1, 1, 0, 0, 0, 0): rate}
    for _ in range(days - 1):
        earlier, chances = chances, defaultdict(float)
        for ((first, last, *table), chance), today in product(earlier.items(), (0, 1)):
            table[2 * last + today] += 1
            if chance > 1e-25:
                chances[first, today, *table] += chance * (rate if today else 1 - rate)
    states = np.array(list(chances))
    tables = states[:, 2:].reshape(-1, 2, 2)
    expected = tables.sum(1, keepdims=True) * tables.sum(2, keepdims=True) / (days - 1)
    ratios = 2 * (xlogy(tables, tables) - xlogy(tables, expected)).sum((1, 2))
    ratios += _kupiec_ratio(states[:, 0] + tables[:, :, 1].sum(1), days, rate)
    statistic = arch_tests.christoffersen_conditional_coverage(-2.0 * np.asarray(seen), np.ones(days), rate).stat
    return np.array(list(chances.values()))[ratios >= statistic - 1e-9].sum()
