"""The real flows on real PostgreSQL.

    python -m benchmarks.pipeline [load] [backfill] [night] [growth]

Each flow runs in a process of its own, with its imports and its kernels loaded before the clock starts. They share one
Prefect server, which runs on the same cores.
"""

import io
import json
import os
import subprocess
import sys
import tempfile
import threading
import time
from collections import defaultdict
from contextlib import contextmanager, suppress
from functools import wraps
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd
import psutil
import psycopg

from benchmarks.support import peak_megabytes, price_file, prices, seconds

MODELS = ["dcc-skewt", "fhs", "riskmetrics"]
_NUMBERS = count()


@contextmanager
def servers():
    from tailcast.flows.server import PrefectServer
    from tailcast.flows.server_state import state_settings
    from tailcast.sql.database import Database

    with tempfile.TemporaryDirectory() as folder:
        database = Database(Path(folder) / "tailcast.toml")
        server = PrefectServer(
            database, "127.0.0.1", 0, None, state_settings(database) | {"PREFECT__SERVER_EPHEMERAL": "1"}
        )
        try:
            server.wait_until_ready()
            os.environ.update(
                server.client_settings, PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL", PREFECT_HOME=folder
            )
            yield Path(folder), database.embedded.start()
        finally:
            server.stop()
            database.embedded.stop()


class Project:
    def __init__(self, place, source, books=None, models=MODELS, workers=None, more=""):
        folder, url = place
        name = f"case_{next(_NUMBERS)}"
        with psycopg.connect(url, autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        self.url, self.folder = f"{url.rpartition('/')[0]}/{name}", folder / name
        self.folder.mkdir()
        if isinstance(source, pd.DataFrame):
            source.to_csv(self.folder / "prices.csv")
            source = "prices.csv"
        text = (
            f"[[sources]]\npath = {json.dumps(str(source))}\n[risk]\nmodels = {models}\n{more}\n"
            + f"[execution]\nworkers = {workers}\n" * bool(workers)
        )
        for number, assets in enumerate(books or ()):
            text += (
                f"[portfolios.p{number}]\npositions = "
                f"{{ {', '.join(f'{json.dumps(asset)} = 1e6' for asset in assets)} }}\n"
            )
        (self.folder / "tailcast.toml").write_text(text)

    def flow(self, name, source=None, **parameters):
        """Seconds, peak megabytes with its child processes, seconds in each kind of task, and seconds of CPU.

        ``source`` is a folder with another tailcast to run.
        """
        environment = os.environ | {"TAILCAST_DATABASE_URL": self.url, "TAILCAST_CONFIG": str(self.folder)}
        environment |= {"PYTHONPATH": str(source)} if source else {}
        command = [
            sys.executable,
            "-m",
            "benchmarks.pipeline",
            "--flow",
            name,
            json.dumps(parameters, default=lambda day: str(day)[:10]),
        ]
        return json.loads(subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True).stdout)

    def value(self, query):
        with psycopg.connect(self.url) as connection:
            return connection.execute(query).fetchone()[0]


def _timed_flow(name, parameters):
    import great_expectations  # noqa: F401
    from prefect import Task

    import tailcast
    from tailcast.cli.launch import flush_prefect
    from tailcast.flows import pipeline
    from tailcast.location import find_settings
    from tailcast.sql.database import Database

    warm = pd.DataFrame(
        np.exp(np.random.default_rng(0).normal(0, 0.01, (300, 2)).cumsum(axis=0)),
        pd.bdate_range("2020", periods=300),
        ["a", "b"],
    )
    tailcast.forecast(warm, {"a": 1, "b": 1}, MODELS, window=250, scenarios=1000)
    with Database(find_settings(None)).connect():
        stages = defaultdict(float)

    def timed(stage, function):
        @wraps(function)
        def run(*arguments, **keywords):
            started = time.perf_counter()
            try:
                return function(*arguments, **keywords)
            finally:
                stages[stage] += time.perf_counter() - started

        return run

    def sample_memory():
        while True:
            with suppress(psutil.Error):
                family = [psutil.Process(), *psutil.Process().children(recursive=True)]
                samples.append(sum(member.memory_info().rss for member in family) / 2**20)
            time.sleep(1)

    modules = [module for known, module in sys.modules.items() if known.startswith("tailcast.tasks.")]
    for task in {one for module in modules for one in vars(module).values() if isinstance(one, Task)}:
        task.fn = timed(task.name, task.fn)
    samples, cpu_before = [0], time.process_time()
    threading.Thread(target=sample_memory, daemon=True).start()
    elapsed = seconds(lambda: getattr(pipeline, name)(**json.loads(parameters)))
    flush_prefect()
    peak, cpu = max(peak_megabytes(), *samples), time.process_time() - cpu_before
    print(json.dumps([elapsed, peak, {stage: round(spent, 2) for stage, spent in stages.items()}, cpu]))


def load(place):
    file = price_file("us375")
    project = Project(place, file)

    def bare():
        long, text = pd.read_csv(file, index_col=0).stack().dropna(), io.StringIO()
        long.to_csv(text, header=False)
        with psycopg.connect(project.url) as connection:
            connection.execute("CREATE TABLE bare (date date, asset text, price float8)")
            with connection.cursor().copy("COPY bare FROM STDIN (FORMAT csv)") as copy:
                copy.write(text.getvalue())

    peer, (ours, peak, stages, _) = seconds(bare), project.flow("ingest")
    print(
        f"first load of 2 million prices: {ours:.1f} s against {peer:.1f} s for pandas and COPY: "
        f"{ours / peer:.1f}x (target 4x); {peak:,.0f} MB; {stages}"
    )
    print(f"  the unchanged file again: {project.flow('ingest')[0]:.1f} s")
    tenth = Project(place, prices("us375").iloc[:, :38]).flow("ingest")[0]
    print(f"  ten times the rows take {ours / tenth:.1f} times as long")


def backfill(place, days=1000):
    import tailcast

    frame = prices("us375").iloc[-1001 - days :, :30]
    book, times = dict.fromkeys(frame, 1e6), {}
    tailcast.forecast(frame, book, MODELS)
    api = seconds(lambda: tailcast.backtest(frame, book, MODELS))
    for workers, more in ((1, "contributions = false"), (2, "contributions = false"), (2, "")):
        project = Project(place, frame, [frame.columns], workers=workers, more=more)
        project.flow("ingest")
        times[workers, more], _, stages, _ = project.flow("backfill", first=frame.index[1000], last=frame.index[-2])
        print(
            f"{days} days of 30 assets, {workers} worker(s) {more}: {times[workers, more]:.0f} s, "
            f"{times[workers, more] / api:.2f}x the API's {api:.0f} s; {stages}",
            flush=True,
        )
    print(
        f"  two workers are {times[1, 'contributions = false'] / times[2, 'contributions = false']:.2f}x as fast "
        "as one (target 1.7x)"
    )
    size = project.value(
        "SELECT sum(pg_total_relation_size(oid)) FROM pg_class WHERE relnamespace = 'history'::regnamespace AND "
        "relkind = 'r' AND relname <> 'prices'"
    )
    fits = project.value("SELECT pg_total_relation_size('history.fits')")
    print(
        f"  stored per portfolio and day: {(size - fits) / days:,.0f} bytes, and {fits / days / 30:,.0f} of fits "
        "per asset"
    )


def books(number):
    generator = np.random.default_rng(0)
    return [generator.choice(prices("us375").columns, 30, replace=False) for _ in range(number)]


def night(place):
    frame, times = prices("us375"), {}
    for number in (10, 100):
        project = Project(place, frame[:-1], books(number))
        project.flow("daily")
        frame[-5:].to_csv(project.folder / "prices.csv")
        times[number], peak, stages, _ = project.flow("daily")
        print(
            f"a night for 375 assets and {number} portfolios of 30: {times[number]:.0f} s, {peak:,.0f} MB "
            f"(target 4,000); {stages}",
            flush=True,
        )
    print(f"  ten times the portfolios take {times[100] / times[10]:.1f} times as long (target 11)")


def growth(place):
    frame, found = prices("us375").iloc[:, :10], {}
    for days in (250, 2500):
        project = Project(place, frame[:-1], [frame.columns], more="scenarios = 20000")
        project.flow("ingest")
        found[days] = project.flow("backfill", first=frame.index[-days - 1], last=frame.index[-2])
        frame[-5:].to_csv(project.folder / "prices.csv")  # one more close, and so one more outcome
        print(
            f"{days} days of 10 assets: {found[days][0]:.0f} s, {found[days][1]:,.0f} MB; scoring one more day: "
            f"{project.flow('daily')[2]['score']} s",
            flush=True,
        )
    print(f"  ten times the dates take {found[2500][0] / found[250][0]:.1f} times as long (target 11)")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--flow"]:
        _timed_flow(*sys.argv[2:])
    else:
        PARTS = {part.__name__: part for part in (load, backfill, night, growth)}
        with servers() as started:
            for wanted in sys.argv[1:] or PARTS:
                PARTS[wanted](started)
