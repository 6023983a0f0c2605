"""The outcome is the as-of book, revalued by QuantLib at the closes that followed."""

import pytest

import tailcast
from tests.laws import books
from tests.laws.reference import has_touched, worth

DAYS = (books.BANKS, books.FRANC, books.CALM, books.COVID, books.OIL)
SESSIONS_BEFORE = (10, 1, 0)  # so that both horizons also end on the day itself


def paths(data):
    """The prices, and the place in them of each as-of date."""
    prices = books.market(data)
    return prices, [prices.index.get_loc(day) - before for day in DAYS for before in SESSIONS_BEFORE]


@pytest.mark.parametrize(("model", "valuation"), [("historical", "full"), ("riskmetrics", "delta")])
@pytest.mark.parametrize("book", books.DAYS)
def test_the_loss_is_that_of_a_full_revaluation(data, book, model, valuation):
    prices, starts = paths(data)
    for start in starts:
        as_of, positions = prices.index[start], books.positions_of(book, prices.iloc[start])
        days = tailcast.backtest(
            prices.iloc[start - 260 : start + 11],
            positions,
            model,
            start=as_of,
            end=as_of,
            window=250,
            scenarios=1000,
            confidence=0.99,
            horizons=[1, 10],
            sides=["long", "short"],
            valuation=valuation,
            **books.settings_of(book),
        )
        assert len(days) == 4
        for day in days.itertuples():
            path = prices.iloc[start : start + day.horizon + 1]
            gain = sum(worth(position, path) - worth(position, path.iloc[:1]) for position in positions)
            assert day.target_date == path.index[-1]
            assert day.loss == pytest.approx(-gain if day.side == "long" else gain, rel=1e-7, abs=1e-3), day
            assert day.is_exception == (day.loss > day.var), day


@pytest.mark.parametrize("book", ["knock-out", "knock-in"])
def test_the_dates_include_a_barrier_that_is_touched_and_left_again(data, book):
    prices, starts = paths(data)
    (position,) = books.positions_of(book, prices.iloc[0])
    assert any(
        has_touched(position, prices.iloc[start : start + 11])
        and not has_touched(position, prices.iloc[[start, start + 10]])
        for start in starts
    )
