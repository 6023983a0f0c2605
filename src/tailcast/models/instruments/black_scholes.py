"""Compiled Black-Scholes prices of European, barrier and cash-or-nothing options. Tested against QuantLib.

The barrier formulas are Reiner and Rubinstein's (1991), without a rebate. They assume that the barrier is watched at
all times.
"""

import math
from typing import NamedTuple

import numpy as np

from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.compiled import kernel

TERMS = 9
SIGN, STRIKE, PAYOUT, BARRIER, DIRECTION, KNOCKS_IN, RATE, DIVIDEND, ON_FUTURE = range(TERMS)
"""The layout of ``terms``. SIGN is 1 for a call, -1 for a put and 0 for an option that has been knocked out. PAYOUT is
0 unless it is cash-or-nothing. DIRECTION is 1 for a barrier below, -1 for one above and 0 for none. ON_FUTURE is 1 if
the underlying costs nothing to carry: DIVIDEND is then the rate, which gives Black's (1976) formula."""


class Greeks(NamedTuple):
    """Per unit of the underlying. Theta is per year."""

    delta: float
    gamma: float
    vega: float
    theta: float


@kernel
def set_rate(terms: Array, rate: float) -> None:
    terms[RATE] = rate
    if terms[ON_FUTURE]:
        terms[DIVIDEND] = rate


@kernel
def _normal(x: float) -> float:
    return 0.5 * math.erfc(-x / math.sqrt(2))


@kernel
def _reflected(log_weight: float, x: float) -> float:
    """``exp(log_weight) * N(x)``. At a low volatility the first factor overflows while the second underflows."""
    if x > -30:
        return math.exp(log_weight) * _normal(x)
    return math.exp(log_weight - x * x / 2) / (-x * math.sqrt(2 * math.pi)) * (1 - 1 / x**2 + 3 / x**4)


@kernel
def _plain(terms: Array, spot: float, level: float, years: float, volatility: float) -> float:
    """The value of the payoff, counted where the price ends beyond ``level``. At the strike, that is the option."""
    sign, strike, spread = terms[SIGN], terms[STRIKE], volatility * math.sqrt(years)
    if not spread > 0:
        return (terms[PAYOUT] or sign * (spot - strike)) if sign * (spot - level) > 0 else 0.0
    d2 = (math.log(spot / level) + (terms[RATE] - terms[DIVIDEND]) * years) / spread - spread / 2
    cash = math.exp(-terms[RATE] * years) * _normal(sign * d2)
    if terms[PAYOUT]:
        return terms[PAYOUT] * cash
    return sign * (spot * math.exp(-terms[DIVIDEND] * years) * _normal(sign * (d2 + spread)) - strike * cash)


@kernel
def _mirrored(terms: Array, spot: float, level: float, years: float, volatility: float) -> float:
    """The part of `_plain` that comes from paths which touch the barrier."""
    direction, spread = terms[DIRECTION], volatility * math.sqrt(years)
    drift, distance = (terms[RATE] - terms[DIVIDEND]) / volatility**2 - 0.5, math.log(terms[BARRIER] / spot)
    y = (distance + math.log(terms[BARRIER] / level)) / spread + (1 + drift) * spread
    asset = spot * _reflected(2 * (drift + 1) * distance - terms[DIVIDEND] * years, direction * y)
    cash = terms[STRIKE] * _reflected(2 * drift * distance - terms[RATE] * years, direction * (y - spread))
    return terms[SIGN] * (asset - cash)


@kernel
def price(terms: Array, spot: float, years: float, volatility: float, is_touched: bool) -> float:
    """Per unit of the underlying. Untouched, it is smooth even across the barrier, so Greeks can be taken up to it."""
    strike, barrier, direction = terms[STRIKE], terms[BARRIER], terms[DIRECTION]
    plain = _plain(terms, spot, strike, years, volatility)
    if direction == 0:
        return plain
    pays_away_from_barrier, strike_is_alive = terms[SIGN] == direction, direction * (strike - barrier) > 0
    if is_touched:
        knock_out = 0.0
    elif not years > 0:
        knock_out = plain
    elif pays_away_from_barrier and strike_is_alive:
        knock_out = plain - _mirrored(terms, spot, strike, years, volatility)
    elif pays_away_from_barrier or strike_is_alive:
        beyond = _plain(terms, spot, barrier, years, volatility)
        touching = _mirrored(terms, spot, barrier, years, volatility)
        if pays_away_from_barrier:
            knock_out = beyond - touching
        else:
            knock_out = plain - beyond + _mirrored(terms, spot, strike, years, volatility) - touching
    else:
        knock_out = 0.0  # it cannot come into the money without touching
    return plain - knock_out if terms[KNOCKS_IN] else knock_out


@kernel
def _in_scenario(terms: Array, spot: float, years: float, volatility: float, extreme: float) -> float:
    is_touched = terms[DIRECTION] * (extreme - terms[BARRIER]) <= 0
    value = price(terms, max(spot, 1e-100), years, volatility, is_touched)
    if spot < 0 and terms[SIGN] < 0 and not terms[PAYOUT]:
        # Below zero a put goes on gaining as a forward sale does, if it is alive there.
        is_alive = terms[DIRECTION] == 0 or is_touched == (terms[KNOCKS_IN] != 0)
        value -= is_alive * spot * math.exp(-terms[DIVIDEND] * years)
    return value


@kernel
def prices(terms: Array, spots: Array, years: float, volatilities: Array, extremes: Array) -> Array:
    """`price` in each scenario. ``extremes`` are the closes that came nearest to the barrier, or went furthest past
    it."""
    values = np.empty(len(spots))
    for i in range(len(spots)):
        values[i] = _in_scenario(terms, spots[i], years, volatilities[i], extremes[i])
    return values


@kernel
def prices_at_rates(
    terms: Array, spots: Array, years: float, volatilities: Array, extremes: Array, rates: Array
) -> Array:
    """`prices`, with a rate for each scenario."""
    values, moved = np.empty(len(spots)), terms.copy()
    for i in range(len(spots)):
        set_rate(moved, rates[i])
        values[i] = _in_scenario(moved, spots[i], years, volatilities[i], extremes[i])
    return values


@kernel
def total_change(terms: Array, states: Array, spots: Array, volatilities: Array) -> Array:
    """The P&L of many options, from the ratios of price and of volatility. Each has a row of ``terms``, and one of
    ``states``: its size, today's spot, volatility and price, and the years left after the move."""
    total = np.zeros(len(spots))
    for k in range(len(terms)):
        size, spot, volatility, today, years = states[k]
        moved = spot * spots
        total += size * (prices(terms[k], moved, years, volatility * volatilities, moved) - today)
    return total


@kernel
def greeks(terms: Array, spot: float, years: float, volatility: float) -> tuple[float, float, float, float]:
    """Delta, gamma, vega and theta (per year) of an untouched option, by five-point differences."""
    step = 0.01 * spot * min(volatility * math.sqrt(years), 1.0)
    value = price(terms, spot, years, volatility, False)
    delta = gamma = vega = 0.0
    for steps, slope, bend in ((-2, 1.0, -1.0), (-1, -8.0, 16.0), (1, 8.0, 16.0), (2, -1.0, -1.0)):
        change = price(terms, spot + steps * step, years, volatility, False) - value
        delta, gamma = delta + slope * change / (12 * step), gamma + bend * change / (12 * step**2)
        vega += slope * price(terms, spot, years, volatility * (1 + steps * 1e-3), False) / (12e-3 * volatility)
    # Theta follows from the Black-Scholes equation.
    theta = (
        terms[RATE] * value - (terms[RATE] - terms[DIVIDEND]) * spot * delta - 0.5 * (volatility * spot) ** 2 * gamma
    )
    return delta, gamma, vega, theta
