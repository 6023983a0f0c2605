"""Writes ``recorded``. It takes the fixtures of the tests, so pytest runs it, though only when it is named:

    pytest -n0 tests/release/record.py

Run it with the ``src`` folder of a checkout of release 0.1.0 in PYTHONPATH. It refuses any other code.
"""

import json
import lzma
from pkgutil import resolve_name

import numpy as np
import pytest

from tests.release import database, figures, interface
from tests.release.database import BAD_TICK_DAY, FIRST_DAY, JUMP_DAY, LAST_DAY, NEXT_DAY, SPLIT_DAY
from tests.release.records import BACKUP, RECORDED
from tests.support.prices import made_prices

RELEASE = "0.1.0+0c09191baf"  # its code_version, which has a digest of the source
RESULTS = ("forecasts", "backtest_days", "stress_results", "stressed_var", "capital", "stale_forecasts")


def write(name, content):
    (RECORDED / f"{name}.json.xz").write_bytes(lzma.compress(json.dumps(content, indent=1).encode()))


@pytest.fixture(scope="module", autouse=True)
def the_code_is_the_release(new_workspace):
    work = new_workspace().write(made_prices(5))
    work.cli("ingest")
    assert work.value("SELECT code_version FROM reporting.runs") == RELEASE


def test_record_the_prices():
    prices = made_prices(1030, ("AAA", "BBB", "CCC", "SAP", "EURUSD", "VOL", "RATE"), seed=12, end=NEXT_DAY)
    ratios = prices / prices.loc[FIRST_DAY]
    prices = (100 * ratios).round(3)
    prices["EURUSD"] = (1.1 * ratios["EURUSD"] ** 0.5).round(5)
    prices["VOL"] = (20 * ratios["VOL"] ** -1.5).round(3)  # it rises as the stocks fall
    prices["RATE"] = (4 + np.log(ratios["RATE"])).round(3)
    assert (prices > 0).all(axis=None)
    prices.to_csv(RECORDED / "prices.csv")


def test_record_the_database(work, monkeypatch):
    monkeypatch.setenv("LOGNAME", "analyst")
    monkeypatch.setattr("socket.gethostname", lambda: "risk-server")
    prices = database.delivered_prices().loc[:LAST_DAY]
    twice_wrong, once_wrong = prices.copy(), prices.copy()
    twice_wrong.loc["2023-12-22", "SAP"] += 2
    for wrong in (twice_wrong, once_wrong):
        wrong.loc["2023-12-27", "AAA"] -= 4

    database.set_up_project(work, twice_wrong).cli("ingest")
    work.cli("prices", "review", "split", "CCC", SPLIT_DAY, "2:1", "--reason", "the vendor does not adjust")
    work.cli("prices", "review", "accept", "BBB", JUMP_DAY, "--reason", "a profit warning")
    work.cli("prices", "review", "reject", "CCC", BAD_TICK_DAY, "--reason", "a bad tick")
    work.backfill(FIRST_DAY, "2023-12-27")
    work.run(LAST_DAY)
    work.feed(once_wrong).cli("recompute", "--reason", "SAP was corrected")
    work.feed(prices).cli("ingest")  # the correction of AAA leaves stale forecasts
    work.cli("db", "backup", "backup.dump")
    BACKUP.write_bytes(lzma.compress((work.folder / "backup.dump").read_bytes()))
    columns = database.view_columns(work)
    stored = database.view_rows(work, columns)
    assert [view for view, rows in stored.items() if not rows] == []

    work.feed(database.delivered_prices()).run(NEXT_DAY)
    next_day = database.view_rows(work, RESULTS)
    work.cli("recompute")
    recomputed = database.view_rows(work, RESULTS)
    write("database", {"columns": columns, "stored": stored, "next_day": next_day, "recomputed": recomputed})


def test_record_the_interface(work):
    found = {
        "parameters": {name: interface.parameters_of(resolve_name(name)) for name in interface.public_callables()},
        "result_columns": interface.result_columns(),
        "commands": interface.commands(work),
        "presets": interface.listed_models(work),
    }
    assert len(found["presets"]) == 52  # as the README counts them
    write("interface", found)


def test_record_the_figures(work):
    presets, lines = interface.listed_models(work), work.cli("models").out.splitlines()[2:]
    book_level = {"champion", *(line.split()[0] for line in lines if "(whole book)" in line)}
    cases = figures.cases(presets, [preset for preset in presets if preset not in book_level])
    found = {call.__name__: {one: call(one) for one in arguments} for call, arguments in cases.items()}
    rows = [(key, row) for results in found.values() for result in results.values() for key, row in result.items()]
    assert [key for key, row in rows if row.get("status") == "missing"] == []
    write("figures", found)
