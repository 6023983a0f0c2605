"""A firm's database on loopback: a PostgreSQL 15 that insists on TLS, and a PgBouncer in transaction mode."""

import contextlib
import os
import shutil
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import psycopg

from tailcast.sql.server.embedded import free_port
from tests.support.needs import need
from tests.support.servers import ask_prefect, wait_for

POSTGRES_15 = Path("/usr/lib/postgresql/15/bin")
PASSWORD = "s3cret"
LEFT_BEHIND = """SELECT current_setting('search_path'), current_setting('work_mem'), current_setting('row_security'),
    (SELECT count(*) FROM pg_prepared_statements), (SELECT count(*) FROM pg_class WHERE relpersistence = 't'),
    (SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND pid = pg_backend_pid())"""
CLEAN = {('"$user", public', "5000kB", "on", 0, 0, 0)}
"""What a connection of the pooler answers if nothing was left on it, and its own work_mem was not reset."""
_ACCOUNT = {"user": "nobody"} if os.geteuid() == 0 else {}
_ACCESS = """
host all admin 127.0.0.1/32 trust
hostssl all risk 127.0.0.1/32 scram-sha-256
hostssl all certified 127.0.0.1/32 scram-sha-256 clientcert=verify-full
"""


class Firm:
    """The server's certificate is for `localhost`, and signed by ca.crt. The role `certified` must show client.crt."""

    def __init__(self, folder):
        self.folder, self.port, self._numbers = folder, free_port(), count()
        for name in ("ca", "other-ca"):
            self._certify(name, name)
        signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"]
        self._certify("server", "localhost", *signed, "-addext", "subjectAltName=DNS:localhost")
        self._certify("client", "certified", *signed)
        if _ACCOUNT:
            shutil.chown(folder / "server.key", **_ACCOUNT)
        self._run("initdb", "-U", "admin", "-A", "trust", "-E", "UTF8", "--no-sync", "--locale=C")
        (folder / "data" / "pg_hba.conf").write_text(_ACCESS)
        settings = {"port": self.port, "listen_addresses": "127.0.0.1", "unix_socket_directories": "", "fsync": "off"}
        settings |= {"ssl": "on", "ssl_ca_file": "../ca.crt"}
        settings |= {"ssl_cert_file": "../server.crt", "ssl_key_file": "../server.key"}
        with (folder / "data" / "postgresql.conf").open("a") as file:
            file.writelines(f"{name} = '{value}'\n" for name, value in settings.items())
        self.start()
        for role in ("risk", "certified"):
            self.admin(f"CREATE ROLE {role} LOGIN CREATEDB PASSWORD '{PASSWORD}'")

    def _certify(self, name, subject, *options):
        command = ["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes"]
        files = ["-keyout", f"{name}.key", "-out", f"{name}.crt", "-subj", f"/CN={subject}"]
        subprocess.run([*command, *files, *options], cwd=self.folder, check=True, capture_output=True)

    def _run(self, program, *arguments):
        command = [POSTGRES_15 / program, "-D", self.folder / "data", *arguments]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL, cwd="/", **_ACCOUNT)

    def start(self):
        self._run("pg_ctl", "-w", "-l", self.folder / "log", "start")

    def stop(self):
        self._run("pg_ctl", "-w", "-m", "fast", "stop")

    def admin(self, statement, database="postgres"):
        with psycopg.connect(f"postgresql://admin@127.0.0.1:{self.port}/{database}", autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else None

    def new_database(self, owner="risk", **settings):
        self.admin(f"CREATE DATABASE {(name := f'risk{next(self._numbers)}')} OWNER {owner}")
        for setting, value in settings.items():
            self.admin(f"ALTER DATABASE {name} SET {setting} = '{value}'")
        return name

    def url(self, database, role="risk", host="localhost", ca="ca"):
        tls = f"?sslmode=verify-full&sslrootcert={self.folder}/{ca}.crt" if ca else ""
        return f"postgresql://{role}:{PASSWORD}@{host}:{self.port}/{database}{tls}"

    @contextlib.contextmanager
    def pooler(self, *databases, size=6):
        """Yields a function from a database to its URL. Each transaction gets the next server connection in turn."""
        program = need(shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin"), "pgbouncer")
        port, target = free_port(), f"host=127.0.0.1 port={self.port} connect_query='SET work_mem = 5000'"
        (self.folder / "users").write_text(f'"risk" "{PASSWORD}"\n')
        settings = {"listen_addr": "127.0.0.1", "listen_port": port, "unix_socket_dir": "", "auth_file": "users"}
        settings |= {"auth_type": "scram-sha-256", "pool_mode": "transaction", "server_round_robin": 1}
        settings |= {"default_pool_size": size, "server_tls_sslmode": "require", "client_tls_sslmode": "require"}
        settings |= {"client_tls_cert_file": "server.crt", "client_tls_key_file": "server.key"}
        lines = ["[databases]", *(f"{name} = {target}" for name in databases), "[pgbouncer]"]
        (self.folder / f"{port}.ini").write_text("\n".join(lines + [f"{k} = {v}" for k, v in settings.items()]))
        process = subprocess.Popen([program, "-q", f"{port}.ini"], cwd=self.folder, **_ACCOUNT)

        def url(database):
            return self.url(database).replace(f":{self.port}/", f":{port}/")

        def is_up():
            assert process.poll() is None
            with contextlib.suppress(psycopg.OperationalError), psycopg.connect(url(databases[0])):
                return True

        try:
            wait_for(is_up, "PgBouncer", 30)
            on_each_connection(url(databases[0]), "SELECT 1", size)
            yield url
        finally:
            process.kill()
            process.wait()


@contextlib.contextmanager
def firm_server():
    need(POSTGRES_15.exists(), f"PostgreSQL 15 in {POSTGRES_15}")
    need(shutil.which("openssl"), "openssl")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder).chmod(0o777)
        firm = Firm(Path(folder))
        try:
            yield firm
        finally:
            firm.stop()


def on_each_connection(url, query, size=6):
    """The distinct answers of all of a pool's server connections, which open transactions keep apart."""
    with contextlib.ExitStack() as held:
        return {held.enter_context(psycopg.connect(url)).execute(query).fetchone() for _ in range(size)}


@contextlib.contextmanager
def serving(work):
    """Yields a function that runs a deployment of `tailcast serve` to its end, and returns the type of its state."""
    port, log = free_port(), work.folder / "serve.log"
    api = f"http://127.0.0.1:{port}/api"

    def run(name, **parameters):
        (deployment,) = ask_prefect(api, "deployments/filter", deployments={"name": {"any_": [name]}})
        started = ask_prefect(api, f"deployments/{deployment['id']}/create_flow_run", parameters=parameters)
        ended = {"id": {"any_": [started["id"]]}, "state": {"type": {"any_": ["COMPLETED", "FAILED", "CRASHED"]}}}
        return wait_for(lambda: ask_prefect(api, "flow_runs/filter", flow_runs=ended), "the run")[0]["state_type"]

    with log.open("w") as stream:
        server = work.start("serve", "--port", port, stdout=stream, stderr=stream)
    try:
        wait_for(lambda: server.poll() is not None or "The UI is at" in log.read_text(), "the server")
        assert server.poll() is None, log.read_text()
        yield run
    finally:
        server.terminate()
        server.wait()
