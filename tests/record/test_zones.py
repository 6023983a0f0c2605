"""Zones, their alerts and capital rest on the whole record."""

import numpy as np
import pytest

from tests.support.record import PRICES, column, historical_var, loss, portfolio, settings, until

FALLING = PRICES.copy()
for _step, _at in enumerate(range(-200, -20, 30)):
    FALLING.iloc[_at:, 0] *= 0.94 - 0.005 * _step
DAYS = list(PRICES.index[-256:].date)


def test_the_zone_and_capital_run_on_through_a_change_of_name_and_model(work):
    work.write(until(DAYS[-3], FALLING), settings(portfolio("book"), more="contributions = false"))
    work.backfill(DAYS[0], DAYS[-3])
    twin = '[models.twin]\nbase = "historical"\n'
    work.write(FALLING, settings(portfolio("fund", more='formerly = "book"'), twin, models=["twin"])).cli("run")

    hits = [loss(day, prices=FALLING) > historical_var(day, prices=FALLING) for day in DAYS[:-1]]
    counts = [sum(hits[max(last - 249, 0) : last + 1]) for last in range(len(hits))]
    assert column(work, "official_summary", "exceptions", "portfolio = 'fund'") == counts
    assert 5 <= counts[-1] <= 9
    zones = column(work, "official_summary", "zone")
    assert (set(zones[:50]), zones[-1]) == ({None}, "amber")
    assert column(work, "backtest_summary", "zone", "model = 'twin'") == [None]
    assert work.rows("SELECT * FROM reporting.alerts WHERE kind = 'zone-changed'") == []

    capital = work.view("capital", f"as_of >= '{DAYS[-60]}'").sort_values("as_of")
    plus_factor = {5: 0.40, 6: 0.50, 7: 0.65, 8: 0.75, 9: 0.85}[counts[-1]]  # Basel Committee 1996, table 2
    last = capital.iloc[-1]
    assert (last["portfolio"], last["model"], last["days"], last["multiplier"]) == ("fund", "twin", 60, 3 + plus_factor)
    assert last["var_mean"] == pytest.approx(np.mean(capital["var"]))
    work.cli("report")
    assert f"{counts[-1]} in 250" in (work.folder / "report.html").read_text()
