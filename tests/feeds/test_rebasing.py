"""What vendors do to their histories around an event, and what is stored of it."""

import numpy as np
import pandas as pd
import pytest

from tailcast.config.project import Project
from tailcast.sql.database import Database
from tailcast.sql.stores.prices import latest_load, read_market
from tests.feeds.loading import DAYS, PRICES, assert_same_returns, load, stored
from tests.support.workspace import SETTINGS, Workspace

CENTS = PRICES.round(2)
TRADED = pd.concat([CENTS[:50], (PRICES[50:] / 3).round(2)])
ADJUSTED = pd.concat([(CENTS[:50] / 3).round(2), TRADED[50:]])


@pytest.fixture
def work(new_database, tmp_path):
    return Workspace(tmp_path, new_database(), None).write()


def events(work):
    rows = work.rows("SELECT * FROM reporting.events ORDER BY date")
    return [(DAYS.get_loc(pd.Timestamp(row["date"])), row["event"], row["value"], row["source"]) for row in rows]


def command(work, action, day, *words, status=0):
    return work.cli("events", action, f"{DAYS[day]:%F}", *words, "--reason", "checked", status=status)


def market(work):
    with work.entered(), Database(work.file).transaction() as connection:
        return read_market(connection, Project.load(None).settings, ["AAA"], latest_load(connection))


def earliest_news(work):
    return work.value("SELECT min(earliest) FROM history.price_changes WHERE load_id > 1")


def test_a_rounded_rescaling_changes_no_close_and_no_return_of_the_past(work):
    load(work, TRADED[:50])
    assert "3:1 split of AAA" in load(work, ADJUSTED[:51]).notices[0]
    load(work, ADJUSTED)
    assert events(work) == [(50, "split", 3, "rescaling")]
    assert stored(work, column="close").tolist() == TRADED.tolist()
    assert earliest_news(work) == DAYS[50].date()


def test_a_rescaling_on_the_eve_of_a_split_is_dated_at_the_next_session(work):
    load(work, TRADED[:50])
    load(work, ADJUSTED[:50])
    assert events(work) == [(50, "split", 3, "rescaling")]
    assert stored(work, column="close").tolist() == TRADED[:50].tolist()


def test_a_rescaling_days_after_the_jump_is_dated_at_the_jump(work):
    load(work, TRADED[:53])
    load(work, ADJUSTED[40:55])
    assert events(work) == [(50, "split", 3, "rescaling")]
    np.testing.assert_allclose(stored(work, column="close"), TRADED[:55], rtol=1e-12)
    assert_same_returns(stored(work), PRICES[:55], 5e-4)  # half a cent on 30, at either end


def test_a_withdrawn_split_gives_the_closes_back_to_the_source(work):
    load(work, TRADED[:50])
    load(work, ADJUSTED)
    assert "The nearest is the 3:1 split" in command(work, "withdraw", 51, "split", "AAA", status=2).err
    command(work, "withdraw", 50, "split", "AAA")
    assert events(work) == []
    assert stored(work, column="close").tolist() == ADJUSTED.tolist()


def test_a_change_from_pence_to_pounds_is_in_doubt_until_it_is_said_to_be_no_split(work):
    load(work, 100 * CENTS[:50])
    load(work, CENTS)
    assert ["only guessed" in caveat.text for caveat in market(work).series["AAA"].caveats] == [True]
    command(work, "withdraw", 50, "split", "AAA")
    assert events(work) == []
    assert stored(work, column="close").tolist() == CENTS.tolist()
    assert earliest_news(work) == DAYS[0].date()


def test_a_stated_dividend_counts_once_in_a_source_that_is_set_to_include_them(work):
    load(work, PRICES)
    command(work, "add", 30, "dividend", "AAA", "2")
    assert stored(work).iloc[30] == pytest.approx(PRICES.iloc[30] + 2)
    work.write(settings=SETTINGS.replace('*.csv"', '*.csv"\nadjusted = true'))
    load(work)
    assert stored(work).tolist() == PRICES.tolist()
    assert stored(work, column="close").iloc[29] == pytest.approx(PRICES.iloc[29] + 2)


def test_a_correction_under_the_new_name_reaches_the_time_of_the_old(work):
    load(work, PRICES[:50])
    command(work, "add", 50, "rename", "AAA", "NEW")
    corrected = PRICES * np.where(DAYS[20] == DAYS, 1.02, 1)
    load(work, corrected.rename("NEW"))
    assert stored(work).tolist() == corrected[:50].tolist()
    assert work.rows("SELECT * FROM reporting.data_issues WHERE resolution = 'open'") == []


def test_a_rename_into_another_asset_is_refused(work):
    load(work, pd.concat([PRICES, PRICES[::-1].set_axis(DAYS).rename("BBB")], axis=1))
    assert "BBB is another asset" in command(work, "add", 50, "rename", "AAA", "BBB", status=2).err
    assert events(work) == []


@pytest.mark.parametrize("file", ["tiingo_AAPL.csv", "yfinance_history_tz_AAPL.csv"])
def test_apples_split_of_2020_is_found_in_real_files_and_its_closes_are_as_traded(work, data, file):
    """The closes are Tiingo's plain ones. yfinance gives only a price that includes all later dividends."""
    (work.folder / "prices" / "AAPL.csv").write_bytes((data / "vendor" / file).read_bytes())
    load(work)
    found = work.rows(
        "SELECT date::text, event, value FROM reporting.events WHERE date BETWEEN '2020-08-01' AND '2020-09-30'"
    )
    assert sorted(tuple(row.values()) for row in found) == [
        ("2020-08-07", "dividend", 0.82),
        ("2020-08-31", "split", 4),
    ]
    closes = stored(work, "AAPL", "close")
    assert closes["2020-08-28":"2020-08-31"].tolist() == pytest.approx([499.23, 129.04], rel=2e-3)
    returns = stored(work, "AAPL").pct_change()
    assert returns["2020-08-07"] == pytest.approx((444.45 + 0.82) / 455.61 - 1, abs=1e-4)
