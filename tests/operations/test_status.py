"""`tailcast status`, `reporting.status` and `tailcast watch`, by the real clock."""

import json
import subprocess
import sys
from datetime import UTC, date, datetime

import pytest

from tailcast.config.base import parse
from tailcast.config.settings import Settings
from tailcast.engine import calendars
from tailcast.engine.events import Events
from tailcast.operations.timetable import cron_of, timetable
from tests.support.channels import webhook_of
from tests.support.prices import made_prices
from tests.support.record import portfolio, settings
from tests.support.servers import local_server

LAST = calendars.last_close("XNYS", datetime.now(UTC))
PRICES = made_prices(end=str(LAST))
BEFORE = PRICES.index[-2].date()
AT_ONCE = '[schedule]\ncron = "* * * * *"\nwait_minutes = 0\noverdue_minutes = 0\n'  # due as the market closes
SETTINGS = settings(portfolio("one"), portfolio("two", asset="BBB"), AT_ONCE, "[upkeep]\ndisk_warning_gb = 0\n")


def facts(work, status=0, *flags):
    rows = json.loads(work.cli("status", "--format", "json", *flags, status=status).out)
    in_sql = work.rows("SELECT topic, subject, verdict FROM reporting.status")
    assert [{name: row[name] for name in ("topic", "subject", "verdict")} for row in rows] == in_sql
    return {(row["topic"], row["subject"]): f"{row['verdict']}: {row['detail']}" for row in rows}


def watch(work, status=0):
    work.prefect_url, url = None, work.prefect_url
    work.cli("watch", "--once", status=status)
    work.prefect_url = url


def troubles(found):
    return {key for key, text in found.items() if not text.startswith("ok")}


@pytest.mark.parametrize(
    ("given", "day", "run_at", "overdue_at"),
    [
        ({}, "2023-12-27", "2023-12-27T23:00", "2023-12-28T03:00"),
        ({}, "2023-07-03", "2023-07-03T22:00", "2023-07-04T02:00"),  # a half day, in summer time
        (
            {"schedule": {"cron": "0 6 * * 1-5", "timezone": "Europe/Rome"}},
            "2023-12-22",
            "2023-12-25T05:00",
            "2023-12-25T09:00",
        ),
        ({"schedule": {"cron": "0 16 * * *", "wait_minutes": 0}}, "2023-12-27", "2023-12-27T21:00", "2023-12-27T22:00"),
        ({"project": {"calendar": "24/7"}}, "2023-12-30", "2023-12-31T02:00", "2023-12-31T06:00"),
        (
            {"project": {"calendar": "XTKS"}, "schedule": {"cron": "0 12 * * *"}},
            "2023-12-27",
            "2023-12-28T03:00",
            "2023-12-28T07:00",
        ),
    ],
)
def test_a_forecast_is_overdue_an_hour_after_its_run_has_stopped_waiting(given, day, run_at, overdue_at):
    chosen = parse(Settings, given, "")
    (due,) = (
        one for one in timetable(chosen, Events(()), cron_of(chosen), date.fromisoformat(day)) if str(one.as_of) == day
    )
    assert [f"{moment:%Y-%m-%dT%H:%M}" for moment in due[1:]] == [run_at, overdue_at]


def test_an_overdue_forecast_is_shown_and_alerted_once_until_it_comes(work):
    with webhook_of(work) as hook, local_server(lambda request: (200, {}, "")) as (address, beats):
        work.extra_environment |= {"TAILCAST_HEARTBEAT_URL": address}
        work.write(PRICES[:-1], SETTINGS)
        assert facts(work)["forecast", "one"] == "warning: none yet. Run `tailcast run`"
        work.cli("run")
        found = facts(work, 3)
        assert troubles(found) == {("forecast", "one"), ("forecast", "two"), ("source", "prices/*.csv")}
        assert found["forecast", "one"].startswith(f"problem: none as of {LAST}, overdue since {LAST}")
        assert found["forecast", "one"].endswith(f"The last is as of {BEFORE}")

        watch(work), watch(work)
        assert len(hook.having(f"No official forecast as of {LAST} has been made for one, two.")) == 1
        del beats[:]

        work.feed(PRICES).cli("run", "--portfolio", "one")
        work.run(BEFORE)
        assert (troubles(facts(work, 3)), hook.having("Over, as"), beats) == ({("forecast", "two")}, [], [])
        work.cli("run")
        assert (troubles(facts(work, 0, "--strict")), len(hook.having("Over, as")), len(beats)) == (set(), 1, 1)
        watch(work)
        assert len(hook.having("No official forecast")) == 2


def test_a_run_from_cron_whose_prices_have_stopped_raises_the_alarm_and_calls_no_heartbeat(work):
    with webhook_of(work) as hook, local_server(lambda request: (200, {}, "")) as (address, beats):
        work.extra_environment |= {"TAILCAST_HEARTBEAT_URL": address}
        work.write(PRICES[:-1], SETTINGS).cli("run")
        assert (len(beats), hook.lines) == (1, [])
        assert f"No prices for {LAST} have come" in work.cli("run").err
    assert (len(beats), len(hook.having(f"No official forecast as of {LAST}"))) == (1, 1)


def test_a_run_of_some_models_calls_no_heartbeat(work):
    with local_server(lambda request: (200, {}, "")) as (address, beats):
        work.extra_environment |= {"TAILCAST_HEARTBEAT_URL": address}
        work.write(PRICES, SETTINGS).cli("run", "--date", LAST)
        work.cli("run", "--date", LAST, "--model", "riskmetrics")
    assert len(beats) == 1


def test_a_new_name_does_not_end_an_overdue_forecast(work):
    with webhook_of(work) as hook:
        work.write(PRICES[:-1], settings(portfolio("old"), AT_ONCE)).cli("run")
        watch(work)
        watch(work.write(settings=settings(portfolio("new", more='formerly = "old"'), AT_ONCE)))
    assert facts(work, 3)["forecast", "new"].endswith(f"The last is as of {BEFORE}")
    assert hook.having("Over, as") == []


def test_a_session_that_was_passed_over_is_shown_and_stays_overdue(work):
    with webhook_of(work) as hook:
        work.write(PRICES[:-2], SETTINGS).cli("run")
        with work.connect() as connection:  # as the watch would have left it yesterday
            connection.execute("UPDATE state.portfolios SET since = since - interval '30 days'")
            adding = "INSERT INTO history.alerts (kind, portfolio, date, subject, message, raised_at) VALUES (%s, '', %s, '', 'x', now())"  # noqa: E501
            connection.execute(adding, ["forecast-overdue", BEFORE])
        watch(work)
        work.feed(PRICES).cli("run", "--date", LAST)
        assert facts(work)["forecast", "one"].startswith(f"warning: none as of {BEFORE}, though there is one as of")
        assert hook.having('owed any more: "x"') == []
        work.cli("run")
    assert facts(work)["forecast", "one"] == f"ok: up to date, as of {LAST}"
    assert len(hook.having('owed any more: "x"')) == 1


def test_a_watch_that_cannot_read_the_settings_says_so(work):
    with webhook_of(work) as hook:
        watch(work.write(PRICES, "[risk\n"), status=2)
    (line,) = hook.lines
    assert line.startswith("`tailcast watch` could not start: ")


def test_alerts_that_wait_are_never_ok_until_their_channel_is_forgotten(work):
    with webhook_of(work) as hook:
        hook.status = 500
        work.write(PRICES, settings(portfolio("one", more="var_limit = 1"))).cli("run")
    with work.connect() as connection:
        connection.execute("UPDATE state.channels SET failed_at = failed_at - interval '4 days'")
    assert facts(work, 3)["alerts", "webhook"].startswith("problem: 1 alert(s) have not arrived")
    assert "Unset" in work.cli("alerts", "forget", "webhook", status=2).err
    del work.extra_environment["TAILCAST_WEBHOOK_URL"]
    assert "Choose from: webhook" in work.cli("alerts", "forget", "e-mail", status=2).err
    work.cli("alerts", "forget", "webhook")
    assert facts(work)["alerts", ""].startswith("warning: alerts go nowhere")


def test_a_closure_owes_no_forecast(work):
    work.write(PRICES[:-1], SETTINGS).cli("run")
    work.cli("events", "add", LAST, "closure", "--reason", "a storm")
    assert facts(work)["forecast", "one"] == f"ok: up to date, as of {BEFORE}"


def test_late_held_and_changed_prices_a_calendars_end_and_bad_settings_are_each_named(work):
    late = PRICES.copy()
    late.iloc[-1, 1] = None
    late.iloc[-9, 0] *= 100
    work.write(late, SETTINGS + '[assets.DDD]\ncalendar = "XSES"').cli("run")
    found = facts(work)
    assert found["source", "prices/*.csv"] == f"warning: late: no price on {LAST} for BBB"
    assert found["forecast", "two"].startswith(f"warning: degraded as of {LAST}: ")
    assert found["review", ""].startswith("warning: 1 held")
    assert str(calendars.known_span("XSES")[1]) in found["calendar", "XSES"]
    is_near = (calendars.known_span("XSES")[1] - date.today()).days < 90
    assert found["calendar", "XSES"].startswith("warning") == is_near
    assert found["alerts", ""].startswith("warning: alerts go nowhere")
    facts(work, 3, "--strict")

    work.feed(PRICES).cli("ingest")
    found = facts(work)
    assert found["stale", ""].startswith("warning: 2 calculation(s)")
    assert (found["source", "prices/*.csv"], found["review", ""]) == (
        f"ok: prices up to {LAST}",
        "ok: no price awaits review",
    )

    work.write(settings=SETTINGS.replace("window", "windw"))
    found = facts(work, 3)
    assert "unknown key 'windw'" in found["settings", ""]
    assert ("forecast", "one") in found


def test_a_failed_source_and_a_missing_forecast_are_problems_and_call_no_heartbeat(work):
    with local_server(lambda request: (404 if "csv" in request.path else 200, {}, "")) as (address, requests):
        work.extra_environment["TAILCAST_HEARTBEAT_URL"] = f"{address}/beat"
        source = f'[[sources]]\nname = "vendor"\nurl = "{address}/{{asset}}.csv"\nassets = ["DDD"]\n'
        work.write(PRICES, SETTINGS + portfolio("three", asset="DDD") + source).cli("run", status=3)
    assert "/beat" not in [request.path for request in requests]
    problems = {key for key, text in facts(work, 3).items() if text.startswith("problem")}
    assert problems == {("forecast", "three"), ("last run", "daily"), ("source", "vendor")}


def test_the_view_alone_shows_that_nothing_serves_any_more(work):
    work.write(PRICES, SETTINGS).cli("run")
    for seen, next_run, words in [
        ("0 min", "1 hour", "ok: at "),
        ("0 min", "-1 hour", "problem: the run of "),
        ("0 min", None, "warning: none is scheduled"),
        ("1 hour", "1 hour", "problem: nothing has served this project since"),
    ]:
        with work.connect() as connection:
            connection.execute("DELETE FROM state.scheduler")
            adding = (
                "INSERT INTO state.scheduler (seen_at, next_run_at) VALUES (now() - %s::interval, now() + %s::interval)"
            )
            connection.execute(adding, [seen, next_run])
        assert work.value("SELECT verdict || ': ' || detail FROM reporting.status WHERE topic = 'next run'").startswith(
            words
        )


def test_it_imports_neither_prefect_nor_numpy_and_a_reader_may_ask_it(alone):
    alone.write(PRICES, SETTINGS).cli("status")
    script = "import sys, tailcast.cli as c; c.run_command(['status']); print(*{'prefect', 'numpy'} & {*sys.modules})"
    shown = subprocess.run(
        [sys.executable, "-c", script], cwd=alone.folder, env=alone.environment, capture_output=True, text=True
    )
    assert ("none yet" in shown.stdout, shown.stdout.splitlines()[-1], shown.stderr) == (True, "", "")
    alone.url = alone.cli("db", "add-reader", "monitor").out.strip()
    assert "none yet" in alone.cli("status").out


def test_a_database_that_is_down_is_a_row_too(work):
    work.write().url += "_gone"
    (row,) = json.loads(work.cli("status", "--format", "json", status=1).out)
    assert (row["topic"], row["verdict"]) == ("database", "problem")
