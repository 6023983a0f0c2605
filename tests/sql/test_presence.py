"""A live run shows as running, whatever becomes of its connections."""

import threading
import time

import pytest

from tailcast.errors import DatabaseError
from tailcast.sql import database as database_module
from tailcast.sql.database import Database
from tailcast.sql.stores import runs
from tests.support.servers import wait_for
from tests.support.workspace import Workspace


def project(folder, url):
    work = Workspace(folder, url, None).write()
    return work, Database(work.file)


def status(work):
    return work.value("SELECT status FROM reporting.runs ORDER BY run_id DESC LIMIT 1")


def test_a_run_outlasts_the_servers_limits_on_idleness_and_holds_back_no_vacuum(firm, tmp_path):
    limits = {"idle_session_timeout": "500ms", "idle_in_transaction_session_timeout": "500ms"}
    name = firm.new_database(**limits, default_transaction_isolation="repeatable read")
    work, database = project(tmp_path, firm.url(name))
    holder = "SELECT pid, backend_xid, backend_xmin FROM pg_stat_activity JOIN pg_locks USING (pid) "
    holder += f"WHERE locktype = 'advisory' AND datname = '{name}'"
    with work.entered(), runs.recorded_run(database, "daily", "XNYS", None):
        ((pid, *_),) = firm.admin(holder)
        time.sleep(2.7)
        assert status(work) == "running"
        assert firm.admin(holder) == [(pid, None, None)]
    assert status(work) == "completed"
    assert firm.admin(holder) == []


def test_a_run_is_back_within_a_second_of_a_reaper_or_a_restart(firm, tmp_path):
    work, database = project(tmp_path, firm.url(name := firm.new_database()))
    with work.entered(), runs.recorded_run(database, "daily", "XNYS", None):
        for _ in range(2):
            firm.admin(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{name}'")
            wait_for(lambda: status(work) == "running", "the lock", 1.5)
        firm.stop()
        time.sleep(1)
        firm.start()
        wait_for(lambda: status(work) == "running", "the lock", 1.5)
    assert status(work) == "completed"


def test_a_run_that_wakes_during_a_restart_waits_for_it_but_not_for_ever(firm, tmp_path, monkeypatch):
    work, database = project(tmp_path, firm.url(firm.new_database()))
    restart = threading.Timer(1.5, firm.start)
    try:
        with work.entered(), runs.recorded_run(database, "daily", "XNYS", None):
            firm.stop()
            restart.start()
    finally:
        restart.join()
    assert status(work) == "completed"

    monkeypatch.setattr(database_module, "_RESTART_SECONDS", 1)
    try:
        with (
            work.entered(),
            pytest.raises(DatabaseError, match="Check that the server is up"),
            runs.recorded_run(database, "daily", "XNYS", None),
        ):
            firm.stop()
    finally:
        firm.start()
    assert status(work) == "interrupted"


def test_behind_pgbouncer_the_lock_lasts_as_long_as_the_run_and_no_longer(firm, tmp_path):
    with firm.pooler(name := firm.new_database()) as pooled:
        work, database = project(tmp_path, pooled(name))
        with work.entered(), pytest.raises(KeyboardInterrupt), runs.recorded_run(database, "daily", "XNYS", None):
            idle = f"datname = '{name}' AND state = 'idle'"  # as PgBouncer's server_idle_timeout does
            firm.admin(f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE {idle}")
            assert status(work) == "running"
            raise KeyboardInterrupt
        wait_for(lambda: status(work) == "interrupted", "the lock to go", 2)


def test_a_starting_run_never_shows_as_interrupted(firm, tmp_path):
    work, database = project(tmp_path, firm.url(firm.new_database()))
    work.cli("db", "migrate")
    seen, done = set(), threading.Event()

    def watch():
        with work.connect(autocommit=True) as connection:
            while not done.is_set():
                seen.update(connection.execute("SELECT status FROM reporting.runs").fetchall())

    (watcher := threading.Thread(target=watch)).start()
    with work.entered(), runs.recorded_run(database, "daily", "XNYS", None):
        time.sleep(0.2)
        done.set()
        watcher.join()
    assert seen == {("running",)}


def test_a_waiting_run_does_not_undo_db_stop_and_follows_the_embedded_server_to_a_new_port(alone):
    database = Database(alone.write().file)
    with alone.entered(), runs.recorded_run(database, "daily", "XNYS", None):
        database.embedded.stop()
        time.sleep(1)
        assert database.embedded.process() is None
        (database.embedded.folder / "port").unlink()
        database.embedded.start()
        wait_for(lambda: status(alone) == "running", "the lock", 1.5)
