"""Compiled log densities of standardised residuals, with their derivatives. Tested against arch and SciPy.

Each returns the sum of the log densities, and fills ``by_residual`` (n) and rows of ``by_shape`` (6, n).
"""

import math

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel, kernel_template

NORMAL, SKEWT, MOVING_SKEWT = 0, 1, 2
MOVING_NU_RANGE = (2.1, 30.0)
MOVING_SKEW_LIMIT = 0.99


@kernel
def _digamma(x: float) -> float:
    total = 0.0
    while x < 8:
        total -= 1 / x
        x += 1
    y = 1 / (x * x)
    return total + math.log(x) - 0.5 / x - y * (1 / 12 - y * (1 / 120 - y * (1 / 252 - y * (1 / 240 - y / 132))))


@kernel
def _skewt_constants(nu: float, skew: float) -> tuple[float, ...]:
    """Hansen's a, b and log(b c), each followed by its derivatives by nu and skew."""
    log_c = math.lgamma((nu + 1) / 2) - math.lgamma(nu / 2) - 0.5 * math.log(math.pi * (nu - 2))
    log_c_by_nu = 0.5 * (_digamma((nu + 1) / 2) - _digamma(nu / 2) - 1 / (nu - 2))
    a_by_skew = 4 * math.exp(log_c) * (nu - 2) / (nu - 1)
    a = a_by_skew * skew
    a_by_nu = a * (log_c_by_nu + 1 / (nu - 2) - 1 / (nu - 1))
    b = math.sqrt(1 + 3 * skew * skew - a * a)
    b_by_nu, b_by_skew = -a * a_by_nu / b, (3 * skew - a * a_by_skew) / b
    return a, a_by_nu, a_by_skew, b, b_by_nu, b_by_skew, log_c + math.log(b), log_c_by_nu + b_by_nu / b, b_by_skew / b


@kernel_template
def _skewt_point(x: float, nu: float, skew: float, constants: tuple[float, ...]) -> tuple[float, float, float, float]:
    """The log density, and its derivatives by x, nu and skew."""
    a, a_by_nu, a_by_skew, b, b_by_nu, b_by_skew, top, top_by_nu, top_by_skew = constants
    side = math.copysign(1.0, b * x + a)
    narrowing = 1 / (1 + side * skew)
    w = (b * x + a) * narrowing
    logarithm = math.log(1 + w * w * (1 / (nu - 2)))
    by_w = -(nu + 1) * w / (nu - 2 + w * w)
    by_nu = top_by_nu - 0.5 * logarithm + by_w * ((b_by_nu * x + a_by_nu) * narrowing - w * (0.5 / (nu - 2)))
    by_skew = top_by_skew + by_w * (b_by_skew * x + a_by_skew - side * w) * narrowing
    return top - 0.5 * (nu + 1) * logarithm, by_w * b * narrowing, by_nu, by_skew


@kernel
def normal(residuals: Array, by_residual: Array) -> float:
    total = 0.0
    for t in range(len(residuals)):
        total += residuals[t] * residuals[t]
        by_residual[t] = -residuals[t]
    return -0.5 * (total + len(residuals) * math.log(2 * math.pi))


@kernel
def skewt(shape: Array, residuals: Array, by_residual: Array, by_shape: Array) -> float:
    """``shape`` starts with ``1 / nu``, in which the likelihood is nearly quadratic, and the skew."""
    nu, skew = 1 / shape[0], shape[1]
    constants = _skewt_constants(nu, skew)
    total = 0.0
    for t in range(len(residuals)):
        value, by_residual[t], by_nu, by_shape[1, t] = _skewt_point(residuals[t], nu, skew, constants)
        by_shape[0, t] = -nu * nu * by_nu
        total += value
    return total


@kernel
def moving_shape(shape: Array, last_shock: float) -> tuple[float, float]:
    """Nu and skew as logistic functions of yesterday's shock (Carta, De Giuli and Fantazzini, eq. 4.4 and 4.5)."""
    lowest, highest = MOVING_NU_RANGE
    nu = lowest + (highest - lowest) / (1 + math.exp(-shape[2] - shape[3] * last_shock))
    return nu, MOVING_SKEW_LIMIT * math.tanh((shape[4] + shape[5] * last_shock) / 2)


@kernel
def moving_shapes(shape: Array, shocks: Array) -> tuple[Array, Array]:
    """Nu and skew on each day of a sample. The shock before the first is taken as zero."""
    nus, skews = np.empty(len(shocks)), np.empty(len(shocks))
    for t in range(len(shocks)):
        nus[t], skews[t] = moving_shape(shape, shocks[t - 1] if t else 0.0)
    return nus, skews


@kernel
def moving_skewt(
    shape: Array, residuals: Array, shocks: Array, by_residual: Array, by_shape: Array, by_last_shock: Array
) -> float:
    lowest, highest = MOVING_NU_RANGE
    nus, skews = moving_shapes(shape, shocks)
    total = last_shock = 0.0
    for t in range(len(residuals)):
        nu, skew = nus[t], skews[t]
        value, by_residual[t], by_nu, by_skew = _skewt_point(residuals[t], nu, skew, _skewt_constants(nu, skew))
        by_nu *= (nu - lowest) * (highest - nu) / (highest - lowest)
        by_skew *= (MOVING_SKEW_LIMIT - skew * skew / MOVING_SKEW_LIMIT) / 2
        by_shape[2, t], by_shape[3, t] = by_nu, by_nu * last_shock
        by_shape[4, t], by_shape[5, t] = by_skew, by_skew * last_shock
        by_last_shock[t] = by_nu * shape[3] + by_skew * shape[5]
        total += value
        last_shock = shocks[t]
    return total
