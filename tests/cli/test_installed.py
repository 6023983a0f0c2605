"""The demo, from a built wheel, outside the checkout."""

import os
import shlex
import shutil
import subprocess
import sys
import sysconfig
import zipfile

from tailcast.sql.database import Database
from tests.support.needs import need
from tests.support.paths import ROOT
from tests.support.workspace import Workspace

# Runs at the start of every Python process of the installation, the Prefect server's too.
WATCH_THE_NETWORK = """
import sys

def watch(event, arguments):
    if event == "socket.getaddrinfo" or (event == "socket.connect" and isinstance(arguments[1], tuple)):
        host = arguments[0] if event == "socket.getaddrinfo" else arguments[1][0]
        with open({log!r}, "a") as log:
            log.write(f"{{host.decode() if isinstance(host, bytes) else host}}\\n")

sys.addaudithook(watch)
"""


def test_the_demo_runs_from_a_wheel_stays_off_the_network_and_adds_nothing_the_second_time(tmp_path):
    uv = need(shutil.which("uv") or os.environ.get("UV"), "uv, to build the wheel")
    subprocess.run([uv, "build", "--quiet", "--wheel", "--out-dir", tmp_path, ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    sources = {
        str(path.relative_to(ROOT / "src"))
        for path in (ROOT / "src").rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    assert sources <= set(zipfile.ZipFile(wheel).namelist())

    environment = tmp_path / "environment"
    subprocess.run([uv, "venv", "--quiet", "--python", sys.executable, environment], check=True)
    subprocess.run([uv, "pip", "install", "--quiet", "--no-deps", "--python", environment, wheel], check=True)
    (packages,) = environment.glob("lib/*/site-packages")
    (packages / "watch.py").write_text(WATCH_THE_NETWORK.format(log=str(tmp_path / "hosts")))
    (packages / "dependencies.pth").write_text(f"{sysconfig.get_path('purelib')}\nimport watch\n")

    demo = Workspace(tmp_path / "tailcast-demo", None, None)

    def run_demo():
        result = subprocess.run(
            [environment / "bin" / "tailcast", "demo"],
            cwd=tmp_path,
            env=demo.environment,
            capture_output=True,
            text=True,
        )
        assert result.returncode == 0, result.stderr
        return result.stdout

    try:
        printed = run_demo()
        for expected in ("as of 2018-12-31", "2019-01-02", "hypothetical P&L", "kupiec_p", "tailcast init", " sql "):
            assert expected in printed
        assert demo.value("SELECT min(observations) FROM reporting.backtest_summary WHERE as_of = '2018-12-28'") == 250
        assert demo.value("SELECT count(*) FROM reporting.forecasts WHERE status <> 'ok'") == 0
        page = (demo.folder / "report.html").read_text()
        for expected in (
            "Last loss",
            "VaR bridge",
            "Risk by tag",
            "Benchmark",
            "Exposures",
            "Worst scenarios",
            "Limits",
        ):
            assert f'data-sheet="{expected}"' in page
        for expected in ("limits is breached", "near the bound", "that is trades", "WTI −20.0%"):
            assert expected in page
        assert "No explanation" not in page
        asked = [line.split("   #")[0] for line in printed.split("Ask it:\n")[1].split("Query")[0].splitlines()]
        assert any("what-if" in line for line in asked)
        for line in asked:
            assert demo.cli(*shlex.split(line)[3:]).out
        forecasts = demo.value("SELECT count(*) FROM reporting.forecast_revisions")
        assert run_demo() == printed
        assert demo.value("SELECT count(*) FROM reporting.forecast_revisions") == forecasts
    finally:
        Database(demo.file).embedded.stop()
    assert set((tmp_path / "hosts").read_text().split()) == {"127.0.0.1"}
