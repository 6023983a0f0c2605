"""Real processes that are killed or that race. Afterwards, running again gives the rows of an undisturbed run."""

import subprocess
import sys

import psutil
import pytest

from tailcast.cli.launch import flush_prefect
from tailcast.sql.access import Lock
from tailcast.sql.database import Database
from tailcast.sql.server.embedded import free_port
from tests.support.prices import made_prices
from tests.support.servers import ask_prefect, wait_for
from tests.support.workspace import SETTINGS, assert_same_views

PRICES = made_prices()
DAYS = PRICES.index[-6:]
BACKFILL = ("backfill", "--from", f"{DAYS[0]:%F}", "--to", f"{DAYS[-1]:%F}")
VIEWS = ("forecast_revisions", "backtest_days", "backtest_summary", "price_revisions", "fits", "contributions")


@pytest.fixture(scope="module")
def undisturbed(new_workspace):
    work = new_workspace().write(PRICES)
    work.cli(*BACKFILL)
    return work


def wait_until_it_writes(work, table, process):
    def is_waiting():
        assert process.poll() is None, process.communicate()
        return work.value(
            "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = %s::regclass", f"history.{table}"
        )

    wait_for(is_waiting, f"a write to {table}")


def test_a_flow_that_is_killed_in_the_middle_of_each_kind_of_write(work, undisturbed):
    work.write(PRICES).cli("db", "migrate")
    # Each of these is written after another table in the same transaction, which the kill then leaves half done.
    for table, untouched in (("price_changes", "prices"), ("forecasts", "calculations"), ("summaries", "outcomes")):
        with work.connect() as blocker:
            blocker.execute(f"LOCK history.{table} IN EXCLUSIVE MODE")
            process = work.start(*BACKFILL)
            wait_until_it_writes(work, table, process)
            assert work.value("SELECT count(*) FROM reporting.runs WHERE status = 'running'") == 1
            process.kill()
            process.communicate()
        wait_for(
            lambda: work.value("SELECT bool_and(status = 'interrupted') FROM reporting.runs"),
            "the run to be known dead",
        )
        assert work.table_sizes()[untouched] == 0
    work.cli(*BACKFILL)
    assert_same_views(work, undisturbed, VIEWS)
    ids = [str(row["prefect_flow_run_id"]) for row in work.rows("SELECT * FROM reporting.runs")]
    states = [
        run["state_type"] for run in ask_prefect(work.prefect_url, "flow_runs/filter", flow_runs={"id": {"any_": ids}})
    ]
    assert sorted(states) == ["COMPLETED", "CRASHED", "CRASHED", "CRASHED"]


def test_a_long_backfill_tells_of_a_dead_process_leaves_no_orphan_when_killed_and_resumes(work):
    work.write(prices := made_prices(360), SETTINGS + "[execution]\nworkers = 2").cli("db", "migrate")
    command = ("backfill", "--from", f"{prices.index[-100]:%F}", "--to", f"{prices.index[-1]:%F}")
    for victim in ("a calculating process", "the flow"):
        with work.connect() as blocker:
            blocker.execute("LOCK history.fits IN EXCLUSIVE MODE")
            process = work.start(*command)
            wait_until_it_writes(work, "fits", process)
            children = psutil.Process(process.pid).children()
            calculating = [child for child in children if "LokyProcess" in " ".join(child.cmdline())]
            assert len(calculating) == 2
            (process if victim == "the flow" else calculating[0]).kill()
        error = process.communicate()[1]
        if victim != "the flow":
            assert (process.returncode, "Traceback" in error) == (1, False)
            assert "a calculating process has died" in error
        wait_for(lambda: not any(map(is_alive, children)), "its processes to end")  # noqa: B023
    work.cli(*command)
    assert work.rows("SELECT status, count(DISTINCT as_of) FROM reporting.forecasts GROUP BY 1") == [
        {"status": "ok", "count": 100}
    ]


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_postgresql_killed_during_a_write(alone, undisturbed):
    alone.prefect_url = undisturbed.prefect_url
    alone.write(PRICES).cli("db", "migrate")
    blocker = alone.connect()
    blocker.execute("LOCK history.forecasts IN EXCLUSIVE MODE")
    process = alone.start(*BACKFILL)
    wait_until_it_writes(alone, "forecasts", process)
    server = Database(alone.file).embedded.process()
    for member in (server, *server.children()):
        member.kill()
    error = process.communicate()[1]
    blocker.close()
    assert process.returncode == 1
    assert "error: cannot use the database" in error
    assert "Traceback" not in error
    alone.cli(*BACKFILL)
    assert_same_views(alone, undisturbed, VIEWS)
    assert [row["status"] for row in alone.rows("SELECT status FROM reporting.runs ORDER BY run_id")] == [
        "failed",
        "completed",
    ]


def test_two_runs_of_the_same_dates_at_once(work, undisturbed):
    work.write(PRICES).cli("db", "migrate")
    with work.connect() as blocker:
        blocker.execute("SELECT pg_advisory_xact_lock(%s, hashtext(''))", [int(Lock.PRICES)])
        processes = [work.start(*BACKFILL) for _ in range(2)]
        waiting = (
            "SELECT count(*) FROM pg_locks WHERE NOT granted AND database = (SELECT oid FROM pg_database WHERE "
            "datname = current_database())"
        )
        wait_for(lambda: work.value(waiting) == 2, "both to stand at the start")
    for process in processes:
        assert (process.communicate()[1], process.returncode)[1] == 0
    assert_same_views(work, undisturbed, VIEWS)


def test_a_corrected_old_price_marks_its_forecasts_and_one_command_renews_just_those(work, undisturbed):
    wrong = PRICES.copy()
    wrong.loc[DAYS[3], "AAA"] *= 1.1
    wrong.iloc[10, 2] *= 1.1  # older than any window
    work.write(wrong).cli(*BACKFILL)
    assert "6 calculations in reporting.stale_forecasts" in work.feed(PRICES).cli("ingest").err
    stale = work.view("stale_forecasts")
    assert (set(stale["portfolio"]), sorted(set(stale["as_of"]))) == ({"core"}, list(DAYS[3:].date))

    work.write(settings=SETTINGS.replace("1_000_000", "5").replace("window = 250", "window = 200"))
    assert "Recomputed 6 stale calculations" in work.cli("recompute").err
    assert work.view("stale_forecasts").empty
    assert work.value("SELECT count(*) FROM reporting.forecast_revisions WHERE revision = 2") == 6
    assert_same_views(
        work, undisturbed, ("forecasts", "backtest_days", "backtest_summary"), ignoring=["var_first_issued"]
    )
    assert "Recomputed 0 stale" in work.cli("recompute").err


def test_a_dask_cluster_gives_the_same_rows_even_when_a_worker_is_killed(work, undisturbed):
    address = f"tcp://127.0.0.1:{(port := free_port())}"

    def start(*arguments):
        command = [
            sys.executable,
            "-m",
            "dask",
            *arguments,
            "--host",
            "127.0.0.1",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        return subprocess.Popen(command, env=work.environment, cwd=work.folder / "prices", stderr=subprocess.DEVNULL)

    work.write(PRICES, f'{SETTINGS}[execution]\ndask = "{address}"\nworkers = 2').cli("db", "migrate")
    cluster = [
        start("scheduler", "--port", str(port)),
        *(start("worker", address, "--nthreads", "1", "--no-nanny") for _ in range(2)),
    ]
    try:
        with work.connect() as blocker:
            blocker.execute("LOCK history.fits IN EXCLUSIVE MODE")
            cluster.append(process := work.start(*BACKFILL))
            waiting = (
                "SELECT count(*) FROM pg_locks WHERE NOT granted AND relation = 'history.fits'::regclass OR NOT "
                "granted AND locktype = 'transactionid'"
            )
            wait_for(lambda: process.poll() is not None or work.value(waiting) >= 2, "both workers to be in a task")
            cluster[1].kill()
        assert (error := process.communicate(timeout=600)[1], process.returncode)[1] == 0, error
    finally:
        for member in cluster:
            member.kill()
            member.wait()
    assert_same_views(work, undisturbed, VIEWS)
    flush_prefect()
