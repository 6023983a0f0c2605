"""Seeded bonds, swaps and forwards."""

from datetime import date, timedelta

from tailcast.models.curves.curve import Curve
from tailcast.models.instruments.bond import Bond
from tailcast.models.instruments.forward import Forward
from tailcast.models.instruments.legs import Leg
from tailcast.models.instruments.scheduled import Spread
from tailcast.models.instruments.swap import Swap

TODAY = date(2024, 1, 31)
TENORS = ("3M", "2Y", "10Y")
PAR = Curve("PAR", TODAY, TENORS, (0.25, 2.0, 10.0), (0.05, 0.04, 0.045), (0.001,) * 3, True, 2)
ZERO = Curve("ZERO", TODAY, TENORS, (0.25, 2.0, 10.0), (-0.005, -0.002, 0.004), (0.001,) * 3, False, 0)


def random_rates(kind, size, pick):
    days = pick(2, 3, 40, 700, 9000)
    curve, maturity = pick(PAR, ZERO).up_to(days), TODAY + timedelta(days)
    if kind is Bond:
        spread = pick(Spread(), Spread(0.02), Spread(0.03, "OIL", 0.001))
        return Bond(
            size=size, curve=curve, spread=spread, leg=Leg(None, maturity, 2, "act/act"), coupon=pick(0.0, 0.05)
        )
    if kind is Swap:
        start = TODAY + timedelta(pick(-400, 1))
        fixed, floating = Leg(start, maturity, 1, "30/360"), Leg(start, maturity, 12, "act/360")
        interest = None if start > TODAY else 0.003
        return Swap(size=size, curve=curve, fixed=fixed, floating=floating, rate=0.03, interest=interest)
    return Forward(asset="EURUSD", size=size, spot=1.1, strike=1.2, days=days, quote=curve, base=pick(0.02, ZERO))
