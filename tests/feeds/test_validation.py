"""The data rules, corrections and reviews, with Great Expectations and PostgreSQL."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

from tailcast.feeds.rules import SERIES_RULES, Nature, held_prices
from tailcast.feeds.suites import first_broken_rule
from tests.feeds.loading import DAYS, PRICES, assert_same_returns, found, load, review, stored
from tests.support.prices import real_prices
from tests.support.workspace import SETTINGS, Workspace


@pytest.fixture
def work(new_database, tmp_path):
    return Workspace(tmp_path, new_database(), None).write()


def test_what_cannot_be_right_is_held_and_what_may_be_true_is_flagged_and_used(work):
    prices = PRICES.copy()
    prices.iloc[[3, 5, 7, 9, 11]] = [0, -4, np.inf, prices.iloc[9] * 11, np.nan]
    prices.iloc[20:25] = prices.iloc[20]
    prices.iloc[30:] *= 0.58
    prices.iloc[40:] *= 0.25
    extra = pd.Series(
        [1.0, prices.iloc[14], 77.0, 5.0],
        pd.DatetimeIndex([DAYS[13], DAYS[14], "2023-12-30", date.today() + timedelta(2)]),
        name="AAA",
    )
    load(work, pd.concat([prices, extra]).rename_axis("date"))
    held = [
        (3, "not_positive"),
        (5, "not_positive"),
        (7, "not_finite"),
        (9, "extreme_move"),
        (13, "conflict"),
        (13, "conflict"),
        (-1, "future_date"),
    ]
    assert found(work, "action = 'held'") == [(*one, "held") for one in held]
    flagged = [(11, "missing_session"), (24, "frozen"), (30, "large_move"), (40, "possible_split"), (-1, "large_move")]
    assert found(work, "action = 'flagged'") == [(*one, "flagged") for one in flagged]
    assert stored(work).tolist() == [*prices.drop(DAYS[[3, 5, 7, 9, 11, 13]]), 77.0]
    known = prices.dropna()
    assert (
        known.index[held_prices(known.to_numpy(), np.ones(len(known), bool), Nature())].tolist()
        == DAYS[[3, 5, 7, 9]].tolist()
    )


def test_a_daily_feed_gives_the_verdicts_of_one_load_and_an_unchanged_file_is_skipped(work, new_database, tmp_path):
    prices = PRICES[:16].copy()
    prices.iloc[[4, 5, 9]] *= [100, 100, 0.6]
    for end in range(1, 17):
        load(work, prices[:end])
    at_once = Workspace(tmp_path / "other", new_database(), None).write()
    load(at_once, prices)
    for view in ("price_revisions", "data_issues"):
        pd.testing.assert_frame_equal(work.view(view), at_once.view(view))
    assert load(work, prices).deliveries == 0


def test_suites_that_run_at_once_each_get_their_own_verdicts():
    def verdicts(bad_row):
        measures = {
            "ratio": np.where(np.arange(500) >= bad_row, 20.0, 1.0),
            "distance_from_split": np.ones(500),
            "surprise": np.zeros(500),
            "repeats": np.zeros(500),
        }
        return int((first_broken_rule("series", SERIES_RULES, measures) == 0).sum())

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(verdicts, range(0, 400, 50))) == list(range(500, 100, -50))


def test_a_correction_is_a_revision_and_an_impossible_one_does_not_displace_a_sound_price(work):
    load(work, PRICES)
    changed = PRICES.copy()
    changed.iloc[[10, 20, 30]] *= [1.02, 100, -1]
    assert load(work, changed).prices == 1
    assert stored(work).tolist() == PRICES.mask(DAYS[10] == DAYS, changed).tolist()
    assert found(work, "true") == [
        (10, "corrected", "noted"),
        (20, "extreme_move", "held"),
        (30, "not_positive", "held"),
    ]


@pytest.mark.parametrize("together", [False, True])
def test_a_source_that_repeats_itself_does_not_undo_a_correction_from_elsewhere(work, together):
    work.feed(PRICES[:50])
    if not together:
        load(work)
    load(work, PRICES[10:11] * 1.01, "the fix.csv")
    load(work, PRICES)
    assert stored(work).iloc[10] == PRICES.iloc[10] * 1.01
    assert work.value("SELECT count(*) FROM reporting.price_revisions") == 61


@pytest.mark.parametrize("has_plain_close", [False, True])
@pytest.mark.parametrize("overlap", [2, 5, 60])
def test_a_daily_feed_across_a_dividend_and_a_split_makes_no_false_return(work, overlap, has_plain_close):
    events = {52: 0.992, 56: 0.25}
    close = PRICES * np.cumprod([events.get(day, 1) for day in range(60)])
    for last in range(50, 60):
        adjusted = (PRICES * close.iloc[last] / PRICES.iloc[last]).round(5)
        download = pd.DataFrame({"Adj Close": adjusted, "Close": close} if has_plain_close else {"Adj Close": adjusted})
        load(work, download[max(last - overlap, 0) * (last > 50) : last + 1], "AAA.csv")
    assert_same_returns(stored(work), PRICES, 2e-6)
    np.testing.assert_allclose(stored(work, column="close"), close, rtol=1e-6)
    assert [rule for _, rule, _ in found(work, "true")] == ["rebased", "rebased", "event_inferred"]


def test_an_older_download_is_put_on_the_stored_basis_and_a_short_piece_is_a_correction(work):
    load(work, PRICES[20:])
    load(work, PRICES[:45] * 1.3, "older.csv")
    np.testing.assert_allclose(stored(work), PRICES)
    load(work, PRICES[30:33] * 0.95, "three days.csv")
    np.testing.assert_allclose(stored(work) / PRICES.to_numpy(), [1] * 30 + [0.95] * 3 + [1] * 27)


def test_two_real_downloads_six_years_apart_join_without_a_false_return(work, data):
    older, newer = real_prices(data, "us14_1991"), real_prices(data, "us14_1990")
    load(work, older)
    load(work, newer["2008-12-01":])
    for asset in ("AAPL", "SAN", "C"):
        assert_same_returns(stored(work, asset)[:"2008-12-01"], older[asset][:"2008-12-01"])
        assert_same_returns(stored(work, asset)["2008-12-01":], newer[asset]["2008-12-01":])
    load(work, newer)
    np.testing.assert_allclose(stored(work, "AAPL"), newer["AAPL"], rtol=1e-12)
    assert found(work, "action = 'held'") == []
    assert work.value("SELECT status FROM reporting.prices WHERE asset = 'AAPL' AND date = '2000-09-29'") == "flagged"


def test_the_known_bad_ticks_of_the_euro_stoxx_are_found(work, data):
    work.write(settings=SETTINGS + '[project]\ncalendar = "XPAR"')
    load(work, real_prices(data, "eurostoxx50")[["ISP.MI", "ITX.MC", "VOW3.DE"]])
    issues = {
        (row["asset"], str(row["date"]))
        for row in work.rows("SELECT * FROM reporting.data_issues WHERE rule <> 'missing_session'")
    }
    assert {("ISP.MI", "2003-04-22"), ("ITX.MC", "2014-07-21"), ("ITX.MC", "2014-07-28")} <= issues
    assert (
        work.value("SELECT count(*) FROM reporting.data_issues WHERE asset = 'VOW3.DE' AND rule = 'missing_session'")
        > 220
    )


def test_a_rate_may_be_zero_negative_or_constant_once_it_is_declared(work):
    rates = pd.Series([0.5, 0.01, 0, -0.2] + [0.25] * 56, DAYS, name="AAA")
    assert load(work, rates).findings > 50
    work.write(settings=SETTINGS + '[assets.AAA]\nkind = "rate"')
    load(work)
    assert stored(work).tolist() == rates.tolist()
    assert found(work, "resolution = 'open'") == []


def test_the_source_that_is_listed_first_wins_and_the_next_fills_its_gaps_on_its_basis(work):
    work.write(settings=SETTINGS.replace('"prices/*.csv"', '"prices/main.csv"\n[[sources]]\npath = "prices/spare.csv"'))
    spare = PRICES * 2
    spare.iloc[10] *= 1.05
    load(work.feed(spare, "spare.csv"), PRICES.drop(DAYS[[30, 59]]), "main.csv")
    np.testing.assert_allclose(stored(work), PRICES)
    assert found(work, "true") == [(10, "sources_disagree", "noted")]
    load(work, PRICES + 0.01 * (DAYS[59] == DAYS), "main.csv")
    assert stored(work).iloc[59] == PRICES.iloc[59] + 0.01


def test_a_flip_to_pence_is_held_until_it_is_declared_or_corrected(work):
    flipped = PRICES * np.where(DAYS[50] <= DAYS, 100, 1)
    load(work, flipped[:55])
    assert len(stored(work)) == 50
    assert work.cli("prices", "review").out.count("extreme_move") == 5
    assert "do not change" in review(work, "split", 40, "1:100", status=2).err
    review(work, "split", 50, "1:100")
    load(work, flipped)
    assert_same_returns(stored(work), PRICES)
    assert "AAA" not in work.cli("prices", "review", "list").out
    load(work, PRICES)
    np.testing.assert_allclose(stored(work), PRICES)


def test_a_declared_split_leaves_no_return_even_after_the_vendor_adjusts_and_a_true_jump_stays(work):
    true = PRICES * np.where(DAYS[10] <= DAYS, 0.5, 1)
    load(work, true * np.where(DAYS[40] <= DAYS, 0.5, 1))
    review(work, "split", 40, "2:1")
    assert_same_returns(stored(work), true)
    assert stored(work, column="close").iloc[39] == true.iloc[39]
    load(work, true / 2)
    assert_same_returns(stored(work), true)


def test_decisions_are_stored_with_who_and_why_and_survive_the_next_ingest(work):
    prices = PRICES.copy()
    prices.iloc[10] *= 1.5
    prices.iloc[30:] /= 20
    prices.iloc[5] = -1
    doubled = pd.concat([prices, prices[20:21] * 1.001]).sort_index()
    load(work, doubled[:-1])
    review(work, "reject", 10)
    review(work, "accept", 30)
    assert "Say which with --price" in review(work, "accept", 20, status=2).err
    review(work, "accept", 20, "--price", prices.iloc[20])
    assert "cannot be accepted" in review(work, "accept", 5, status=2).err
    for factor in (1, 0.99):
        load(work, doubled * factor)
        np.testing.assert_allclose(stored(work), prices.drop(DAYS[[5, 10]]) * factor)
    decided = work.rows(
        "SELECT resolution, reviewer, review_reason FROM reporting.data_issues WHERE reviewer IS NOT NULL ORDER BY date"
    )
    assert [tuple(row.values()) for row in decided] == [
        (decision, "desk", "checked") for decision in ("rejected", "accepted", "accepted")
    ]
