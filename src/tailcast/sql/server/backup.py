"""Backups, in the custom format of pg_dump."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import psycopg
from sqlalchemy import text

from tailcast.errors import DatabaseError, InputError
from tailcast.sql import schema
from tailcast.sql.access import Lock, driver, lock
from tailcast.sql.database import Database
from tailcast.sql.server import binaries

_MAGIC = b"PGDMP"


def _is_backup(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(len(_MAGIC)) == _MAGIC
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from None


def _pg_dump(server_version: int) -> str:
    """The machine's own if it is new enough, since the one that we ship cannot use TLS."""
    if program := shutil.which("pg_dump"):
        found = re.search(r"\d+", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
        if found and server_version <= int(found[0]) <= int(binaries.major_version()):
            return program
    return str(binaries.installed_programs() / "pg_dump")


def back_up(database: Database, file: Path) -> None:
    """A consistent copy, while runs go on. It replaces an earlier backup only once it is whole."""
    if file.exists() and not _is_backup(file):
        raise InputError(f"{file}: this is not a backup, so it is not overwritten. Choose another name.")
    with database.connect() as connection:
        program = _pg_dump(driver(connection).info.server_version // 10_000)
    url = database.url()
    address = url._replace(password=None).render_as_string()
    environment = os.environ | ({"PGPASSWORD": url.password} if url.password else {})  # never on a command line
    command = [
        program,
        "--format=custom",
        "--schema=history",
        "--schema=reporting",
        "--no-password",
        f"--dbname={address}",
    ]
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".tailcast-") as folder:
            with os.fdopen(os.open(draft := Path(folder) / "backup", os.O_WRONLY | os.O_CREAT, 0o600), "wb") as stream:
                result = subprocess.run(command, stdout=stream, stderr=subprocess.PIPE, text=True, env=environment)
                os.fsync(stream.fileno())
            if result.returncode != 0:
                raise DatabaseError(f"the backup failed: {result.stderr.strip()}")
            draft.replace(file)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Choose a folder that you may write to.") from None


def restore(database: Database, file: Path) -> None:
    """Into a database without prices or forecasts, in one transaction. An older backup is then migrated."""
    if not _is_backup(file):
        raise InputError(f"{file}: this is not a backup from `tailcast db backup`.")
    command = [
        str(binaries.installed_programs() / "pg_restore"),
        "--no-owner",
        "--no-privileges",
        "--file=-",
        str(file.absolute()),
    ]
    with database.connect() as connection:
        try:
            with (
                connection.begin(),
                subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as script,
            ):
                lock(connection, Lock.PRICES)
                if connection.execute(
                    text("SELECT EXISTS (SELECT FROM history.loads UNION SELECT FROM history.forecasts)")
                ).scalar():
                    raise InputError(
                        "this database holds history, which a restore would destroy. Restore into a new project "
                        "or database."
                    )
                connection.execute(text("DROP SCHEMA reporting, history CASCADE"))
                try:
                    _run(driver(connection), script.stdout or ())
                except psycopg.DataError as error:
                    raise InputError(
                        f"{file}: the backup is damaged: {error.diag.message_primary}. Nothing was changed."
                    ) from None
                if script.wait() != 0 or (revision := schema.stored_revision(connection)) is None:
                    problem = script.stderr.read().decode().strip() if script.stderr else ""
                    raise InputError(f"{file}: the backup is damaged or not tailcast's. {problem} Nothing was changed.")
                schema.refuse_newer(revision, str(file))
                connection.execute(text("RESET ALL"))
            schema.migrate(connection)
        finally:
            connection.invalidate()


def _run(session: psycopg.Connection[Any], script: Iterable[bytes]) -> None:
    """Run pg_restore's script on our own connection. Left to itself, it would send a setting that servers before 17
    refuse."""
    lines: Iterator[bytes] = iter(script)
    statements = b""
    for line in lines:
        if re.fullmatch(rb"COPY .* FROM stdin;\n", line):
            session.execute(statements + b"SELECT")
            statements = b""
            with session.cursor() as cursor, cursor.copy(line) as copy:
                for row in iter(lambda: next(lines, b"\\.\n"), b"\\.\n"):
                    copy.write(row)
        elif not line.startswith((b"\\restrict", b"\\unrestrict", b"SET transaction_timeout")):
            statements += line
    session.execute(statements + b"SELECT")
