"""Read-only access, and backups."""

import psycopg
import pytest

from tests.support.prices import made_prices
from tests.support.workspace import assert_same_views

PRICES = made_prices()


@pytest.fixture(scope="module")
def filled(new_workspace):
    work = new_workspace().write(PRICES)
    work.backfill(PRICES.index[-4], PRICES.index[-2], "--reason", "a tab\t, a line\n\\. and COPY x FROM stdin;")
    return work


@pytest.mark.parametrize(
    "statement",
    [
        "CREATE TABLE public.t (a int)",
        "DROP VIEW reporting.capital",
        "COMMIT; DROP VIEW reporting.capital",
        "SET TRANSACTION READ WRITE",
        "SELECT set_config('transaction_read_only', 'off', false)",
        "WITH added AS (INSERT INTO history.loads (run_id) VALUES (1) RETURNING *) SELECT * FROM added",
        "SELECT * INTO public.t FROM reporting.runs",
        "DO $$ BEGIN COMMIT; DROP VIEW reporting.capital; END $$",
        "EXPLAIN ANALYZE INSERT INTO history.loads (run_id) VALUES (1)",
        "SELECT nextval('history.runs_run_id_seq')",
        "SELECT lo_create(0)",
        "COPY (SELECT 1) TO PROGRAM 'true'",
        "COPY (SELECT 1) TO STDOUT",
        "ALTER ROLE tailcast PASSWORD 'x'",
        "VACUUM",
    ],
)
def test_tailcast_sql_cannot_write_whatever_it_is_given(filled, statement):
    def state():
        return (
            filled.table_sizes(),
            filled.value("SELECT count(*) FROM pg_class WHERE relpersistence <> 't'"),
            filled.value("SELECT last_value FROM history.runs_run_id_seq"),
        )

    before = state()
    assert filled.cli("sql", statement, status=2).out == ""
    assert state() == before


def test_a_reader_sees_every_reporting_view_and_nothing_else(alone):
    url = alone.write().cli("db", "add-reader", "analyst").out.strip()
    with psycopg.connect(url, autocommit=True) as reader:
        views = reader.execute(
            "SELECT table_schema, table_name FROM information_schema.tables WHERE table_schema !~ 'pg_|information'"
        ).fetchall()
        assert {schema for schema, _ in views} == {"reporting"}
        for source in [*(name for _, name in views), "prices_as_known(1)"]:
            assert reader.execute(f"SELECT count(*) > 0 FROM {source}").fetchone() == (source == "status",)
        reader.execute("SET default_transaction_read_only = off")
        for statement in (
            "SELECT FROM history.prices",
            "CREATE TEMP TABLE t ()",
            "CREATE TABLE public.t ()",
            "CREATE TABLE reporting.t ()",
            "DELETE FROM model_rankings",  # a view that PostgreSQL could write through
        ):
            with pytest.raises(psycopg.errors.InsufficientPrivilege):
                reader.execute(statement)
    with pytest.raises(psycopg.OperationalError, match="permission denied"):
        psycopg.connect(url, dbname="postgres")
    psycopg.connect(alone.cli("db", "add-reader", "analyst").out.strip()).close()
    with pytest.raises(psycopg.OperationalError, match="password"):
        psycopg.connect(url)
    assert "not one of tailcast's readers" in alone.cli("db", "add-reader", "tailcast", status=2).err


def test_a_backup_restores_whole_and_goes_on_from_where_it_was(filled, work):
    file = work.folder / "risk backup"
    filled.cli("db", "backup", file)
    assert file.stat().st_mode & 0o077 == 0
    (cut := work.folder / "cut").write_bytes(file.read_bytes()[: file.stat().st_size // 2])
    assert "Nothing was changed" in work.write(PRICES).cli("db", "restore", cut, status=2).err
    assert "not a backup" in work.cli("db", "restore", work.file, status=2).err
    assert "not overwritten" in filled.cli("db", "backup", work.file, status=2).err

    work.cli("db", "restore", file)
    for table in filled.table_sizes():
        rows = f"SELECT t::text FROM history.{table} AS t ORDER BY 1"
        assert work.rows(rows) == filled.rows(rows)
    assert "holds history" in work.cli("db", "restore", file, status=2).err
    with work.connect() as connection, pytest.raises(psycopg.errors.RestrictViolation):
        connection.execute("DELETE FROM history.forecasts")
    for one in (work, filled):
        one.cli("run")
    assert_same_views(work, filled)
