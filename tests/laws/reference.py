"""What positions are worth, and the most that they can lose, by QuantLib and plain arithmetic."""

import math

import QuantLib as ql

_TODAY = ql.Date(2, 1, 2020)
_KNOCKS = {"down-and-out": ql.Barrier.DownOut, "down-and-in": ql.Barrier.DownIn}


def option_price(kind, spot, strike, days, volatility, rate, dividend=0.0, payout=None, knock=None, barrier=None):
    """Of one unit, whose barrier has not been touched."""
    ql.Settings.instance().evaluationDate = _TODAY
    right, count = ql.Option.Call if kind == "call" else ql.Option.Put, ql.Actual365Fixed()
    payoff = ql.CashOrNothingPayoff(right, strike, payout) if payout else ql.PlainVanillaPayoff(right, strike)
    if days <= 0:
        return payoff(spot)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(spot)),
        *(ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, level, count)) for level in (dividend, rate)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(_TODAY, ql.NullCalendar(), volatility, count)),
    )
    exercise = ql.EuropeanExercise(_TODAY + days)
    if knock:
        contract = ql.BarrierOption(_KNOCKS[knock], barrier, 0.0, payoff, exercise)
        contract.setPricingEngine(ql.AnalyticBarrierEngine(process))
    else:
        contract = ql.VanillaOption(payoff, exercise)
        contract.setPricingEngine(ql.AnalyticEuropeanEngine(process))
    return contract.NPV()


def has_touched(position, path):
    closes = path[position["asset"]]
    return "barrier" in position and closes.min() <= position["barrier"] * closes.iloc[0]


def _option_worth(position, path):
    closes, volatility = path[position["asset"]], position["volatility"]
    first, elapsed = closes.iloc[0], (path.index - path.index[0]).days
    if "expiry" in position:
        strike, days = position["strike"], (position["expiry"] - path.index[0].date()).days
    else:
        strike, days = position["moneyness"] * first, int(position["tenor"].removesuffix("d"))
    terms = {key: position[key] * first for key in ("payout", "barrier") if key in position}
    if not has_touched(position, path):
        terms["knock"] = position.get("knock")
    elif position["knock"].endswith("out"):
        return 0.0
    price = option_price(
        position["option"],
        closes[elapsed <= days].iloc[-1],
        strike,
        days - int(elapsed[-1]),
        path[volatility].iloc[-1] / 100 if isinstance(volatility, str) else volatility,
        position["rate"],
        position.get("dividend_yield", 0.0),
        **terms,
    )
    return position["value"] / first * price


def worth(position, path):
    """Of a position of the grid, taken on the first row of ``path``, at the last. Francs are counted in euros."""
    first, last, asset = path.iloc[0], path.iloc[-1], position.get("asset")
    if "option" in position:
        return _option_worth(position, path)
    if "cash" in position:
        return position["cash"] * (last["EURUSD"] if position["currency"] == "EUR" else 1 / last["EURCHF"])
    if "quantity" in position:
        return position["quantity"] * last[asset]
    if asset == "USDJPY":  # dollars, bought with borrowed yen
        return position["value"] * (1 - first[asset] / last[asset])
    return position["value"] * last[asset] / first[asset] * (last["EURUSD"] / first["EURUSD"] if asset == "DAX" else 1)


def most_lost(position, today, cap):
    """While no price or exchange rate grows more than ``cap`` times. ``today`` is a frame of one row."""
    asset, now = position.get("asset"), worth(position, today)
    if asset == "WTI":  # it moves by differences, and has no floor
        return math.inf
    if asset == "USDJPY":
        return position["value"] * (cap - 1) if position["value"] > 0 else -position["value"]
    if now > 0:
        return now
    if "option" not in position:
        return -now * ((cap**2 if asset == "DAX" else cap) - 1)
    highest = position.get("payout") or (cap if position["option"] == "call" else position["moneyness"])
    return now - position["value"] * highest
