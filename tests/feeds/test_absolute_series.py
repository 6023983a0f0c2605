"""Series that move by differences: any sign is valid, and their moves are judged without a ratio."""

import hashlib

import numpy as np
import pandas as pd
import pytest

from tailcast.config.project import Project
from tailcast.config.sources import ReadingSettings
from tailcast.feeds.delivery import digest_of
from tailcast.feeds.rules import Nature, held_prices
from tailcast.provenance import fingerprint
from tests.feeds.loading import DAYS, PRICES, found, held_by_the_api, load, review, stored
from tests.support.prices import made_prices, real_prices
from tests.support.workspace import SETTINGS, Workspace

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning:tailcast")  # such as the log of a negative number

ABSOLUTE = SETTINGS + '[assets.AAA]\nmoves = "absolute"'
AROUND_ZERO = (PRICES - PRICES.iloc[30]).round(4)  # of both signs, and once zero
NEGATIVE_ONCE = PRICES.mask(DAYS[30] == DAYS, -21.5)


@pytest.fixture
def work(new_database, tmp_path):
    return Workspace(tmp_path, new_database(), None).write(settings=ABSOLUTE)


@pytest.mark.parametrize("asset", [{"moves": "absolute"}, {"kind": "spread"}, {"kind": "rate"}])
def test_zero_and_negative_values_are_used(work, asset):
    ((key, value),) = asset.items()
    assert AROUND_ZERO.min() < 0 < AROUND_ZERO.max()
    load(work.write(settings=SETTINGS + f'[assets.AAA]\n{key} = "{value}"'), AROUND_ZERO)
    assert stored(work).tolist() == AROUND_ZERO.tolist()
    assert found(work, "true") == []
    assert held_by_the_api(AROUND_ZERO, **asset) == ([], "")


def test_a_rate_that_moves_by_ratios_must_be_positive_but_may_leap(work):
    rates = pd.Series([0.5, 0.01, 0, -0.2] + [0.25] * 56, DAYS, name="AAA")
    load(work.write(settings=SETTINGS + '[assets.AAA]\nkind = "rate"\nmoves = "relative"'), rates)
    assert found(work, "true") == [(2, "not_positive", "held"), (3, "not_positive", "held")]
    assert held_by_the_api(rates, kind="rate", moves="relative")[0] == DAYS[2:4].tolist()


def test_an_absolute_price_is_judged_by_its_differences(work):
    prices = PRICES.copy()
    prices.iloc[14:19] = prices.iloc[14]
    prices.iloc[[22, 24, 26, 28]] *= [100, -100, np.inf, np.nan]
    prices.iloc[40:] -= prices.iloc[39] / 2  # what would pass for a 2:1 split
    load(work, prices)
    assert found(work, "true") == [
        (18, "frozen", "flagged"),
        (22, "extreme_move", "held"),
        (24, "extreme_move", "held"),
        (26, "not_finite", "held"),
        (28, "missing_session", "flagged"),
        (40, "large_move", "flagged"),
    ]
    assert held_by_the_api(prices.dropna(), moves="absolute")[0] == DAYS[[22, 24, 26]].tolist()
    review(work, "accept", 24)
    assert stored(work)[DAYS[24]] == prices.iloc[24]


def test_another_download_corrects_an_absolute_price_and_never_rebases_it(work):
    load(work, AROUND_ZERO)
    again = AROUND_ZERO[50:] * 1.1
    again.iloc[5] = 7189
    load(work, again, "update.csv")
    expected = pd.concat([AROUND_ZERO[:50], again.mask(again == 7189, AROUND_ZERO)])
    np.testing.assert_allclose(stored(work), expected, rtol=1e-12)
    assert found(work) == [(55, "extreme_move", "held")]
    assert found(work, "action = 'noted'") == [(day, "corrected", "noted") for day in range(50, 60) if day != 55]


def test_a_lesser_source_fills_gaps_as_it_quotes_and_disagrees_by_differences(work):
    work.write(settings=ABSOLUTE.replace('"prices/*.csv"', '"prices/main.csv"\n[[sources]]\npath = "prices/spare.csv"'))
    spare = AROUND_ZERO + 0.01
    spare.iloc[10] += 2
    load(work.feed(spare, "spare.csv"), AROUND_ZERO.drop(DAYS[32]), "main.csv")
    np.testing.assert_allclose(stored(work), AROUND_ZERO.mask(DAYS[32] == DAYS, spare), rtol=1e-12)
    assert found(work, "true") == [(10, "sources_disagree", "noted")]


def test_one_of_two_negative_quotes_can_be_accepted(work):
    load(work, pd.concat([NEGATIVE_ONCE, NEGATIVE_ONCE[30:31] - 1]))
    review(work, "accept", 30, "--price", -21.5)
    assert stored(work).tolist() == NEGATIVE_ONCE.tolist()


def test_a_change_of_units_can_be_declared_below_zero_but_a_change_of_sign_is_none(work):
    prices = (-PRICES).mask(DAYS[20] == DAYS, 5.0)
    load(work, prices * np.where(DAYS[50] <= DAYS, 100, 1))
    assert "do not change" in review(work, "split", 21, "1:100", status=2).err
    review(work, "split", 50, "1:100")
    np.testing.assert_allclose(stored(work), prices * 100)


def test_the_fall_of_wti_below_zero_is_flagged_and_used_and_a_lost_decimal_point_is_held(work, data):
    wti = real_prices(data, "oil")["WTI"].dropna().rename("AAA")
    wti["2020-04-28"] *= 100  # just after the largest moves that it ever made
    load(work, wti)
    assert stored(work)["2020-04-17":"2020-04-21"].tolist() == [18.31, -36.98, 8.91]
    issues = work.rows("SELECT date, rule FROM reporting.data_issues WHERE price IS NOT NULL AND rule <> 'frozen'")
    assert sorted((str(row["date"]), row["rule"]) for row in issues) == [
        ("2020-04-20", "large_move"),
        ("2020-04-21", "large_move"),
        ("2020-04-28", "extreme_move"),
    ]


@pytest.mark.parametrize("name", ["credit_spreads_pct", "ecb_aaa_spot_pct", "jgb_pct", "ust_par_pct"])
def test_no_real_rate_or_spread_is_held_even_if_it_is_judged_as_a_price(data, name):
    table = pd.read_csv(data / "rates" / f"{name}.csv", index_col=0)
    for column in table:
        values = table[column].dropna().to_numpy()
        assert not held_prices(values, np.ones(len(values), bool), Nature(is_absolute=True)).any(), column


def test_each_message_on_a_negative_price_names_the_cure(work):
    load(work.write(settings=SETTINGS), NEGATIVE_ONCE)
    cure = 'moves = "absolute"'
    assert cure in work.value("SELECT detail FROM reporting.data_issues")
    assert cure in review(work, "accept", 30, status=2).err
    assert cure in held_by_the_api(NEGATIVE_ONCE)[1]
    assert cure not in held_by_the_api(PRICES.mask(DAYS[30] == DAYS, 1e6))[1]


def test_a_project_that_sets_no_moves_keeps_the_digests_of_the_first_release(work):
    with work.write(settings=SETTINGS + '[assets.AAA]\nkind = "rate"').entered():
        digest = digest_of(b"prices", ReadingSettings(), Project.load(None).settings)
    assert digest == fingerprint(hashlib.sha256(b"prices").hexdigest(), {}, "XNYS", {}, {"AAA": "rate"})


@pytest.mark.parametrize("is_delivered_again", [True, False])
def test_a_held_negative_price_is_used_once_moves_is_absolute_and_held_again_once_it_is_not(work, is_delivered_again):
    load(work.write(settings=SETTINGS), NEGATIVE_ONCE)
    assert "not_positive" in work.cli("prices", "review", "list").out
    load(work.write(settings=ABSOLUTE))
    assert stored(work).tolist() == NEGATIVE_ONCE.tolist()
    assert "not_positive" not in work.cli("prices", "review", "list").out

    if not is_delivered_again:
        (work.folder / "prices" / "prices.csv").unlink()
    load(work.write(settings=SETTINGS))
    assert stored(work).tolist() == PRICES.drop(DAYS[30]).tolist()
    assert "not_positive" in work.cli("prices", "review", "list").out
    assert "cannot be accepted" in review(work, "accept", 30, status=2).err
    loads = work.table_sizes()["loads"]
    load(work)
    assert work.table_sizes()["loads"] == loads
    load(work, PRICES)
    assert stored(work).tolist() == PRICES.tolist()


def test_an_accepted_negative_price_is_held_all_the_same_once_the_series_moves_by_ratios(work):
    load(work, NEGATIVE_ONCE)
    review(work, "accept", 30)
    load(work.write(settings=SETTINGS))
    assert stored(work).tolist() == PRICES.drop(DAYS[30]).tolist()


def test_the_forecasts_after_a_price_that_a_change_of_moves_admits_are_stale(new_workspace):
    prices = made_prices(270)
    prices.iloc[-3, 0] = -21.5
    work = new_workspace().write(prices)
    work.backfill(prices.index[-5], prices.index[-1])
    load(work.write(settings=ABSOLUTE))
    stale = work.rows("SELECT DISTINCT portfolio, as_of FROM reporting.stale_forecasts ORDER BY as_of")
    assert [tuple(row.values()) for row in stale] == [("core", day.date()) for day in prices.index[-3:]]


def test_a_lost_decimal_point_in_a_rate_is_held_and_a_step_from_zero_is_not(work):
    rates = pd.Series([0.01] * 30 + [0.76] * 10 + [76] + [0.76] * 19, DAYS, name="AAA")
    load(work.write(settings=SETTINGS + '[assets.AAA]\nkind = "rate"'), rates)
    assert found(work, "true") == [(40, "extreme_move", "held")]
    assert held_by_the_api(rates, kind="rate")[0] == [DAYS[40]]
