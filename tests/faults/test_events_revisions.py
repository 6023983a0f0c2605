"""An event that comes late, is corrected or is withdrawn makes stale just what it touches. `recompute` mends that."""

from typing import NamedTuple

import pandas as pd
import pytest

from tests.faults.events import (
    DAYS,
    MODELS,
    PROJECT,
    SMOOTH,
    as_traded,
    assert_same_days,
    backtest,
    event,
    total_returns,
    write_events,
)

FIRST, LAST = DAYS[-10], DAYS[-1]
SPLIT, DIVIDEND = event(DAYS[-6], "AAA", "split", 2), event(DAYS[-4], "BBB", "dividend", 3.0)
MISTYPED, NEVER_PAID = DIVIDEND | {"value": 0.3}, event(DAYS[-7], "CCC", "dividend", 2.0)
CLOSES = as_traded(SMOOTH, [SPLIT, DIVIDEND])
BOOKS = {"a": [{"asset": "AAA", "quantity": 10_000}], "b": {"BBB": 1e6}, "c": {"CCC": -1e6}}
PORTFOLIOS = f"""
[portfolios.a]
positions_date = {FIRST:%F}
positions = [{{ asset = "AAA", quantity = 10_000 }}]
[portfolios.b]
positions = {{ BBB = 1e6 }}
[portfolios.c]
positions = {{ CCC = -1e6 }}
"""
# For each step: the portfolio and the event that it touches, and the events in force after it.
STEPS = {
    "late by command": ("a", SPLIT, [NEVER_PAID, SPLIT]),
    "late by file": ("b", MISTYPED, [NEVER_PAID, SPLIT, MISTYPED]),
    "corrected": ("b", DIVIDEND, [NEVER_PAID, SPLIT, DIVIDEND]),
    "withdrawn": ("c", NEVER_PAID, [SPLIT, DIVIDEND]),
}


class Seen(NamedTuple):
    stale: pd.DataFrame
    stale_afterwards: pd.DataFrame
    revised: set
    days: pd.DataFrame
    events: pd.DataFrame


def add(work, one, *options):
    work.cli("events", "add", one["date"], one["event"], one["asset"], one["value"], *options)


def load(work, events):
    write_events(work, events)
    work.cli("ingest")


def recompute(work):
    stale, last_run = work.view("stale_forecasts"), work.value("SELECT max(run_id) FROM reporting.runs")
    work.cli("recompute")
    revised = keys(work.view("forecast_revisions", f"run_id > {last_run}"))
    return Seen(stale, work.view("stale_forecasts"), revised, work.view("backtest_days"), listed(work))


def listed(work):
    return pd.DataFrame(work.rows("SELECT * FROM reporting.events ORDER BY date"))


def keys(rows):
    return set(zip(rows["portfolio"], rows["model"], rows["as_of"], strict=True))


@pytest.fixture(scope="module")
def steps(new_workspace):
    work, seen = new_workspace().write(CLOSES, PROJECT + PORTFOLIOS), {}
    load(work, [])
    add(work, NEVER_PAID, "--reason", "a rumour")
    work.backfill(FIRST, LAST)
    add(work, SPLIT, "--reason", "the exchange's notice", "--by", "Ada")
    seen["late by command"] = recompute(work)
    load(work, [MISTYPED])
    seen["late by file"] = recompute(work)
    load(work, [DIVIDEND])
    seen["corrected"] = recompute(work)
    work.cli("events", "withdraw", NEVER_PAID["date"], "dividend", "CCC", "--reason", "it was never declared")
    seen["withdrawn"] = recompute(work)
    return seen


@pytest.mark.parametrize("step", STEPS)
def test_just_the_forecasts_of_its_holders_from_its_date_on_are_stale_and_revised(steps, step):
    portfolio, changed, _ = STEPS[step]
    touched = {(portfolio, model, day) for model in MODELS for day in DAYS.date if day >= changed["date"]}
    assert keys(steps[step].stale) == touched
    assert steps[step].revised <= touched
    assert {key for key in touched if key[1] == "riskmetrics"} <= steps[step].revised  # a quantile need not move
    assert steps[step].stale_afterwards.empty


@pytest.mark.parametrize("step", STEPS)
def test_recompute_gives_the_figures_and_outcomes_of_a_project_that_knew_in_time(steps, step):
    assert_same_days(steps[step].days, backtest(total_returns(CLOSES, STEPS[step][2]), BOOKS, start=FIRST))


@pytest.mark.parametrize("step", STEPS)
def test_the_view_has_the_events_in_force(steps, step):
    assert steps[step].events[["date", "asset", "event", "value"]].to_dict("records") == STEPS[step][2]


def test_the_view_says_who_gave_an_event_why_and_where(steps):
    split, dividend = steps["withdrawn"].events.itertuples()
    assert (split.recorded_by, split.reason) == ("Ada", "the exchange's notice")
    assert "events.csv" in dividend.origin
    assert split.source != dividend.source
