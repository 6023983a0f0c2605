"""Curves, bonds, swaps and forwards in QuantLib, from the same settings as ours. No date is moved for a holiday."""

from itertools import pairwise

import pandas as pd
import QuantLib as ql

COUNT, NO_HOLIDAYS = ql.Actual365Fixed(), ql.NullCalendar()
FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4}
DAY_COUNTS = {
    "act/act": ql.ActualActual(ql.ActualActual.ISMA),
    "act/act-isda": ql.ActualActual(ql.ActualActual.ISDA),
    "act/360": ql.Actual360(),
    "act/365": COUNT,
    "30/360": ql.Thirty360(ql.Thirty360.BondBasis),
    "30e/360": ql.Thirty360(ql.Thirty360.European),
}


def as_date(day):
    day = pd.Timestamp(day)
    return ql.Date(day.day, day.month, day.year)


def par_bond(today, tenor, rate, frequency):
    """A broken last period accrues actual days over 365."""
    end, step, flows, start = today + ql.Period(tenor), ql.Period(12 // frequency, ql.Months), [], today
    while (paid := today + step * (len(flows) + 1)) <= end:
        flows.append(ql.SimpleCashFlow(100 * rate / frequency, start := paid))
    flows.append(ql.SimpleCashFlow(100 * (1 + rate * (end - start) / 365), end))
    return ql.Bond(0, NO_HOLIDAYS, 100.0, end, today, flows)


def curve_of(settings, row, day):
    """From the quotes in percent that the row has. QuantLib's own bootstrap gives the first tenor's rate to the days
    before it, and a far node keeps the curve flat after the last."""
    ql.Settings.instance().evaluationDate = today = as_date(day)
    quotes = {tenor: row[name] / 100 for tenor, name in settings["tenors"].items() if pd.notna(row[name])}
    dates = [today + ql.Period(tenor) for tenor in quotes]
    frequency = FREQUENCIES.get(settings.get("compounding", "semiannual" if settings["quotes"] == "par" else ""))
    if settings["quotes"] == "par":
        helpers = [
            ql.BondHelper(
                ql.QuoteHandle(ql.SimpleQuote(100.0)), par_bond(today, tenor, rate, frequency), ql.BondPrice.Dirty
            )
            for tenor, rate in quotes.items()
        ]
        zeros = [zero for _, zero in ql.PiecewiseLinearZero(today, helpers, COUNT).nodes()[1:]]
    else:
        kind = (ql.Compounded, frequency) if frequency else (ql.Continuous, ql.Annual)
        rates = (ql.InterestRate(rate, COUNT, *kind) for rate in quotes.values())
        zeros = [rate.equivalentRate(ql.Continuous, ql.Annual, 1.0).rate() for rate in rates]
    far = today + ql.Period("110y")
    return ql.YieldTermStructureHandle(ql.ZeroCurve([today, *dates, far], [zeros[0], *zeros, zeros[-1]], COUNT))


def schedule_of(position, frequency, issued):
    step = ql.Period(12 // frequency, ql.Months)
    if "tenor" in position:
        start = as_date(issued)
        end, rule, at_month_end = start + ql.Period(position["tenor"]), ql.DateGeneration.Forward, False
    else:
        end, rule = as_date(position["maturity"]), ql.DateGeneration.Backward
        start = as_date(position["start"]) if "start" in position else as_date(issued) - 800
        at_month_end = position.get("end_of_month", True) and ql.Date.isEndOfMonth(end)
    return ql.Schedule(start, end, step, NO_HOLIDAYS, ql.Unadjusted, ql.Unadjusted, rule, at_month_end)


def bond_of(position, issued):
    """Of 100 in face."""
    schedule = schedule_of(position, position.get("frequency", 2), issued)
    count = DAY_COUNTS[position.get("day_count", "act/act")]
    return ql.FixedRateBond(0, 100.0, schedule, [position["coupon"]], count, ql.Unadjusted)


def spreaded(curve, spread):
    return ql.YieldTermStructureHandle(ql.ZeroSpreadedTermStructure(curve, ql.QuoteHandle(ql.SimpleQuote(spread))))


def paid(leg, since, until):
    return sum(flow.amount() for flow in leg if as_date(since) < flow.date() <= as_date(until))


def bond_worth(position, curve, spread, since, day):
    """At that day's close, with what it has paid ``since``."""
    ql.Settings.instance().evaluationDate = as_date(day)
    bond = bond_of(position, since)
    bond.setPricingEngine(ql.DiscountingBondEngine(spreaded(curve, spread)))
    return position["face"] / 100 * (bond.NPV() + paid(bond.cashflows(), since, day))


def swap_of(position, curve, issued):
    """With its index and the dates of its floating leg."""
    frequency, count = position.get("floating_frequency", 4), DAY_COUNTS[position.get("floating_day_count", "act/360")]
    period = ql.Period(12 // frequency, ql.Months)
    index = ql.IborIndex("floating", period, 0, ql.USDCurrency(), NO_HOLIDAYS, ql.Unadjusted, False, count, curve)
    index.clearFixings()
    fixed, floating = (schedule_of(position, one, issued) for one in (position.get("frequency", 2), frequency))
    side = ql.Swap.Payer if position["pay"] == "fixed" else ql.Swap.Receiver
    fixed_count = DAY_COUNTS[position.get("day_count", "30/360")]
    swap = ql.VanillaSwap(side, position["notional"], fixed, position["rate"], fixed_count, floating, index, 0.0, count)
    swap.setPricingEngine(ql.DiscountingSwapEngine(curve, False))
    return swap, index, list(floating)


def swap_worth(position, curve_on, since, day):
    """At that day's close, with what it has paid ``since``. ``curve_on`` gives the curve of the last close up to a
    date, from which each floating rate is taken. The position's ``fixing`` is that of the period running ``since``."""
    swap, index, dates = swap_of(position, curve_on(day), since)
    for start, end in pairwise(dates):
        if start <= as_date(day) and end > as_date(since):
            if "fixing" in position and start <= as_date(since):
                index.addFixing(start, position["fixing"])
            else:
                then = curve_on(pd.Timestamp(start.ISO()))
                index.addFixing(start, then.forwardRate(start, end, index.dayCounter(), ql.Simple).rate())
    ql.Settings.instance().evaluationDate = as_date(day)
    received = paid(swap.fixedLeg(), since, day) - paid(swap.floatingLeg(), since, day)
    return swap.NPV() + (-received if position["pay"] == "fixed" else received)


def forward_worth(position, spot, quote_curve, base_curve, day):
    """In the quote currency. ``spot`` is that of its last close, once it has expired."""
    ql.Settings.instance().evaluationDate = as_date(day)
    expiry, bought = as_date(position["expiry"]), position["quantity"]
    if expiry <= as_date(day):
        return bought * (spot - position["strike"])
    size, currencies = abs(bought), (ql.EURCurrency(), ql.USDCurrency())
    contract = ql.FxForward(
        size, currencies[0], size * position["strike"], currencies[1], expiry, bought < 0, 0, NO_HOLIDAYS
    )
    contract.setPricingEngine(
        ql.DiscountingFxForwardEngine(base_curve, quote_curve, ql.QuoteHandle(ql.SimpleQuote(spot)))
    )
    return contract.npvTargetCurrency()
