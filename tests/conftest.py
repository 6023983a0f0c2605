"""One real PostgreSQL server and one real Prefect server serve all tests of a process. Each test gets its own
database."""

import os
import tempfile
from itertools import count
from pathlib import Path

import psycopg
import pytest
from hypothesis import settings

for name in [name for name in os.environ if name.startswith(("PREFECT_", "TAILCAST_")) and name != "TAILCAST_DATA"]:
    del os.environ[name]
_prefect_home = tempfile.TemporaryDirectory(prefix="tailcast-tests-")
os.environ["PREFECT_HOME"] = _prefect_home.name
os.environ["PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL"] = "CRITICAL"

from tailcast.flows.server import PrefectServer  # noqa: E402
from tailcast.flows.server_state import state_settings  # noqa: E402
from tailcast.sql.database import Database  # noqa: E402
from tests.support.needs import need  # noqa: E402
from tests.support.workspace import Workspace  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=40)
settings.load_profile("seeded")

_numbers = count()
_in_use = []  # the URLs of the databases that this module has made
_QUICK_FOLDERS = ("tests/api/", "tests/engine/", "tests/models/")


def pytest_addoption(parser):
    parser.addoption("--whole-grid", action="store_true", help="test the laws on every cell, and not on a sample")


def pytest_collection_modifyitems(items):
    """Workers take whole files in this order. With the quick ones last, none is left waiting for another's slow one."""
    items.sort(key=lambda item: item.nodeid.startswith(_QUICK_FOLDERS))


@pytest.fixture(scope="session")
def data():
    """The folder of real prices, which are not part of the project."""
    need(os.environ.get("TAILCAST_DATA"), "real prices: set TAILCAST_DATA to their folder")
    return Path(os.environ["TAILCAST_DATA"])


@pytest.fixture(scope="session")
def cluster(tmp_path_factory):
    database = Database(tmp_path_factory.mktemp("cluster") / "tailcast.toml")
    database.embedded.start()
    yield database
    database.embedded.stop()


@pytest.fixture(scope="session")
def prefect_server(cluster):
    from prefect.settings import PREFECT_API_URL, temporary_settings

    from tailcast.cli.launch import flush_prefect

    with pytest.MonkeyPatch.context() as patch:
        patch.delenv("TAILCAST_DATABASE_URL", raising=False)
        server = PrefectServer(
            cluster, "127.0.0.1", 0, None, state_settings(cluster) | {"PREFECT__SERVER_EPHEMERAL": "1"}
        )
    server.wait_until_ready()
    with temporary_settings({PREFECT_API_URL: f"{server.address}/api"}):
        yield f"{server.address}/api"
        flush_prefect()
    server.stop()


@pytest.fixture(scope="session")
def new_database(cluster):
    """Makes an empty database, and returns its URL."""

    def make():
        name, url = f"test_{next(_numbers)}", cluster.embedded.start()
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        _in_use.append(f"{url.rpartition('/')[0]}/{name}")
        return _in_use[-1]

    return make


def _end_pooled_connections(urls):
    """Or a hundred databases' would use up the server's."""
    ending = """
        SELECT pg_terminate_backend(pid) FROM pg_stat_activity
        WHERE datname = ANY (%s) AND usename = current_user AND pid <> pg_backend_pid()"""
    with psycopg.connect(urls[-1], autocommit=True) as connection:
        connection.execute(ending, [[url.rpartition("/")[2] for url in urls]])


@pytest.fixture(scope="module", autouse=True)
def _leave_no_connections():
    yield
    if _in_use:
        _end_pooled_connections(_in_use)
        _in_use.clear()


@pytest.fixture(scope="session")
def new_workspace(new_database, prefect_server, tmp_path_factory):
    """Makes a project folder with a database of its own."""
    return lambda: Workspace(tmp_path_factory.mktemp("project"), new_database(), prefect_server)


@pytest.fixture
def work(new_workspace):
    workspace = new_workspace()
    url = workspace.url
    yield workspace
    _end_pooled_connections([url])


@pytest.fixture
def alone(tmp_path):
    """A project as a new user has it: with an embedded database and no Prefect server, in a path with a space."""
    workspace = Workspace(tmp_path / "my risk project", None, None)
    yield workspace
    Database(workspace.file).embedded.stop()
