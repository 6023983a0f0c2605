"""With an external database, nothing needs POSIX."""

import socket
import subprocess
import sys
from pathlib import Path

import pytest

from tailcast.errors import InputError
from tailcast.flows.server import PrefectServer
from tailcast.sql.database import Database
from tailcast.sql.stores import runs
from tests.support.prices import made_prices
from tests.support.workspace import Workspace

WITHOUT_POSIX = {"PYTHONPATH": str(Path(__file__).parents[1] / "support" / "without_posix")}
IMPORT_ALL = """
import importlib, pkgutil, pandas, tailcast
for module in pkgutil.walk_packages(tailcast.__path__, "tailcast."):
    if not module.name.endswith("__main__") and ".migrations." not in module.name:
        importlib.import_module(module.name)
prices = pandas.read_csv("prices/prices.csv", index_col=0, parse_dates=True)
assert len(tailcast.forecast(prices, {"AAA": 1e6}, model="riskmetrics", window=250))
"""


def test_every_module_the_api_and_the_commands_work(new_database, tmp_path):
    work = Workspace(tmp_path, new_database(), None).write(made_prices())
    work.extra_environment |= WITHOUT_POSIX
    subprocess.run([sys.executable, "-c", IMPORT_ALL], env=work.environment, cwd=tmp_path, check=True)
    for command in (["check"], ["run"], ["sql", "SELECT 1"], ["db", "backup", "dump"], ["db", "stop"]):
        work.process(*command)  # the run starts a Prefect server of its own
    work.url = new_database()
    work.process("db", "restore", "dump")
    assert work.value("SELECT status FROM reporting.runs") == "completed"


def test_the_embedded_server_is_refused_with_the_cure(alone):
    alone.write().extra_environment |= WITHOUT_POSIX
    assert "Set TAILCAST_DATABASE_URL" in alone.process("sql", "SELECT 1", status=1).err
    assert not (alone.folder / ".tailcast").exists()


def test_a_user_without_a_name_or_a_number_is_still_recorded(monkeypatch):
    monkeypatch.setattr(runs.getpass, "getuser", lambda: __import__("no_such_pwd"))
    monkeypatch.delattr(runs.os, "getuid")
    assert runs.current_user() == "unknown"


def test_a_port_that_is_taken_is_named(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(InputError, match="already in use"):
        PrefectServer(Database(tmp_path / "tailcast.toml"), "127.0.0.1", taken.getsockname()[1], None, {})
