"""On an asset's own calendar a gap is a holiday, but a day with a held quote is not."""

import pandas as pd
import pytest

import tailcast
from tailcast.config.project import Project
from tailcast.engine.series import FILLED, HOLIDAY
from tailcast.sql.database import Database
from tailcast.sql.stores.prices import latest_load, read_market
from tests.feeds.loading import DAYS, PRICES, load, review
from tests.support.prices import made_prices
from tests.support.workspace import SETTINGS

OWN = SETTINGS + '[assets.AAA]\ncalendar = "own"'


def days_in_state(work, state, load_id=None):
    with work.entered():
        project = Project.load(None)
        with Database(project.file).transaction() as connection:
            market = read_market(connection, project.settings, ["AAA"], load_id or latest_load(connection))
    days = DAYS.get_indexer(pd.DatetimeIndex(market.sessions[market.series["AAA"].state == state]))
    return days[days >= 0].tolist()


def test_a_held_or_rejected_price_is_a_gap_until_the_next_usable_one(work):
    prices = PRICES.copy()
    prices.iloc[[20, 30]] *= [100, -1]  # the first is stored as held, and the second is only a finding
    load(work.write(settings=OWN), prices.drop(DAYS[[10, 29, 31]]))
    review(work, "reject", 40)
    assert days_in_state(work, FILLED) == [20, 30, 31, 40]
    assert days_in_state(work, HOLIDAY) == [10, 29]
    load(work, PRICES.mask(DAYS[10] == DAYS, 0).drop(DAYS[[29, 31]]))
    assert days_in_state(work, FILLED) == [10, 40]
    assert days_in_state(work, FILLED, load_id=1) == [20, 30, 31]


def test_the_api_scores_a_holiday_as_no_move_and_a_held_price_not_at_all():
    prices = made_prices(270, ["AAA"])
    prices.iloc[[-8, -4], 0] = [float("nan"), -1]
    with pytest.warns(UserWarning, match="cannot be right"):
        days = tailcast.backtest(
            prices, {"AAA": 1e6}, model="riskmetrics", window=250, confidence=0.99, assets={"AAA": {"calendar": "own"}}
        )
    losses = days.set_index(pd.DatetimeIndex(days["target_date"]))["loss"].astype(float)
    assert losses[prices.index[-8]] == 0
    assert losses.index[losses.isna()].tolist() == prices.index[-4:-2].tolist()


def test_a_day_that_was_scored_as_a_holiday_is_missing_once_a_held_quote_comes_for_it(work):
    prices = made_prices(270)
    prices.iloc[-6, 0] = float("nan")
    missing = "SELECT DISTINCT target_date FROM reporting.backtest_days WHERE is_missing ORDER BY 1"
    work.write(prices, OWN).backfill(prices.index[-9], prices.index[-1])
    assert work.rows(missing) == []
    prices.iloc[-6, 0] = -1
    work.feed(prices).run(prices.index[-1])
    assert [row["target_date"] for row in work.rows(missing)] == [day.date() for day in prices.index[-6:-4]]
