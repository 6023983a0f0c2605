"""Lending our own connection to pg_dump.

The pg_dump that we ship has no TLS. And any pg_dump changes its session before it begins a transaction, which behind a
pooler spoils both the dump and other clients' sessions. So it talks to this relay, which runs its queries in one
transaction of ours: certificates, passwords and poolers are then libpq's business, as for every other command.

The relay speaks as much of PostgreSQL's protocol as pg_dump does: simple queries, and COPY to the client.
https://www.postgresql.org/docs/current/protocol-message-formats.html
"""

import os
import secrets
import socket
import struct
import subprocess
from contextlib import suppress
from io import BufferedRWPair
from typing import Any, Self, cast

import psycopg
from psycopg.pq.abc import PGresult

from tailcast.errors import DatabaseError

_REPORTED = (b"server_version", b"server_encoding", b"client_encoding", b"standard_conforming_strings")
_LOGIN_SECONDS = 10
_LONGEST_LOGIN = 10_000
_NULL = struct.pack("!i", -1)


def without_libpq_variables() -> dict[str, str]:
    return {name: value for name, value in os.environ.items() if not name.startswith("PG")}


class Relay:
    """Listens on loopback, which every system has, for one client that knows a password made for this once."""

    def __init__(self, session: psycopg.Connection[Any]) -> None:
        self._session, self._password = session, secrets.token_hex(24)
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.settimeout(0.1)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._listener.close()

    @property
    def environment(self) -> dict[str, str]:
        """For the client."""
        return without_libpq_variables() | {
            "PGHOST": "127.0.0.1",
            "PGPORT": str(self._listener.getsockname()[1]),
            "PGUSER": self._session.info.user,
            "PGDATABASE": self._session.info.dbname,
            "PGPASSWORD": self._password,
            "PGSSLMODE": "disable",
            "PGGSSENCMODE": "disable",
        }

    def serve(self, client: "subprocess.Popen[Any]") -> None:
        """Until the client has gone, whose exit status tells why. An error of the server is raised here."""
        while client.poll() is None:
            with suppress(TimeoutError, ConnectionError, EOFError):
                peer, _ = self._listener.accept()
                with peer, cast(BufferedRWPair, peer.makefile("rwb", 1 << 16)) as stream:
                    peer.settimeout(_LOGIN_SECONDS)
                    if self._logs_in(stream):
                        self._listener.close()
                        peer.settimeout(None)
                        peer.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                        with suppress(ConnectionError, EOFError):
                            self._answer(stream)
                        client.wait()

    def _logs_in(self, stream: BufferedRWPair) -> bool:
        _receive(stream, _LONGEST_LOGIN)  # the names of the user and the database, which are ours to choose
        _send(stream, b"R", struct.pack("!i", 3))  # asks for the password
        stream.flush()
        kind, given = stream.read(1), _receive(stream, _LONGEST_LOGIN)
        return kind == b"p" and secrets.compare_digest(given, self._password.encode() + b"\0")

    def _answer(self, stream: BufferedRWPair) -> None:
        _send(stream, b"R", struct.pack("!i", 0))
        for name in _REPORTED:
            _send(stream, b"S", b"%s\0%s\0" % (name, self._session.pgconn.parameter_status(name) or b""))
        while True:
            _send(stream, b"Z", b"T")  # ready, in a transaction
            stream.flush()
            if (kind := stream.read(1)) in (b"X", b""):
                return
            if kind != b"Q":
                raise DatabaseError(f"pg_dump sent a message of type {kind!r}, which tailcast cannot pass on.")
            query = _receive(stream, 1 << 30).removesuffix(b"\0")
            with self._session.cursor() as cursor:
                if query.startswith(b"COPY "):
                    _pass_copy(stream, cursor, query)
                    continue
                cursor.execute(query, prepare=False)
                while cursor.nextset():  # libpq's simple call keeps only the last
                    pass
                if cursor.pgresult is not None:
                    _pass_result(stream, cursor.pgresult)


def _receive(stream: BufferedRWPair, longest: int) -> bytes:
    size = int.from_bytes(stream.read(4)) - 4
    if not 0 <= size <= longest or len(body := stream.read(size)) < size:
        raise EOFError
    return body


def _send(stream: BufferedRWPair, kind: bytes, body: bytes | memoryview = b"") -> None:
    stream.write(kind + struct.pack("!i", len(body) + 4) + body)


def _pass_copy(stream: BufferedRWPair, cursor: psycopg.Cursor[Any], query: bytes) -> None:
    with cursor.copy(query) as rows:
        _send(stream, b"H", struct.pack("!bh", 0, 0))  # as text, whose columns pg_dump does not count
        for row in rows:
            _send(stream, b"d", memoryview(row))
    _send(stream, b"c")
    _send(stream, b"C", b"COPY %d\0" % cursor.rowcount)


def _pass_result(stream: BufferedRWPair, result: PGresult) -> None:
    if result.status == psycopg.pq.ExecStatus.TUPLES_OK:
        columns, count = range(result.nfields), struct.pack("!h", result.nfields)
        fields = (
            (result.fname(at) or b"") + struct.pack("!xIhIhih", 0, 0, result.ftype(at), -1, -1, 0) for at in columns
        )
        _send(stream, b"T", count + b"".join(fields))
        for row in range(result.ntuples):
            values = (result.get_value(row, at) for at in columns)
            cells = (_NULL if value is None else struct.pack("!i", len(value)) + value for value in values)
            _send(stream, b"D", count + b"".join(cells))
    _send(stream, b"C", (result.command_status or b"") + b"\0")
