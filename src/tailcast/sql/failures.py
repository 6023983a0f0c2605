"""What went wrong with the database, in one message that has the cure and no password."""

import re
from collections.abc import Iterator

import psycopg
from sqlalchemy import URL

from tailcast.errors import DatabaseError
from tailcast.sql.server import disk
from tailcast.sql.server.embedded import EmbeddedServer

URL_VARIABLE = "TAILCAST_DATABASE_URL"

# A failed connection has no SQLSTATE, so these are libpq's words and the server's. The first that matches counts.
_TLS_CURES = {
    r"server certificate for .* does not match host name": (
        f"Use a host name that the certificate lists in {URL_VARIABLE}, or have one issued for this name."
    ),
    r"certificate verify failed|root certificate file": (
        f"Point sslrootcert in {URL_VARIABLE}, or PGSSLROOTCERT, to the certificate of the authority that signed the "
        "server's, and check that neither has expired."
    ),
    r"client certificate|certificate authentication|private key file|certificate file|alert .*(certificate|ca\b)": (
        f"Point sslcert and sslkey in {URL_VARIABLE}, or PGSSLCERT and PGSSLKEY, to a certificate for this role that "
        "the server trusts, and to its key, which only you may read."
    ),
    r"server does not support SSL": "Check the host and the port, or ask the server's owner to turn TLS on.",
    r"no encryption|SSL required": (
        f"Add sslmode=verify-full and sslrootcert to {URL_VARIABLE}, or ask the server's owner to let this role in."
    ),
}


def place_of(url: URL) -> str:
    return url.set(query={}).render_as_string(hide_password=True)


def is_explained(error: BaseException | None) -> bool:
    """Whether it is the server's doing, and no fault in our SQL."""
    if getattr(error, "sqlstate", None) in ("25P03", "25P04"):  # a transaction's timeouts, which psycopg calls internal
        return True
    return isinstance(error, psycopg.OperationalError | psycopg.InterfaceError | psycopg.errors.InsufficientPrivilege)


def is_refusal(error: BaseException) -> bool:
    """Whether the login or a certificate was refused, which waiting does not cure."""
    return any(re.search(words, str(error)) for words in (*_TLS_CURES, "authentication failed", "pg_hba.conf"))


def failure(error: BaseException, url: URL, embedded: EmbeddedServer | None) -> DatabaseError:
    """``embedded`` is the server in use, if it is ours."""
    causes = list(_causes(error))
    said = _first_line(causes[-1] if causes else error)
    if any(isinstance(cause, psycopg.errors.DiskFull) for cause in causes) or (embedded and embedded.is_full()):
        if embedded:
            return disk.full(embedded.folder)
        return DatabaseError(
            f"the disk of the database at {place_of(url)} is full: {said}. Ask the server's owner for more space, "
            "and run the command again. Nothing was stored in part."
        )
    cure = f"Check that the server is up, and that {URL_VARIABLE} names a role which owns the database."
    if any(isinstance(cause, psycopg.errors.InsufficientPrivilege) for cause in causes):
        cure = f"This takes more than a reader's login: {URL_VARIABLE} must name a role which owns the database."
    elif embedded:
        cure = "Run the command again, which restarts the embedded server."
    elif tls := _tls_failure(error):
        said, cure = tls
    return DatabaseError(f"cannot use the database at {place_of(url)}: {said}. {cure}")


def _causes(error: BaseException | None) -> Iterator[psycopg.Error]:
    """The earliest comes last. After a server has died, the rollback fails too, and hides why it did."""
    while error is not None:
        if isinstance(error, psycopg.Error) and is_explained(error):
            yield error
        error = error.__cause__ or (None if error.__suppress_context__ else error.__context__)


def _tls_failure(error: BaseException) -> tuple[str, str] | None:
    """A host may have several addresses, with a line for each, and the first need not be the one that answered."""
    # With sslmode=prefer, a wrong password is followed by a second try, which is refused for want of TLS.
    if "password authentication failed" in str(error):
        return None
    for words, cure in _TLS_CURES.items():
        for line in str(error).splitlines():
            if re.search(words, line):
                return line.rpartition("connection failed: ")[2].strip(" ."), cure
    return None


def _first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0].rstrip(".")
