"""Alerts reach people: all of them, the gravest first, and however long a channel or the database was down."""

import threading
from datetime import UTC, date, datetime, timedelta

import pytest
import trustme

from tailcast.operations.post import Post
from tailcast.sql.database import Database
from tailcast.sql.server.embedded import free_port
from tailcast.sql.stores import outbox
from tailcast.sql.stores.outbox import Alert
from tests.support.channels import smtp_server, webhook_of

DAY = date(2023, 12, 29)


def store(work, *alerts):
    with work.entered(), Post(Database(work.file), "risk").transaction() as connection:
        return [outbox.add(connection, alert, None) for alert in alerts]


def many(kind, count):
    return [Alert(kind, f"p{number}", DAY, "", f"p{number}: {kind} {'x' * 100}") for number in range(count)]


def test_of_51_alerts_none_is_cut_and_the_breaches_come_first(work):
    with webhook_of(work.write()) as hook:
        store(work, *many("exception", 4), *many("zone-changed", 26), *many("limit-breached", 21))
        work.cli("alerts", "send")
        work.cli("alerts", "send")
    assert [line.split()[1] for line in hook.lines] == ["limit-breached"] * 21 + ["zone-changed"] * 26 + [
        "exception"
    ] * 4
    assert len(set(hook.lines)) == 51
    assert len(hook.messages) == 2
    assert all(len("\n".join(message)) < 4000 for message in hook.messages)


def test_a_channel_that_is_down_gets_its_alerts_later_and_the_other_gets_them_once(work):
    port = free_port()
    work.write().extra_environment |= {
        "TAILCAST_SMTP_URL": f"smtp://127.0.0.1:{port}",
        "TAILCAST_MAIL_TO": "a@example.com",
    }
    with webhook_of(work) as hook:
        store(work, *many("exception", 2))
        assert "The e-mail did not take 2 alert(s)" in work.cli("alerts", "send", status=1).err
        assert "2 alert(s) have not arrived: the server cannot be reached" in work.cli("status", status=3).out
        with smtp_server(port=port) as (_, mails):
            work.cli("alerts", "send")
    ((_, mail),) = mails
    assert mail.get_content().split() == " ".join(hook.lines).split()
    assert [row["sent_by"] for row in work.rows("SELECT * FROM reporting.alerts")] == [["e-mail", "webhook"]] * 2
    assert "e-mail, webhook" in work.cli("alerts", "list").out
    work.cli("status")


def test_a_new_channel_is_not_sent_the_past_but_is_sent_what_a_process_without_it_raises(work):
    store(work.write(), *many("exception", 1))
    with webhook_of(work) as hook:
        assert "1 were raised before there was a channel" in work.cli("alerts", "send").err
        del work.extra_environment["TAILCAST_WEBHOOK_URL"]
        store(work, *many("limit-breached", 1))
        work.extra_environment["TAILCAST_WEBHOOK_URL"] = hook.url
        work.cli("alerts", "send")
    assert [line.split()[1] for line in hook.lines] == ["limit-breached"]


def test_a_missing_file_of_certificates_is_named_by_the_channel_that_still_works(work):
    with webhook_of(work.write()), smtp_server() as (port, mails):
        work.extra_environment |= {
            "TAILCAST_SMTP_URL": f"smtp://127.0.0.1:{port}",
            "TAILCAST_MAIL_TO": "a@example.com",
            "SSL_CERT_FILE": str(work.folder / "gone.pem"),
        }
        assert "SSL_CERT_FILE" in work.cli("alerts", "test", status=1).err
        assert "SSL_CERT_FILE" in work.cli("run", status=2).err
    assert "could not start: SSL_CERT_FILE" in mails[1][1].get_content()


def test_an_alert_that_is_withdrawn_before_it_arrives_is_never_sent(work):
    with webhook_of(work.write()) as hook:
        first, second = store(work, *many("exception", 2))
        with work.entered(), Database(work.file).transaction() as connection:
            outbox.withdraw(connection, {first: "it was a slip"})
        work.cli("alerts", "send")
        with work.entered(), Database(work.file).transaction() as connection:
            outbox.withdraw(connection, {second: "it was a slip"})
        work.cli("alerts", "send")
        work.cli("alerts", "send")
    message = many("exception", 2)[1].message
    assert hook.lines == [message, f'Withdrawn, as it was a slip: "{message}"']


def test_senders_at_the_same_time_send_each_alert_once(work):
    with webhook_of(work.write()) as hook:
        store(work, *many("exception", 200))
        with work.entered():
            senders = [threading.Thread(target=Post(Database(work.file), "risk").send) for _ in range(4)]
            for sender in senders:
                sender.start()
            for sender in senders:
                sender.join()
    assert sorted(hook.lines) == sorted(alert.message for alert in many("exception", 200))


@pytest.mark.parametrize("answer", [200, 503])
def test_with_the_database_down_an_alert_still_arrives_once_and_is_stored_later(work, answer):
    url, work.url = work.url, f"postgresql://risk:s3cret@127.0.0.1:{free_port()}/risk"
    with webhook_of(work.write()) as hook:
        hook.status = answer
        for _ in range(2):
            work.process("run", status=1)
        assert len(hook.lines) == (answer == 200)
        work.url, hook.status = url, 200
        work.cli("alerts", "send")
    (line,) = hook.lines
    assert line.startswith("`tailcast run` could not start: cannot use the database at postgresql://risk:***@")
    assert work.rows("SELECT kind, sent_by FROM reporting.alerts") == [{"kind": "run-failed", "sent_by": ["webhook"]}]
    assert list((work.folder / ".tailcast" / "alerts").iterdir()) == []


def test_an_alert_that_comes_late_says_when_it_was_raised(work):
    then = datetime.now(UTC) - timedelta(days=2)
    with webhook_of(work.write()) as hook:
        with work.entered(), Database(work.file).transaction() as connection:
            outbox.note_channels(connection, ["webhook"], then)
            outbox.add(connection, Alert("exception", "a", DAY, "", "a\nb: lost."), None, then)
        work.cli("alerts", "send")
    assert hook.lines == [f"a b: lost. (From {then:%Y-%m-%d %H:%M} UTC.)"]


@pytest.fixture(scope="module")
def authority():
    return trustme.CA()


@pytest.mark.parametrize("scheme", ["smtp", "smtps"])
def test_mail_goes_over_tls_with_a_password_only_to_a_trusted_server(work, authority, scheme):
    authority.cert_pem.write_to_path(work.write().folder / "ca.pem")
    with smtp_server(authority, scheme == "smtps", (b"r@example.com", b"s3cret/#")) as (port, mails):

        def try_out(password, status):
            url = f"{scheme}://r%40example.com:{password}@127.0.0.1:{port}"
            work.extra_environment |= {
                "TAILCAST_SMTP_URL": url,
                "TAILCAST_MAIL_TO": "a@example.com; B <b@example.com>,",
            }
            error = work.cli("alerts", "test", status=status).err
            assert "s3cret" not in error
            return error

        assert "certificate is not trusted" in try_out("s3cret%2F%23", 1)
        work.extra_environment["SSL_CERT_FILE"] = str(work.folder / "ca.pem")
        assert "refused the user or password" in try_out("s3cret", 1)
        assert "%2F" in try_out("s3cret/#", 1)
        assert mails == []
        assert "e-mail: sent" in try_out("s3cret%2F%23", 0)
    ((recipients, mail),) = mails
    assert recipients == ["a@example.com", "b@example.com"]
    assert "This is a test alert" in mail["Subject"]


def test_a_name_stays_text_in_a_mail_and_a_refused_recipient_is_named(work):
    with smtp_server() as (port, mails):
        work.write().extra_environment |= {
            "TAILCAST_SMTP_URL": f"smtp://127.0.0.1:{port}",
            "TAILCAST_MAIL_TO": "a@example.com, nobody@example.com",
        }
        store(work, Alert("exception", "é", DAY, "", "Zürich 株\r\nBcc: c@example.com\r\n.\r\n<b>lost</b>"))
        assert "refused nobody@example.com" in work.cli("alerts", "send", status=1).err
        work.cli("alerts", "send")
    ((recipients, mail),) = mails
    assert (recipients, mail["Bcc"], mail.get_content_type()) == (["a@example.com"], None, "text/plain")
    assert mail.get_content().strip() == "Zürich 株 Bcc: c@example.com . <b>lost</b>"


@pytest.mark.parametrize(
    ("variables", "status", "words"),
    [
        ({}, 2, "alerts have nowhere to go"),
        ({"TAILCAST_MAIL_TO": "a@example.com"}, 1, "set TAILCAST_SMTP_URL to smtp://"),
        ({"TAILCAST_SMTP_URL": "smtp://127.0.0.1:{port}"}, 1, "set TAILCAST_MAIL_TO"),
        ({"TAILCAST_WEBHOOK_URL": "s3cret"}, 1, "not an http or https URL"),
        ({"TAILCAST_WEBHOOK_URL": "http://127.0.0.1:{port}/s3cret"}, 1, "it cannot be reached"),
    ],
)
def test_the_test_alert_says_what_is_wrong_with_a_channel(work, variables, status, words):
    work.write().extra_environment |= {name: value.format(port=free_port()) for name, value in variables.items()}
    error = work.cli("alerts", "test", status=status).err
    assert words in error
    assert "s3cret" not in error
