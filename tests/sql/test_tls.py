"""Certificates, for our own connections and for those of Prefect's server."""

import asyncio
import shutil
from concurrent.futures import ThreadPoolExecutor

import asyncpg
import pytest

from tailcast.flows.server_state import state_settings
from tailcast.sql.database import Database
from tests.support.firm import PASSWORD, serving
from tests.support.prices import made_prices
from tests.support.workspace import Workspace

PRICES = made_prices()
RERUN = {"date": f"{PRICES.index[-1]:%F}", "reason": "a test"}


@pytest.mark.parametrize(
    ("options", "cure"),
    [
        ({"ca": "other-ca"}, "Point sslrootcert"),
        ({"ca": "absent"}, "Point sslrootcert"),
        ({"host": "127.0.0.1"}, "Use a host name that the certificate lists"),
        ({"role": "certified"}, "Point sslcert and sslkey"),
    ],
)
def test_a_wrong_certificate_gets_one_message_with_its_cure(firm, tmp_path, options, cure):
    work = Workspace(tmp_path, firm.url("postgres", **options), None).write(PRICES)
    (tmp_path / "old").write_bytes(b"PGDMP")
    for command in (["run"], ["check"], ["sql", "SELECT 1"], ["db", "backup", "new"], ["db", "restore", "old"]):
        (line,) = work.cli(*command, status=1).err.splitlines()
        assert cure in line
        assert PASSWORD not in line
    assert cure in work.process("serve", "--port", 0, status=1).err


def test_a_password_in_the_query_of_the_url_is_not_shown(firm, tmp_path):
    url = firm.url("postgres", ca="other-ca").replace(f":{PASSWORD}", "") + f"&password={PASSWORD}"
    assert PASSWORD not in Workspace(tmp_path, url, None).write().cli("sql", "SELECT 1", status=1).err


def test_libpqs_variables_for_another_server_do_not_break_the_embedded_one(alone):
    alone.write().extra_environment["PGSSLMODE"] = "verify-full"
    alone.cli("db", "backup", "dump")


def test_serve_works_with_a_client_certificate_and_a_server_that_drops_idle_sessions(firm, tmp_path):
    """Some of the files are named in the URL and some in the environment, all relative to where the command starts."""
    name = firm.new_database("certified")
    work = Workspace(tmp_path, firm.url(name, "certified", ca=None), None).write(PRICES)
    for file in ("ca.crt", "client.crt", "client.key"):
        shutil.copy(firm.folder / file, tmp_path)
    work.url += "?sslmode=verify-full&sslrootcert=ca.crt&sslcert=client.crt"
    work.extra_environment["PGSSLKEY"] = "client.key"
    firm.admin("ALTER ROLE certified SET idle_session_timeout = '3s'")
    with serving(work) as run:
        firm.admin("SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE usename = 'certified'")
        assert run("rerun", **RERUN) == "COMPLETED"
    assert firm.admin("SELECT status FROM reporting.runs", name) == [("completed",)]
    assert firm.admin("SELECT count(*) > 0 FROM task_run", f"{name}_prefect") == [(True,)]
    assert PASSWORD not in (tmp_path / ".tailcast" / "prefect" / "server.log").read_text()


def test_prefects_driver_checks_the_certificate_too(firm, tmp_path, monkeypatch):
    work = Workspace(tmp_path, firm.url(firm.new_database()), None).write()
    with work.entered(), ThreadPoolExecutor() as threads:  # several at once make Prefect's database only once
        settings, *_ = threads.map(state_settings, [Database(work.file)] * 4)
    for name, value in settings.items():
        monkeypatch.setenv(name, value)

    async def connect(url):
        await (await asyncpg.connect(url)).close()

    url = settings["PREFECT_SERVER_DATABASE_CONNECTION_URL"].replace("+asyncpg", "")
    asyncio.run(connect(url))
    with pytest.raises(OSError, match="certificate verify failed"):
        asyncio.run(connect(url.replace("localhost", "127.0.0.1")))


def test_serve_refuses_a_tls_setting_that_prefects_driver_would_drop(firm, tmp_path):
    work = Workspace(tmp_path, firm.url(firm.new_database()) + "&sslpassword=hush", None).write()
    error = work.process("serve", "--port", 0, status=2).err
    assert "sslpassword" in error
    assert "hush" not in error


def test_serve_works_behind_pgbouncer_once_that_knows_prefects_database(firm, tmp_path):
    with firm.pooler(name := firm.new_database()) as pooled:
        error = Workspace(tmp_path, pooled(name), None).write(PRICES).process("serve", "--port", 0, status=1).err
        assert f"add {name}_prefect to its [databases]" in error
        assert PASSWORD not in error
    with firm.pooler(name, f"{name}_prefect") as pooled, serving(Workspace(tmp_path, pooled(name), None)) as run:
        assert run("rerun", **RERUN) == "COMPLETED"
    assert "prepared statement" not in (tmp_path / ".tailcast" / "prefect" / "server.log").read_text()
