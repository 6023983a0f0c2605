"""Somebody else's server."""

import os
import subprocess
import tempfile
from pathlib import Path

import psycopg
import pytest

from tailcast.sql.server.embedded import free_port
from tests.support.firm import POSTGRES_15
from tests.support.needs import need
from tests.support.prices import made_prices
from tests.support.workspace import Workspace, assert_same_views

PRICES = made_prices()


@pytest.fixture(scope="module")
def old_server():
    """The URL of a PostgreSQL 15 with a linguistic collation, for a role that owns one database and may do no more."""
    need(POSTGRES_15.exists(), f"PostgreSQL 15 in {POSTGRES_15}")
    account, port = {"user": "nobody"} if os.geteuid() == 0 else {}, free_port()
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)

        def run(program, *arguments):
            subprocess.run(
                [POSTGRES_15 / program, "-D", f"{folder}/data", *arguments],
                check=True,
                stdout=subprocess.DEVNULL,
                cwd="/",
                **account,
            )

        run(
            "initdb",
            "-U",
            "admin",
            "-A",
            "trust",
            "-E",
            "UTF8",
            "--no-sync",
            "--locale=C",
            "--locale-provider=icu",
            "--icu-locale=en-US",
        )
        run("pg_ctl", "-w", "-o", f"-p {port} -h 127.0.0.1 -k ''", "start")
        try:
            with psycopg.connect(f"postgresql://admin@127.0.0.1:{port}/postgres", autocommit=True) as connection:
                connection.execute("CREATE ROLE risk LOGIN")
                for name in ("risk", "restored"):
                    connection.execute(f"CREATE DATABASE {name} OWNER risk")
            yield f"postgresql://risk@127.0.0.1:{port}"
        finally:
            run("pg_ctl", "-m", "immediate", "stop")


def test_postgresql_15_gives_the_same_rows(old_server, work, tmp_path):
    old = Workspace(tmp_path, f"{old_server}/risk", work.prefect_url)
    for one in (old, work):
        one.write(PRICES).backfill(PRICES.index[-5], PRICES.index[-1])
    assert old.value("SHOW server_version").startswith("15.")
    assert_same_views(old, work)


@pytest.mark.parametrize(
    ("url", "status", "message"),
    [
        (
            "postgresql://risk:s3cret@127.0.0.1:{port}/risk",
            1,
            "cannot use the database at postgresql://risk:***@127.0.0.1",
        ),
        ("mysql://risk:s3cret@127.0.0.1/risk", 2, "TAILCAST_DATABASE_URL is not a PostgreSQL URL"),
        ("postgresql://risk:p@s3cret@127.0.0.1:port/risk", 2, "TAILCAST_DATABASE_URL is not a"),
        ("risk:s3cret", 2, "TAILCAST_DATABASE_URL is not a URL"),
    ],
)
def test_a_database_that_cannot_be_reached_gets_one_message_without_its_password(tmp_path, url, status, message):
    work = Workspace(tmp_path, url.format(port=free_port()), None).write(PRICES)
    for command in (["run"], ["sql", "SELECT 1"], ["check"]):
        error = work.cli(*command, status=status).err
        assert message in error
        assert "s3cret" not in error
        assert len(error.splitlines()) == 1


def test_a_database_from_a_newer_version_is_refused_by_name(work):
    work.write(PRICES).cli("db", "migrate")
    with work.connect() as connection:
        connection.execute("UPDATE history.alembic_version SET version_num = '0999'")
    assert "schema version 0999, from a newer tailcast" in work.process("run", status=1).err


def test_every_view_and_column_has_a_comment(work):
    work.write().cli("db", "migrate")
    described = work.rows(
        """SELECT c.relname, a.attname, obj_description(c.oid) AS of_view,
            col_description(c.oid, a.attnum) AS of_column
        FROM pg_class AS c JOIN pg_attribute AS a ON a.attrelid = c.oid
        WHERE c.relnamespace = 'reporting'::regnamespace"""
    )
    assert len(described) > 100
    assert [row for row in described if not (row["of_view"] and row["of_column"])] == []
