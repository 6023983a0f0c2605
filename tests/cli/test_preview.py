"""What `prices preview` shows, and what a load says of the files that it reads."""

import os
import pty
import subprocess
import sys

import numpy as np
import pandas as pd

from tests.feeds.reader.random_files import made_bars
from tests.support.prices import made_prices

DAYS = pd.bdate_range("2024-01-02", periods=60, name="Päivä")
BARS = made_bars(np.random.default_rng(4), DAYS)[["close", "open", "high", "low", "volume"]]
BARS.columns = ["Vräk", "Zhul", "Kwen", "Djof", "Yrth"]
CHOICES = (
    "cp1252 (a guess",
    "parted by semicolons",
    "'Päivä', day first",
    "'Vräk': as the next bar opens near it",
    "high 'Kwen', low 'Djof'",
    "not used  'Yrth'",
    "1: ACME",
    "2024-01-02 to 2024-03-25, 60 prices",
)


def written(folder):
    BARS.to_csv(folder / "ACME.csv", sep=";", decimal=",", date_format="%d.%m.%Y", encoding="cp1252")
    return str(folder / "ACME.csv")


def test_piped_it_writes_every_price_and_explains_on_standard_error(work):
    output = work.cli("prices", "preview", written(work.folder))
    assert output.out == "date,asset,price\n" + "".join(f"{day:%F},ACME,{x}\n" for day, x in BARS["Vräk"].items())
    assert [choice for choice in CHOICES if choice not in output.err] == []


def test_on_a_terminal_it_explains_and_shows_a_few_rows(tmp_path):
    screen, terminal = pty.openpty()
    command = [sys.executable, "-m", "tailcast", "prices", "preview", written(tmp_path)]
    subprocess.run(command, stdout=terminal, stderr=terminal, check=True)
    shown = os.read(screen, 100_000).decode()
    os.close(screen)
    os.close(terminal)
    rows = [line.split() for line in shown.splitlines() if line.startswith("2024")]
    assert [choice for choice in CHOICES if choice not in shown] == []
    assert (len(rows), rows[-1]) == (8, ["2024-03-25", "ACME", *map(str, BARS.iloc[-1, :4])])


def test_a_load_refuses_returns_and_tells_of_weekly_rows_and_of_what_it_leaves_out(work):
    prices = made_prices(300)
    work.write(prices.pct_change())
    assert "are returns and not prices" in work.cli("ingest", status=2).err
    work.feed(prices.assign(BBB=prices["BBB"][::5], Gain=prices["CCC"].pct_change(2)[::2]))
    told = work.cli("ingest").err
    assert "BBB: its rows are weekly" in told
    assert "the values of Gain" in told
    found = work.rows("SELECT asset, rule FROM reporting.data_issues WHERE action = 'noted' ORDER BY 1")
    assert [tuple(row.values()) for row in found] == [("BBB", "not_daily"), ("Gain", "left_out")]
    assert work.value("SELECT count(*) FROM reporting.prices WHERE asset = 'Gain'") == 0
