"""Signed dates, and the causes of exceptions."""

import json

import pytest

from tests.support.record import DAYS, PRICES, column, historical_var, loss, portfolio, settings, until
from tests.support.servers import local_server

CRASHED = PRICES.copy()
CRASHED.loc[str(DAYS[1]) :, "AAA"] *= 1.05  # so that the crash is the one exception
CRASHED.loc[str(DAYS[2]) :, "AAA"] *= 0.9
OTHER = portfolio("other", asset="BBB")
FUND = portfolio("fund", more='formerly = "book"')
SIGNER = "Ann O'Neil; --"


@pytest.fixture(scope="module")
def work(new_workspace):
    work = new_workspace().write(until(DAYS[3], CRASHED), settings(portfolio("book"), OTHER))
    work.backfill(DAYS[0], DAYS[3])
    return work


def flagged(work):
    return column(work, "official_days", "as_of", "is_revised_since_signed")


def signed_alerts(work):
    return work.rows("SELECT * FROM reporting.alerts WHERE kind = 'signed-revised' ORDER BY run_id, date")


class TestInTurn:
    @pytest.mark.parametrize(
        ("arguments", "words"),
        [
            (("sign-off", DAYS[5], "--by", "Ann"), "no official forecast as of"),
            (("sign-off", DAYS[1], "--by", " "), "--by"),
            (("sign-off", DAYS[1], "--by", "Ann", "--portfolio", "other", "--portfolio", "bok"), "Did you mean 'book'"),
            (("explain", DAYS[1], "--portfolio", "book", "--cause", "x", "--by", "Ann"), f"is that of {DAYS[2]}"),
            (("explain", DAYS[2], "--portfolio", "book", "--cause", "", "--by", "Ann"), "--cause"),
        ],
    )
    def test_a_mistake_names_its_cure_and_stores_nothing(self, work, arguments, words):
        assert words in work.cli(*arguments, status=2).err
        assert work.view("sign_offs").empty
        assert work.view("exception_causes").empty

    def test_a_signature_and_a_cause_show_in_the_record_and_follow_a_rename(self, work):
        work.cli("sign-off", DAYS[1], "--by", SIGNER, "--portfolio", "book")
        assert f"{historical_var(DAYS[3], prices=CRASHED):,.0f}" in work.cli("sign-off", DAYS[3], "--by", "Bo").out
        for cause in ("a guess", "a profit warning"):
            work.cli("explain", DAYS[2], "--portfolio", "book", "--cause", cause, "--by", SIGNER)
        work.write(until(DAYS[4], CRASHED), settings(FUND, OTHER)).cli("run")
        assert column(work, "official_days", "signed_by", "portfolio = 'fund'") == [None, SIGNER, None, "Bo"]
        assert column(work, "official_days", "signed_by", "portfolio = 'other'") == [None, None, None, "Bo"]
        assert column(work, "official_days", "cause", "portfolio = 'fund'") == [None, "a profit warning", None, None]
        assert sorted(column(work, "exception_causes", "cause", "portfolio = 'fund'")) == [
            "a guess",
            "a profit warning",
        ]

    def test_neither_the_first_loss_nor_a_rerun_that_changes_nothing_is_flagged(self, work):
        work.run(DAYS[1])
        assert (flagged(work), signed_alerts(work)) == ([], [])

    def test_a_corrected_loss_is_flagged_told_and_alerted_once_from_recompute(self, work):
        corrected = CRASHED.copy()
        corrected.loc[str(DAYS[4]), "AAA"] *= 0.99
        with local_server(lambda request: (200, {}, "ok")) as (address, requests):
            work.extra_environment["TAILCAST_WEBHOOK_URL"] = address
            told = work.feed(until(DAYS[4], corrected)).cli("recompute").err
            work.cli("recompute")
        del work.extra_environment["TAILCAST_WEBHOOK_URL"]
        words = f"fund: the figures as of {DAYS[3]}, which Bo signed, have changed"
        (request,) = requests
        assert words in told
        assert words in json.loads(request.body)["text"]
        assert flagged(work) == [DAYS[3]]
        (change,) = work.rows("SELECT * FROM reporting.signed_changes")
        assert (change["kind"], change["amount_before"], change["amount"]) == (
            "loss",
            pytest.approx(loss(DAYS[3], prices=CRASHED)),
            pytest.approx(loss(DAYS[3], prices=corrected)),
        )

    def test_signing_again_clears_the_flag_and_keeps_the_first_signature(self, work):
        work.cli("sign-off", DAYS[3], "--by", "Cy", "--portfolio", "fund")
        assert flagged(work) == []
        signatures = work.rows(
            "SELECT signed_by, is_revised FROM reporting.sign_offs WHERE portfolio = 'fund' AND as_of = %s ORDER BY 1",
            DAYS[3],
        )
        assert [tuple(row.values()) for row in signatures] == [("Bo", True), ("Cy", False)]

    def test_a_challenger_flags_nothing_and_a_backfill_of_the_official_model_does(self, work):
        work.write(settings=settings(FUND.replace("1000000.0", "2e6"), OTHER))
        work.backfill(DAYS[0], DAYS[1], "--model", "normal")
        assert flagged(work) == []
        assert f"which {SIGNER} signed" in work.backfill(DAYS[0], DAYS[1]).err
        assert flagged(work) == [DAYS[1]]
        assert column(work, "signed_changes", "amount", "kind = 'forecast'") == [
            pytest.approx(historical_var(DAYS[1], 2e6, prices=CRASHED))
        ]

    def test_a_restatement_is_flagged_and_alerted(self, work):
        work.write(settings=settings(FUND, OTHER, models=["normal"]))
        work.run(DAYS[3], "--portfolio", "other", "--restate", "--reason", "approved")
        assert column(work, "official_days", "as_of", "is_revised_since_signed AND portfolio = 'other'") == [DAYS[3]]
        assert "restated from historical to normal" in signed_alerts(work)[-1]["message"]
