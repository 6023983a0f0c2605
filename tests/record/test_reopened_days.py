"""A closure that was a mistake: its date comes back as it was issued."""

import pandas as pd
import pytest

from tests.support.record import DAYS, PRICES, column, loss, portfolio, settings, until

CRASHED = PRICES.copy()
CRASHED.loc[str(DAYS[2]) :, "AAA"] *= 0.9
CLOSED = DAYS[1]
NAMES = ("by_recompute", "by_run")


def run(work, day, value, asset, more="", **risk):
    books = [portfolio(name, value, asset, more) for name in NAMES]
    work.write(until(day, CRASHED), settings(*books, **risk)).cli("run")


def close(work):
    work.cli("events", "add", CLOSED, "closure", "--reason", "a storm")


def reopen(work):
    work.cli("events", "withdraw", CLOSED, "closure", "--reason", "it was open")


def stale(work):
    rows = work.rows("SELECT portfolio, model FROM reporting.stale_forecasts WHERE as_of = %s", CLOSED)
    return {(row["portfolio"], row["model"]) for row in rows}


@pytest.fixture(scope="module")
def story(new_workspace):
    """The book, the model and the levels of the closed date are neither the day before's nor today's."""
    work, seen = new_workspace(), {}
    run(work, DAYS[0], 1e6, "BBB")
    run(work, CLOSED, 5e6, "AAA", "var_limit = 1e9", models=["normal"], confidence=[0.975, 0.99])
    run(work, DAYS[2], 1e6, "CCC")
    issued = work.view("official_forecasts", f"as_of = '{CLOSED}'")
    work.cli("sign-off", DAYS[0], "--by", "Ann")
    close(work)
    work.cli("recompute")
    reopen(work)
    close(work)
    work.cli("recompute")
    seen["closed anew"] = stale(work)
    reopen(work)
    seen["reopened"] = stale(work)
    work.cli("recompute", "--portfolio", "by_recompute")
    seen["recomputed"] = stale(work)
    work.cli("run")
    return work, issued, seen | {"run": stale(work)}


def test_it_is_stale_just_while_it_is_open_and_not_restored(story):
    """The model of the other days has caught up on it, as a challenger."""
    by_recompute, by_run = ({(name, "normal"), (name, "historical")} for name in NAMES)
    assert story[2] == {"closed anew": set(), "reopened": by_recompute | by_run, "recomputed": by_run, "run": set()}


def test_both_ways_restore_its_own_book_model_and_levels_and_so_its_exception(story):
    work, issued, _ = story
    pd.testing.assert_frame_equal(work.view("official_forecasts", f"as_of = '{CLOSED}'"), issued)
    where = f"as_of = '{CLOSED}' AND is_exception AND NOT is_missing"
    assert column(work, "official_days", "loss", where) == pytest.approx([loss(CLOSED, 5e6, prices=CRASHED)] * 4)


def test_the_alert_on_the_signed_day_before_leads_with_its_loss_and_the_forecast_names_its_target(story):
    work = story[0]
    before, across = loss(DAYS[0], asset="BBB"), 1e6 * (1 - PRICES["BBB"][str(DAYS[2])] / PRICES["BBB"][str(DAYS[0])])
    told = work.value(
        "SELECT message FROM reporting.alerts WHERE kind = 'signed-revised' ORDER BY run_id, portfolio LIMIT 1"
    )
    assert f": the long 1-day 99% loss went from {before:,.2f} to {across:,.2f}" in told
    detail = work.value(
        "SELECT detail FROM reporting.signed_changes WHERE kind = 'forecast' ORDER BY change_id LIMIT 1"
    )
    assert "VaR stays at" in detail
    assert f"its target date went from {CLOSED} to {DAYS[2]}" in detail
