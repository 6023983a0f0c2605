"""Bonds, swaps and forwards over seeded grids: values and cash flows to 1e-8 of notional, and sensitivities to 1e-5."""

from datetime import timedelta

import numpy as np
import pandas as pd
import pytest
import QuantLib as ql

from tests.support import quantlib_rates as peer
from tests.support.rates import CURVES, bond, forward, made_rates, par_bond, swap, valued

ENDS = ("2023-12-29", "2024-02-29", "2022-08-31", "2021-03-15", "2023-05-30")  # month ends test the coupon dates
QUOTINGS = [("par", "semiannual"), ("par", "annual"), ("par", "quarterly"), ("zero", "continuous"), ("zero", "annual")]
BUMP = 0.002  # points of percent


class Grid:
    """A market, and a generator of terms. The curve UST takes the dollar's rates or the euro's negative ones."""

    def __init__(self, seed):
        self.generator, self.prices = np.random.default_rng(seed), made_rates(seed=seed, end=ENDS[seed % len(ENDS)])
        (quotes, compounding), tenors = QUOTINGS[seed // 2 % len(QUOTINGS)], CURVES["UST"]["tenors"]
        tenors = {tenor: name.replace("US", "EU") for tenor, name in tenors.items()} if seed % 2 else tenors
        self.curves = CURVES | {"UST": {"quotes": quotes, "compounding": compounding, "tenors": tenors}}
        self.today = self.prices.index[-1]

    def pick(self, *choices):
        return choices[self.generator.integers(len(choices))]

    def day(self, least, most):
        day = self.today + timedelta(int(np.exp(self.generator.uniform(np.log(least), np.log(most)))))
        return (day + pd.offsets.MonthEnd(self.pick(0, 0, 1)) if self.pick(True, False, False) else day).date()

    def schedule(self):
        return {"frequency": self.pick(1, 2, 4, 12), "day_count": self.pick(*peer.DAY_COUNTS)}

    def bond(self):
        terms = self.schedule() | {"coupon": self.pick(0.0, self.generator.uniform(0, 0.07))}
        terms |= self.pick({}, {"spread": "BAA"}, {"spread": 0.013}) | self.pick({}, {}, {"end_of_month": False})
        maturity = self.day(1, 15_000)
        if self.pick(True, False, False) and (maturity - self.today.date()).days > 400:
            terms["start"] = self.today.date() - timedelta(self.pick(0, 11, 45))
        return bond(maturity, face=self.pick(1.0, -1.0), **terms)

    def swap(self):
        start = self.today.date() + timedelta(self.pick(0, -1, -17, -200, -400, 3, 100))
        terms = self.schedule() | {"floating_frequency": self.pick(1, 2, 4, 12), "end_of_month": False}
        terms |= {"floating_day_count": self.pick("act/360", "act/365"), "pay": self.pick("fixed", "floating")}
        return swap(start, self.day(500, 12_000), notional=1.0, **terms | self.pick({}, {"fixing": 0.021}))

    def forward(self):
        return forward(self.day(1, 4000), quantity=self.pick(1.0, -1.0), strike=self.generator.uniform(0.9, 1.3))

    def worth(self, position, moved=None):
        """With some of today's closes moved. A floating rate that was set today stays as it was."""
        row = self.prices.iloc[-1].add(pd.Series(moved, dtype=float), fill_value=0)
        curve = peer.curve_of(self.curves["UST"], row, self.today)
        if position["instrument"] == "bond":
            spread = row["BAA"] / 100 if position.get("spread") == "BAA" else position.get("spread", 0.0)
            return peer.bond_worth(position, curve, spread, self.today, self.today)
        if position["instrument"] == "forward":
            euro = peer.curve_of(CURVES["ECB"], row, self.today)
            return peer.forward_worth(position, row["EURUSD"], curve, euro, self.today)
        curves = iter([curve])
        return peer.swap_worth(position, lambda day: next(curves, None) or self.curve_on(day), self.today, self.today)

    def curve_on(self, day):
        earlier = self.prices.loc[:day]
        return peer.curve_of(self.curves["UST"], earlier.iloc[-1], earlier.index[-1])


@pytest.mark.parametrize("kind", ["bond", "swap", "forward"])
@pytest.mark.parametrize("seed", range(10))
def test_values_agree(kind, seed):
    grid = Grid(seed)
    positions = [getattr(grid, kind)() for _ in range(25)]
    for position, ours in zip(positions, valued(grid.prices, positions, curves=grid.curves), strict=True):
        assert ours.value == pytest.approx(grid.worth(position), abs=1e-10), position


@pytest.mark.parametrize("seed", range(10))
def test_a_bonds_cash_flows_and_accrued_interest_agree(seed):
    grid = Grid(seed)
    positions, today = [grid.bond() for _ in range(60)], peer.as_date(grid.today)
    for position, ours in zip(positions, valued(grid.prices, positions, curves=grid.curves), strict=True):
        theirs = peer.bond_of(position, grid.today)
        flows = pd.Series({index: one.amount() / 100 for index, one in enumerate(theirs.cashflows())})
        flows = flows.groupby([one.date() - today for one in theirs.cashflows()]).sum().loc[1:]
        assert ours.instrument.flows.days.tolist() == flows.index.tolist(), position
        np.testing.assert_allclose(ours.instrument.flows.amounts, flows, rtol=0, atol=1e-12, err_msg=str(position))
        assert ours.instrument.accrued(0) == pytest.approx(theirs.accruedAmount(today) / 100, abs=1e-12), position


@pytest.mark.parametrize("kind", ["bond", "swap", "forward"])
@pytest.mark.parametrize("seed", range(0, 10, 3))
def test_each_sensitivity_is_the_slope_of_quantlibs_value(kind, seed):
    """As a share of the largest, which is stricter than one of the notional."""
    grid = Grid(seed)
    positions = [getattr(grid, kind)() for _ in range(4)]
    for position, ours in zip(positions, valued(grid.prices, positions, curves=grid.curves), strict=True):
        deltas, slopes = ours.instrument.sensitivities.deltas, {}
        for name in {*grid.curves["UST"]["tenors"].values(), *deltas}:
            step = BUMP * (grid.prices[name].iloc[-1] if name == "EURUSD" else 1)
            slopes[name] = (grid.worth(position, {name: step}) - grid.worth(position, {name: -step})) / (2 * BUMP)
        allowed = 1e-5 * max(map(abs, slopes.values()))
        assert {name: deltas.get(name, 0.0) for name in slopes} == pytest.approx(slopes, abs=allowed), position


@pytest.mark.parametrize("seed", [0, 6])
def test_the_gammas_add_up_to_the_convexity(seed):
    grid, position = Grid(seed), bond("2049-11-15")
    (ours,) = valued(grid.prices, [position], curves=grid.curves)
    down, up = (grid.worth(position, dict.fromkeys(CURVES["UST"]["tenors"].values(), by)) for by in (-0.02, 0.02))
    convexity = (down + up - 2 * grid.worth(position)) / 0.02**2
    assert sum(ours.instrument.sensitivities.gammas.values()) == pytest.approx(convexity, rel=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_a_price_sets_the_spread_that_quantlib_finds(seed):
    grid = Grid(seed)
    positions = [bond(grid.day(300, 9000), price=grid.generator.uniform(85, 105), **grid.schedule()) for _ in range(10)]
    for position, ours in zip(positions, valued(grid.prices, positions, curves=grid.curves), strict=True):
        theirs, curve = peer.bond_of(position, grid.today), grid.curve_on(grid.today).currentLink()
        price = ql.BondPrice(position["price"], ql.BondPrice.Clean)
        spread = ql.BondFunctions.zSpread(theirs, price, curve, ql.Continuous, ql.Annual)
        assert ours.instrument.spread.level == pytest.approx(spread, abs=1e-9)
        assert ours.value == pytest.approx(1e4 * (position["price"] + theirs.accruedAmount()), abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_bond_of_constant_maturity_pays_the_par_yield_that_its_curve_was_built_from(seed):
    grid = Grid(seed)
    curve = grid.curves["UST"]
    tenors, frequency = list(curve["tenors"])[3:], peer.FREQUENCIES[curve["compounding"]]
    bonds = valued(grid.prices, [par_bond(tenor, frequency=frequency) for tenor in tenors], curves=grid.curves)
    for tenor, ours in zip(tenors, bonds, strict=True):
        assert ours.instrument.coupon == pytest.approx(grid.prices[curve["tenors"][tenor]].iloc[-1] / 100, abs=1e-13)
        assert ours.value == pytest.approx(1e6, abs=1e-6)
