"""A database that stopped at a migration gets all that later ones add."""

import pytest
import sqlalchemy

from tailcast.sql import schema
from tests.support.schema import create_at

EARLY_TABLE = "CREATE TABLE state.deferred (portfolio text PRIMARY KEY, as_of date NOT NULL, overdue_at timestamptz)"


@pytest.mark.parametrize("then", ["SELECT 1", EARLY_TABLE])
def test_version_4_gets_the_tables_of_the_services(work, then):
    engine = sqlalchemy.create_engine(work.url.replace("postgresql:", "postgresql+psycopg:"))
    with engine.begin() as connection:
        create_at(connection, "0004")
        assert connection.exec_driver_sql("SELECT to_regclass('state.asked')").scalar() is None
        connection.exec_driver_sql(then)
    with engine.connect() as connection:
        schema.migrate(connection)
    engine.dispose()
    for table in ("deferred", "asked", "requests", "rests"):
        assert work.rows(f"SELECT * FROM state.{table}") == []
    assert work.rows("SELECT * FROM reporting.status")
