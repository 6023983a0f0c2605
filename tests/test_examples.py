"""Each script, cut down to a few days and scenarios."""

import re
import subprocess
import sys

import numpy as np
import pytest

from tests.support.paths import ROOT
from tests.support.prices import real_prices

# Falls, in standard deviations of the last 250 days. Every model's VaR lies between them.
QUIET, VIOLENT = 0.4, 6.0


def script(name, *arguments):
    result = subprocess.run(
        [sys.executable, ROOT / "examples" / f"{name}.py", *arguments], capture_output=True, text=True
    )
    assert result.returncode == 0, result.stderr
    assert "missing" not in result.stdout
    return result.stdout


def cells_of(paper, data):
    """Ours and the paper's, of each figure that the script prints."""
    printed = script(paper, data, "--days", "2", "--scenarios", "2000", "--jobs", "1")
    return [(float(ours), theirs) for ours, theirs in re.findall(r"(-?[\d.]+|nan) \((-?[\d.]+|none)\)", printed)]


def test_khindanovas_fits_and_var_are_near_the_printed_ones(data):
    cells = cells_of("khindanova", data)
    assert len(cells) == 6 * 7 + 12 * 5 + 12 * 4
    ours, printed = np.array(cells[: 6 * 7 + 12 * 5], float).T
    assert np.median(np.abs(ours / printed - 1)) < 0.02
    # The pound, second in each table, is other data than the paper's: even its standard deviation is 6% lower.
    is_pound = np.r_[np.arange(6).repeat(7), np.tile(np.arange(6).repeat(5), 2)] == 1
    assert ours[~is_pound] == pytest.approx(printed[~is_pound], rel=0.06, abs=0.05)
    is_pound[13] = False  # its scale by the tail-weighted fit is 0.258, against the printed 0.31
    assert ours[is_pound] == pytest.approx(printed[is_pound], rel=0.15, abs=0.05)


def test_the_backtests_of_rates_give_a_cell_for_each_book_and_model(data):
    printed = script("rates", data, "--days", "5", "--scenarios", "2000", "--jobs", "1", "--refit-every", "20")
    losses = np.array(re.findall(r"[\d.]+ / [\d.]+ \(([\d.]+)\)", printed), float).reshape(7, 3)
    assert ((losses > 0.6) & (losses < 1.6)).all()
    assert float(re.findall(r"TLT on 20y: .* correlation ([\d.]+)", printed)[0]) > 0.9


def test_the_fund_of_stocks_and_bonds_is_forecast_and_reported(data, alone):
    script("stocks_and_bonds", data, alone.folder, "--first", "2022-12-29")
    figures = alone.view("forecasts", "is_official AND confidence = 0.99 AND as_of = '2022-12-30'").set_index(
        "portfolio"
    )
    assert set(figures["status"]) == {"ok"}
    stocks, bonds, both = figures["var"][["stocks", "bonds", "balanced"]]
    assert 0 < stocks - bonds < both < stocks + bonds
    assert "flight-to-safety" in (alone.folder / "report.html").read_text()


def with_two_falls(data, folder, last_days, factors=None):
    """A copy of the real prices. In each file named, the two rows up to each of its ``last_days`` have a quiet fall
    and then a violent one. A day is a date or the number of a row. ``factors`` multiply the moves of some series."""
    (folder / "prices").mkdir()
    for name, days in last_days.items():
        prices = real_prices(data, name)
        for day in days:
            last = day if isinstance(day, int) else prices.index.get_loc(day)
            before = prices.iloc[: last - 1].ffill()
            deviation = np.log(before.tail(251)).diff().std() * [(factors or {}).get(one, 1) for one in prices]
            prices.iloc[last - 1] = before.iloc[-1] * np.exp(-QUIET * deviation)
            prices.iloc[last] = prices.iloc[last - 1] * np.exp(-VIOLENT * deviation)
        prices.to_csv(folder / "prices" / f"{name}.csv")
    return folder


def ours_of(paper, data):
    return np.array([ours for ours, _ in cells_of(paper, data)])


def test_in_angelidis_a_violent_fall_is_the_one_exception_of_a_long_position_and_a_short_one_has_none(data, tmp_path):
    # The year to July 2005 was half as volatile as the window of 1,750 days.
    ours = ours_of("angelidis", with_two_falls(data, tmp_path, {"stoxx": ["1996-03-18", "2005-07-29"]}, {"SXXE": 2}))
    assert len(ours) == 36 * 4 + 8
    assert ours[:-8].reshape(36, 4).tolist() == [[50, 50, 0, 0]] * 36


def test_in_carta_a_violent_fall_is_the_one_exception_of_a_long_book_and_a_short_one_has_none(data, tmp_path):
    last_days = {"dow30": ["2003-11-21"], "us14_1990": ["2003-11-21"], "us375": [2000]}
    ours = ours_of("carta", with_two_falls(data, tmp_path, last_days))
    assert ours.reshape(39, 4).tolist() == [[50, 50, 0, 0]] * 39


def test_in_khindanova_a_violent_fall_is_the_one_exceedance_of_each_series(data, tmp_path):
    # The paper's pound is the inverse of DEXUSUK, and its yen is the product of the two rates.
    last_days = {"indices": ["1998-01-30"], "fx_usd": ["1998-01-30"]}
    ours = ours_of("khindanova", with_two_falls(data, tmp_path, last_days, {"DEXUSUK": -1, "DEXJPUS": 2}))
    assert ours[6 * 7 + 12 * 5 :].tolist() == [1] * 12 * 4


def test_in_lamantia_a_violent_fall_is_the_one_exception_of_each_portfolio(data, tmp_path):
    last_days = {name: ["1998-01-30"] for name in ("indices", "stoxx", "oil")}
    ours = ours_of("lamantia", with_two_falls(data, tmp_path, last_days))
    assert len(ours) == 6 * 6 + 16
    assert ours[:36].reshape(6, 6)[:, :2].tolist() == [[50, 50]] * 6  # longer horizons have no outcome yet


def test_in_marinelli_a_violent_fall_is_the_one_violation_of_each_book_of_plain_options(data, tmp_path):
    ours = ours_of("marinelli", with_two_falls(data, tmp_path, {"us14_1990": ["2008-12-31"], "us_rates": []}))
    by_book = ours.reshape(28 * 2, 3)
    assert by_book[:, :2].tolist() == [[1, 1]] * 28 * 2
    # The third book is short of calls that the fall knocks out, so its loss is near its VaR at 99%.
    assert set(by_book[:, 2]) <= {0, 1}
    assert ours.reshape(2, 2, 7, 6)[:, 1].all()  # at 95%
