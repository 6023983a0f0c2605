"""Backups, in the custom format of pg_dump."""

import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import IO, Any

import psycopg
from sqlalchemy import text

from tailcast.errors import DatabaseError, InputError
from tailcast.sql import schema
from tailcast.sql.access import Lock, driver, lock
from tailcast.sql.database import Database, external_url
from tailcast.sql.server import binaries
from tailcast.sql.server.relay import Relay, without_libpq_variables

_MAGIC = b"PGDMP"
_SCHEMAS = ("history", "reporting", "state")
"""An older database lacks the last."""


def _is_backup(file: Path) -> bool:
    try:
        with file.open("rb") as stream:
            return stream.read(len(_MAGIC)) == _MAGIC
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}.") from None


def _pg_dump(server_version: int) -> str:
    """The machine's own if it is new enough, so that the machine's pg_restore can read the backup too."""
    if program := shutil.which("pg_dump"):
        found = re.search(r"\d+", subprocess.run([program, "--version"], capture_output=True, text=True).stdout)
        if found and server_version <= int(found[0]) <= int(binaries.major_version()):
            return program
    return str(binaries.installed_programs() / "pg_dump")


def back_up(database: Database, file: Path) -> None:
    """A consistent copy, while runs go on. It replaces an earlier backup only once it is whole."""
    if file.exists() and not _is_backup(file):
        raise InputError(f"{file}: this is not a backup, so it is not overwritten. Choose another name.")
    try:
        with tempfile.TemporaryDirectory(dir=file.parent, prefix=".tailcast-") as folder:
            with os.fdopen(os.open(draft := Path(folder) / "backup", os.O_WRONLY | os.O_CREAT, 0o600), "wb") as stream:
                _dump(database, stream)
                os.fsync(stream.fileno())
            draft.replace(file)
    except OSError as error:
        raise InputError(f"{file}: {error.strerror}. Choose a folder that you may write to.") from None


def _dump(database: Database, stream: IO[bytes]) -> None:
    with database.connect() as connection, ExitStack() as stack:
        session = driver(connection)
        command = [_pg_dump(session.info.server_version // 10_000), "--format=custom", "--no-password"]
        command += [f"--schema={name}" for name in _SCHEMAS]
        if external_url():
            # Closing in mid-transaction makes a pooler end the session, and with it what pg_dump has prepared there.
            stack.callback(connection.invalidate)
            session.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY")
            relay = stack.enter_context(Relay(session))
            environment = relay.environment
        else:
            relay, url = None, database.url()
            command.append(f"--dbname={url._replace(password=None).render_as_string()}")
            environment = without_libpq_variables() | {"PGPASSWORD": url.password or ""}  # never on a command line
        said = stack.enter_context(tempfile.TemporaryFile())  # a pipe could fill up while we relay
        process = stack.enter_context(subprocess.Popen(command, stdout=stream, stderr=said, env=environment))
        stack.callback(process.kill)
        try:
            if relay:
                relay.serve(process)
        except (psycopg.OperationalError, psycopg.errors.InsufficientPrivilege):
            raise  # `connect` explains these
        except psycopg.Error as error:
            raise DatabaseError(f"the backup failed: {error.diag.message_primary or error}. Run it again.") from None
        if process.wait() != 0:
            said.seek(0)
            raise DatabaseError(f"the backup failed: {said.read().decode(errors='replace').strip()}")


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
                connection.execute(text(f"DROP SCHEMA IF EXISTS {', '.join(_SCHEMAS)} CASCADE"))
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
            schema.migrate(connection)
        finally:
            connection.invalidate()


def _run(session: psycopg.Connection[Any], script: Iterable[bytes]) -> None:
    """Run pg_restore's script on our own connection. Left to itself, it would send a setting that servers before 17
    refuse."""
    lines: Iterator[bytes] = iter(script)
    statements, is_preamble = b"", True
    for line in lines:
        is_preamble = is_preamble and not line.startswith(b"CREATE ")
        if re.fullmatch(rb"COPY .* FROM stdin;\n", line):
            session.execute(statements + b"SELECT")
            statements = b""
            with session.cursor() as cursor, cursor.copy(line) as copy:
                for row in iter(lambda: next(lines, b"\\.\n"), b"\\.\n"):
                    copy.write(row)
        elif not line.startswith((b"\\restrict", b"\\unrestrict", b"SET transaction_timeout")):
            statements += _local(line) if is_preamble or line.startswith(b"SET default_table") else line
    session.execute(statements + b"SELECT")


def _local(line: bytes) -> bytes:
    """A setting of the script, for its transaction alone: behind a pooler the session is not ours."""
    return re.sub(rb"^SET ", b"SET LOCAL ", line).replace(b"'search_path', '', false", b"'search_path', '', true")
