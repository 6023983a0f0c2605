"""Tests of VaR. ``hits`` marks the days with an exception, and ``rate`` is how often one should come."""

import math
from functools import lru_cache

import numpy as np
from arch.univariate import backtest as arch_tests
from scipy.special import gammaln

from tailcast.models.backtests.result import Result, Undefined
from tailcast.models.numerics.arrays import Array, Mask
from tailcast.models.numerics.compiled import kernel

_DQ_LAGS = 4
_WEIBULL_SHAPES = (0.01, 10.0)


def _as_returns_and_var(hits: Mask) -> tuple[Array, Array]:
    return np.where(hits, -2.0, 0.0), np.ones(len(hits))


def kupiec(hits: Mask, rate: float) -> Result:
    """Kupiec (1995): do exceptions come at the right rate?"""
    return Result.chi_square(arch_tests.kupiec_pof(*_as_returns_and_var(hits), p=rate).stat, 1)


def independence(hits: Mask) -> Result:
    """Christoffersen (1998): is an exception as likely after an exception as after a quiet day?"""
    if len(hits) < 2:
        raise Undefined("it needs 2 days")
    return Result.chi_square(arch_tests.christoffersen_independence(*_as_returns_and_var(hits)).stat, 1)


def conditional_coverage(of_rate: Result, of_independence: Result) -> Result:
    """Christoffersen (1998): `kupiec` and `independence` at once."""
    return Result.chi_square(of_rate.statistic + of_independence.statistic, 2)


@lru_cache(maxsize=16)
def binomial_probabilities(days: int, rate: float) -> Array:
    """The probability of each number of exceptions from 0 to ``days``."""
    counts = np.arange(days + 1)
    factorials = gammaln(counts + 1)
    return np.asarray(
        np.exp(
            factorials[-1] - factorials - factorials[::-1] + counts * math.log(rate) + counts[::-1] * math.log1p(-rate)
        )
    )


def binomial(hits: Mask, rate: float) -> Result:
    """The exact two-sided test: the probability of all counts that are no more likely than the one seen."""
    probabilities, count = binomial_probabilities(len(hits), rate), int(hits.sum())
    return Result(count, min(float(probabilities[probabilities <= probabilities[count] * (1 + 1e-7)].sum()), 1.0))


@kernel
def _weibull_profile(shape: float, log_spells: Array, complete: int, complete_logs: float) -> tuple[float, float]:
    """The log-likelihood at the best scale, less a constant, and its derivative by the shape."""
    total = weighted = 0.0
    for log_spell in log_spells:
        power = math.exp(shape * log_spell)
        total, weighted = total + power, weighted + power * log_spell
    value = complete * (math.log(shape) - math.log(total)) + (shape - 1) * complete_logs
    return value, complete * (1 / shape - weighted / total) + complete_logs


@kernel
def _weibull_likelihood_ratio(log_spells: Array, complete: int, complete_logs: float) -> float:
    low, high = _WEIBULL_SHAPES
    for _ in range(30):  # the profile is concave, so bisect its derivative
        shape = (low + high) / 2
        value, slope = _weibull_profile(shape, log_spells, complete, complete_logs)
        low, high = (shape, high) if slope > 0 else (low, shape)
    return 2 * max(value - _weibull_profile(1.0, log_spells, complete, complete_logs)[0], 0.0)


def duration(hits: Mask) -> Result:
    """Christoffersen and Pelletier (2004): are the spells between exceptions exponential, against Weibull?

    The spells before the first exception and after the last are censored.
    """
    days = np.flatnonzero(hits)
    spells = np.diff(days)
    if len(spells) < 2:
        raise Undefined("it needs 3 exceptions")
    censored = [spell for spell in (days[0] + 1 if days[0] else 0, len(hits) - 1 - days[-1]) if spell]
    if spells.min() == max([spells.max(), *censored]):
        raise Undefined("the exceptions are evenly spaced")
    log_spells = np.log(np.concatenate([spells, censored]))
    return Result.chi_square(
        _weibull_likelihood_ratio(log_spells, len(spells), float(log_spells[: len(spells)].sum())), 1
    )


def dynamic_quantile(hits: Mask, var: Array, rate: float) -> Result:
    """Engle and Manganelli (2004): can exceptions be foreseen from a constant, the last four of them and the VaR?"""
    if len(hits) < 5 * _DQ_LAGS:
        raise Undefined(f"it needs {5 * _DQ_LAGS} days")
    surprises = hits - rate
    lagged = [surprises[_DQ_LAGS - lag : -lag] for lag in range(1, _DQ_LAGS + 1)]
    regressors = np.array([np.ones(len(hits) - _DQ_LAGS), var[_DQ_LAGS:] / (np.abs(var).max() or 1.0), *lagged])
    # With no exception, or a constant VaR, some regressors repeat the constant and cost no degree of freedom.
    values, vectors = np.linalg.eigh(regressors @ regressors.T)
    kept = values > 1e-11 * values[-1]
    explained = (vectors.T @ (regressors @ surprises[_DQ_LAGS:]))[kept] ** 2 / values[kept]
    return Result.chi_square(float(explained.sum()) / (rate * (1 - rate)), int(kept.sum()))
