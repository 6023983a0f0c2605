"""What every kind of option takes from its settings, and from the market at one close."""

import math
from datetime import timedelta
from typing import TYPE_CHECKING, Any

from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.base import Quotes
from tailcast.models.instruments.linear import value_held

if TYPE_CHECKING:
    from tailcast.config.positions import PositionSettings


def read(terms: "PositionSettings", quotes: Quotes) -> tuple[dict[str, Any], float]:
    """The fields of a `European`, and what a level in the terms counts in: the spot, if it is struck anew each day."""
    asset, implied = str(terms.asset), terms.implied
    if (spot := quotes.close(asset)) <= 0:
        raise ModelError(f"{asset} stands at {spot:g}, where Black-Scholes has no price. Leave the option out today")
    if terms.expiry and terms.strike:
        strike, days, unit = terms.strike, float((terms.expiry - quotes.today).days), 1.0
    else:
        strike, days, unit = (terms.moneyness or 1) * spot, (terms.tenor or 0) * DAYS_A_YEAR, spot
    own = {
        "kind": terms.option or "call",
        "spot": spot,
        "strike": strike,
        "days": days,
        "volatility": _volatility(terms, quotes),
        **_carry(terms, quotes, days),
        "implied": implied,
        "implied_level": quotes.close(implied) if implied and quotes.is_absolute(implied) else None,
        "level": spot if quotes.is_absolute(asset) else None,
        "asset": asset,
        "size": value_held(terms, quotes) / spot,
    }
    return own, unit


def _volatility(terms: "PositionSettings", quotes: Quotes) -> float:
    if terms.implied:
        volatility = quotes.implied_volatility(terms.implied)
    elif isinstance(terms.volatility, float):
        volatility = terms.volatility
    else:
        volatility = quotes.historical_volatility(str(terms.asset))
    if not volatility > 0:
        raise ModelError(f"its volatility comes to {volatility:g}. Give it a positive number, or another series")
    return volatility


def _carry(terms: "PositionSettings", quotes: Quotes, days: float) -> dict[str, Any]:
    curve = quotes.curve_of(terms, quotes.today + timedelta(math.ceil(days - 1e-9)))
    rate = curve.zero_rate(days) if curve else quotes.rate(terms.rate)
    is_on_future = terms.instrument == "future" or quotes.is_future(str(terms.asset))
    if is_on_future and (terms.dividend_yield or terms.dividends):
        key = "dividends" if terms.dividends else "dividend_yield"
        raise SetupError(f"{terms.asset} is a future, whose price already allows for dividends. Remove {key}.")
    dividend_yield = rate if is_on_future else quotes.rate(terms.dividend_yield)
    return {"rate": rate, "dividend_yield": dividend_yield, "curve": curve, "is_on_future": is_on_future}
