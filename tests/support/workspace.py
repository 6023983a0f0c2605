"""A project folder with its database, and the commands that run in it."""

import contextlib
import io
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from unittest import mock

import pandas as pd
import psycopg
from psycopg.rows import dict_row

from tailcast.sql.database import Database

KEY = ["portfolio", "model", "side", "confidence", "horizon", "as_of"]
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
