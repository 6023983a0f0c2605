"""Tests of VaR from counts of exceptions, with exact p-values.

``hits`` marks the days with an exception, and ``rate`` is how often one should come. The papers compare their
likelihood ratios with chi-square laws, which are far off when only a few exceptions are expected.
"""

import math
from functools import cache, lru_cache

import numpy as np
from scipy.special import gammaln, xlogy

from tailcast.models.backtests.result import Result, Undefined, tied_from
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel

_UNDERFLOWS_FROM = 1600.0
"""A likelihood ratio whose p-value, of the order of ``exp(-ratio / 2)``, is less than any float."""


def _tables(days: int) -> tuple[Array, Array]:
    """``log(n!)`` and ``n log(n)``, for each n from 0 to at least ``days``."""
    return _tables_below(1 << days.bit_length())


@cache
def _tables_below(size: int) -> tuple[Array, Array]:
    counts = np.arange(size)
    return gammaln(counts + 1), xlogy(counts, counts)


@lru_cache(maxsize=16)
def _by_count(days: int, rate: float) -> tuple[Array, Array]:
    """The probability and Kupiec's likelihood ratio of each number of exceptions from 0 to ``days``."""
    log_factorials, n_log_n = (table[: days + 1] for table in _tables(days))
    counts = np.arange(days + 1)
    log_likelihoods = counts * math.log(rate) + counts[::-1] * math.log1p(-rate)
    probabilities = np.exp(log_factorials[-1] - log_factorials - log_factorials[::-1] + log_likelihoods)
    return probabilities, np.maximum(2 * (n_log_n + n_log_n[::-1] - n_log_n[-1] - log_likelihoods), 0)


def binomial_probabilities(days: int, rate: float) -> Array:
    """The probability of each number of exceptions from 0 to ``days``."""
    return _by_count(days, rate)[0]


def binomial(hits: Mask, rate: float) -> Result:
    """The exact two-sided test: the probability of all counts that are no more likely than the one seen."""
    probabilities, count = binomial_probabilities(len(hits), rate), int(hits.sum())
    return Result(count, min(float(probabilities[probabilities <= probabilities[count] * (1 + 1e-7)].sum()), 1.0))


def kupiec(hits: Mask, rate: float) -> Result:
    """Kupiec (1995): do exceptions come at the right rate?

    The p-value is the probability of all counts whose likelihood ratio is at least the one seen.
    """
    probabilities, ratios = _by_count(len(hits), rate)
    statistic = float(ratios[hits.sum()])
    return Result(statistic, min(float(probabilities[ratios >= tied_from(statistic)].sum()), 1.0))


def independence(hits: Mask) -> Result:
    """Christoffersen (1998): is an exception as likely after an exception as after a quiet day?

    The p-value is the share of all orders of these days whose likelihood ratio is at least the one seen. So it holds
    at any rate, and a wrong rate is not taken for clustering.
    """
    statistic = _seen_markov_ratio(hits)
    share = _share_of_orders(tied_from(statistic), len(hits), int(hits.sum()), *_tables(len(hits)))
    return Result(statistic, min(share, 1.0))


def conditional_coverage(hits: Mask, rate: float) -> Result:
    """Christoffersen (1998): the sum of the ratios of `kupiec` and `independence`, and the chance of one as large."""
    probabilities, ratios = _by_count(len(hits), rate)
    statistic = float(ratios[hits.sum()]) + _seen_markov_ratio(hits)
    if statistic > _UNDERFLOWS_FROM:
        return Result(statistic, 0.0)
    return Result(statistic, min(_joint_tail(tied_from(statistic), probabilities, ratios, *_tables(len(hits))), 1.0))


def _seen_markov_ratio(hits: Mask) -> float:
    if len(hits) < 2:
        raise Undefined("it needs 2 days")
    count = int(hits.sum())
    runs = count - int((hits[1:] & hits[:-1]).sum())
    return _markov_ratio(len(hits), count, runs, int(hits[0]), int(hits[-1]), _tables(len(hits))[1])


@kernel
def _markov_ratio(days: int, count: int, runs: int, first: int, last: int, n_log_n: Array) -> float:
    """The likelihood ratio of a Markov chain to independence, when ``count`` exceptions fall in so many ``runs``.

    ``first`` and ``last`` are 1 if that day is an exception. These numbers fix the table of transitions.
    """
    begun, continued, ended = runs - first, count - runs, runs - last
    quiet = days - 1 - begun - continued - ended
    cells = n_log_n[quiet] + n_log_n[begun] + n_log_n[ended] + n_log_n[continued]
    rows = n_log_n[quiet + begun] + n_log_n[ended + continued]
    columns = n_log_n[quiet + ended] + n_log_n[begun + continued]
    return max(2 * (cells - rows - columns + n_log_n[days - 1]), 0.0)


@kernel
def _log_choose(total: int, chosen: int, log_factorials: Array) -> float:
    return log_factorials[total] - log_factorials[chosen] - log_factorials[total - chosen]


@kernel
def _share_of_orders(least: float, days: int, count: int, log_factorials: Array, n_log_n: Array) -> float:
    """Of all ways to place ``count`` exceptions, the share with a `_markov_ratio` of at least ``least``.

    There are ``choose(n - 1, r - 1)`` ways to cut n days into r runs, for the exceptions and the quiet days alike.
    """
    if least <= 0:
        return 1.0
    if count == 0 or count == days:
        return 0.0
    share, log_orders = 0.0, _log_choose(days, count, log_factorials)
    for first in range(2):
        for last in range(2):
            for runs in range(min(count, days - count - 1 + first + last), max(first + last - 1, 0), -1):
                if _markov_ratio(days, count, runs, first, last, n_log_n) < least:
                    continue
                log_ways = _log_choose(count - 1, runs - 1, log_factorials)
                log_ways += _log_choose(days - count - 1, runs - first - last, log_factorials)
                term = math.exp(log_ways - log_orders)
                share += term
                if term <= 1e-17 * share and runs < count * (1 - count / days):
                    break  # below the expected number of runs, the terms only shrink
    return share


@kernel
def _joint_tail(least: float, probabilities: Array, ratios: Array, log_factorials: Array, n_log_n: Array) -> float:
    days, tail = len(ratios) - 1, 0.0
    for count in range(days + 1):
        tail += probabilities[count] * _share_of_orders(least - ratios[count], days, count, log_factorials, n_log_n)
    return tail
