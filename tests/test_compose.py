"""docker-compose.yml is validated, and its commands are run natively. No container is started."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tailcast.feeds.services.vendors import VENDORS
from tailcast.sql.database import Database
from tailcast.sql.server.binaries import installed_programs
from tailcast.sql.server.embedded import free_port
from tests.support.needs import need
from tests.support.outages import Schedule, kill_family, kill_postgresql
from tests.support.paths import ROOT
from tests.support.prices import made_prices
from tests.support.servers import wait_for
from tests.support.workspace import SETTINGS, Workspace

SECRETS = {
    "POSTGRES_PASSWORD": secrets.token_hex(),
    "TAILCAST_DATABASE_PASSWORD": secrets.token_hex(),
    "PREFECT_AUTH": f"operator:{secrets.token_hex()}",
}


def resolve(variables):
    program = need(shutil.which("docker-compose"), "docker-compose, to check its file")
    return subprocess.run(
        [program, "config"], cwd=ROOT, env={"PATH": os.defpath, **variables}, capture_output=True, text=True
    )


@pytest.mark.parametrize("unset", SECRETS)
def test_no_password_has_a_default(unset):
    result = resolve({name: value for name, value in SECRETS.items() if name != unset} | {"TAILCAST_PROJECT": "/srv"})
    assert result.returncode != 0
    assert unset in result.stderr


def test_the_worker_gets_the_sources_keys_and_extras_but_not_the_superusers_password(tmp_path):
    (tmp_path / "keys").write_text("WAREHOUSE_URL=postgresql://u:p@warehouse/prices?a=1&b=2\n")
    vendors = {"FRED_API_KEY": "f", "STOOQ_API_KEY": "q", "TIINGO_API_KEY": "t"}
    keys = vendors | {"TAILCAST_HEARTBEAT_URL": "h", "TAILCAST_SMTP_URL": "s"}
    result = resolve(SECRETS | keys | {"TAILCAST_PROJECT": "/srv", "TAILCAST_SOURCES_ENV": str(tmp_path / "keys")})
    worker = yaml.safe_load(result.stdout)["services"]["worker"]["environment"]
    assert worker.items() >= (keys | {"WAREHOUSE_URL": "postgresql://u:p@warehouse/prices?a=1&b=2"}).items()
    assert set(re.findall(r"\$\{(\w+)}", str(VENDORS))) == set(vendors)
    assert SECRETS["POSTGRES_PASSWORD"] not in str(worker)
    installs = re.findall(r"uv sync .*", (ROOT / "deployments" / "Dockerfile").read_text())
    assert ["--all-extras" in line for line in installs] == [True, True]
    assert ".env" in (ROOT / ".gitignore").read_text().splitlines()


def test_the_services_commands_run_a_flow_and_go_on_after_each_is_killed(alone):
    result = resolve(SECRETS | {"TAILCAST_PROJECT": str(alone.folder)})
    assert result.returncode == 0, result.stderr
    services = yaml.safe_load(result.stdout)["services"]
    assert all("127.0.0.1" in str(port) for service in services.values() for port in service.get("ports", ()))
    assert all("healthcheck" in services[name] for name in ("postgres", "prefect", "worker"))

    url = alone.write(made_prices(), SETTINGS + "[upkeep]\nwatch_seconds = 2").cli("db", "url").out.strip()
    ports = {"5432": str(httpx.URL(url).port), "4200": str(free_port()), "8080": str(free_port())}

    def native(text):
        text = re.sub(r"(?<=[@/])(postgres|prefect)(?=:\d)|0\.0\.0\.0", "127.0.0.1", str(text)).replace(
            "/home/tailcast", str(alone.folder)
        )
        return re.sub(r"\b(5432|4200|8080)\b", lambda port: ports[port[0]], text)

    def start(name, command=None):
        own = {key: native(value) for key, value in services[name]["environment"].items() if value is not None}
        path = os.pathsep.join([str(Path(sys.executable).parent), str(installed_programs()), os.defpath])
        environment = (
            alone.environment
            | own
            | {"PATH": path, "TAILCAST_CONFIG": str(alone.file), "PREFECT_HOME": str(alone.folder / name)}
        )
        return subprocess.Popen(
            [native(word) for word in command or services[name]["command"]],
            env=environment,
            cwd=ROOT,
            stdout=subprocess.DEVNULL,
        )

    def is_healthy(name):
        return start(name, services[name]["healthcheck"]["test"][1:]).wait() == 0

    # The server is not the image's, so its owner stands in for the superuser, and must be able to become the new role.
    setup = [
        "psql",
        url,
        "-v",
        "ON_ERROR_STOP=1",
        "-c",
        "SET createrole_self_grant = 'set, inherit'",
        "-f",
        "deployments/init.sql",
    ]
    assert start("postgres", setup).wait() == 0
    assert is_healthy("postgres")
    running = {"prefect": start("prefect")}
    risk = Workspace(alone.folder, native(services["worker"]["environment"]["TAILCAST_DATABASE_URL"]), None)

    def restart_what_has_ended():
        for name, process in running.items():
            if process.poll() is not None:
                assert services[name]["restart"] == "unless-stopped"
                running[name] = start(name)

    try:
        wait_for(lambda: is_healthy("prefect"), "the server")
        assert httpx.post(native("http://prefect:4200/api/flows/filter")).status_code == 401
        assert start("deploy").wait() == 0
        running |= {name: start(name) for name in ("worker", "watch")}
        rerun = [
            "prefect",
            "deployment",
            "run",
            "rerun/rerun",
            "-p",
            "date=2023-12-28",
            "-p",
            "reason=a test",
            "--watch",
            "--watch-interval",
            "1",
            "--watch-timeout",
            "240",
        ]
        assert start("deploy", rerun).wait() == 0
        assert is_healthy("worker")
        assert (
            risk.value("SELECT count(*) FROM reporting.forecast_revisions WHERE reason = 'a test' AND status = 'ok'")
            == 4
        )

        login = tuple(SECRETS["PREFECT_AUTH"].split(":"))
        daily = Schedule(risk, native("http://prefect:4200/api"), login, restart_what_has_ended)
        with daily.held_at("fits", "2023-12-20") as run:
            kill_family(running["worker"].pid)
        daily.assert_recovers(run, "2023-12-20")
        with daily.held_at("forecasts", "2023-12-21") as run:
            kill_family(running["prefect"].pid)
        daily.assert_recovers(run, "2023-12-21", ("CRASHED", "FAILED", "COMPLETED"))
        with daily.held_at("summaries", "2023-12-22") as run:
            kill_postgresql(alone)
        Database(alone.file).embedded.start()
        daily.assert_recovers(run, "2023-12-22", ("CRASHED", "FAILED"))
        assert risk.value("SELECT count(*) FROM reporting.alerts WHERE kind = 'run-failed'") >= 2
    finally:
        for process in running.values():
            kill_family(process.pid)
            process.wait()
