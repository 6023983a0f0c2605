"""Runs that hang, disks that fill, and records that pile up."""

import json
import re
import subprocess
import sys
from datetime import UTC, datetime

import pytest
from prefect import get_client
from prefect.states import Pending

from tailcast.cli.launch import flush_prefect
from tailcast.config.project import Project
from tailcast.flows import deployments
from tailcast.flows.oversight import Overseer
from tailcast.operations.disk import trim_logs
from tailcast.operations.watcher import Watcher
from tailcast.sql.database import Database
from tailcast.sql.server.embedded import free_port
from tests.support.channels import webhook_of
from tests.support.disks import fill, mounted
from tests.support.record import DAYS, PRICES, portfolio, settings, until
from tests.support.servers import ask_prefect, wait_for
from tests.support.workspace import Workspace

SETTINGS = settings(portfolio("fund"))


def in_prefect(work, kind, run_id):
    flow_run = str(work.value("SELECT prefect_flow_run_id FROM reporting.runs WHERE run_id = %s", run_id))
    if kind == "logs":
        return ask_prefect(work.prefect_url, "logs/filter", logs={"flow_run_id": {"any_": [flow_run]}})
    if kind == "artifacts":
        return ask_prefect(work.prefect_url, "artifacts/filter", artifacts={"flow_run_id": {"any_": [flow_run]}})
    if kind == "task_runs":
        return ask_prefect(work.prefect_url, "task_runs/filter", task_runs={"flow_run_id": {"any_": [flow_run]}})
    return ask_prefect(work.prefect_url, "flow_runs/filter", flow_runs={"id": {"any_": [flow_run]}})


def test_a_run_that_hangs_is_ended_and_told_and_the_next_goes_ahead(work):
    work.write(PRICES, SETTINGS + "[execution]\ntimeout_minutes = 0.05").cli("db", "migrate")
    with webhook_of(work) as hook:
        with work.connect() as blocker:
            blocker.execute("LOCK history.deliveries")
            assert "finished no task in 0.05 minutes" in work.process("run", status=1).err
        assert len(hook.having("ended as TimedOut: it finished no task")) == 1
        assert [run["state_name"] for run in in_prefect(work, "flow_runs", 1)] == ["TimedOut"]
        work.write(settings=SETTINGS).cli("run")
    assert [row["status"] for row in work.rows("SELECT * FROM reporting.runs ORDER BY run_id")] == [
        "failed",
        "completed",
    ]
    assert len(hook.lines) == 1


@pytest.mark.parametrize(
    ("work_done", "status"),
    [
        ("re.match('(a*)*b', 'a' * 99)", 1),  # holds Python's lock, so that no other thread runs
        ("dog.note_progress(pause=60); time.sleep(3)", 0),
    ],
)
def test_the_watchdog_ends_a_frozen_interpreter_and_spares_a_run_that_means_to_wait(work_done, status):
    script = (
        "import re, time; from tailcast.flows import watchdog; watchdog._LAST_WORDS = 5\n"
        f"with (dog := watchdog.Watchdog(1, print)).watching(): time.sleep(0.5 * {status}); {work_done}"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=200).returncode == status


@pytest.fixture
def small_disk(tmp_path):
    with mounted(tmp_path / "disk", 300) as disk:
        yield Workspace(disk, None, None)


def test_a_disk_is_warned_of_then_named_when_full_and_all_goes_on_once_there_is_room(small_disk):
    work, filler = small_disk, small_disk.folder / "filler"
    with webhook_of(work) as hook:
        assert "is nearly full" in work.write(until(DAYS[0]), SETTINGS).process("run").err
        work.feed(until(DAYS[1]))
        fill(work.folder)
        error = work.process("run", status=1).err
        named = re.search(rf"the disk of {re.escape(str(work.folder))}(/\.tailcast)? is full", error)[0]
        shown = work.start("status").communicate()[0]
        assert "is full" in shown or "0.00 of 0.31 GB are free" in shown
        assert (len(hook.having("is nearly full")), len(hook.having(named))) == (1, 1)

        filler.unlink()
        work.write(settings=SETTINGS + "[upkeep]\ndisk_warning_gb = 0.01").process("run")
    assert hook.having("Over, as there is room again")
    assert work.value("SELECT count(*) FROM reporting.official_forecasts WHERE status = 'ok'") == 2


def test_prefects_old_records_go_and_risk_history_and_other_projects_runs_stay(work, new_workspace):
    other = new_workspace().write(PRICES, SETTINGS)
    other.cli("ingest")
    work.write(PRICES, SETTINGS).run(DAYS[0])
    flush_prefect()
    kinds = ("flow_runs", "task_runs", "artifacts", "logs")
    work.run(DAYS[1])
    wait_for(lambda: all(in_prefect(work, kind, 1) for kind in kinds), "the first run's records")
    before = work.table_sizes()
    work.write(settings=SETTINGS + "[upkeep]\nkeep_days = 1e-9").run(DAYS[1])
    wait_for(lambda: not any(in_prefect(work, kind, run) for kind in kinds for run in (1, 2)), "them to go", 60)
    assert (len(in_prefect(work, "flow_runs", 3)), len(in_prefect(other, "flow_runs", 1))) == (1, 1)
    assert work.table_sizes() == before | {"runs": 3, "run_ends": 3}


def test_a_long_log_keeps_its_end_and_its_writer_goes_on(tmp_path):
    (folder := tmp_path / ".tailcast").mkdir()
    with (folder / "postgres.log").open("ab", buffering=0) as log:
        log.write(b"".join(b"line %07d\n" % number for number in range(1_000_000)))
        trim_logs(tmp_path / "tailcast.toml")
        log.write(b"next\n")
    kept = (folder / "postgres.log.1").read_bytes()
    assert (kept[:5], kept[-13:], 4e6 < len(kept) <= 5e6) == (b"line ", b"line 0999999\n", True)
    assert (folder / "postgres.log").read_bytes() == b"next\n"


def test_the_watch_closes_a_run_that_died_starting_tries_once_more_and_follows_the_settings(work):
    named = '[project]\nname = "watched"\n[execution]\ntimeout_minutes = 1e-6\n'
    with (
        webhook_of(work.write(PRICES, SETTINGS + named)) as hook,
        work.entered(),
        get_client(sync_client=True) as client,
    ):
        daily, rerun, *_ = (one.apply() for one in deployments.deployments(Project.load(None)))
        watcher = Watcher(Project.load(None), print, Overseer(Database(work.file)).look)

        def runs():
            found = ask_prefect(
                work.prefect_url, "flow_runs/filter", flow_runs={"deployment_id": {"any_": [str(daily)]}}
            )
            return {run["id"]: run for run in found}

        first = client.create_flow_run_from_deployment(daily, state=Pending())
        assert (watcher.make_round(), watcher.make_round()) == ([], [])
        (second,) = (run for key, run in runs().items() if key != str(first.id))
        assert datetime.fromisoformat(second["expected_start_time"]) == first.expected_start_time
        client.set_flow_run_state(second["id"], Pending(timestamp=datetime.now(UTC)), force=True)
        work.write(settings=SETTINGS + portfolio("<b>new</b>") + named)
        watcher.make_round()
        assert [run["state_type"] for run in runs().values()] == ["CRASHED", "CRASHED"]
        assert len(hook.having("Its process died as it started")) == 2
        for deployment in (daily, rerun):
            form = client.read_deployment(deployment).parameter_openapi_schema["properties"]
            assert '"enum": ["fund", "<b>new</b>"]' in json.dumps(form["portfolios"])
            assert '"enum": ["historical", ' in json.dumps(form["models"])


def test_a_project_that_is_renamed_while_it_is_served_keeps_its_deployments(work):
    with work.write(PRICES, SETTINGS + '[project]\nname = "first"').entered():
        for one in deployments.deployments(served := Project.load(None)):
            one.apply()
        watcher = Watcher(served, print, Overseer(Database(work.file), served=served).look)
        work.write(settings=SETTINGS + '[project]\nname = "second"')
        assert watcher.make_round() == []


def test_the_watch_tells_once_that_the_database_is_down_and_once_that_it_is_back(work):
    up, down = work.url, f"postgresql://risk@127.0.0.1:{free_port()}/risk"
    with webhook_of(work.write(PRICES, SETTINGS)) as hook:
        watcher = Watcher(Project.load(work.file), print)
        for patience, address, told in [(120, down, 0), (0, down, 1), (0, down, 1), (0, up, 2), (0, up, 2)]:
            work.url = address
            with work.entered():
                watcher.patience = patience
                watcher.make_round()
            assert len(hook.lines) == told
    assert hook.lines[0].startswith("No run can start: cannot use the database")
    assert hook.lines[1] == f'Over, as it works again: "{hook.lines[0]}"'


def test_init_keeps_secrets_out_of_git_and_keeps_the_users_own_lines(tmp_path):
    (tmp_path / ".gitignore").write_bytes(b"*.bak\r\n.env")
    Workspace(tmp_path, None, None).cli("init")
    subprocess.run(["git", "init", "-q"], cwd=tmp_path, check=True)
    names = [".env", ".tailcast/password", "old.bak", "tailcast.toml"]
    ignored = subprocess.run(["git", "check-ignore", *names], cwd=tmp_path, capture_output=True, text=True).stdout
    assert ignored.split() == names[:3]
