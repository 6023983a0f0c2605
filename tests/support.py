"""Projects and prices for tests."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
import threading
import time
from dataclasses import dataclass
from datetime import date
from functools import cache
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock

import httpx
import numpy as np
import pandas as pd
import psycopg
import pytest
from psycopg.rows import dict_row

from tailcast.engine.calendars import sessions_since
from tailcast.sql.database import Database

KEY = ["portfolio", "model", "side", "confidence", "horizon", "as_of"]
ROOT = Path(__file__).parents[1]

SETTINGS = """
[[sources]]
path = "prices/*.csv"

[risk]
models = ["fhs", "riskmetrics"]
confidence = [0.99]
window = 250
scenarios = 4000

[portfolios.core]
positions = [{ asset = "AAA", value = 1_000_000 }, { asset = "BBB", quantity = 5_000 }]

[portfolios.other]
positions = [{ asset = "CCC", value = -2_000_000 }]
"""


def need(thing, what):
    """Skip where a test's outside need is not met. In CI nothing may be skipped."""
    if not thing:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {what}")
    return thing


def garch_returns(days, assets=1, seed=0, correlation=0.5):
    """Returns with clustered volatility and fat tails, of about 1% a day: (days, assets)."""
    generator = np.random.default_rng(seed)
    common, own = generator.standard_normal((days, 1)), generator.standard_normal((days, assets))
    shocks = (np.sqrt(correlation) * common + np.sqrt(1 - correlation) * own) * np.sqrt(
        5 / generator.chisquare(7, (days, 1))
    )
    returns, variance = np.empty((days, assets)), np.full(assets, 1e-4)
    for day in range(days):
        returns[day] = np.sqrt(variance) * shocks[day]
        variance = 4e-6 + (0.03 + 0.1 * (returns[day] < 0)) * returns[day] ** 2 + 0.88 * variance
    return returns


def made_prices(days=320, assets=("AAA", "BBB", "CCC"), seed=0, end="2023-12-29"):
    """Prices on the last sessions of the New York calendar up to ``end``."""
    sessions = sessions_since("XNYS", date(1990, 1, 1))
    index = pd.DatetimeIndex(sessions[sessions <= np.datetime64(end)][-days:], name="date")
    prices = 100 * np.exp(garch_returns(days, len(assets), seed).cumsum(axis=0))
    return pd.DataFrame(prices.round(4), index=index, columns=list(assets))


@cache
def real_prices(data, name):
    return pd.read_csv(next((data / "prices").glob(f"{name}*")), index_col=0, parse_dates=True)


@cache
def index_prices():
    """The S&P 500 and the NASDAQ from 1999 to 2018, as arch ships them."""
    from arch.data import nasdaq, sp500

    return pd.DataFrame({"SP500": sp500.load()["Adj Close"], "NASDAQ": nasdaq.load()["Adj Close"]})


def wait_for(condition, what, seconds=240):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


@dataclass
class Output:
    status: int
    out: str
    err: str


@dataclass
class Workspace:
    folder: Path
    url: str | None
    prefect_url: str | None

    def __post_init__(self):
        (self.folder / "prices").mkdir(parents=True, exist_ok=True)
        self.extra_environment = {}

    @property
    def file(self):
        return self.folder / "tailcast.toml"

    def write(self, prices=None, settings=SETTINGS, name="prices.csv"):
        if settings is not None:
            self.file.write_text(settings)
        if prices is not None:
            prices.to_csv(self.folder / "prices" / name)
        return self

    def feed(self, prices, name="prices.csv"):
        return self.write(prices, None, name)

    @property
    def environment(self):
        own = {"TAILCAST_DATABASE_URL": self.url, "PREFECT_API_URL": self.prefect_url, "TAILCAST_CONFIG": None}
        return {
            name: value for name, value in {**os.environ, **own, **self.extra_environment}.items() if value is not None
        }

    @contextlib.contextmanager
    def entered(self):
        with mock.patch.dict(os.environ, self.environment, clear=True), contextlib.chdir(self.folder):
            yield

    def cli(self, *arguments, status=0):
        """Run a command in this process, which saves its imports, and check its exit status."""
        from tailcast.cli import run_command

        out, err = io.StringIO(), io.StringIO()
        with self.entered(), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
            found = run_command([str(argument) for argument in arguments])
        assert found == status, err.getvalue()
        return Output(found, out.getvalue(), err.getvalue())

    def start(self, *arguments, **options):
        """Start a command as a process of its own."""
        command = [sys.executable, "-m", "tailcast", *map(str, arguments)]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen(command, cwd=self.folder, env=self.environment, **{**pipes, **options})

    def process(self, *arguments, status=0):
        process = self.start(*arguments)
        out, err = process.communicate()
        assert process.returncode == status, err
        assert "Traceback" not in err
        return Output(status, out, err)

    def backfill(self, first, last, *arguments, status=0):
        return self.cli("backfill", "--from", str(first)[:10], "--to", str(last)[:10], *arguments, status=status)

    def run(self, day, *arguments, status=0):
        return self.cli("run", "--date", str(day)[:10], *arguments, status=status)

    def connect(self, **options):
        return psycopg.connect(self.url or Database(self.file).embedded.start(), **options)

    def rows(self, query, *parameters):
        with self.connect(row_factory=dict_row) as connection:
            return connection.execute(query, parameters or None).fetchall()

    def value(self, query, *parameters):
        with self.connect() as connection:
            (row,) = connection.execute(query, parameters or None).fetchall()
        return row[0]

    def view(self, name, where="true"):
        """A view's rows in a fixed order, without the columns that tell one run from another."""
        with self.connect() as connection:
            cursor = connection.execute(f"SELECT * FROM reporting.{name} WHERE {where}")
            frame = pd.DataFrame(cursor.fetchall(), columns=[column.name for column in cursor.description])
        incidental = [
            "run_id",
            "created_at",
            "calculation_id",
            "load_id",
            "loaded_at",
            "found_at",
            "revision",
            "reason",
        ]
        frame = frame.drop(columns=incidental, errors="ignore")
        order = [
            column for column in (*KEY, "asset", "date", "scenario", "position", "rule", "fit_id") if column in frame
        ]
        return frame.sort_values(order).reset_index(drop=True)

    def table_sizes(self):
        tables = self.rows("SELECT tablename FROM pg_tables WHERE schemaname = 'history'")
        return {row["tablename"]: self.value(f"SELECT count(*) FROM history.{row['tablename']}") for row in tables}


def assert_same_views(
    one, other, views=("forecasts", "backtest_days", "backtest_summary", "backtest_overall"), ignoring=()
):
    for view in views:
        left, right = (work.view(view).drop(columns=list(ignoring), errors="ignore") for work in (one, other))
        assert len(left) > 0, view
        pd.testing.assert_frame_equal(left, right, rtol=1e-9, atol=0, obj=view)


def simulate_marginal(spec, parameters, days, seed=0):
    """Returns from a marginal, by the plain versions of its parts."""
    from tailcast.models.marginals.shocks import LAWS
    from tailcast.models.marginals.volatility import VOLATILITIES

    levels, returns = np.random.default_rng(seed).random(days), np.zeros(days + 1)
    draws = LAWS[spec.law].law(parameters, None, 0.0, spec).quantile(levels)
    volatility, shock = np.array(1.0), 0.0
    for day in range(days):
        draw = (
            LAWS[spec.law].law(parameters, None, shock, spec).quantile(levels[day]) if spec.law == "acd" else draws[day]
        )
        shock = float(volatility * draw)
        returns[day + 1] = parameters.get("mu", 0) + parameters.get("phi", 0) * returns[day] + shock
        volatility = VOLATILITIES[spec.volatility].step(parameters, volatility, np.array(shock))
    return returns[1:]


def as_prices(returns, assets=None):
    """Log returns (days, assets) as prices on weekdays."""
    returns = np.reshape(returns, (len(returns), -1))
    levels = 100 * np.exp(np.vstack([np.zeros(returns.shape[1]), returns]).cumsum(axis=0))
    return pd.DataFrame(
        levels,
        pd.bdate_range("1960-01-01", periods=len(levels)),
        assets or [f"A{index}" for index in range(returns.shape[1])],
    )


def margins_of(series, spec):
    """Fitted marginals of the rows of ``series``."""
    from tailcast.models.dependence.base import Margins
    from tailcast.models.marginals.estimate import fit_marginal
    from tailcast.models.marginals.marginal import run_filter

    rows = [np.ascontiguousarray(row) for row in series]
    return Margins(
        [run_filter(row, fit_marginal(row, spec).parameters, spec) for row in rows],
        [f"A{index}" for index in range(len(rows))],
    )


def draws_of(joint, margins, scenarios=200_000):
    """A joint law's own simulation of tomorrow's standardised shocks: (assets, scenarios)."""
    from tailcast.models.numerics.points import SCRAMBLES, Points

    draw = joint.sampler(
        margins, [marginal.law for marginal in margins.marginals], lambda _, shocks: shocks, Points(scenarios, 0)
    )
    return np.hstack([draw(scramble, 0) for scramble in range(SCRAMBLES)])


@contextlib.contextmanager
def local_server(answer):
    """An HTTP server on loopback. ``answer(handler)`` returns a status, headers and a body, unless it writes its
    own."""
    requests = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            requests.append(self)
            if given := answer(self):
                status, headers, body = given
                self.send_response(status)
                for name, value in {"Content-Length": len(body.encode()), **headers}.items():
                    if value is not None:
                        self.send_header(name, value)
                self.end_headers()
                self.wfile.write(body.encode())

        do_POST = do_GET

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def ask_prefect(api_url, path, **body):
    response = httpx.post(f"{api_url}/{path}", json=body, timeout=60)
    response.raise_for_status()
    return response.json()


@contextlib.contextmanager
def browser_page(width=1280):
    """A page of Chromium. ``page.problems`` collects console errors, and requests to other machines, which are not
    sent."""
    from playwright.sync_api import sync_playwright

    program = need(
        shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome"), "Chromium"
    )
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": width, "height": 900})
        page.set_default_timeout(90_000)
        page.problems = []
        page.on("console", lambda message: message.type == "error" and page.problems.append(message.text))
        page.on("pageerror", lambda error: page.problems.append(str(error)))
        page.route(
            re.compile(r"^https?://(?!127\.0\.0\.1:)"),
            lambda route: (page.problems.append(route.request.url), route.abort()),
        )
        yield page
        browser.close()
