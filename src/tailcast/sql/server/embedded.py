"""A PostgreSQL server of the project's own, which starts on first use and runs until `tailcast db stop`.

It listens on loopback only, and lets in one role, by a random password that lies in a file which only the project's
owner can read. That role is no superuser, and the superuser cannot log in at all.
"""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import psutil
from filelock import FileLock

from tailcast.errors import DatabaseError
from tailcast.location import make_private_folder
from tailcast.sql.server import binaries, disk

NAME = "tailcast"
"""Of the role and of the database."""

_PATIENCE = 300  # seconds. Recovery after a crash can be slow
_GRACE = 60  # seconds for a clean shutdown
_SETTINGS = {
    "listen_addresses": "127.0.0.1",
    "unix_socket_directories": "",
    "max_wal_size": "2GB",
    "jit": "off",
    "random_page_cost": "1.1",
    "timezone": "UTC",
    "log_checkpoints": "off",
    "log_min_error_statement": "panic",  # a statement may hold a password
}


def free_port(preferred: int = 0) -> int:
    for port in (preferred, 0):
        with socket.socket() as probe, suppress(OSError):
            probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(("127.0.0.1", port))
            return int(probe.getsockname()[1])
    raise DatabaseError("there is no free port on 127.0.0.1.")


class EmbeddedServer:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.data = folder / "postgres"
        self._password_file = folder / "password"
        self._port_file = folder / "port"
        self._log_file = folder / "postgres.log"

    def start(self) -> str:
        """Make and start the server if need be, and return its URL."""
        if not hasattr(os, "geteuid"):
            raise DatabaseError(
                "the embedded PostgreSQL needs a POSIX system, such as Linux. Set TAILCAST_DATABASE_URL to a "
                "PostgreSQL 15 or later."
            )
        with disk.named_if_full(self.folder), FileLock(make_private_folder(self.folder) / "postgres.lock"):
            if not self.data.exists():
                self._create()
            if not (self._password_file.exists() and self._password_file.stat().st_size):  # a full disk leaves it empty
                self._set_password(self.data)
            deadline, failures = time.monotonic() + _PATIENCE, 0
            while not self._is_ready():
                if failures > 5 or time.monotonic() > deadline:
                    if self.is_full():
                        raise disk.full(self.folder)
                    raise DatabaseError(
                        f"the embedded PostgreSQL did not start. {self._log_file} ends: {self._last_words()}"
                    )
                # Another program may take the port first, and the children of a killed server take a moment to go.
                time.sleep(0.05 + 0.4 * failures)
                if self.process() is None:
                    failures += not self._launch(deadline)
            return self.url()

    def url(self) -> str:
        """Without starting it."""
        if not (port := self._status()[3:4]):
            raise DatabaseError("the embedded PostgreSQL has stopped. Run the command again, which restarts it.")
        return f"postgresql://{NAME}:{self._password_file.read_text().strip()}@127.0.0.1:{port[0]}/{NAME}"

    def is_full(self) -> bool:
        """Whether a failure is for want of space. The log counts only if the server is down: it may be old news."""
        return disk.is_full(self.folder, "" if self._is_ready() else self._last_words(8))

    def stop(self) -> bool:
        """Returns whether it was running."""
        if not self.data.exists():
            return False
        with FileLock(self.folder / "postgres.lock"):
            if (server := self.process()) is None:
                return False
            # A fast shutdown that meets a restart after a crash can stall for good. An immediate one loses no commit.
            for shutdown, seconds in ((signal.SIGINT, _GRACE), (signal.SIGQUIT, _PATIENCE)):
                with suppress(psutil.NoSuchProcess):
                    server.send_signal(shutdown)
                deadline = time.monotonic() + seconds
                while time.monotonic() < deadline:
                    if self.process() is None:
                        return True
                    time.sleep(0.05)
            raise DatabaseError(f"the embedded PostgreSQL (process {server.pid}) did not stop. See {self._log_file}.")

    def process(self) -> psutil.Process | None:
        """The server of this very folder. The process id on file may be stale, or come with a copy of the project."""
        try:
            server = psutil.Process(int(self._status()[0]))
            if server.name().startswith("postgres") and server.status() != psutil.STATUS_ZOMBIE:
                # The process shows its data folder's identity in its command line, which all may read.
                return server if self._identity() in server.cmdline() else None
        except (IndexError, ValueError, psutil.Error):
            pass
        return None

    def _identity(self) -> str:
        status = self.data.stat()
        return f"tailcast.folder={status.st_dev}.{status.st_ino}"

    def _status(self) -> list[str]:
        """The lines of postmaster.pid: the first is the process id, the fourth the port and the eighth the state."""
        try:
            return [line.strip() for line in (self.data / "postmaster.pid").read_text().splitlines()]
        except FileNotFoundError:
            return []

    def _is_ready(self) -> bool:
        return self._status()[7:8] == ["ready"] and self.process() is not None

    def _last_words(self, lines: int = 3) -> str:
        if not self._log_file.exists():
            return "nothing"
        return " ".join(self._log_file.read_text(errors="replace").splitlines()[-lines:])

    @contextmanager
    def _access(self, data: Path) -> Iterator[tuple[Path, str, dict[str, Any]]]:
        """The folder of the programs, the path under which they find ``data``, and the keywords to start them with.

        PostgreSQL refuses to run as root, so root runs it as nobody. That user gets the data folder as an open file
        descriptor, and so needs no right to any folder above it.
        """
        environment = {"PATH": os.defpath, "LC_ALL": "C", "TZ": "UTC"}
        if os.geteuid() != 0:
            data.chmod(0o700)
            yield binaries.programs_for({}), str(data), {"env": environment, "cwd": "/"}
            return
        import pwd  # only POSIX has it, and this module is imported everywhere

        nobody = pwd.getpwnam("nobody")
        account = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}
        if data.stat().st_uid != nobody.pw_uid:
            for path in (*data.rglob("*"), data):
                os.chown(path, nobody.pw_uid, nobody.pw_gid, follow_symlinks=False)
        data.chmod(0o700)
        descriptor = os.open(data, os.O_RDONLY)
        try:
            keywords = {**account, "env": environment, "cwd": "/", "pass_fds": [descriptor]}
            yield binaries.programs_for(account), f"/proc/self/fd/{descriptor}", keywords
        finally:
            os.close(descriptor)

    def _run(self, data: Path, program: str, arguments: list[str], script: str = "") -> None:
        with self._access(data) as (programs, path, keywords):
            command = [str(programs / program), *(argument.format(data=path) for argument in arguments)]
            result = subprocess.run(command, input=script, capture_output=True, text=True, **keywords)
        if result.returncode != 0:
            if disk.is_full(self.folder, result.stderr):
                raise disk.full(self.folder)
            raise DatabaseError(
                f"the embedded PostgreSQL could not be set up in {self.data}: {result.stderr.strip()[-500:]}"
            )

    def _run_alone(self, data: Path, script: str) -> None:
        """Run SQL as the superuser, while no server is up."""
        options = ["-c", "exit_on_error=on", "-c", "log_min_error_statement=panic"]
        self._run(data, "postgres", ["--single", "-D", "{data}", *options, "postgres"], script)

    def _create(self) -> None:
        """In a folder of another name, so that an interruption never leaves half a database."""
        draft = self.folder / "postgres.new"
        shutil.rmtree(draft, ignore_errors=True)
        draft.mkdir(mode=0o700)
        self._run(draft, "initdb", ["-D", "{data}", "-U", "postgres", "-E", "UTF8", "--locale=C", "--auth=reject"])
        (draft / "pg_hba.conf").write_text("host all all 127.0.0.1/32 scram-sha-256\n")
        with (draft / "postgresql.conf").open("a") as settings:
            settings.writelines(f"{name} = '{value}'\n" for name, value in _SETTINGS.items())
        script = f"CREATE ROLE {NAME} LOGIN CREATEDB CREATEROLE\nCREATE DATABASE {NAME} OWNER {NAME}\n"
        self._run_alone(draft, f"{script}REVOKE ALL ON DATABASE postgres, template1 FROM PUBLIC\n")
        self._set_password(draft)
        draft.rename(self.data)

    def _set_password(self, data: Path) -> None:
        if data == self.data and self.process() is not None:
            raise DatabaseError(
                f"{self._password_file} is gone. Run `tailcast db stop`, and the next command makes a new one."
            )
        password = secrets.token_hex(24)
        self._run_alone(data, f"ALTER ROLE {NAME} PASSWORD '{password}'\n")
        with os.fdopen(os.open(self._password_file, os.O_WRONLY | os.O_CREAT | os.O_TRUNC, 0o600), "w") as file:
            file.write(password)

    def _launch(self, deadline: float) -> bool:
        """Start the server, on its last port if that is free, so that saved connections keep working."""
        import fcntl  # only POSIX has it

        stored = (self.data / "PG_VERSION").read_text().strip() if (self.data / "PG_VERSION").exists() else "unknown"
        if stored != binaries.major_version():
            raise DatabaseError(
                f"{self.data} holds data of PostgreSQL {stored}, but the installed server is "
                f"{binaries.major_version()}. Back it up with the version of tailcast that made it, and restore that "
                "here."
            )
        with (self.folder / "postgres.alive").open("w") as alive:
            # The server and all its children inherit this lock. Unlike a process id, it also shows a server that runs
            # on this folder in another container.
            try:
                fcntl.flock(alive, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                with self._log_file.open("a") as log:
                    log.write("tailcast: another process still uses this data folder\n")
                return False
            (self.data / "postmaster.pid").unlink(missing_ok=True)
            server = self._spawn(alive.fileno())
        while server.poll() is None and not self._is_ready() and time.monotonic() < deadline:
            time.sleep(0.02)
        is_up = server.poll() is None
        server.returncode = 0  # it is meant to outlive us, which Popen would warn of
        return is_up

    def _spawn(self, inherited: int) -> "subprocess.Popen[Any]":
        last_port = self._port_file.read_text().strip() if self._port_file.exists() else ""
        port = free_port(int(last_port) if last_port.isdigit() else 0)
        self._port_file.write_text(str(port))
        with self._access(self.data) as (programs, path, keywords), self._log_file.open("ab") as log:
            keywords["pass_fds"] = [*keywords.get("pass_fds", ()), inherited]
            command = [str(programs / "postgres"), "-D", path, "-p", str(port), "-c", self._identity()]
            return subprocess.Popen(
                command, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True, **keywords
            )
