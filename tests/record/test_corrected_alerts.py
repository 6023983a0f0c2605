"""Zones and exceptions that corrected and late prices change."""

import numpy as np
import pytest

from tests.support.record import DAYS, PRICES, portfolio, settings, until

NAMES = ("ontime", "byrun", "byrecompute", "late", "history")


def fall(prices, day, names, by=0.85):
    prices.loc[str(day) :, list(names)] *= by


@pytest.fixture(scope="module")
def alerts(new_workspace):
    """Each has four exceptions by day 5, and ``history`` five. Day 6 decides on the fifth. Runs are numbered from 1."""
    prices = PRICES[[]].assign(**dict.fromkeys(NAMES, PRICES["AAA"]))
    prices.loc[str(DAYS[0]) :] = np.outer(1.001 ** np.arange(len(DAYS)), prices.loc[str(DAYS[0])])
    for day, by in zip(DAYS[1:5], (0.94, 0.93, 0.92, 0.91), strict=True):
        fall(prices, day, NAMES, by)
    fall(prices, DAYS[5], ["history"], 0.9)
    fall(prices, DAYS[6], ["ontime"], 0.9)
    work = new_workspace().write(until(DAYS[5], prices), settings(*(portfolio(name, asset=name) for name in NAMES)))
    work.backfill(DAYS[0], DAYS[5])

    def without_the_late_price():
        return until(DAYS[6], prices).assign(late=until(DAYS[5], prices)["late"])

    work.feed(without_the_late_price()).cli("run")
    fall(prices, DAYS[6], ["byrecompute"], 0.9)
    work.feed(without_the_late_price()).cli("recompute")
    fall(prices, DAYS[6], ["byrun"], 0.9)
    work.feed(until(DAYS[7], prices)).cli("run")
    work.cli("recompute")
    return work.rows("SELECT * FROM reporting.alerts ORDER BY run_id, portfolio")


def test_each_change_of_zone_is_told_once_and_the_first_backfill_is_quiet(alerts):
    told = [(one["run_id"], one["message"].split(" on ")[0]) for one in alerts if one["kind"] == "zone-changed"]
    assert told == [
        (2, "late: the zone became amber"),
        (2, "ontime: the zone became amber"),
        (3, "byrecompute: the zone became amber"),
        (4, "byrun: the zone became amber"),
        (4, "late: the zone went from amber to none"),
    ]


def test_an_exception_that_a_correction_brings_to_light_is_told_once(alerts):
    told = [(one["run_id"], one["portfolio"], one["date"]) for one in alerts if one["kind"] == "exception"]
    assert told == [(2, "ontime", DAYS[6]), (3, "byrecompute", DAYS[6]), (4, "byrun", DAYS[6])]
