"""Tests of expected shortfall. Both are one-sided: a small p-value says that ES is too low."""

from functools import lru_cache

import numpy as np
from scipy.special import gammaincc

from tailcast.models.backtests.coverage import binomial_probabilities
from tailcast.models.backtests.result import Result, Undefined
from tailcast.models.numerics.arrays import Array

_RESAMPLES = 1999
_FEWEST_EXCEPTIONS = 3


def require_shortfall(es: Array) -> None:
    if not (es > 0).all():
        raise Undefined("it needs a positive ES for every day")


def acerbi_szekely(loss: Array, var: Array, es: Array, rate: float) -> Result:
    """Z2 of Acerbi and Szekely (2014): ``1 - sum(loss / ES over the exceptions) / (days * rate)``. Zero is right.

    The paper simulates from the model, and finds that the law of Z2 hardly depends on it. So the p-value is computed
    for a binomial number of exceptions, each of which passes VaR by an exponential amount with mean ES - VaR.
    """
    require_shortfall(es)
    total = float((loss / es)[loss > var].sum())
    statistic = 1 - total / (len(loss) * rate)
    if total <= 0:
        return Result(statistic, 1.0)
    threshold = min(max(float((var / es).mean()), 0.0), 1 - 1e-9)
    probabilities = binomial_probabilities(len(loss), rate)
    counts = np.flatnonzero(probabilities[1:] > 1e-18) + 1
    beyond = gammaincc(counts, np.maximum(total - counts * threshold, 0) / (1 - threshold))
    return Result(statistic, min(float(probabilities[counts] @ beyond), 1.0))


def mcneil_frey(loss: Array, var: Array, es: Array) -> Result:
    """McNeil and Frey (2000): on the days of an exception, is the mean of ``(loss - ES) / ES`` zero?

    They divide by the volatility, to which ES is nearly proportional and which not every forecast has.
    """
    require_shortfall(es)
    residuals = (loss / es - 1)[loss > var]
    if len(residuals) < _FEWEST_EXCEPTIONS:
        raise Undefined(f"it needs {_FEWEST_EXCEPTIONS} exceptions")
    if residuals.std() < 1e-12:
        raise Undefined("all exceptions are of the same size")
    return _bootstrap(residuals.tobytes())


@lru_cache(maxsize=64)  # from one day to the next the exceptions are mostly the same
def _bootstrap(packed: bytes) -> Result:
    residuals = np.frombuffer(packed)
    count, generator = len(residuals), np.random.default_rng(0)
    statistic = float(residuals.mean() / residuals.std(ddof=1) * np.sqrt(count))
    as_large = 0
    for resamples in np.diff(np.linspace(0, _RESAMPLES, count // 500 + 2).astype(int)):
        draws = generator.choice(residuals - residuals.mean(), (resamples, count))
        as_large += int((draws.mean(axis=1) * np.sqrt(count) >= statistic * draws.std(axis=1, ddof=1)).sum())
    return Result(statistic, (as_large + 1) / (_RESAMPLES + 1))
