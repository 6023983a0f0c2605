"""The commands, and what they say about mistakes."""

import csv
import io
import json
import subprocess
import sys

import pytest

from tailcast.models.catalogue import PRESETS
from tests.support.prices import made_prices
from tests.support.workspace import SETTINGS

PRICES = made_prices()


@pytest.fixture(scope="module")
def running(new_workspace):
    work = new_workspace().write(PRICES)
    work.cli("run")
    return work


def test_a_new_project_runs_once_it_has_prices(work):
    work.cli("init")
    assert "already" in work.cli("init", status=2).err
    assert "no file matches" in work.cli("check", status=2).err
    prices = made_prices(1010, ("AAPL", "MSFT"))
    work.feed(prices[-500:])
    assert "MSFT has 499 returns up to 2023-12-29, and the window needs 1000" in work.cli("check", status=2).err
    prices.stack().rename_axis(["date", "asset"]).rename("price").to_csv(
        work.folder / "prices" / "prices.csv", compression="gzip"
    )
    assert "every asset has enough history" in work.cli("check").out
    assert not any(size for table, size in work.table_sizes().items() if table != "alembic_version")
    assert "2024-01-02" in work.cli("run").out
    assert set(work.view("forecasts")["status"]) == {"ok"}


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("window = 250", "windw = 250", "risk: unknown key 'windw'. Did you mean 'window'?"),
        ("window = 250", 'window = "long"', "risk.window: this must be a whole number"),
        ("window = 250", "window = 20", "a window of 20 is too short"),
        ("[0.99]", "[99]", "risk.confidence[1]: a confidence lies from 0.5 up to 1, not at 99. For 99%, write 0.99"),
        ('"fhs"', '"fsh"', "there is no model 'fsh'. Did you mean 'fhs'?"),
        (
            "quantity = 5_000",
            "quantity = 5_000, value = 1",
            "portfolios.core.positions[2]: give BBB either a value or a quantity",
        ),
        ("value = 1_000_000", "value = nan", "portfolios.core.positions[1].value: this must be a finite number"),
        (
            "[risk]",
            '[project]\ncalendar = "XNYC"\n[risk]',
            "project.calendar: there is no calendar 'XNYC'. Did you mean 'XNYS'?",
        ),
        ("[risk]", "[risk", "line 5"),
        ("[risk]", '[project]\nname = "Desk one"\n[risk]', "project.name: 'Desk one' may hold only letters, digits"),
        ("window = 250", "window = 400", "AAA has 319 returns up to 2023-12-29, and the window needs 400"),
        ('asset = "', 'asset = "X', "portfolio core: there are no prices for 'XBBB'. Did you mean 'BBB'?"),
    ],
)
def test_a_wrong_setting_gets_one_message_with_the_place_and_the_cure_and_changes_nothing(running, old, new, message):
    before = running.table_sizes()
    try:
        error = running.write(settings=SETTINGS.replace(old, new)).cli("run", status=2).err.splitlines()[-1]
    finally:
        running.write()
    assert error.startswith(f"error: {running.file}")
    assert message in error
    unrecorded = {"runs": 0, "run_ends": 0}
    assert running.table_sizes() | unrecorded == before | unrecorded | {"alerts": before["alerts"] + 1}
    (alert,) = running.rows("SELECT kind, message FROM reporting.alerts ORDER BY alert_id DESC LIMIT 1")
    assert (alert["kind"], message in alert["message"]) == ("run-failed", True)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (
            "run --date 2023-12-25",
            "2023-12-25 is not a session of the project's calendar. The one before it is 2023-12-22",
        ),
        ("run --date 2024-01-02", "no prices for 2024-01-02 yet: the latest are of 2023-12-29"),
        ("run --date 29/12/2023", "Write it like 2024-03-28"),
        ("run --portfolio cor", "Did you mean 'core'?"),
        ("run --model garch", "there is no model 'garch'"),
        ("backfill --from 2023-12-29 --to 2023-12-01", "Swap the dates"),
        ("backfill --from 2023-01-03 --to 2023-12-01", "the window needs 250"),
        ("ingest nowhere.csv", "nowhere.csv: No such file"),
        ("run --config elsewhere.toml", "elsewhere.toml: no such file"),
    ],
)
def test_a_wrong_argument_is_explained(running, arguments, message):
    assert message in running.cli(*arguments.split(), status=2).err


def test_a_mistyped_asset_does_not_withdraw_the_figures_that_were_issued(work):
    work.write(PRICES).cli("run")
    assert "Did you mean 'CCC'?" in work.write(settings=SETTINGS.replace('"CCC"', '"CCX"')).cli("run", status=3).err
    assert set(work.view("forecast_revisions")["status"]) == {"ok"}


def test_one_unreadable_file_keeps_all_the_others_out(work):
    work.write(PRICES)
    (work.folder / "prices" / "z.csv").write_text("date,DDD\n2023-12-27,10.5\n2023-12-28,ten\n2023-12-29,10.7\n")
    assert "z.csv, line 3: 'ten' in column DDD is not a number" in work.cli("run", status=2).err
    assert work.value("SELECT count(*) FROM reporting.price_revisions") == 0
    assert "z.csv, line 3" in work.value("SELECT note FROM reporting.runs WHERE status = 'failed'")


def test_sql_prints_full_precision_in_every_format(running):
    query = (
        "SELECT portfolio, as_of, var, is_official FROM reporting.forecasts WHERE confidence = 0.99 AND note IS NULL "
        "ORDER BY var"
    )
    expected = [row["var"] for row in running.rows(query)]
    assert len(expected) == 4
    assert [row["var"] for row in json.loads(running.cli("sql", query, "--format", "json").out)] == expected
    rows = csv.DictReader(io.StringIO(running.cli("sql", query, "--format", "csv").out))
    assert [float(row["var"]) for row in rows] == expected
    assert all(repr(var) in running.cli("sql", query).out for var in expected)
    assert running.cli("sql", "SELECT '100%' LIKE '%:a%' AS odd", "--format", "csv").out == "odd\nfalse\n"
    assert (
        'column "vra" does not exist, at character 8' in running.cli("sql", "SELECT vra FROM forecasts", status=2).err
    )


def test_names_stay_text_in_sql_in_prefect_and_in_spreadsheets(work):
    name = """=x'); DROP TABLE history.runs; -- {y} [red] %s"""
    settings = SETTINGS.replace("portfolios.other", f'portfolios."{name}"').replace('"CCC"', f'"{name}"')
    assert name in work.write(PRICES.rename(columns={"CCC": name}), settings).cli("run").out
    assert work.value("SELECT count(*) FROM reporting.forecasts WHERE portfolio = %s AND status = 'ok'", name) == 2
    exported = work.cli("sql", "SELECT min(asset) AS asset, -1.5 AS number FROM prices", "--format", "csv").out
    assert list(csv.reader(io.StringIO(exported)))[1] == [f"'{name}", "-1.5"]


def test_models_lists_the_presets_and_the_projects_own(work):
    listed = work.write(settings=SETTINGS + '[models.mine]\nbase = "fhs"\nlaw = "gpd"').cli("models").out
    assert {line.split()[0] for line in listed.splitlines()[2:]} == {*PRESETS, "champion", "mine"}


@pytest.mark.parametrize("arguments", [["--help"], ["sql", "SELECT 1"], ["db", "url"]])
def test_quick_commands_import_nothing_heavy(running, arguments):
    command = [sys.executable, "-X", "importtime", "-m", "tailcast", *arguments]
    result = subprocess.run(
        command, cwd=running.folder, env=running.environment, capture_output=True, text=True, check=True
    )
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"prefect", "great_expectations", "pandas", "numba"}


def test_names_are_printed_in_utf8_under_an_ascii_locale(alone):
    (alone.folder / "wide.csv").write_bytes("date,Nestlé,Ørsted\n2024-01-15,1,2\n".encode())
    alone.extra_environment = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert "2024-01-15,Nestlé,1" in alone.process("prices", "preview", "wide.csv").out
