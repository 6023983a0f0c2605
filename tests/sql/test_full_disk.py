"""A full disk is named, and once there is room all goes on."""

import pytest
from sqlalchemy import text

from tailcast.errors import DatabaseError
from tailcast.sql.database import Database
from tests.support.disks import fill, mounted
from tests.support.workspace import Workspace

GROW = "CREATE TABLE big AS SELECT repeat('x', 1000) FROM generate_series(1, 200000)"


@pytest.fixture
def small_disk(tmp_path):
    with mounted(tmp_path / "disk", 120) as disk:
        yield disk


def test_an_external_server_that_reports_a_full_disk(firm, tmp_path):
    work = Workspace(tmp_path, firm.url(firm.new_database()), None).write()
    with (
        work.entered(),
        pytest.raises(DatabaseError, match=r"disk of the database at .* is full.*Ask the server's owner"),
        Database(work.file).transaction() as connection,
    ):
        connection.execute(text("DO $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend file'; END $$"))


@pytest.mark.parametrize("leaving", [0, 100_000, 5_000_000])
def test_no_room_to_make_the_embedded_server(small_disk, leaving):
    work = Workspace(small_disk, None, None).write()
    (small_disk / ".tailcast").mkdir()
    (small_disk / ".tailcast" / ".gitignore").touch()
    fill(small_disk, leaving)
    assert "is full" in work.cli("db", "migrate", status=1).err
    (small_disk / "filler").unlink()
    work.cli("db", "migrate")


def test_the_embedded_server_fills_its_disk_dies_and_comes_back(small_disk):
    work = Workspace(small_disk, None, None).write()
    work.cli("db", "migrate")
    database = Database(work.file)
    fill(small_disk, 2_000_000)
    # The first runs out of room for a table, which is an error. The second does for the WAL, which ends the server.
    for statement in (GROW, "SELECT pg_logical_emit_message(true, 'x', repeat('x', 60000000))"):
        with (
            work.entered(),
            pytest.raises(DatabaseError, match=r"disk .* is full.*Free some space"),
            database.transaction() as connection,
        ):
            connection.execute(text(statement))
    database.embedded.stop()
    fill(small_disk)
    assert "is full" in work.cli("sql", "SELECT 1", status=1).err
    (small_disk / "filler").unlink()
    assert work.cli("sql", "SELECT count(*) FROM runs", "--format", "csv").out.split() == ["count", "0"]
