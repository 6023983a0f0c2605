"""The disk that a year of nightly runs takes, Prefect's share included.

    python -m benchmarks.year [SECONDS]

Each of 252 sessions gets a real daily run, of 12 assets in three portfolios under three models. The year is made short:
a session lasts SECONDS, and the times for which Prefect's records and events are kept shrink to match. PostgreSQL's
vacuum keeps its own pace, so it frees room later than in a real year.
"""

import os
import sys
import tempfile
import time
from pathlib import Path

import psycopg

from benchmarks.pipeline import MODELS
from benchmarks.support import prices

NIGHTS, KEPT, EVENTS_KEPT = 252, 21, 5  # sessions in a year, in 30 days and in a week


def settings(assets, keep_seconds):
    text = f'[[sources]]\npath = "prices.csv"\n[risk]\nmodels = {MODELS}\nscenarios = 10000\n'
    for number in range(3):
        held = ", ".join(f'"{asset}" = 1e6' for asset in assets[3 * number : 3 * number + 6])
        text += f"[portfolios.p{number}]\npositions = {{ {held} }}\n"
    return f"{text}[upkeep]\nkeep_days = {keep_seconds / 86400}\n"


def megabytes(database):
    with psycopg.connect(database.embedded.start()) as connection:
        sizes = connection.execute(
            "SELECT pg_database_size('tailcast'), pg_database_size('tailcast_prefect')"
        ).fetchone()
    state = database.embedded.folder
    files = {"write-ahead log": state.glob("postgres/pg_wal/0*"), "logs": state.rglob("*.log*")}
    found = dict(zip(("history", "Prefect"), sizes, strict=True))
    found |= {name: sum(file.stat().st_size for file in some) for name, some in files.items()}
    return "; ".join(f"{name} {size / 1e6:.1f} MB" for name, size in found.items())


def run_year(database, session_seconds):
    from tailcast.cli.launch import flush_prefect
    from tailcast.flows import pipeline

    frame, starts = prices("us375").dropna(axis=1).iloc[-1010 - NIGHTS :, :12], []
    for night in range(NIGHTS + 1):
        starts.append(time.monotonic())
        keep_seconds = starts[-1] - starts[-KEPT - 1] if night > KEPT else 86400
        database.settings_file.write_text(settings(list(frame), keep_seconds))
        frame[: 1010 + night][-5 if night else 0 :].to_csv(database.settings_file.with_name("prices.csv"))
        pipeline.daily(config=str(database.settings_file))
        if night % KEPT == 0:
            flush_prefect()
            print(f"after {night} nights and {time.monotonic() - starts[0]:.0f} s: {megabytes(database)}", flush=True)
        time.sleep(max(starts[-1] + session_seconds - time.monotonic(), 0))


def main(session_seconds):
    from tailcast.flows.server import PrefectServer
    from tailcast.flows.server_state import state_settings
    from tailcast.sql.database import Database

    with tempfile.TemporaryDirectory() as folder:
        database = Database(Path(folder) / "tailcast.toml")
        os.environ.update(PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL", PREFECT_HOME=folder)
        shortened = {
            "PREFECT_UI_ENABLED": "0",
            "PREFECT_SERVER_EVENTS_RETENTION_PERIOD": f"PT{EVENTS_KEPT * session_seconds}S",
            "PREFECT_SERVER_SERVICES_DB_VACUUM_LOOP_SECONDS": str(session_seconds),
        }
        server = PrefectServer(database, "127.0.0.1", 0, None, state_settings(database) | shortened)
        try:
            server.wait_until_ready()
            os.environ.update(server.client_settings)
            run_year(database, session_seconds)
        finally:
            server.stop()
            database.embedded.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 4)
