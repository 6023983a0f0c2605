"""Queries and the report, on a long history.

python -m benchmarks.history [queries] [report]
"""

import os
import sys
from collections import defaultdict
from contextlib import contextmanager

import numpy as np
import psycopg

from benchmarks.pipeline import Project, servers
from benchmarks.support import seconds

# Rows by SQL, since ten million real forecasts would take days. Each portfolio has 20 a day.
_FILL = """
INSERT INTO history.calculations (
    inputs, settings_id, as_of, window_start, run_id, load_id, is_missing,
    portfolio, model, official_model, series, fit_ids
)
SELECT gen_random_uuid(), gen_random_uuid(), as_of, as_of, 1, 1, false, 'p' || p, 'm' || m, 'm1', '{{}}', '{{}}'
FROM generate_series(0, {days} - 1) AS back, LATERAL (SELECT DATE '2025-12-31' - back AS as_of) AS day,
    generate_series(1, {portfolios}) AS p, generate_series(1, 5) AS m
ORDER BY as_of, p;

INSERT INTO history.forecasts (
    calculation_id, confidence, var, es, value, as_of, target_date, horizon, revision, run_id,
    portfolio, model, side, currency, status
)
SELECT
    calculation_id, confidence, 2e4 + 1e4 * random(), 3e4, 1e6, as_of, as_of + 1, 1, 1, 1,
    portfolio, model, side, 'USD', 'ok'
FROM history.calculations, unnest(ARRAY['long', 'short']) AS side, unnest(ARRAY[0.975, 0.99]) AS confidence
ORDER BY calculation_id;

INSERT INTO history.names (name, portfolio, status, run_id)
SELECT 'p' || p, 'p' || p, 'live', 1 FROM generate_series(1, {portfolios}) AS p;

INSERT INTO history.official_models (portfolio, as_of, model, revision, run_id)
SELECT portfolio, as_of, model, 1, 1 FROM history.calculations WHERE model = 'm1' ORDER BY calculation_id;
"""
_OUTCOMES = """
INSERT INTO history.outcomes (
    confidence, var, es, loss, pit, as_of, target_date, horizon, revision, run_id, portfolio, model, side
)
SELECT
    confidence, var, es * random(), random_normal(0, 1e4), random(), as_of, target_date, 1, 1, 1, portfolio, model, side
FROM history.forecasts WHERE model = 'm1';

INSERT INTO history.official_outcomes (
    confidence, var, es, loss, pit, as_of, target_date, horizon, revision, run_id, portfolio, model, side,
    issued_as, currency, is_skipped
)
SELECT
    confidence, var, es, loss, pit, as_of, target_date, 1, 1, 1, portfolio, model, side, portfolio, 'USD', false
FROM history.outcomes;

INSERT INTO history.official_summaries (
    confidence, as_of, target_date, horizon, revision, run_id, portfolio, model, side,
    observations, exceptions, missing, zone
)
SELECT confidence, as_of, target_date, 1, 1, 1, portfolio, model, side, 250, 2, 0, 'green' FROM history.outcomes;

INSERT INTO history.sign_offs (portfolio, as_of, signed_by, entered_by)
SELECT portfolio, as_of, 'someone', 'someone' FROM history.official_models;

INSERT INTO state.portfolios (portfolio, since) SELECT name, '2020-01-01' FROM history.names;

INSERT INTO state.sessions (as_of, run_at, overdue_at)
SELECT day, day, day FROM generate_series(timestamptz '2025-10-22', '2025-12-31', '1 day') AS day
"""
_LAST_YEAR = "portfolio = 'p7' AND as_of > DATE '2025-12-31' - 250"
_QUERIES = {
    "today's VaR for all portfolios": (
        "forecasts WHERE as_of = (SELECT max(as_of) FROM reporting.forecasts) AND is_official"
    ),
    "one portfolio's last year": f"forecasts WHERE {_LAST_YEAR}",
    "the latest official outcomes": "official_days WHERE as_of = (SELECT max(as_of) FROM reporting.official_days)",
    "one portfolio's official year": f"official_days WHERE {_LAST_YEAR}",
    "one portfolio's official forecasts of a year": f"official_forecasts WHERE {_LAST_YEAR}",
    "one portfolio's latest zone": (
        "official_summary WHERE (portfolio, side, confidence) = ('p7', 'long', 0.99) ORDER BY as_of DESC LIMIT 1"
    ),
    "today's capital for all portfolios": "capital WHERE as_of = DATE '2025-12-31'",
    "the status": "status",
}


@contextmanager
def _filled(place, portfolios, days, more=""):
    from tailcast.sql.database import Database

    project = Project(place, "none*")
    os.environ["TAILCAST_DATABASE_URL"] = project.url
    with (
        Database(project.folder / "tailcast.toml").connect(),
        psycopg.connect(project.url, autocommit=True) as connection,
    ):
        connection.execute(_FILL.format(portfolios=portfolios, days=days) + more)
        connection.execute("VACUUM ANALYZE")
        yield project, connection
    del os.environ["TAILCAST_DATABASE_URL"]


def queries(place):
    times = defaultdict(list)
    for days in (250, 25_000):
        with _filled(place, 20, days, _OUTCOMES) as (_, connection):
            for title, rows in _QUERIES.items():
                query = f"SELECT * FROM reporting.{rows}"
                plans = [
                    connection.execute(f"EXPLAIN (ANALYZE, TIMING OFF, FORMAT JSON) {query}").fetchone()[0][0]
                    for _ in range(15)
                ]
                times[title].append(np.median([plan["Execution Time"] + plan["Planning Time"] for plan in plans]))
                print(
                    f"{title}, {days * 400:,} rows: {times[title][-1]:.1f} ms; scans a table: "
                    f"{'Seq Scan' in str(plans[0])}",
                    flush=True,
                )
    for title, (few, many) in times.items():
        print(f"  {title}: {many / few:.1f}x (target 3x)")


def report(place):
    from tailcast.report.page import write_report
    from tailcast.sql.database import Database

    with _filled(place, 50, 2520, _OUTCOMES) as (project, _):
        elapsed = seconds(
            lambda: write_report(Database(project.folder / "tailcast.toml"), project.folder / "report.html")
        )
        print(
            "a report on 50 portfolios with 10 years: "
            f"{(project.folder / 'report.html').stat().st_size / 1e6:.1f} MB (target 20) in {elapsed:.1f} s"
        )


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (queries, report)}
    with servers() as started:
        for wanted in sys.argv[1:] or PARTS:
            PARTS[wanted](started)
