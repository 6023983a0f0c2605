"""A year with every kind of event gives the figures of the same year with none.

`evenings.evenings` says on which evenings the flows run, and how to run them on all.
"""

import numpy as np
import pandas as pd
import pytest

import tailcast
from tests.year import books, market
from tests.year.books import ASSETS, DESKS, FIXED, FORMER_NAME, MODELS, RISK
from tests.year.evenings import command, deliver, live_through
from tests.year.market import BUY_OUT, CLOSURE, CORRECTED, FIRST, LAST, LATE_DIVIDEND, WRONG_CLOSE, Year

KEY = ["portfolio", "model", "as_of"]
# No price of a stock is under 20, so six decimals leave it within 2.5e-8 of itself. A return has two prices, and two
# more go into the factor of a rescaled history.
RETURN_ERROR = 1e-7
DOLLARS = RETURN_ERROR * 10_000_000  # the firm's gross exposure is below that, with options at their underlying


def keyed(rows, key=KEY):
    """With dates of one type, and the renamed desk under its last name."""
    dates = {name: "datetime64[ns]" for name in ("as_of", "target_date") if name in rows}
    return rows.astype(dates).replace({"portfolio": {FORMER_NAME: "carry"}}).set_index(key).sort_index()


def assert_same(found, expected, amounts, others=()):
    assert found.index.tolist() == expected.index.tolist()
    for column in amounts:
        gaps = (found[column].astype(float) - expected[column]).abs()
        assert (gaps <= DOLLARS).all(), f"{column} is off by\n{gaps[~(gaps <= DOLLARS)]}"
    for column in others:
        differs = found[column] != expected[column]
        assert not differs.any(), found.loc[differs, column]


def assert_same_days(found, expected):
    assert_same(found, expected, ["var", "es", "loss"], ["target_date", "is_exception", "is_missing"])


@pytest.fixture(scope="module")
def year(data):
    return Year(data)


@pytest.fixture(scope="module")
def ledger(year):
    return books.ledger(year)


@pytest.fixture(scope="module")
def clean(year):
    """The backtest with no event and no calendar, of books that are written out anew for each day."""
    held = {
        name: pd.DataFrame([{"date": day, **one} for day in year.sessions for one in books.clean_book(year, name, day)])
        for name in (*DESKS, "firm")
    }
    return keyed(tailcast.backtest(year.clean, held, MODELS, FIRST, assets=ASSETS, **RISK))


@pytest.fixture(scope="module")
def diary(new_workspace, year):
    return live_through(new_workspace(), year)


@pytest.fixture(scope="module")
def backfilled(new_workspace, year):
    work = new_workspace()
    deliver(work, year, LAST)
    return work, command(work, "backfill", "--from", f"{FIRST:%F}", "--to", f"{LAST:%F}")


def test_the_closes_and_the_events_give_back_the_real_returns(year):
    by_date = year.events.assign(asset=year.events["asset"].map(market.first_name)).set_index("date")
    for asset, closes in year.traded.items():
        ratio, cash = (
            by_date.query("asset == @asset and event == @kind", local_dict={"asset": asset, "kind": kind})["value"]
            .astype(float)
            .reindex(closes.index, fill_value=otherwise)
            for kind, otherwise in (("split", 1), ("dividend", 0))
        )
        real = year.clean[asset]
        np.testing.assert_allclose((closes + cash) * ratio / closes.shift(), real / real.shift(), rtol=1e-12)
    assert year.traded.min(axis=None) > 20


def test_the_clean_year_has_quantlibs_losses_and_exceptions_that_rounding_cannot_turn(year, clean, ledger):
    for model in MODELS:
        assert_same(clean.xs(model, level="model"), ledger.dropna(), ["loss"], ["target_date"])
    assert clean.groupby("portfolio")["is_exception"].any().all()
    assert (clean["loss"] - clean["var"]).abs().min() > 2 * DOLLARS
    assert len(year.sessions.difference(year.fixings.index)) == 3  # Easter Monday, 1 May and 26 December


def test_every_run_completes(diary):
    outputs = [*diary.runs.items(), *diary.recomputes.items()]
    assert [(evening, output.err) for evening, output in outputs if output.status] == []


def test_every_session_has_a_sound_forecast_of_the_book_that_was_held(diary, ledger):
    forecasts = keyed(diary.work.view("forecasts"))
    assert forecasts.loc[forecasts["status"] != "ok", "note"].to_dict() == {}
    for model in MODELS:
        assert_same(forecasts.xs(model, level="model"), ledger, ["value"])


def test_daily_runs_have_the_figures_and_exceptions_of_the_clean_year(diary, clean):
    assert_same_days(keyed(diary.work.view("backtest_days")), clean)


def test_a_backfill_from_the_last_files_has_them_too(backfilled, clean, ledger):
    work, output = backfilled
    assert output.status == 0, output.err
    assert_same_days(keyed(work.view("backtest_days")), clean)
    assert_same(keyed(work.view("forecasts")).xs(MODELS[0], level="model"), ledger, ["value"])


@pytest.mark.parametrize("desk", DESKS)
def test_python_has_them_too(year, clean, desk):
    days = tailcast.backtest(
        year.quoted.join(year.fixings),
        {desk: FIXED.get(desk) or books.holdings(LAST)},
        MODELS,
        FIRST,
        events=year.events.drop(columns="told"),
        calendar="XNYS",
        assets=ASSETS,
        **({"positions_date": FIRST.date()} if desk in FIXED else {}),
        **RISK,
    )
    assert_same_days(keyed(days), clean.loc[[desk]])


def test_the_official_record_runs_on_through_the_new_model_and_the_new_name(diary, clean):
    official = diary.work.view("official_days", "portfolio IN ('equities', 'carry', 'options', 'firm')")
    days = clean.reset_index()
    issued = days[days["model"] == np.where(days["as_of"] < books.NEW_MODEL, *MODELS)]
    assert_same_days(keyed(official), keyed(issued))


def test_only_the_correction_and_the_late_dividend_make_forecasts_stale(diary, year):
    """The closure may too, since the ten days of a figure for capital can reach across it."""
    assert diary.stale.keys() - {CLOSURE.told} == {CORRECTED, LATE_DIVIDEND.told}
    for evening, since in ((CORRECTED, WRONG_CLOSE[1]), (LATE_DIVIDEND.told, LATE_DIVIDEND.date)):
        stale = keyed(diary.stale[evening]).index
        assert set(stale.unique("portfolio")) == {"equities", "carry", "firm"}
        assert stale.unique("as_of").min() == since
    assert diary.work.view("stale_forecasts").empty


def test_the_figure_that_was_issued_on_a_wrong_price_stays_readable(diary, clean):
    key = ("carry", "riskmetrics", WRONG_CLOSE[1])
    day = keyed(diary.work.view("backtest_days")).loc[key]
    assert day["var"] == pytest.approx(clean.at[key, "var"], abs=DOLLARS)
    assert day["var_first_issued"] > 1.04 * day["var"]  # 5.3% on the clean prices with that one false fall


@pytest.mark.parametrize(("day", "asset"), [(BUY_OUT.date, BUY_OUT.asset), (books.EXPIRY, "AXP")])
def test_the_run_before_a_position_ends_warns_of_it(diary, year, day, asset):
    warnings = diary.runs[year.sessions[year.sessions < day][-1]].err.splitlines()
    assert any(asset in line and f"{day:%F}" in line for line in warnings), warnings


def test_each_split_is_known_once_and_on_its_day_however_it_came(diary, backfilled, year):
    expected = year.events.query("event == 'split'").sort_values("date")
    for work in (diary.work, backfilled[0]):
        splits = work.view("events", "event = 'split'").sort_values("date")
        assert splits["asset"].tolist() == expected["asset"].tolist()
        assert splits["date"].tolist() == expected["date"].dt.date.tolist()
        assert splits["value"].tolist() == pytest.approx(expected["value"].tolist(), rel=1e-9)


@pytest.mark.parametrize("asset", [market.RESCALED, market.RESCALED_AND_SAID, market.COLUMNS, market.BESIDE, "JPM"])
def test_the_stored_closes_are_as_traded_and_the_stored_prices_give_total_returns(diary, backfilled, year, asset):
    for work in (diary.work, backfilled[0]):
        stored = work.view("prices", f"asset = '{asset}'")
        np.testing.assert_allclose(stored["close"], year.traded[asset], rtol=RETURN_ERROR)
        np.testing.assert_allclose(stored["price"].pct_change(), year.clean[asset].pct_change(), atol=RETURN_ERROR)
