"""docker-compose.yml is validated, and its commands are run natively. No container is started."""

import os
import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import psutil
import pytest
import yaml

from tailcast.sql.server.binaries import installed_programs
from tailcast.sql.server.embedded import free_port
from tests.support.needs import need
from tests.support.paths import ROOT
from tests.support.prices import made_prices
from tests.support.servers import wait_for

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


def test_the_services_commands_deploy_and_run_a_flow(alone):
    result = resolve(SECRETS | {"TAILCAST_PROJECT": str(alone.folder)})
    assert result.returncode == 0, result.stderr
    services = yaml.safe_load(result.stdout)["services"]
    assert all("127.0.0.1" in str(port) for service in services.values() for port in service.get("ports", ()))
    assert all("healthcheck" in services[name] for name in ("postgres", "prefect", "worker"))

    url = alone.write(made_prices()).cli("db", "url").out.strip()
    ports = {"5432": str(httpx.URL(url).port), "4200": str(free_port()), "8080": str(free_port())}

    def native(text):
        text = re.sub(r"(?<=[@/])(postgres|prefect)(?=:\d)|0\.0\.0\.0", "127.0.0.1", str(text)).replace(
            "/home/tailcast", str(alone.folder)
        )
        return re.sub(r"\b(5432|4200|8080)\b", lambda port: ports[port[0]], text)

    def start(name, command=None):
        own = {key: native(value) for key, value in services[name]["environment"].items()}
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
    running = [start("prefect")]
    try:
        wait_for(lambda: is_healthy("prefect"), "the server")
        assert httpx.post(native("http://prefect:4200/api/flows/filter")).status_code == 401
        assert start("deploy").wait() == 0
        running.append(start("worker"))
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
    finally:
        for process in reversed(running):
            for member in (*psutil.Process(process.pid).children(recursive=True), process):
                member.kill()
            process.wait()
    owner, alone.url = alone.url, native(services["worker"]["environment"]["TAILCAST_DATABASE_URL"])
    assert (
        alone.value("SELECT count(*) FROM reporting.forecast_revisions WHERE reason = 'a test' AND status = 'ok'") == 4
    )
    alone.url = owner
