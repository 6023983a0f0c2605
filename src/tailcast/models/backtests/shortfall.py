"""Tests of expected shortfall. Both are one-sided: a small p-value says that ES is too low."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.fft import irfft, rfft
from scipy.special import beta, gammaincc, stdtrit

from tailcast.models.backtests.coverage import binomial_probabilities
from tailcast.models.backtests.result import Result, Undefined
from tailcast.models.numerics.arrays import Array

_RESAMPLES = 1999
_FEWEST_EXCEPTIONS = 3

_SHAPES = np.linspace(1 / 1.5, 1 / 100, 64)
"""Of Pareto tails: one over the degrees of freedom of Student t laws. A thinner tail is taken to be exponential."""

_CELLS = 1024
_DAMPING = np.exp(-6 * np.arange(_CELLS + 1) / _CELLS)
"""It keeps the sums that are too large for the Fourier transform from wrapping round into small ones."""

_LEAST_PARETO_P = 1e-9
"""Below this, the transform's rounding would show."""


def require_shortfall(es: Array) -> None:
    if not (es > 0).all():
        raise Undefined("it needs a positive ES for every day")


def acerbi_szekely(loss: Array, var: Array, es: Array, rate: float) -> Result:
    """Z2 of Acerbi and Szekely (2014): ``1 - sum(loss / ES over the exceptions) / (days * rate)``. Zero is right.

    The paper simulates from the model, of which only VaR and ES are known here. So the p-value is computed for a
    binomial number of exceptions, each of which passes VaR by a generalised Pareto amount with mean ES - VaR. Its tail
    is that of the Student t law with the same ratio of VaR to ES, and is never thinner than exponential.
    """
    require_shortfall(es)
    total = float((loss / es)[loss > var].sum())
    statistic = 1 - total / (len(loss) * rate)
    if total <= 0:
        return Result(statistic, 1.0)
    threshold = min(max(float((var / es).mean()), 0.0), 1 - 1e-9)
    shape = float(np.interp(threshold, _student_thresholds(rate), _SHAPES, right=0.0)) if rate < 0.5 else 0.0
    if shape == 0:
        return Result(statistic, _exponential_p_value(total, len(loss), rate, threshold))
    return Result(statistic, _pareto_p_value(total, len(loss), rate, threshold, shape))


@lru_cache(maxsize=16)
def _student_thresholds(rate: float) -> Array:
    """VaR over ES of the Student t law with each of `_SHAPES`, in rising order."""
    nu = 1 / _SHAPES
    var = -stdtrit(nu, rate)
    density = (1 + var**2 / nu) ** (-(nu + 1) / 2) / (np.sqrt(nu) * beta(0.5, nu / 2))
    return np.asarray(var * rate * (nu - 1) / (density * (nu + var**2)))


def _exponential_p_value(total: float, days: int, rate: float, threshold: float) -> float:
    """The chance that exceptions add up to ``total``, in units of ES, if each is ``threshold`` plus an exponential."""
    probabilities = binomial_probabilities(days, rate)
    counts = np.flatnonzero(probabilities[1:] > 1e-18) + 1
    beyond = gammaincc(counts, np.maximum(total - counts * threshold, 0) / (1 - threshold))
    return min(float(probabilities[counts] @ beyond), 1.0)


def _pareto_p_value(total: float, days: int, rate: float, threshold: float, shape: float) -> float:
    """The same chance for generalised Pareto excesses, by convolving one day's law on a grid from 0 to ``total``."""
    step = min(total, 1e12) / _CELLS
    excess, mean_excess = step * np.arange(_CELLS + 2) - threshold, 1 - threshold
    growth = 1 + shape * np.maximum(excess, 0) / (mean_excess * (1 - shape))
    mean_beyond = mean_excess * growth ** (1 - 1 / shape) - np.minimum(excess, 0)
    # Second differences of the mean loss beyond each point share the law out among the points, and keep its mean.
    one_day = rate * np.diff(np.diff(mean_beyond) / step, prepend=-1.0)
    one_day[0] += 1 - rate
    all_days = irfft(_power(rfft(one_day * _DAMPING, 4 * _CELLS), days))[: _CELLS + 1] / _DAMPING
    return min(max(1 - float(all_days[:-1].sum() + all_days[-1] / 2), _LEAST_PARETO_P), 1.0)


def _power(values: NDArray[np.complex128], exponent: int) -> NDArray[np.complex128]:
    """By repeated squaring, which is many times quicker than NumPy's power of complex numbers."""
    result = values.copy()
    for digit in f"{exponent:b}"[1:]:
        result *= result
        if digit == "1":
            result *= values
    return result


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
