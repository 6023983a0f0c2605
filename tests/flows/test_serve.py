"""`tailcast serve` as an operator uses it: a real cron tick, and a re-run from the form in a real browser."""

import signal
from datetime import UTC, datetime

import psutil

from tailcast.engine import calendars
from tailcast.flows.server import is_healthy
from tailcast.models.catalogue import PRESETS
from tailcast.sql.database import Database
from tailcast.sql.server.embedded import free_port
from tests.support.browser import browser_page
from tests.support.prices import made_prices
from tests.support.servers import ask_prefect, wait_for
from tests.support.workspace import SETTINGS


def test_it_refuses_to_listen_beyond_loopback_without_authentication(alone):
    assert "PREFECT_SERVER_API_AUTH_STRING" in alone.write().cli("serve", "--host", "0.0.0.0", status=2).err
    assert not (alone.folder / ".tailcast").exists()


def test_a_cron_tick_forecasts_a_rerun_from_the_form_revises_and_all_stops_when_told(alone):
    day = calendars.last_close("XNYS", datetime.now(UTC))
    prices, address = made_prices(end=str(day)), f"http://127.0.0.1:{(port := free_port())}"
    alone.write(
        prices,
        SETTINGS
        + '[schedule]\ncron = "* * * * *"\ntimezone = "Europe/Rome"\nwait_minutes = 0\n[upkeep]\nwatch_seconds = 2',
    )
    with (alone.folder / "serve.log").open("w") as log:
        server = alone.start("serve", "--port", port, stdout=log, stderr=log)
    try:
        wait_for(
            lambda: server.poll() is not None or "The UI is at" in (alone.folder / "serve.log").read_text(),
            "the server",
        )
        assert is_healthy(f"{address}/api"), (alone.folder / "serve.log").read_text()
        deployments = {one["name"]: one for one in ask_prefect(f"{address}/api", "deployments/filter")}
        assert deployments.keys() == {"daily", "rerun", "backfill", "recompute"}
        assert deployments["daily"]["schedules"][0]["schedule"]["timezone"] == "Europe/Rome"
        wait_for(lambda: alone.value("SELECT count(*) FROM reporting.runs WHERE finished_at IS NOT NULL"), "a tick")
        assert alone.rows("SELECT DISTINCT as_of, status FROM reporting.forecasts") == [{"as_of": day, "status": "ok"}]
        ask_prefect(f"{address}/api", f"deployments/{deployments['daily']['id']}/pause_deployment")
        wait_for(
            lambda: not alone.value("SELECT count(*) FROM reporting.runs WHERE status = 'running'"), "the ticks to end"
        )

        mistyped = "[portfolios.new]\npositions = { '<b>CCX</b>' = 1 }"
        alone.write(settings=SETTINGS.replace("1_000_000", "2_000_000") + mistyped)
        wait_for(
            lambda: str(ask_prefect(f"{address}/api", "deployments/filter")).count("'other', 'new'") == 4, "the forms"
        )
        with browser_page() as page:
            page.goto(f"{address}/v2/deployments/deployment/{deployments['backfill']['id']}/run")
            page.get_by_role("button", name="Select models").click()
            page.get_by_role("option").first.wait_for()
            assert page.get_by_role("option").all_inner_texts()[:3] == ["fhs", "riskmetrics", min(PRESETS)]

            page.goto(f"{address}/v2/deployments/deployment/{deployments['rerun']['id']}/run")
            page.get_by_role("button", name="date").click()
            page.get_by_placeholder("yyyy-MM-dd").fill(str(day))
            page.keyboard.press("Enter")
            page.keyboard.press("Escape")
            page.get_by_role("textbox", name="reason").fill("a late trade")
            page.get_by_role("button", name="Select portfolios").click()
            for name in ("core", "new"):
                page.get_by_role("option", name=name).click()
            page.keyboard.press("Escape")
            page.get_by_label("restate").click()
            page.get_by_role("button", name="Submit").click()
            ended = "SELECT * FROM reporting.runs WHERE flow = 'rerun' AND finished_at IS NOT NULL"
            (run,) = wait_for(lambda: alone.rows(ended), "the re-run")
            assert run["status"] == "incomplete"
            page.goto(f"{address}/v2/runs/flow-run/{run['prefect_flow_run_id']}?tab=TaskRuns")
            page.get_by_text("<b>CCX</b>").first.wait_for()
            of_the_run = {"id": {"any_": [str(run["prefect_flow_run_id"])]}}
            tasks = ask_prefect(f"{address}/api", "task_runs/filter", flow_runs=of_the_run)
            assert {task["name"] for task in tasks if task["state_type"] == "FAILED"} == {
                f"fit_marginal <b>CCX</b>, {day}",
                f"fit_dependence <b>CCX</b>, {day}",
                f"forecast new, {day}",
            }
            assert {task["name"] for task in tasks if task["name"].startswith("score")} == {"score core", "score new"}
            artifacts = ask_prefect(f"{address}/api", "artifacts/filter", flow_runs=of_the_run)
            (table,) = (artifact["id"] for artifact in artifacts if artifact["key"] == "forecasts")
            page.goto(f"{address}/v2/artifacts/artifact/{table}")
            page.get_by_role("cell").get_by_text("<b>CCX</b>").first.wait_for()
        revised = alone.rows("SELECT DISTINCT portfolio, reason FROM reporting.forecast_revisions WHERE revision = 2")
        assert revised == [{"portfolio": "core", "reason": "a late trade"}]
        assert alone.rows("SELECT portfolio, reason FROM reporting.restatements") == revised

        started = [*psutil.Process(server.pid).children(recursive=True), Database(alone.file).embedded.process()]
        server.send_signal(signal.SIGTERM)
        assert server.wait(120) == 0
        assert psutil.wait_procs(started, 10)[1] == []
    finally:
        server.terminate()
        server.wait()
