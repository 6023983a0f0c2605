"""The record that the migration makes from what an earlier version stored."""

import lzma
from datetime import date, timedelta

import numpy as np
import sqlalchemy
from scipy.stats import binom

from tests.release.database import NEXT_DAY, delivered_prices, set_up_project
from tests.release.records import BACKUP, recorded
from tests.support.record import column
from tests.support.schema import create_at
from tests.support.workspace import KEY

FIRST = date(2020, 1, 1)
# Model a is official on days 0 to 149, and b from then on. Day 20 is skipped, and day 10 is run again with b first.
OLD_ROWS = """
INSERT INTO history.runs (flow, started_by, code_version, libraries, calendar) VALUES ('daily', '', '', '{}', '24/7');
CREATE TEMPORARY TABLE days AS
SELECT day, DATE '2020-01-01' + day AS as_of, model, CASE WHEN day < 150 THEN 'a' ELSE 'b' END AS official
FROM generate_series(0, 299) AS day, unnest(ARRAY['a', 'b']) AS model;
INSERT INTO history.calculations (
    inputs, settings_id, as_of, window_start, run_id, load_id, is_missing,
    portfolio, model, official_model, series, fit_ids
)
SELECT gen_random_uuid(), gen_random_uuid(), as_of, as_of, 1, 1, false, 'book', model, official, '{}', '{}'
FROM (
    SELECT * FROM days WHERE day <> 20 UNION ALL SELECT 999, as_of, model, 'b' FROM days WHERE day = 10 ORDER BY 1
) AS runs;
INSERT INTO history.forecasts (
    calculation_id, confidence, var, as_of, target_date, horizon, revision, run_id,
    portfolio, model, side, currency, status
)
SELECT min(calculation_id), 0.99, 1, as_of, as_of + horizon, horizon, 1, 1, 'book', model, 'long', 'USD', 'ok'
FROM history.calculations, unnest(ARRAY[1, 2]) AS horizon GROUP BY as_of, model, horizon;
INSERT INTO history.outcomes (
    confidence, var, loss, as_of, target_date, horizon, revision, run_id, portfolio, model, side
)
SELECT
    0.99, CASE WHEN day <> 20 THEN 1 END, CASE WHEN mod(day, 25) = 3 THEN 2 ELSE 0 END, as_of, as_of + horizon, horizon,
    1, 1, 'book', model, 'long'
FROM days, unnest(ARRAY[1, 2]) AS horizon
"""


def basel_zone(exceptions, days):
    probability = binom.cdf(exceptions, days if days >= 100 else 250, 0.01)
    return "red" if probability >= 0.9999 else "amber" if probability >= 0.95 else "green" if days >= 100 else None


def test_each_date_gets_the_model_first_issued_and_the_zone_of_the_whole_record(work):
    engine = sqlalchemy.create_engine(work.url.replace("postgresql:", "postgresql+psycopg:"))
    with engine.begin() as connection:
        create_at(connection, "0002")
        connection.exec_driver_sql(OLD_ROWS)
    engine.dispose()
    work.write().cli("db", "migrate")

    assert column(work, "official_days", "model", "horizon = 1") == ["a"] * 150 + ["b"] * 150
    assert column(work, "official_days", "as_of", "horizon = 1 AND is_missing") == [FIRST + timedelta(20)]
    assert column(work, "backtest_days", "model", "horizon = 1 AND is_official") == ["a"] * 150 + ["b"] * 150
    hits = np.array([day % 25 == 3 or day == 20 for day in range(300)])
    for horizon in (1, 2):
        counted = [hits[last::-horizon][:250] for last in range(300)]
        summary = work.view("official_summary", f"horizon = {horizon}").sort_values("as_of")
        assert summary["observations"].tolist() == list(map(len, counted))
        assert summary["exceptions"].tolist() == list(map(sum, counted))
        zones = column(work, "official_summary", "zone", f"horizon = {horizon}")
        assert zones == [basel_zone(sum(days), len(days)) for days in counted]
    at_year_end = f"as_of - DATE '{FIRST}' IN (249, 250)"
    assert column(work, "capital", "multiplier", at_year_end) == [3, 4]  # 11 exceptions in the first full year


def test_the_releases_record_is_its_official_rows_and_the_next_run_only_adds_to_it(work, tmp_path):
    (tmp_path / "backup.dump").write_bytes(lzma.decompress(BACKUP.read_bytes()))
    set_up_project(work, delivered_prices()).cli("db", "restore", tmp_path / "backup.dump")
    stored = {
        tuple(str(row[name]) for name in KEY): (row["var"], row["loss"])
        for row in recorded("database")["stored"]["backtest_days"]
        if row["is_official"]
    }
    found = work.rows("SELECT * FROM reporting.official_days")
    assert {tuple(str(row[name]) for name in KEY): (row["var"], row["loss"]) for row in found} == stored

    work.run(NEXT_DAY, "--portfolio", "firm")
    counts = column(work, "official_summary", "observations", "portfolio = 'firm' AND confidence = 0.99")
    assert counts == list(range(1, 13))
