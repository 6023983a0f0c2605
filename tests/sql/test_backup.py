"""Backups of a firm's database."""

import shutil
import socket
import subprocess
import sys

import pytest

from tailcast.sql.access import driver
from tailcast.sql.database import Database
from tailcast.sql.server.relay import Relay
from tests.support.firm import CLEAN, LEFT_BEHIND, on_each_connection
from tests.support.prices import made_prices
from tests.support.workspace import Workspace

PRICES = made_prices()


@pytest.fixture(scope="module")
def filled(firm, prefect_server, tmp_path_factory):
    work = Workspace(tmp_path_factory.mktemp("filled"), firm.url(name := firm.new_database()), prefect_server)
    work.write(PRICES).backfill(PRICES.index[-3], PRICES.index[-1], "--reason", "100% Zürich\t\n\\.")
    return work, name


def assert_same_tables(one, other):
    for table in one.table_sizes():
        rows = f"SELECT t::text FROM history.{table} AS t ORDER BY 1"
        assert one.rows(rows) == other.rows(rows)


def test_backup_and_restore_work_over_tls_with_no_pg_dump_on_the_machine(firm, filled, tmp_path, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: None)
    filled[0].cli("db", "backup", tmp_path / "dump")
    url = firm.url(firm.new_database("certified"), "certified")
    url += f"&sslcert={firm.folder}/client.crt&sslkey={firm.folder}/client.key&channel_binding=require"
    work = Workspace(tmp_path, url, None).write()
    work.cli("db", "restore", "dump")
    assert_same_tables(work, filled[0])
    work.cli("db", "backup", "again")


def test_backup_and_restore_work_behind_pgbouncer_and_leave_nothing_on_its_connections(firm, filled, tmp_path):
    source, name = filled
    with firm.pooler(name, empty := firm.new_database()) as pooled:
        work, restored = (Workspace(tmp_path, pooled(one), None).write() for one in (name, empty))
        for _ in range(2):
            work.cli("db", "backup", "dump")
            assert on_each_connection(work.url, LEFT_BEHIND) == CLEAN
        restored.cli("db", "restore", "dump")
        assert on_each_connection(restored.url, LEFT_BEHIND) == CLEAN
        assert_same_tables(restored, source)


def test_the_schema_state_is_backed_up_and_replaced(firm, tmp_path):
    source, target = (Workspace(tmp_path, firm.url(firm.new_database()), None).write() for _ in range(2))
    for work, answer in ((source, 42), (target, 0)):
        work.cli("db", "migrate")
        with work.connect() as connection:
            connection.execute(f"CREATE SCHEMA IF NOT EXISTS state; CREATE TABLE state.kept AS SELECT {answer} AS a")
    source.cli("db", "backup", "dump")
    target.cli("db", "restore", "dump")
    assert target.value("SELECT a FROM state.kept") == 42


def test_a_backup_that_the_server_refuses_in_part_leaves_no_file(firm, tmp_path):
    work = Workspace(tmp_path, firm.url(name := firm.new_database()), None).write()
    work.cli("db", "migrate")
    firm.admin("CREATE TABLE history.foreign_table ()", name)
    assert "permission denied for table foreign_table" in work.cli("db", "backup", "dump", status=1).err
    assert not (tmp_path / "dump").exists()


def test_the_relay_serves_only_the_program_that_has_its_password(firm, tmp_path):
    work = Workspace(tmp_path, firm.url(firm.new_database()), None).write()
    client = """
import os, psycopg
try:
    psycopg.connect(password="wrong")
except psycopg.OperationalError:
    print(psycopg.connect(autocommit=True).execute("SELECT current_user").fetchone()[0])
"""
    with work.entered(), Database(work.file).connect() as connection, Relay(driver(connection)) as relay:
        with socket.create_connection(("127.0.0.1", int(relay.environment["PGPORT"]))) as stray:
            stray.sendall(b"GET / HTTP/1.0\r\n\r\n")
        with subprocess.Popen([sys.executable, "-c", client], env=relay.environment, stdout=subprocess.PIPE) as process:
            relay.serve(process)
            assert process.communicate()[0] == b"risk\n"
