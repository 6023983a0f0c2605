"""The history of limits, and the alerts on them."""

import pytest

from tests.support.desks import DAYS, PRICES, settings

CRASH = {"measure": "stress", "scenario": "crash"}
VALUES = (4e5, 9.2e5, 9.5e5, 11e5, 9.6e5, 4e5)


def project(limits, **others):
    return settings({"fund": {"holdings": "fund.csv", "limits": limits, **others}}, ["riskmetrics"])


def hold(work, values=VALUES):
    rows = (f"{day:%F},AAA,{value}\n{day:%F},CCC,1e5\n" for day, value in zip(DAYS[-6:], values, strict=True))
    (work.folder / "fund.csv").write_text("date,asset,value\n" + "".join(rows))


def alerts(work):
    rows = work.rows("SELECT * FROM reporting.alerts WHERE kind LIKE 'limit-%%' ORDER BY alert_id")
    return [(row["kind"], DAYS.get_loc(str(row["date"])) - len(DAYS), row["withdrawal"]) for row in rows]


def test_a_warning_is_told_as_it_begins_and_a_breach_daily_and_a_correction_withdraws_them(work):
    hold(work)
    work.write(PRICES, project({"tech": CRASH | {"tag": {"sector": "tech"}, "amount": 2e5}}, var_limit=1e6))
    told = [work.run(day).err for day in DAYS[-6:]]
    history = work.view("limits", "name = 'tech'")
    assert history["use"].tolist() == pytest.approx([value / 1e6 for value in VALUES])
    assert history["status"].tolist() == ["within", "warning", "warning", "breached", "warning", "within"]
    assert alerts(work) == [("limit-warning", -5, None), ("limit-breached", -3, None)]
    message = (
        "fund: the loss under crash of 220,000 USD as of 2023-12-27 (riskmetrics) is above the limit tech "
        "(sector tech), at 110.0% of 200,000."
    )
    assert message in told[3]
    assert message == work.value("SELECT message FROM reporting.alerts WHERE kind = 'limit-breached'")

    work.run(DAYS[-1])  # the alerts on var_limit have their own rule, which must leave these alone
    hold(work, (*VALUES[:3], 5e5, *VALUES[4:]))
    work.run(DAYS[-3], "--reason", "the holdings were wrong")
    assert alerts(work)[1] == ("limit-breached", -3, "it is now 100,000, against a limit of 200,000")
    assert work.view("limits", "name = 'var_limit'")["status"].tolist() == ["within"] * 6


def test_a_limit_that_cannot_be_checked_is_told_and_spoils_no_figure_or_other_limit(work):
    hold(work)
    limits = {
        "typo": {"tag": "sectr", "amount": 1e5},
        "relative": {"times_reference": 2, "reference": {"IXD": 1}},
        "share": {"share_of_net_assets": 0.2},
        "sound": {"amount": 1e6},
    }
    work.write(PRICES, project(limits, net_assets=-5))
    checked = work.cli("check", status=2).err
    told = work.run(DAYS[-2]).err
    work.run(DAYS[-1])
    for cause in (
        "has the tag 'sectr'. Did you mean 'sector'",
        "there are no prices for 'IXD'",
        "its net_assets are -5",
    ):
        assert cause in told
        assert cause in checked
    assert set(work.view("forecasts")["status"]) == {"ok"}
    assert work.view("limits", "status <> 'unchecked'")["name"].tolist() == ["sound"] * 2
    assert alerts(work) == [("limit-unchecked", -2, None)] * 3
    work.write(settings=project(limits | {"typo": {"tag": "sector", "amount": 1e5}}, net_assets=1e6)).run(DAYS[-2])
    assert [withdrawal is None for _, _, withdrawal in alerts(work)] == [True, False, False]


def test_a_corrected_price_is_held_against_the_limits_and_the_reference_of_its_time(work, new_workspace):
    wrong = PRICES.copy()
    wrong.loc[DAYS[-4], "IDX"] *= 1.1
    limits = {
        "relative": {"times_reference": 2, "horizon": 20},
        "sectors": {"tag": "sector", "share_of_net_assets": 0.1},
    }
    then = project(limits, benchmark={"IDX": 1}, net_assets={str(DAYS[0].date()): 3e6})
    sound = new_workspace()
    for one, prices in ((work, wrong), (sound, PRICES)):
        hold(one)
        one.write(prices, then).backfill(DAYS[-3], DAYS[-2])
    assert (work.view("limits")["bound"] != sound.view("limits")["bound"]).sum() == 2
    work.write(PRICES, project({"relative": {"amount": 5}})).cli("recompute")
    for view in ("limits", "benchmark_risk"):
        found, expected = (
            one.rows(f"SELECT * FROM reporting.{view} ORDER BY 1, 2, 3, 4, 5, 6") for one in (work, sound)
        )
        assert [row | {"run_id": 0} for row in found] == [pytest.approx(row | {"run_id": 0}) for row in expected]
