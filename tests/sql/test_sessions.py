"""Nothing rests on a session: not behind PgBouncer in transaction mode, nor where idle sessions are dropped."""

import time

import pytest
from sqlalchemy import text

from tailcast.errors import DatabaseError
from tailcast.feeds import sources
from tailcast.sql.database import Database
from tailcast.sql.user_query import read_only
from tests.support.firm import CLEAN, LEFT_BEHIND, on_each_connection
from tests.support.prices import made_prices
from tests.support.workspace import Workspace, assert_same_views

PRICES = made_prices()


@pytest.fixture(scope="module")
def direct(new_workspace):
    work = new_workspace().write(PRICES)
    work.backfill(PRICES.index[-4], PRICES.index[-2])
    work.cli("run")
    return work


def use_every_command(work, direct):
    work.write(PRICES).cli("check")
    work.backfill(PRICES.index[-4], PRICES.index[-2])
    work.cli("run")
    assert_same_views(work, direct)
    for _ in range(7):  # more often than the pool has connections
        counted = work.cli("sql", "SELECT count(*) FROM fits", "--format", "csv").out.split()
        assert counted == ["count", str(direct.value("SELECT count(*) FROM reporting.fits"))]
    work.cli("sign-off", f"{PRICES.index[-1]:%F}", "--by", "Ann")
    work.cli("prices", "review", "reject", "AAA", f"{PRICES.index[-9]:%F}", "--reason", "a bad tick")
    assert work.rows("SELECT DISTINCT status FROM reporting.runs") == [{"status": "completed"}]


def test_the_commands_work_behind_pgbouncer_and_leave_nothing_on_its_connections(firm, direct, tmp_path):
    with firm.pooler(name := firm.new_database()) as pooled:
        work = Workspace(tmp_path, pooled(name), direct.prefect_url)
        use_every_command(work, direct)
        work.cli("sql", "SELECT pg_advisory_lock(1), set_config('search_path', 'history', false)")
        work.cli("sql", "PREPARE kept AS SELECT 1", status=2)
        work.cli("sql", "SELECT pg_advisory_lock(n), 1 / (2 - n) FROM generate_series(1, 2) AS n", status=2)
        assert "multiple commands" in work.cli("sql", "COMMIT; DROP VIEW reporting.capital", status=2).err
        assert "--format csv" in work.cli("sql", "COPY (SELECT 1) TO STDOUT", status=2).err
        assert on_each_connection(work.url, LEFT_BEHIND) == CLEAN


def test_the_commands_work_where_idle_sessions_are_dropped(firm, direct, tmp_path):
    name = firm.new_database(idle_session_timeout="1s", idle_in_transaction_session_timeout="1s")
    work = Workspace(tmp_path, firm.url(name), direct.prefect_url)
    use_every_command(work, direct)
    with work.entered(), Database(work.file).transaction() as connection:
        connection.execute(text("SELECT 1"))
        time.sleep(1.5)  # as while prices are judged, or forecasts scored
        connection.execute(text("SELECT 1"))


def test_a_transaction_that_times_out_gets_one_message(firm, tmp_path):
    work = Workspace(tmp_path, firm.url(firm.new_database()), None).write()
    with work.entered(), pytest.raises(DatabaseError, match="timeout"), Database(work.file).transaction() as connection:
        connection.execute(text("SET LOCAL idle_in_transaction_session_timeout = 50"))
        time.sleep(0.5)
        connection.execute(text("SELECT 1"))


def test_no_session_is_held_while_check_waits_for_a_source_or_sql_for_its_reader(firm, tmp_path, monkeypatch):
    work = Workspace(tmp_path, firm.url(name := firm.new_database()), None).write(PRICES)
    sessions, fetch = f"FROM pg_stat_activity WHERE datname = '{name}'", sources.fetch

    def reaped_meanwhile(*arguments):
        firm.admin(f"SELECT pg_terminate_backend(pid, 5000) {sessions}")
        return fetch(*arguments)

    monkeypatch.setattr(sources, "fetch", reaped_meanwhile)
    work.cli("check")
    with work.entered(), read_only(Database(work.file), "SELECT 1") as (_, rows):
        time.sleep(0.2)
        assert firm.admin(f"SELECT state {sessions} AND state <> 'idle'") == []
        assert list(rows) == [(1,)]
