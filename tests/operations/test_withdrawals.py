"""An alert that a correction makes false is taken back, and one that a dead run owed is still raised."""

from datetime import UTC, datetime, time

import pytest

from tests.support.channels import webhook_of
from tests.support.record import DAYS, PRICES, historical_var, loss, portfolio, settings, until


def fallen(day, by=0.85, prices=PRICES):
    prices = prices.copy()
    prices.loc[str(day) :, "AAA"] *= by
    return prices


@pytest.fixture
def hook(work):
    with webhook_of(work) as found:
        yield found


def test_a_corrected_price_withdraws_its_exception_and_its_breach_and_a_second_correction_raises_them_again(work, hook):
    wrong = fallen(DAYS[3])
    limit = round((historical_var(DAYS[3]) + historical_var(DAYS[3], prices=wrong)) / 2)
    work.write(until(DAYS[2]), settings(portfolio("fund", more=f"var_limit = {limit}"))).cli("run")
    work.feed(until(DAYS[3], wrong)).cli("run")
    breach, exception = hook.lines

    work.write(until(DAYS[3]), settings(portfolio("new", more=f'var_limit = {limit}\nformerly = "fund"')))
    assert "Withdrew 2 alert(s)" in work.cli("recompute").err
    result = f"a {'loss' if loss(DAYS[2]) > 0 else 'gain'} of {abs(loss(DAYS[2])):,.0f}"
    assert hook.lines[2:] == [
        f'Withdrawn, as the VaR is now {historical_var(DAYS[3]):,.0f}, within its limit of {limit:,}: "{breach}"',
        f'Withdrawn, as that day now has {result}, against a VaR of {historical_var(DAYS[2]):,.0f}: "{exception}"',
    ]

    work.feed(until(DAYS[3], wrong)).cli("run")
    assert hook.lines[4:] == [line.replace("fund", "new") for line in (breach, exception)]
    assert work.value("SELECT count(*) FROM reporting.alerts WHERE withdrawn_at IS NULL") == 2


def test_a_zone_that_rested_on_a_wrong_price_is_withdrawn_and_the_true_exceptions_stand(work, hook):
    prices = PRICES
    for day, by in zip(DAYS[1:5], (0.92, 0.9, 0.88, 0.86), strict=True):
        prices = fallen(day, by, prices)
    work.write(until(DAYS[0], prices), settings(portfolio("fund"))).cli("run")
    work.feed(until(DAYS[5], fallen(DAYS[5], 0.8, prices))).cli("run")
    work.feed(until(DAYS[6], prices)).cli("run")
    alerts = work.rows("SELECT kind, date, withdrawal FROM reporting.alerts WHERE date <= %s ORDER BY 1, 2", DAYS[5])
    assert [(one["kind"], one["date"], bool(one["withdrawal"])) for one in alerts] == [
        *(("exception", day, day == DAYS[5]) for day in DAYS[1:6]),
        ("zone-changed", DAYS[5], True),
    ]


def test_a_warning_is_withdrawn_once_it_is_acted_on(work, hook):
    work.write(until(DAYS[0]), settings(portfolio("fund"))).cli("run")
    work.cli("events", "add", DAYS[5], "cash-out", "AAA", "90", "--reason", "a bid")
    work.feed(until(DAYS[2]).drop(str(DAYS[1]))).cli("run")
    warnings = "SELECT kind, withdrawal FROM reporting.alerts WHERE kind <> 'exception' ORDER BY kind"
    assert [tuple(row.values()) for row in work.rows(warnings)] == [("day-unpriced", None), ("position-ending", None)]
    work.run(DAYS[0])
    assert hook.having("Withdrawn") == []

    work.cli("events", "withdraw", DAYS[5], "cash-out", "AAA", "--reason", "the bid has lapsed")
    work.feed(until(DAYS[3])).cli("run")
    assert len(hook.having("Withdrawn, as that day now has prices")) == 1
    assert len(hook.having("Withdrawn, as the position has left the book, or no longer ends then")) == 1


def test_a_breach_is_told_though_the_run_that_stored_it_failed_before_its_alerts(work, hook):
    work.write(until(DAYS[0]), settings(portfolio("fund", more="var_limit = 1"))).cli("db", "migrate")
    with work.connect(autocommit=True) as connection:
        connection.execute("REVOKE INSERT ON history.scorings FROM current_user")
        work.cli("run", status=1)
        connection.execute("GRANT INSERT ON history.scorings TO current_user")
    work.feed(until(DAYS[1])).cli("run")
    assert [str(day) in "".join(hook.having("above its limit")) for day in DAYS[:2]] == [True, True]


def test_a_correction_that_takes_the_latest_var_over_its_limit_is_told(work, hook):
    true = fallen(PRICES.index[PRICES.index < str(DAYS[0])][-30].date())
    limit = round((historical_var(DAYS[0]) + historical_var(DAYS[0], prices=true)) / 2)
    work.write(until(DAYS[0]), settings(portfolio("fund", more=f"var_limit = {limit}"))).cli("run")
    work.feed(until(DAYS[0], true)).cli("recompute")
    (line,) = hook.lines
    assert f"VaR of {historical_var(DAYS[0], prices=true):,.0f} USD as of {DAYS[0]} (historical) is above" in line


def test_a_backfill_tells_of_an_outages_days_but_not_of_those_before_the_first_daily_run(work, hook):
    prices = fallen(DAYS[5], 0.8, fallen(DAYS[1]))
    work.write(until(DAYS[3], prices), settings(portfolio("fund", more="var_limit = 1"))).cli("run")
    work.feed(until(DAYS[5], prices)).cli("backfill", "--from", DAYS[0], "--to", DAYS[5])
    told = work.rows("SELECT kind, date FROM reporting.alerts WHERE sent_by <> '{}' ORDER BY 1, 2")
    assert [tuple(row.values()) for row in told] == [
        ("exception", DAYS[5]),
        *(("limit-breached", day) for day in DAYS[3:6]),
    ]


def test_a_scheduled_run_whose_prices_are_a_day_late_tells_of_the_day_that_it_caught_up(work, hook, monkeypatch):
    work.write(until(DAYS[0]), settings(portfolio("fund", more="var_limit = 1"))).cli("run")
    monkeypatch.setattr("tailcast.flows.schedule.scheduled_time", lambda: datetime.combine(DAYS[2], time(23), UTC))
    work.feed(until(DAYS[1], fallen(DAYS[1]))).cli("run", status=1)
    assert len(hook.having(f"as of {DAYS[1]} (historical) is above its limit")) == 1
    assert len(hook.having(f"on {DAYS[1]} exceeded")) == 1
