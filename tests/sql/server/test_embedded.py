"""The embedded server, started as users start it."""

import os
import pwd
import shutil
import signal
import stat
import tempfile
import traceback
from pathlib import Path

import psycopg
import pytest

from tailcast.errors import DatabaseError
from tailcast.sql.database import Database
from tailcast.sql.server import binaries
from tailcast.sql.server.embedded import EmbeddedServer
from tests.support.servers import wait_for


def modes(path):
    return {parent: (parent.stat().st_mode, parent.stat().st_uid) for parent in (path, *path.parents)}


def test_two_commands_at_once_share_one_private_server_and_change_nothing_around_it(alone):
    alone.write().folder.chmod(0o700)
    users, around = pwd.getpwall(), modes(alone.folder) | modes(binaries.installed_programs())
    commands = [alone.start("db", "url") for _ in range(2)]
    (url,) = {command.communicate()[0].strip() for command in commands}
    assert alone.value("SELECT count(*) FROM reporting.forecasts") == 0
    assert (users, around) == (pwd.getpwall(), modes(alone.folder) | modes(binaries.installed_programs()))

    server = Database(alone.file).embedded
    assert stat.S_IMODE(server.folder.stat().st_mode) == 0o700
    assert stat.S_IMODE((server.folder / "password").stat().st_mode) == 0o600
    assert server.process().uids().effective != 0
    assert alone.value("SHOW listen_addresses") == "127.0.0.1"
    assert alone.value("SELECT rolsuper FROM pg_roles WHERE rolname = current_user") is False
    for user in ("tailcast", "postgres"):
        for password in ("", "postgres"):
            with pytest.raises(psycopg.OperationalError, match="password"):
                psycopg.connect(url, user=user, password=password)
    assert (server.folder / "password").read_text() not in (server.folder / "postgres.log").read_text()

    alone.cli("db", "stop")
    assert server.process() is None
    assert alone.cli("db", "url").out.strip() == url


def test_the_server_comes_back_after_a_kill_a_lost_password_and_in_a_copy_of_its_folder(alone, tmp_path):
    server = Database(alone.write().file).embedded
    with alone.connect() as connection:
        connection.execute("CREATE TABLE kept AS SELECT 42 AS answer")
    server.process().send_signal(signal.SIGKILL)
    wait_for(lambda: server.process() is None, "the server to die")
    assert alone.value("SELECT answer FROM kept") == 42

    shutil.copytree(server.folder, tmp_path / "copy")
    copy = EmbeddedServer(tmp_path / "copy")
    try:
        with psycopg.connect(copy.start()) as connection:
            connection.execute("UPDATE kept SET answer = 0")
    finally:
        copy.stop()
    assert alone.value("SELECT answer FROM kept") == 42

    server.stop()
    (server.folder / "password").unlink()
    assert alone.value("SELECT answer FROM kept") == 42

    server.stop()
    (server.data / "PG_VERSION").write_text("17\n")
    with pytest.raises(DatabaseError, match="data of PostgreSQL 17"):
        server.start()


def test_root_can_start_it_from_an_environment_that_only_root_can_enter(alone, tmp_path, monkeypatch):
    private = tmp_path / "private"
    private.mkdir(mode=0o700)
    package = binaries.installed_programs().parents[1]
    for folder in filter(Path.exists, (package, package.with_suffix(".libs"))):
        shutil.copytree(folder, private / folder.name)
    monkeypatch.setattr(binaries, "installed_programs", lambda: private / package.name / "pginstall" / "bin")
    with tempfile.TemporaryDirectory() as shared:
        Path(shared).chmod(0o755)
        monkeypatch.setattr(binaries, "_SHARED_FOLDERS", (shared,))
        assert alone.write().value("SELECT 1") == 1
        assert stat.S_IMODE(private.stat().st_mode) == 0o700
        assert bool(list(Path(shared).iterdir())) == (os.geteuid() == 0)
        Database(alone.file).embedded.stop()


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_an_ordinary_user_can_start_it():
    """Where the tests run as root, a child process gives up its rights first."""
    nobody = pwd.getpwnam("nobody")
    account = {"user": nobody.pw_uid, "group": nobody.pw_gid} if os.geteuid() == 0 else {}
    programs, version = binaries.programs_for(account), binaries.major_version()
    with tempfile.TemporaryDirectory(suffix=" with spaces") as folder:
        os.chown(folder, account.get("user", -1), -1)
        if (child := os.fork()) == 0:
            status, server = 1, EmbeddedServer(Path(folder) / ".tailcast")
            try:
                if account:
                    os.setgid(nobody.pw_gid)
                    os.setuid(nobody.pw_uid)
                binaries.installed_programs, binaries.major_version = lambda: programs, lambda: version
                connection = psycopg.pq.PGconn.connect(server.start().encode())
                status = int(connection.exec_(b"SELECT 0").get_value(0, 0))
            except BaseException:
                traceback.print_exc()
            finally:
                server.stop()
                os._exit(status)
        assert os.waitpid(child, 0)[1] == 0


def test_a_server_that_stalls_in_its_shutdown_is_stopped_and_loses_nothing(alone, monkeypatch):
    server = Database(alone.write().file).embedded
    with psycopg.connect(server.start(), autocommit=True) as connection:
        connection.execute("CREATE TABLE kept AS SELECT 7 AS number")
    (checkpointer,) = (child for child in server.process().children() if "checkpointer" in " ".join(child.cmdline()))
    checkpointer.suspend()
    monkeypatch.setattr("tailcast.sql.server.embedded._GRACE", 1)
    monkeypatch.setattr("tailcast.sql.server.embedded._PATIENCE", 30)
    try:
        assert server.stop()
    finally:
        if checkpointer.is_running():
            checkpointer.kill()
    with psycopg.connect(server.start()) as connection:
        assert connection.execute("SELECT number FROM kept").fetchall() == [(7,)]
