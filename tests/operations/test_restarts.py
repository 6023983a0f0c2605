"""`tailcast serve` and all that it starts are killed, each at another stage of a run. Nobody steps in."""

import signal
from datetime import UTC, datetime

from tailcast.sql.server.embedded import free_port
from tests.support.channels import webhook_of
from tests.support.outages import PATIENCE, Schedule, child_running, kill_family, kill_postgresql
from tests.support.prices import made_prices
from tests.support.servers import wait_for
from tests.support.workspace import SETTINGS, assert_same_views

PRICES = made_prices()
DAYS = list(PRICES.index[-7:].date)


class Served:
    def __init__(self, work):
        self.work, self.port, self.log = work, free_port(), work.folder / "serve.log"
        self.start()

    def start(self):
        with self.log.open("w") as log:
            self.process = self.work.start("serve", "--port", self.port, stdout=log, stderr=log)
        wait_for(lambda: self.assert_lives() or "The UI is at" in self.log.read_text(), "serve", PATIENCE)

    def assert_lives(self):
        assert self.process.poll() is None, self.log.read_text()

    def start_again(self):
        self.process.wait(PATIENCE)
        self.start()


def test_every_day_is_forecast_and_every_dead_run_is_closed_and_told(alone, work):
    far_off = f'[schedule]\ncron = "0 {(datetime.now(UTC).hour + 12) % 24} * * *"\ntimezone = "UTC"\n'
    alone.write(PRICES, f"{SETTINGS}{far_off}[upkeep]\nwatch_seconds = 2").cli("db", "migrate")
    (shared := alone.folder / "tmp").mkdir()
    (shared / "runner_storage").touch()  # as unusable as another user's folder, even for root
    alone.extra_environment["TMPDIR"] = str(shared)
    with webhook_of(alone) as hook:
        served = Served(alone)
        try:
            daily, dead = Schedule(alone, f"http://127.0.0.1:{served.port}/api", keep_up=served.assert_lives), []

            with daily.held_at("price_changes", DAYS[0]) as run:
                child_running(served.process.pid, "prefect.engine").kill()
            daily.assert_recovers(run, DAYS[0])
            dead.append(run)

            # With the limit that release 0.1.0 set, whose slot a run that is starting takes with it.
            daily.client.patch(f"deployments/{daily.deployment}", json={"concurrency_limit": 1}).raise_for_status()
            dead.append(run := daily.tick(DAYS[1]))
            daily.wait_for(lambda: daily.state_of(run) == "PENDING", "the run to start")
            kill_family(served.process.pid)
            served.start_again()
            daily.assert_recovers(run, DAYS[1])
            assert daily.client.get(f"deployments/{daily.deployment}").json()["global_concurrency_limit"] is None

            with daily.held_at("fits", DAYS[2]) as run:
                child_running(served.process.pid, "server_process").kill()
            daily.assert_recovers(run, DAYS[2], ("CRASHED", "FAILED", "CANCELLED", "COMPLETED"))

            with daily.held_at("forecasts", DAYS[3]) as run:
                kill_postgresql(alone)
            daily.assert_recovers(run, DAYS[3], ("CRASHED", "FAILED"))
            dead.append(run)

            scheduled = {"state": {"type": {"any_": ["SCHEDULED"]}}}
            for one in daily.runs(**scheduled):
                daily.client.delete(f"flow_runs/{one['id']}")
            daily.wait_for(lambda: daily.runs(**scheduled), "the scheduler to go on")

            with daily.held_at("summaries", DAYS[4]) as run:
                served.process.send_signal(signal.SIGTERM)
                served.start_again()
            daily.assert_recovers(run, DAYS[4], ("CRASHED", "CANCELLED"))
            dead.append(run)

            ticks = [daily.tick(day) for day in (DAYS[6], DAYS[5], DAYS[6])]  # as after an outage
            daily.wait_for(lambda: {daily.state_of(run) for run in ticks} == {"COMPLETED"}, "the late ticks")
            daily.wait_for(lambda: len(hook.having(" ended as ")) >= len(dead), "the alerts")
            told = alone.rows("SELECT subject FROM history.alerts WHERE kind = 'run-failed'")
            assert {row["subject"] for row in told} >= set(dead)
            assert len(hook.having(" ended as ")) == len(told) <= len(dead) + 1
            assert alone.value("SELECT verdict FROM reporting.status WHERE topic = 'next run'") == "ok"
        finally:
            kill_family(served.process.pid)
            served.process.wait()
    work.write(PRICES).backfill(DAYS[0], DAYS[-1])
    assert_same_views(alone, work, ("forecast_revisions", "backtest_days", "official_days", "price_revisions"))
