"""Alerts by e-mail."""

import os
import re
import smtplib
import ssl
import textwrap
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from email.message import EmailMessage
from email.utils import formatdate, getaddresses, make_msgid, parseaddr
from typing import ClassVar
from urllib.parse import SplitResult, unquote, urlsplit

from tailcast.hosts import is_loopback
from tailcast.operations.channel import NotDelivered

SERVER_VARIABLE, TO_VARIABLE, FROM_VARIABLE = "TAILCAST_SMTP_URL", "TAILCAST_MAIL_TO", "TAILCAST_MAIL_FROM"
_TIMEOUT = 20  # seconds


def _explain(error: OSError) -> str:
    if isinstance(error, smtplib.SMTPAuthenticationError):
        return f"the server refused the user or password in {SERVER_VARIABLE}"
    if isinstance(error, smtplib.SMTPRecipientsRefused):
        return f"the server refused {', '.join(error.recipients)}. Check {TO_VARIABLE}"
    if isinstance(error, smtplib.SMTPSenderRefused):
        cure = f"Put a user and password in {SERVER_VARIABLE}" if error.smtp_code == 530 else f"Set {FROM_VARIABLE}"
        return f"the server answered {error.smtp_code} to the sender {error.sender}. {cure}"
    if isinstance(error, smtplib.SMTPResponseException):
        return f"the server answered {error.smtp_code}"
    if isinstance(error, smtplib.SMTPNotSupportedError):
        return f"the server lacks something: {str(error).rstrip('.')}"
    if isinstance(error, ssl.SSLCertVerificationError):
        return f"the server's certificate is not trusted ({error.verify_message}). Name its issuer in SSL_CERT_FILE"
    if isinstance(error, ssl.SSLError):
        return f"the server does not speak TLS on that port. For STARTTLS, begin {SERVER_VARIABLE} with smtp://"
    return f"the server cannot be reached, or does not answer. Check {SERVER_VARIABLE}"


@dataclass(frozen=True)
class Mail:
    url: str = field(repr=False)
    recipients: str
    sender: str
    name: ClassVar[str] = "e-mail"
    most_characters: ClassVar[int] = 500_000

    def send(self, title: str, lines: Sequence[str]) -> str | None:
        server, message = self._server(), self._message(title, lines)
        try:
            refused = self._hand_over(server, message)
        except OSError as error:  # smtplib's errors are of this kind too
            raise NotDelivered(_explain(error)) from None
        except UnicodeError:
            raise NotDelivered(f"the host, user and password in {SERVER_VARIABLE} must be plain ASCII") from None
        return f"the server refused {', '.join(refused)}. Check {TO_VARIABLE}" if refused else None

    def _server(self) -> SplitResult:
        with suppress(ValueError):  # its message may quote the password
            server = urlsplit(self.url)
            if server.scheme in ("smtp", "smtps") and server.hostname and server.port != 0 and len(server.path) < 2:
                return server
        raise NotDelivered(
            f"set {SERVER_VARIABLE} to smtp://user:password@host:587 or smtps://user:password@host:465, with any @, / "
            "or # in the user or password as %40, %2F or %23"
        )

    def _message(self, title: str, lines: Sequence[str]) -> EmailMessage:
        listed = [part for part in re.split(r"[;\r\n]", self.recipients) if part.strip(", ")]
        addresses = [address for _, address in getaddresses([part.strip(", ") for part in listed])]
        if not addresses or not all(re.fullmatch(r"[^@\s]+@[^@\s]+", address) for address in addresses):
            raise NotDelivered(f"set {TO_VARIABLE} to addresses with commas between them")
        sender = " ".join(self.sender.split()) or f"tailcast <{addresses[0]}>"
        if not (domain := parseaddr(sender)[1].partition("@")[2]):
            raise NotDelivered(f"set {FROM_VARIABLE} to an address")
        more = f" (and {len(lines) - 1} more)" if len(lines) > 1 else ""
        message = EmailMessage()
        message["Subject"] = textwrap.shorten(f"{title}: {lines[0]}", 160, placeholder=" ...") + more
        message["From"], message["To"] = sender, ", ".join(addresses)
        message["Date"], message["Message-ID"] = formatdate(localtime=True), make_msgid(domain=domain)
        message["Auto-Submitted"] = "auto-generated"
        message.set_content("\n\n".join(lines), cte="quoted-printable")
        return message

    def _hand_over(self, server: SplitResult, message: EmailMessage) -> list[str]:
        """Returns the recipients that were refused."""
        host, tls = server.hostname or "", ssl.create_default_context()
        if server.scheme == "smtps":
            session: smtplib.SMTP = smtplib.SMTP_SSL(host, server.port or 465, timeout=_TIMEOUT, context=tls)
        else:
            session = smtplib.SMTP(host, server.port or (587 if server.username else 25), timeout=_TIMEOUT)
        try:
            session.ehlo()
            if server.scheme == "smtp" and session.has_extn("starttls"):
                session.starttls(context=tls)
            elif server.scheme == "smtp" and server.username and not is_loopback(host):
                raise NotDelivered("the server offers no STARTTLS, so the password was not sent. Try smtps://")
            if server.username:
                session.login(unquote(server.username), unquote(server.password or ""))
            refused = list(session.send_message(message))
            with suppress(OSError):  # it has arrived
                session.quit()
            return refused
        finally:
            session.close()


def mail() -> Mail | None:
    """One that is only half set up counts, so that its failure says what it lacks."""
    url, recipients, sender = (
        os.environ.get(name, "").strip() for name in (SERVER_VARIABLE, TO_VARIABLE, FROM_VARIABLE)
    )
    return Mail(url, recipients, sender) if url or recipients else None
