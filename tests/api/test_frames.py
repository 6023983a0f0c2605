"""Where pandas 2 and 3 differ, the Python API does not. `.ci/versions lowest` runs these under pandas 2."""

from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import tailcast
from tailcast.api.frames import numbers_of
from tailcast.errors import InputError
from tests.support.stock_book import PRICES, figures

pytestmark = pytest.mark.filterwarnings("error::FutureWarning")

OUTCOMES = pd.DataFrame({"var": 2.0, "es": 2.5, "pnl": 100 * PRICES["AAA"].pct_change()})[1:]


def test_numbers_are_never_a_view_of_the_callers_frame():
    prices = PRICES.copy()
    numbers_of(prices["AAA"], "prices")[:] = 0
    pd.testing.assert_frame_equal(prices, PRICES)


def test_the_callers_frames_are_left_as_they_were():
    prices, outcomes = PRICES.copy(), OUTCOMES.assign(model="own")
    prices.iloc[-20:, 0] /= 2
    prices.iloc[-30, 0] = np.nan
    holdings = pd.DataFrame({"date": PRICES.index[:1], "asset": "AAA", "quantity": 100.0})
    events = pd.DataFrame({"date": PRICES.index[[-20]], "asset": "AAA", "event": "split", "value": 2.0})
    given = (prices, outcomes, holdings, events)
    copies = [frame.copy() for frame in given]
    figures(prices, holdings, "historical", events=events)
    tailcast.evaluate(outcomes, 0.99)
    tailcast.compare(outcomes, 0.99)
    for frame, copy in zip(given, copies, strict=True):
        pd.testing.assert_frame_equal(frame, copy, check_exact=True)


@pytest.mark.parametrize("times", [PRICES.index, PRICES.index.tz_localize("UTC"), PRICES.index - pd.Timestamp(0)])
def test_dates_and_times_do_not_pass_for_numbers(times):
    with pytest.raises(InputError, match="'AAA' must hold numbers: it holds dates or times"):
        figures(PRICES.assign(AAA=times))
    with pytest.raises(InputError, match="'var' must hold numbers"):
        tailcast.evaluate(OUTCOMES.assign(var=times[1:]), 0.99)


def test_timestamps_in_a_column_of_objects_are_read_without_a_warning():
    table = OUTCOMES.reset_index()
    pd.testing.assert_frame_equal(
        tailcast.evaluate(table.astype({"date": object}), 0.99), tailcast.evaluate(table, 0.99)
    )
    holdings = pd.DataFrame({"date": PRICES.index[:1], "asset": "AAA", "quantity": 100.0})
    pd.testing.assert_frame_equal(
        *(figures(positions=one, model="historical") for one in (holdings, holdings.astype({"date": object})))
    )


@pytest.mark.parametrize("judge", [tailcast.evaluate, tailcast.compare])
@pytest.mark.parametrize("year", [1500, 2020, 2567])
def test_the_date_of_a_verdict_has_one_type_even_beyond_the_years_that_nanoseconds_hold(judge, year):
    days = [date(year, 1, 1) + timedelta(count) for count in range(len(OUTCOMES))]
    as_of = judge(OUTCOMES.set_axis(days).assign(model="own"), 0.99)["as_of"]
    assert (as_of.dtype, as_of.dt.date.item()) == ("datetime64[s]", days[-1])
