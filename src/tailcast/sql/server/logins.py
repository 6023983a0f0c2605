"""Read-only logins for the reporting team."""

import re
import secrets

from psycopg import errors, sql

from tailcast.errors import InputError
from tailcast.sql.access import driver
from tailcast.sql.database import Database, external_url

_MARK = "A read-only login, made by tailcast."


def add_reader(database: Database, name: str) -> str:
    """Make a login that sees schema `reporting` and nothing else, or give it a new password. Returns its URL."""
    if not re.fullmatch(r"(?!pg_|public$|none$)[A-Za-z_][\w.-]{0,62}", name, re.ASCII):
        raise InputError(f"{name!r} is not a usable name for a login. Use letters, digits and underscores.")
    password, url = secrets.token_hex(24), database.url()
    with database.transaction() as connection:
        session = driver(connection)
        known = session.execute(
            "SELECT shobj_description(oid, 'pg_authid') FROM pg_roles WHERE rolname = %s", [name]
        ).fetchone()
        if known and known[0] != _MARK:
            raise InputError(f"the role {name} exists, and is not one of tailcast's readers. Choose another name.")
        # Hashed here, so that the password is in no statement that the server might log.
        verifier = session.pgconn.encrypt_password(password.encode(), name.encode(), b"scram-sha-256").decode()
        statements = [
            f"{'ALTER' if known else 'CREATE'} ROLE {{role}} LOGIN PASSWORD {{verifier}}",
            "COMMENT ON ROLE {role} IS {mark}",
            "ALTER ROLE {role} SET default_transaction_read_only = on",
            "ALTER ROLE {role} SET search_path = reporting",
            "GRANT CONNECT ON DATABASE {database} TO {role}",
            "GRANT USAGE ON SCHEMA reporting TO {role}",
            "GRANT SELECT ON ALL TABLES IN SCHEMA reporting TO {role}",
            "ALTER DEFAULT PRIVILEGES IN SCHEMA reporting GRANT SELECT ON TABLES TO {role}",
            # What everybody may do on somebody else's server is for its owner to say.
            *(
                []
                if external_url()
                else ["REVOKE ALL ON DATABASE {database} FROM PUBLIC", "REVOKE ALL ON SCHEMA public FROM PUBLIC"]
            ),
        ]
        words = {
            "role": sql.Identifier(name),
            "database": sql.Identifier(session.info.dbname),
            "verifier": verifier,
            "mark": _MARK,
        }
        try:
            for statement in statements:
                session.execute(sql.SQL(statement).format(**words))
        except errors.InsufficientPrivilege:
            raise InputError(
                f"the role {url.username} may not make logins. Ask the server's owner to give it CREATEROLE."
            ) from None
    return url.set(username=name, password=password).render_as_string(hide_password=False)
