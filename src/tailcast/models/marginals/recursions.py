"""Compiled volatility recursions, with their derivatives.

Each takes ``(omega, alpha, gamma, beta, delta)``, the shocks (n) and the lagged returns (n). It fills ``volatility``
(n + 1, the last being tomorrow's) and ``slopes`` (7, n): the derivatives of log volatility by mu, phi and those five.
Each starts from the mean squared shock, as the benchmarks of Fiorentini, Calzolari and Panattoni (1996) do.
The plain versions are the ``step`` methods in `volatility`.
"""

import math

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

GJR, EGARCH, APARCH, COMPONENTS = range(4)
FAST, SLOW, FLOOR = 0.85, 0.97, 0.01
"""The two decays of the components recursion, and the share of the window's variance that is added to each average."""
TREND_SCALE = math.sqrt((1 + FAST) / (1 - FAST))
MEAN_ABSOLUTE_NORMAL = math.sqrt(2 / math.pi)
EGARCH_RANGE = 14.0
"""How far the log variance may stray from that of the sample. Unchecked, one outlier can make it overflow."""


@kernel
def _mean_square(shocks: Array, lagged: Array) -> tuple[float, float, float]:
    """The mean squared shock, and its derivatives by mu and phi."""
    square = by_mu = by_phi = 0.0
    for t in range(len(shocks)):
        square += shocks[t] * shocks[t]
        by_mu -= 2 * shocks[t]
        by_phi -= 2 * shocks[t] * lagged[t]
    return square / len(shocks), by_mu / len(shocks), by_phi / len(shocks)


@kernel
def gjr(parameters: Array, shocks: Array, lagged: Array, volatility: Array, slopes: Array) -> None:
    omega, alpha, gamma, beta = parameters[0], parameters[1], parameters[2], parameters[3]
    start, by_mu, by_phi = _mean_square(shocks, lagged)
    persistence = alpha + gamma / 2 + beta
    variance = omega + persistence * start
    by_mu, by_phi = persistence * by_mu, persistence * by_phi
    by_omega, by_alpha, by_gamma, by_beta = 1.0, start, start / 2, start
    for t in range(len(shocks)):
        volatility[t] = math.sqrt(variance)
        to_log = 0.5 / variance
        slopes[0, t], slopes[1, t], slopes[2, t] = by_mu * to_log, by_phi * to_log, by_omega * to_log
        slopes[3, t], slopes[4, t], slopes[5, t] = by_alpha * to_log, by_gamma * to_log, by_beta * to_log
        shock = shocks[t]
        fall = min(shock, 0.0)
        response = alpha * shock + gamma * fall
        by_mu = beta * by_mu - 2 * response
        by_phi = beta * by_phi - 2 * response * lagged[t]
        by_omega = beta * by_omega + 1
        by_alpha = beta * by_alpha + shock * shock
        by_gamma = beta * by_gamma + fall * fall
        by_beta = beta * by_beta + variance
        variance = beta * variance + (omega + response * shock)
    volatility[-1] = math.sqrt(variance)


@kernel
def egarch(parameters: Array, shocks: Array, lagged: Array, volatility: Array, slopes: Array) -> None:
    omega, alpha, gamma, beta = parameters[0], parameters[1], parameters[2], parameters[3]
    square, start_by_mu, start_by_phi = _mean_square(shocks, lagged)
    start, start_by_mu, start_by_phi = math.log(square), start_by_mu / square, start_by_phi / square
    level = omega + beta * start
    by_mu, by_phi = beta * start_by_mu, beta * start_by_phi
    by_omega, by_alpha, by_gamma, by_beta = 1.0, 0.0, 0.0, start
    for t in range(len(shocks) + 1):
        if abs(level - start) > EGARCH_RANGE:
            level = start + math.copysign(EGARCH_RANGE, level - start)
            by_mu, by_phi, by_omega, by_alpha, by_gamma, by_beta = start_by_mu, start_by_phi, 0.0, 0.0, 0.0, 0.0
        inverse = math.exp(-0.5 * level)
        volatility[t] = 1 / inverse
        if t == len(shocks):
            break
        slopes[0, t], slopes[1, t], slopes[2, t] = by_mu / 2, by_phi / 2, by_omega / 2
        slopes[3, t], slopes[4, t], slopes[5, t] = by_alpha / 2, by_gamma / 2, by_beta / 2
        residual = shocks[t] * inverse
        response = alpha * math.copysign(1.0, shocks[t]) + gamma
        carried = beta - 0.5 * response * residual
        by_mu = carried * by_mu - response * inverse
        by_phi = carried * by_phi - response * inverse * lagged[t]
        by_omega = carried * by_omega + 1
        by_alpha = carried * by_alpha + abs(residual) - MEAN_ABSOLUTE_NORMAL
        by_gamma = carried * by_gamma + residual
        by_beta = carried * by_beta + level
        level = (omega - alpha * MEAN_ABSOLUTE_NORMAL + beta * level) + response * residual


@kernel
def aparch(parameters: Array, shocks: Array, lagged: Array, volatility: Array, slopes: Array) -> None:
    omega, alpha, gamma, beta, delta = parameters[0], parameters[1], parameters[2], parameters[3], parameters[4]
    size = len(shocks)
    # The news term (|e| - gamma e)^delta and its derivatives by mu, phi, gamma and delta. Column 0 is the day before
    # the sample, which is given their means, as in the benchmark of Laurent (2004).
    news = np.zeros((5, size + 1))
    square, start_by_mu, start_by_phi = _mean_square(shocks, lagged)
    for t in range(size):
        size_of_news = abs(shocks[t]) - gamma * shocks[t]
        if shocks[t] * shocks[t] > 1e-14 * square:  # under a small delta, mere rounding would otherwise be news
            logarithm = math.log(size_of_news)
            term = math.exp(delta * logarithm)
            by_mu = -delta * term / shocks[t]
            news[0, t + 1], news[1, t + 1], news[2, t + 1] = term, by_mu, by_mu * lagged[t]
            news[3, t + 1], news[4, t + 1] = -delta * term * shocks[t] / size_of_news, term * logarithm
    for row in range(5):
        total = 0.0
        for t in range(size):
            total += news[row, t + 1]
        news[row, 0] = total / size
    power = square ** (delta / 2)
    by_mu, by_phi = start_by_mu * power * delta / 2 / square, start_by_phi * power * delta / 2 / square
    by_omega, by_alpha, by_gamma, by_beta, by_delta = 0.0, 0.0, 0.0, 0.0, power * math.log(square) / 2
    for t in range(size + 1):
        by_mu = beta * by_mu + alpha * news[1, t]
        by_phi = beta * by_phi + alpha * news[2, t]
        by_omega = beta * by_omega + 1
        by_alpha = beta * by_alpha + news[0, t]
        by_gamma = beta * by_gamma + alpha * news[3, t]
        by_beta = beta * by_beta + power
        by_delta = beta * by_delta + alpha * news[4, t]
        power = beta * power + (omega + alpha * news[0, t])
        volatility[t] = power
        if t < size:
            to_log = 1 / (delta * power)
            slopes[0, t], slopes[1, t], slopes[2, t] = by_mu * to_log, by_phi * to_log, by_omega * to_log
            slopes[3, t], slopes[4, t], slopes[5, t] = by_alpha * to_log, by_gamma * to_log, by_beta * to_log
            slopes[6, t] = by_delta * to_log
    for t in range(size + 1):
        log_volatility = math.log(volatility[t]) / delta
        volatility[t] = math.exp(log_volatility)
        if t < size:
            slopes[6, t] -= log_volatility / delta


@kernel
def components(parameters: Array, shocks: Array, lagged: Array, volatility: Array, slopes: Array) -> None:
    """The volatility itself does not feed back, so each average is carried as its value and its derivatives by mu
    and phi."""
    omega, alpha, gamma, beta = parameters[0], parameters[1], parameters[2], parameters[3]
    square, fast, slow, trend = np.empty(3), np.empty(3), np.empty(3), np.zeros(3)
    square[0], square[1], square[2] = _mean_square(shocks, lagged)
    for k in range(3):
        fast[k] = slow[k] = square[k]
    for t in range(len(shocks) + 1):
        near, far = fast[0] + FLOOR * square[0], slow[0] + FLOOR * square[0]
        of_near, of_far, per_trend = (
            0.5 * math.log(near / square[0]),
            0.5 * math.log(far / square[0]),
            TREND_SCALE / math.sqrt(far),
        )
        volatility[t] = math.sqrt(square[0]) * math.exp(
            omega + alpha * of_near + beta * of_far + gamma * trend[0] * per_trend
        )
        if t == len(shocks):
            break
        slopes[2, t], slopes[3, t], slopes[4, t], slopes[5, t] = 1.0, of_near, trend[0] * per_trend, of_far
        for k in range(3):
            shock = shocks[t] if k == 0 else -1.0 if k == 1 else -lagged[t]
            squared = shocks[t] * shock * (2 if k else 1)
            if k:
                by_near, by_far = (fast[k] + FLOOR * square[k]) / near, (slow[k] + FLOOR * square[k]) / far
                by_size = (
                    (1 - alpha - beta) * square[k] / square[0]
                    + alpha * by_near
                    + (beta - gamma * slopes[4, t]) * by_far
                )
                slopes[k - 1, t] = 0.5 * by_size + gamma * trend[k] * per_trend
            fast[k], slow[k] = FAST * fast[k] + (1 - FAST) * squared, SLOW * slow[k] + (1 - SLOW) * squared
            trend[k] = FAST * trend[k] + (1 - FAST) * shock


@kernel
def recurse(recursion: int, parameters: Array, shocks: Array, lagged: Array) -> tuple[Array, Array]:
    """The volatility and the slopes, by the recursion with this code."""
    volatility, slopes = np.empty(len(shocks) + 1), np.empty((7, len(shocks)))
    if recursion == GJR:
        gjr(parameters, shocks, lagged, volatility, slopes)
    elif recursion == EGARCH:
        egarch(parameters, shocks, lagged, volatility, slopes)
    elif recursion == APARCH:
        aparch(parameters, shocks, lagged, volatility, slopes)
    else:
        components(parameters, shocks, lagged, volatility, slopes)
    return volatility, slopes
