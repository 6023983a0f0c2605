"""A curve reprices its quotes, today and in any scenario, and payments lose nothing by being gathered."""

from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest
import QuantLib as ql

from tailcast.models.curves.curve import Curve
from tailcast.models.curves.payments import Payments
from tailcast.models.moves.scenarios import Scenarios, rows_of
from tests.support import quantlib_rates as peer
from tests.support.rates import TENORS, YEARS, real_rates


def curve_of(quotes, today=date(2024, 1, 31), frequency=2, tenors=TENORS, years=YEARS):
    return Curve("A", today, tuple(tenors), tuple(years), tuple(quotes), (0.01,) * len(years), True, frequency)


def assert_reprices(curve, passed=0, zeros=None, quotes=None):
    """QuantLib lays out each par bond's payments."""
    today, zeros = peer.as_date(curve.today) + passed, curve.zeros if zeros is None else zeros
    times = [(today + ql.Period(tenor) - today) / 365 for tenor in curve.factors]
    for tenor, quote in zip(curve.factors, curve.quotes if quotes is None else quotes, strict=True):
        flows = peer.par_bond(today, tenor, quote, curve.frequency).cashflows()
        years, amounts = np.array([((one.date() - today) / 365, one.amount()) for one in flows]).T
        assert amounts @ np.exp(-years * np.interp(years, times, zeros)) == pytest.approx(100, abs=1e-10), tenor


@pytest.mark.parametrize("name", ["ust", "jgb"])
def test_a_curve_reprices_real_par_yields(data, name):
    for day, row in real_rates(data, name).iloc[::211].iterrows():
        row = row.dropna()
        years = [int(tenor[:-1]) / (12 if tenor[-1] == "M" else 1) for tenor in row.index]
        assert_reprices(curve_of(row / 100, day.date(), 2, row.index, years))


@pytest.mark.parametrize("frequency", [1, 2, 4])
@pytest.mark.parametrize("level", [-0.01, 0.0, 0.05, 0.3])
def test_each_scenarios_curve_reprices_its_quotes_on_its_own_day(level, frequency):
    curve, generator = curve_of(np.full(len(TENORS), level), frequency=frequency), np.random.default_rng(frequency)
    moves = generator.normal(0, 0.5, 5) + generator.normal(0, 0.05, (len(TENORS), 5)) * (YEARS[:, None] < 10)
    for passed in (1, 29):
        zeros = curve.zeros_under(Scenarios(rows_of(TENORS), moves, passed))
        for own, move in zip(zeros.T, moves.T, strict=True):
            assert_reprices(curve, passed, own, level + move / 100)


def test_an_odd_tenor_counts_days():
    curve = curve_of([0.05, 0.05, 0.05], tenors=("1w", "6w", "18m"), years=(7 / 365, 42 / 365, 1.5), frequency=1)
    assert (curve.times() * 365).round().tolist() == [7, 42, (date(2025, 7, 31) - curve.today).days]
    assert_reprices(curve)


def test_moves_that_no_curve_can_make_leave_values_finite_and_within_tenfold():
    curve, days = curve_of(np.full(len(TENORS), 0.04)), np.arange(30, 11_000, 30)
    moves = np.random.default_rng(0).standard_cauchy((len(TENORS), 2000)) * 5
    payments = Payments(curve, days, np.ones(len(days)), np.zeros(len(days)), 1)
    ratios = 1 + payments.gains(Scenarios(rows_of(TENORS), moves, 1), np.zeros(2000)) / payments.unmoved
    assert 0 <= ratios.min() < 0.2
    assert 5 < ratios.max() <= 10


@pytest.mark.parametrize("size", [0.05, 0.5, 2.0])
def test_gathered_payments_gain_what_each_date_does(size):
    generator, curve = np.random.default_rng(1), curve_of(0.03 + YEARS / 3000)
    days = generator.integers(1, 18_000, 3000)
    amounts, spreads = generator.normal(size=len(days)), generator.uniform(0, 0.03, len(days))
    moves = size * (generator.normal(size=200) + generator.normal(0, 0.1, (len(TENORS), 200))).clip(-2, 2) / 2
    widening, payments = generator.normal(0, size / 400, 200), Payments(curve, days, amounts, spreads, 14)
    found = payments.unmoved + payments.gains(Scenarios(rows_of(TENORS), moves, 14), widening)
    years = np.maximum(days - 14, 0) / 365
    for total, move, wider in zip(found, moves.T, widening, strict=True):
        later = replace(curve, today=curve.today + timedelta(14), quotes=tuple(curve.quotes + move / 100))
        rates = np.interp(years, later.times(), later.zeros) + spreads + wider
        assert total == pytest.approx(amounts @ np.exp(-rates * years), abs=1e-8)


def test_a_shorter_curve_shares_the_work_of_a_longer_one_and_no_other():
    curve = curve_of(0.03 + YEARS / 3000)
    scenarios = Scenarios(rows_of(TENORS), np.random.default_rng(2).normal(0, 0.1, (len(TENORS), 3)), 1)
    short, whole = curve.up_to(400).zeros_under(scenarios), curve.zeros_under(scenarios)
    assert curve.up_to(400).factors == TENORS[:5]
    np.testing.assert_array_equal(short, whole[:5])
    assert np.shares_memory(curve.up_to(400).zeros_under(scenarios), whole)
    assert (replace(curve, quotes=(0.0,) * len(TENORS)).zeros_under(scenarios) < whole - 0.02).all()
