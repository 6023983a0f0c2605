"""Prices of options with early exercise or cash dividends, by QuantLib."""

import QuantLib as ql

_TODAY = ql.Date(2, 1, 2024)


def quantlib_price(kind, spot, strike, days, volatility, rate, dividend_yield=0.0, dividends=(), is_american=True):
    """``dividends`` are pairs of the days to an ex-date and the cash. The fixed-point engine takes neither those nor
    two boundaries of exercise, so finite differences do, less their error in the time step."""
    payoff = ql.PlainVanillaPayoff(ql.Option.Call if kind == "call" else ql.Option.Put, float(strike))
    if days <= 0:
        return payoff(float(spot))
    ql.Settings.instance().evaluationDate = _TODAY
    count, expiry = ql.Actual365Fixed(), _TODAY + int(days)
    process = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(float(spot))),
        *(ql.YieldTermStructureHandle(ql.FlatForward(_TODAY, float(level), count)) for level in (dividend_yield, rate)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(_TODAY, ql.NullCalendar(), float(volatility), count)),
    )
    contract = ql.VanillaOption(
        payoff, ql.AmericanExercise(_TODAY, expiry) if is_american else ql.EuropeanExercise(expiry)
    )

    def by(engine):
        contract.setPricingEngine(engine)
        return contract.NPV()

    ahead = [(int(day), float(cash)) for day, cash in dividends if 0 < day <= days]
    gained, given_up = (dividend_yield, rate) if kind == "call" else (rate, dividend_yield)
    if not ahead and not is_american:
        return by(ql.AnalyticEuropeanEngine(process))
    if not ahead and not given_up < gained < 0:
        return by(ql.QdFpAmericanEngine(process, ql.QdFpAmericanEngine.highPrecisionScheme()))
    schedule = ql.DividendVector([_TODAY + day for day, _ in ahead], [cash for _, cash in ahead])
    coarse, fine = (by(ql.FdBlackScholesVanillaEngine(process, schedule, steps, 600)) for steps in (600, 1200))
    return 2 * fine - coarse
