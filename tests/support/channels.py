"""Real servers on loopback for alerts to go to."""

import contextlib
import email
import email.policy
import json
import ssl

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult

from tailcast.sql.server.embedded import free_port
from tests.support.servers import local_server


class Hook:
    """A webhook that answers with ``status``, and keeps the messages that it has taken."""

    def __init__(self):
        self.status, self.messages, self.url = 200, [], None

    def answer(self, request):
        if self.status == 200:
            self.messages.append(json.loads(request.body)["text"].splitlines()[1:])
        return self.status, {}, ""

    @property
    def lines(self):
        return [line for message in self.messages for line in message]

    def having(self, words):
        return [line for line in self.lines if words in line]


@contextlib.contextmanager
def webhook_of(work):
    hook = Hook()
    with local_server(hook.answer) as (address, _):
        hook.url = work.extra_environment["TAILCAST_WEBHOOK_URL"] = f"{address}/s3cret"
        yield hook


class _Mailbox:
    def __init__(self):
        self.messages = []

    async def handle_RCPT(self, server, session, envelope, address, options):
        if address.startswith("nobody@"):
            return "550 no such user"
        envelope.rcpt_tos.append(address)
        return "250 OK"

    async def handle_DATA(self, server, session, envelope):
        self.messages.append(
            (envelope.rcpt_tos, email.message_from_bytes(envelope.content, policy=email.policy.default))
        )
        return "250 OK"


@contextlib.contextmanager
def smtp_server(authority=None, is_implicit=False, login=None, port=None):
    """Yields its port, and the recipients and content of each message. With an ``authority`` it demands TLS."""
    options, mailbox = {}, _Mailbox()
    if authority:
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        authority.issue_cert("127.0.0.1").configure_cert(tls)
        options = (
            {"ssl_context": tls, "auth_require_tls": False}
            if is_implicit
            else {"tls_context": tls, "require_starttls": True}
        )
    if login:
        options["auth_required"] = not is_implicit
        options["authenticator"] = lambda *given: AuthResult(success=tuple(given[-1]) == login, handled=False)
    controller = Controller(mailbox, hostname="127.0.0.1", port=port or free_port(), ready_timeout=60, **options)
    controller.start()
    try:
        yield controller.port, mailbox.messages
    finally:
        controller.stop()
