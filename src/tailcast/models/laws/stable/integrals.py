"""The standard stable law for 1 < alpha <= 2, from Zolotarev's integrals (as in Nolan, 1997). Tested against mpmath.

For x > 0, with ``g = x^a V(angle)`` and ``a = alpha / (alpha - 1)``, the survival function is the integral of
``exp(-g) / pi`` over the angle, and the density that of ``a g exp(-g) / (pi x)``. On the logit of the angle, log V is
nearly straight, so the trapezoid rule converges exponentially; and as V does not depend on x, one set of nodes serves
all. Far out, the asymptotic series takes over, and gives the exact power tail.
"""

import math

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

# The rows of a side's nodes. Row _REST + k has the sums of weight * (-V)^k / k! from each node on.
_LOG_V, _V, _WEIGHT, _REST = range(4)
_STEP = 0.6  # in log V; the error is about exp(-pi^2 / step)
_SMALL_G, _TERMS = 0.3, 10  # below this g, a series of so many terms sums all further nodes at once
_NEAR_ZERO = 1e-5


@kernel
def _angles(alpha: float, beta: float) -> tuple[float, float, float]:
    """How far the right tail is from vanishing, the range of the angle, and the log of ``1 / cos(alpha theta0)``."""
    tangent = math.tan(math.pi * (2 - alpha) / 2)
    gap = math.atan2((1 + beta) * tangent, 1 - beta * tangent * tangent)
    return gap, (math.pi - gap) / alpha, 0.5 * math.log1p((beta * tangent) ** 2)


@kernel
def side(alpha: float, beta: float) -> Array:
    """The nodes for x > 0, by falling V. Those for x < 0 are the nodes of -beta."""
    gap, length, stretch = _angles(alpha, beta)
    step = _STEP * (alpha - 1) / alpha
    first = -16.0 - stretch
    count = int((20 - math.log(min(max(gap, 1e-12), 1.0)) - first) / step)
    nodes = np.zeros((_REST + _TERMS, count + 1))
    for j in range(count):
        odds = math.exp(first + j * step)
        to_end = length / (1 + odds)
        sine = math.sin(alpha * to_end * odds) if odds < 1 else math.sin(gap + alpha * to_end)
        log_v = (math.log(math.sin(to_end) / sine) - stretch) / (alpha - 1) + math.log(
            math.sin(gap + (alpha - 1) * to_end) / sine
        )
        nodes[_LOG_V, j], nodes[_WEIGHT, j] = log_v, step * to_end * odds / (1 + odds) / math.pi
        nodes[_V, j] = math.exp(log_v - nodes[_LOG_V, j - 1]) if j else 0.0  # kept as a ratio, since V itself overflows
    nodes[_WEIGHT, count - 1] /= 1 - math.exp(-step)  # the last node stands for all beyond it
    for j in range(count - 1, -1, -1):
        power, own = 1.0, nodes[_WEIGHT, j]
        for k in range(_TERMS):
            nodes[_REST + k, j] = own + power * nodes[_REST + k, j + 1]
            power, own = power * nodes[_V, j + 1], own * (-1 / (k + 1))
    return nodes[:, :count].copy()


@kernel
def _far_tail(x: float, alpha: float, gap: float, stretch: float) -> tuple[float, float, float]:
    base, survival, density, slope, term = math.exp(stretch - alpha * math.log(x)), 0.0, 0.0, 0.0, 1 / math.pi
    for k in range(1, 5):
        term *= base / k
        part = term * math.gamma(k * alpha) * math.sin(k * gap)
        survival, density, slope = (
            survival + part,
            density + k * alpha * part,
            slope - k * alpha * (k * alpha + 1) * part,
        )
    return survival, density / x, slope / x / x


@kernel
def right_of_zero(
    x: float, alpha: float, angles: tuple[float, float, float], nodes: Array
) -> tuple[float, float, float]:
    """The survival function, the density and its derivative."""
    gap, length, stretch = angles
    if x < _NEAR_ZERO:
        unit = math.exp(-stretch / alpha)
        density = math.gamma(1 + 1 / alpha) * math.sin(length) * unit / math.pi
        slope = -math.gamma(1 + 2 / alpha) * math.sin(2 * length) * unit * unit / (2 * math.pi)
        return length / math.pi - x * density, density + x * slope, slope
    log_x, exponent = math.log(x), alpha / (alpha - 1)
    if alpha * log_x - stretch > 9:
        return _far_tail(x, alpha, gap, stretch)
    shift, count = exponent * log_x, nodes.shape[1]
    # Nodes at which g exceeds its least value by 40 add nothing.
    least = math.exp(min(shift + nodes[_LOG_V, count - 1], 7.0))
    ceiling, low, high = math.log(least + 40) - shift, 0, count - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if nodes[_LOG_V, middle] > ceiling else (low, middle)
    g, plain, once, twice = math.exp(min(shift + nodes[_LOG_V, low], 7.0)), 0.0, 0.0, 0.0
    for j in range(low, count):
        if g < _SMALL_G:
            power = 1.0
            for k in range(_TERMS):
                term, power = power * nodes[_REST + k, j], power * g
                plain, once, twice = plain + term, once - k * term, twice + k * (k - 1) * term
            break
        term = nodes[_WEIGHT, j] * math.exp(-g)
        plain, once, twice = plain + term, once + g * term, twice + g * g * term
        g *= nodes[_V, min(j + 1, count - 1)]
    return plain, exponent * once / x, exponent * ((exponent - 1) * once - exponent * twice) / (x * x)


@kernel
def evaluate(values: Array, alpha: float, beta: float, left: Array, right: Array) -> Array:
    """The distribution function, the density and its derivative: (3, values)."""
    found = np.empty((3, len(values)))
    left_angles, right_angles = _angles(alpha, -beta), _angles(alpha, beta)
    for i in range(len(values)):
        if values[i] < 0:
            found[0, i], found[1, i], slope = right_of_zero(-values[i], alpha, left_angles, left)
            found[2, i] = -slope
        else:
            survival, found[1, i], found[2, i] = right_of_zero(values[i], alpha, right_angles, right)
            found[0, i] = 1 - survival
    return found


@kernel
def invert(tails: Array, guesses: Array, alpha: float, beta: float, nodes: Array) -> Array:
    """The x > 0 at which the survival function is ``tails``: Newton's method on logarithms, kept within a bracket."""
    found, angles = np.empty(len(tails)), _angles(alpha, beta)
    for i in range(len(tails)):
        y, low, high = math.log1p(guesses[i]), 0.0, 700.0
        for _ in range(100):
            x = math.expm1(y)
            survival, density, _ = right_of_zero(x, alpha, angles, nodes)
            low, high = (y, high) if survival > tails[i] else (low, y)
            step = math.log(survival / tails[i]) * survival / (density * (1 + x))
            if abs(step) < 1e-6:
                y += step
                break
            y = y + step if low < y + step < high else min((low + high) / 2, y + 3)
        found[i] = math.expm1(y) if tails[i] > 0 else np.inf
    return found


@kernel
def tail_area(x: float, alpha: float, beta: float, nodes: Array) -> float:
    """The integral of the survival function from x >= 0 on: the mean excess over x."""
    angles, total, step = _angles(alpha, beta), 0.0, 0.1 * min(4 * (alpha - 1), 1.0)
    # Beyond the last node the tail is a pure power, and the terms a geometric series.
    last = math.log1p(x) + 25
    for j in range(int((last + 25) / step) + 1):
        distance = math.exp(last - j * step)
        term = step * distance * right_of_zero(x + distance, alpha, angles, nodes)[0]
        total += term if j else term / -math.expm1(-step * (alpha - 1))
    return total
