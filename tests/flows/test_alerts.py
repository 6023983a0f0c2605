"""What an operator is told: states, task names, artifacts, events and the webhook."""

import json

from tailcast.cli.launch import flush_prefect
from tailcast.sql.server.embedded import free_port
from tests.support.prices import made_prices
from tests.support.servers import ask_prefect, local_server, wait_for
from tests.support.workspace import SETTINGS

PRICES = made_prices()
DAYS = PRICES.index


def in_prefect(work, kind):
    flush_prefect()
    last = work.value("SELECT prefect_flow_run_id FROM reporting.runs ORDER BY run_id DESC LIMIT 1")
    return ask_prefect(work.prefect_url, f"{kind}/filter", flow_runs={"id": {"any_": [str(last)]}})


def test_an_exception_a_change_of_zone_and_a_breach_are_each_told_once(work):
    crashed = PRICES.copy()
    crashed.iloc[-1, :2] *= 0.85
    work.write(crashed, SETTINGS.replace("[portfolios.core]", '[portfolios."<!here> & co"]\nvar_limit = 70_000'))
    with local_server(lambda request: (200, {}, "ok")) as (address, requests):
        work.extra_environment["TAILCAST_WEBHOOK_URL"] = f"{address}/hook"
        work.run(DAYS[-8])  # with four days skipped after it, the crash is the fifth exception
        work.backfill(DAYS[-3], DAYS[-2])
        work.run(DAYS[-1])
        artifacts = {artifact["key"]: artifact["data"] for artifact in in_prefect(work, "artifacts")}
        work.run(DAYS[-1])
    (request,) = requests
    lines = json.loads(request.body)["text"].splitlines()[1:]
    assert all(line.startswith("&lt;!here&gt; &amp; co: ") for line in lines)
    for line, words in zip(
        lines,
        ("is above its limit of 70,000", "the zone became amber", "exceeded the 1-day 99% VaR"),
        strict=True,
    ):
        assert words in line

    assert artifacts.keys() == {"forecasts", "exceptions", "data-findings"}
    assert f"{work.value('SELECT max(loss) FROM reporting.backtest_days'):,.2f}" in artifacts["exceptions"]
    assert "<" not in "".join(artifacts.values())
    events = {"filter": {"event": {"prefix": ["tailcast."]}, "resource": {"id": ["tailcast.portfolio.<!here> & co"]}}}
    told = wait_for(
        lambda: len(found := ask_prefect(work.prefect_url, "events/filter", **events)["events"]) == 3 and found,
        "the events",
    )
    assert {event["event"] for event in told} == {
        "tailcast.exception",
        "tailcast.zone-changed",
        "tailcast.limit-breached",
    }


def test_a_run_with_missing_forecasts_is_red_and_its_tasks_name_the_asset(work):
    with local_server(lambda request: (200, {}, "ok")) as (address, requests):
        work.extra_environment["TAILCAST_WEBHOOK_URL"] = address
        work.write(PRICES.assign(CCC=PRICES["CCC"].drop(PRICES.index[-200:-100]))).cli("run", status=3)
    assert "ended as Incomplete: other: CCC has no price on 95" in json.loads(requests[0].body)["text"]
    assert [(run["state_type"], run["state_name"]) for run in in_prefect(work, "flow_runs")] == [
        ("FAILED", "Incomplete")
    ]

    def finished_tasks():
        states = {task["name"]: task["state_type"] for task in in_prefect(work, "task_runs")}
        return states.get("report") == "COMPLETED" and states

    states = wait_for(finished_tasks, "the tasks to be recorded")
    assert {name.split()[0] for name in states} == {
        "ingest",
        "validate",
        "fit_marginal",
        "fit_dependence",
        "forecast",
        "score",
        "publish",
        "alert",
        "report",
    }
    failed = {name.removesuffix(", 2023-12-29") for name, state in states.items() if state == "FAILED"}
    assert failed == {"fit_marginal CCC", "fit_dependence CCC", "forecast other"}


def test_a_dead_webhook_fails_no_run_and_its_address_is_not_logged(work):
    work.extra_environment["TAILCAST_WEBHOOK_URL"] = f"http://127.0.0.1:{free_port()}/s3cret"
    work.write(PRICES, SETTINGS + "var_limit = 1").cli("run")
    assert work.value("SELECT kind FROM reporting.alerts") == "limit-breached"
    flush_prefect()
    logs = str(ask_prefect(work.prefect_url, "logs/filter", sort="TIMESTAMP_DESC"))
    assert "did not take 1 alert" in logs
    assert "s3cret" not in logs
