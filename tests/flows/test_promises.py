"""The five promises, against a real database and real flows."""

import threading

import numpy as np
import pandas as pd
import psycopg
import pytest

import tailcast
from tests.support.prices import made_prices
from tests.support.workspace import SETTINGS, assert_same_views

PRICES = made_prices()
DAYS = PRICES.index[-8:]
MODELS = ["dcc-skewt", "fhs", "riskmetrics", "historical", "normal"]
POSITIONS = [{"asset": "AAA", "value": 1_000_000}, {"asset": "BBB", "quantity": 5_000}]
RICH = SETTINGS.replace(
    '["fhs", "riskmetrics"]', f'{MODELS}\nsides = ["long", "short"]\nhorizons = [1, 3]\nrefit_every = 3'
)
KEYWORDS = {
    "confidence": 0.99,
    "window": 250,
    "scenarios": 4000,
    "sides": ["long", "short"],
    "horizons": [1, 3],
    "refit_every": 3,
}


@pytest.fixture(scope="module")
def backfilled(new_workspace):
    work = new_workspace().write(PRICES, RICH)
    work.backfill(DAYS[0], DAYS[-1])
    return work


def test_daily_runs_on_a_growing_file_and_one_worker_give_the_rows_of_a_backfill(backfilled, work):
    work.write(settings=RICH + "[execution]\nworkers = 1")
    for day in DAYS:
        work.feed(PRICES.loc[:day]).cli("run")
    assert_same_views(
        work, backfilled, ("forecasts", "backtest_days", "backtest_summary", "backtest_overall", "fits", "prices")
    )
    assert_same_views(work, backfilled, ("official_days", "official_summary"))


def test_calculating_in_processes_gives_the_rows_of_threads(backfilled, work, monkeypatch):
    monkeypatch.setattr("tailcast.flows.run._WORTH_PROCESSES", 1)
    monkeypatch.delattr("tailcast.engine.fits.checked_fit")  # so that only another process can fit
    work.write(PRICES, RICH + "[execution]\nworkers = 2").backfill(DAYS[0], DAYS[-1])
    assert_same_views(work, backfilled, ("forecasts", "backtest_days", "fits", "contributions"))


def test_the_python_api_gives_the_figures_of_the_flows(backfilled):
    stored = backfilled.view("backtest_days", "portfolio = 'core'")
    computed = tailcast.backtest(PRICES, POSITIONS, MODELS, start=DAYS[0], calendar="XNYS", **KEYWORDS)
    computed = computed.sort_values(["model", "side", "horizon", "as_of"]).reset_index(drop=True)
    assert len(stored) == len(computed) == 5 * 2 * (7 + 5)
    for column in ("var", "es", "loss", "is_exception"):
        np.testing.assert_allclose(computed[column], stored[column], rtol=1e-9)
    assert computed["target_date"].dt.date.tolist() == stored["target_date"].tolist()

    latest = backfilled.view("forecasts", f"portfolio = 'core' AND as_of = '{DAYS[-1]:%F}'")
    computed = tailcast.forecast(PRICES, POSITIONS, MODELS, **KEYWORDS).sort_values(["model", "side", "horizon"])
    np.testing.assert_allclose(computed[["var", "es", "value"]], latest[["var", "es", "value"]], rtol=1e-9)
    assert set(computed.columns) <= set(latest.columns)


def test_other_portfolios_the_order_of_positions_and_where_prices_start_and_end_change_nothing(backfilled, work):
    settings = RICH.split("[portfolios.core]")[0]
    settings += (
        '[portfolios.core]\npositions = [{ asset = "BBB", quantity = 5_000 }, { asset = "AAA", value = 1_000_000 }]'
    )
    changed = PRICES.iloc[20:].copy()
    changed.loc[DAYS[4] :] *= 0.7
    work.write(changed, settings).run(DAYS[3])
    where = f"portfolio = 'core' AND as_of = '{DAYS[3]:%F}'"
    pd.testing.assert_frame_equal(work.view("forecasts", where), backfilled.view("forecasts", where), rtol=1e-9)


def test_a_rerun_that_changes_nothing_adds_only_its_run_record(backfilled):
    before = backfilled.table_sizes()
    backfilled.run(DAYS[2])
    assert "all were up to date" in backfilled.backfill(DAYS[0], DAYS[-1]).err
    grown = {table: size - before[table] for table, size in backfilled.table_sizes().items() if size != before[table]}
    assert grown == {"runs": 2, "run_ends": 2}


def test_the_database_refuses_to_change_history(backfilled):
    tables = set(backfilled.table_sizes()) - {"alembic_version"}
    assert {"prices", "forecasts", "fits", "runs"} <= tables
    with backfilled.connect(autocommit=True) as connection:
        for table in tables:
            column = connection.execute(f"SELECT * FROM history.{table} LIMIT 0").description[-1].name
            for statement in (
                f"UPDATE history.{table} SET {column} = {column}",
                f"DELETE FROM history.{table}",
                f"TRUNCATE history.{table} CASCADE",
            ):
                with pytest.raises(psycopg.errors.RestrictViolation, match="only ever added to"):
                    connection.execute(statement)
        with pytest.raises(psycopg.Error):
            connection.execute("UPDATE reporting.forecasts SET var = 0")


def test_a_corrected_price_adds_revisions_and_each_can_be_traced_to_its_prices_settings_and_fits(work):
    work.write(PRICES).run(DAYS[-2])
    corrected = PRICES.copy()
    corrected.loc[DAYS[-4], "AAA"] *= 0.9
    work.feed(corrected).run(DAYS[-2], "--reason", "vendor's correction")

    assert work.value("SELECT max(revision) FROM reporting.forecasts WHERE portfolio = 'other'") == 1
    traced = work.rows(
        """SELECT f.var, f.reason, c.* FROM reporting.forecast_revisions AS f JOIN reporting.calculations AS c USING
        (calculation_id) WHERE f.portfolio = 'core' AND f.model = 'fhs' ORDER BY f.revision"""
    )
    assert [row["reason"] for row in traced] == [None, "vendor's correction"]
    assert traced[1]["var"] > traced[0]["var"]
    for row, expected in zip(traced, (PRICES, corrected), strict=True):
        known = pd.DataFrame(work.rows("SELECT * FROM reporting.prices_as_known(%s)", row["load_id"]))
        known = known.pivot(index="date", columns="asset", values="price")
        np.testing.assert_array_equal(known, expected)
        again = tailcast.forecast(
            known.loc[row["window_start"] : row["as_of"]],
            POSITIONS,
            {key: row["settings"][key] for key in ("mean", "volatility", "law", "dependence", "window")},
            confidence=0.99,
        )
        assert again["var"].item() == pytest.approx(row["var"], rel=1e-9)
        fits = work.rows(
            "SELECT asset, parameters FROM reporting.fits WHERE fit_id = ANY (%s) AND kind = 'marginal'", row["fit_ids"]
        )
        assert {fit["asset"]: set(fit["parameters"]) for fit in fits} == {
            name: {"mu", "omega", "alpha", "gamma", "beta"} for name in ("AAA", "BBB")
        }
        assert row["code_version"].startswith(tailcast.__version__)
    (day,) = work.rows("SELECT * FROM reporting.backtest_days WHERE portfolio = 'core' AND model = 'fhs'")
    assert (day["var_first_issued"], day["var"]) == (traced[0]["var"], traced[1]["var"])


@pytest.mark.parametrize(
    ("spoil", "reason"),
    [
        (lambda prices: prices.assign(CCC=prices["CCC"].drop(prices.index[-200:-100])), "CCC has no price on 95 of"),
        (lambda prices: prices.assign(CCC=prices["CCC"].iloc[:-10]), "CCC has had no usable price since"),
        (lambda prices: prices.assign(CCC=prices["CCC"].iloc[-100:]), "CCC has 99 returns"),
        (lambda prices: prices.rename(columns={"CCC": "CCCC"}), "no prices for 'CCC'. Did you mean 'CCCC'?"),
    ],
)
def test_a_bad_asset_spoils_only_its_own_portfolio_and_each_lost_forecast_says_why(work, spoil, reason):
    assert reason in work.write(spoil(PRICES)).cli("run", status=3).err
    forecasts = work.view("forecasts")
    assert forecasts[["portfolio", "status"]].to_numpy().tolist() == [["core", "ok"]] * 2 + [["other", "missing"]] * 2
    assert all(reason in note for note in forecasts["note"][2:])
    assert work.rows("SELECT status, forecasts_missing FROM reporting.runs") == [
        {"status": "incomplete", "forecasts_missing": 2}
    ]


def test_a_fallback_is_stored_and_named(work, monkeypatch):
    from tailcast.models.marginals import estimate
    from tailcast.models.numerics.optimise import OUT_OF_STEPS

    monkeypatch.setattr(estimate, "climb", lambda problem, start, rows, limits: (start, -1e6, OUT_OF_STEPS))
    work.write(PRICES).cli("run", "--portfolio", "other", "--model", "fhs")
    (forecast,) = work.rows("SELECT * FROM reporting.forecasts")
    assert (forecast["status"], forecast["note"]) == (
        "degraded",
        "CCC: the compiled estimator did not converge, so arch made the fit",
    )
    assert work.rows("SELECT estimator, status FROM reporting.fits WHERE asset = 'CCC'") == [
        {"estimator": "arch", "status": "degraded"}
    ]


def test_readers_never_see_part_of_a_date(work):
    work.write(PRICES, RICH).cli("ingest")
    seen, finished = set(), threading.Event()

    def watch():
        with work.connect(autocommit=True) as connection:
            while not finished.wait(0.002):
                seen.update(connection.execute("SELECT count(*) FROM reporting.forecasts GROUP BY portfolio, as_of"))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        work.backfill(DAYS[0], DAYS[-1])
    finally:
        finished.set()
        watcher.join()
    assert seen == {(5 * 2 * 2,)}


def test_a_write_that_fails_at_the_last_model_leaves_none_of_that_date(work):
    work.write(PRICES).cli("ingest")
    with work.connect() as connection:
        connection.execute("ALTER TABLE history.forecasts ADD CHECK (model <> 'riskmetrics' OR portfolio <> 'core')")
    with pytest.raises(psycopg.errors.CheckViolation):
        work.cli("run")
    assert set(work.view("forecasts")["portfolio"]) == set(work.view("calculations")["portfolio"]) == {"other"}
    assert work.value("SELECT status FROM reporting.runs WHERE flow = 'daily'") == "failed"
