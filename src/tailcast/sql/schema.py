"""Bringing a database up to this version of the code.

Tables change by Alembic migrations, numbered 0001, 0002 and so on. The views and functions in ``views/`` are replaced
after each upgrade, so a change to one of them needs a migration too, if only an empty one.
"""

from pathlib import Path

from sqlalchemy import Connection, text

from tailcast.errors import DatabaseError
from tailcast.sql.access import Lock, lock, run_script

_FOLDER = Path(__file__).parent

# A reader sees only the views, which every version keeps.
_IS_READER = "SELECT NOT has_schema_privilege(oid, 'USAGE') FROM pg_namespace WHERE nspname = 'history'"


def latest_revision() -> str:
    return max(path.name[:4] for path in (_FOLDER / "migrations" / "versions").glob("[0-9]*.py"))


def stored_revision(connection: Connection) -> str | None:
    exists = "SELECT FROM pg_tables WHERE schemaname = 'history' AND tablename = 'alembic_version'"
    if connection.execute(text(f"SELECT EXISTS ({exists})")).scalar():
        return connection.execute(text("SELECT version_num FROM history.alembic_version")).scalar()
    return None


def refuse_newer(revision: str | None, holder: str) -> None:
    if revision is not None and revision > latest_revision():
        raise DatabaseError(
            f"{holder} has schema version {revision}, from a newer tailcast than this one, which knows versions up to "
            f"{latest_revision()}. Upgrade tailcast."
        )


def migrate(connection: Connection) -> None:
    """In one transaction, and by one process at a time. Costs three small queries if there is nothing to do."""
    with connection.begin():
        if connection.execute(text(_IS_READER)).scalar() or stored_revision(connection) == latest_revision():
            return
        lock(connection, Lock.SCHEMA)
        stored = stored_revision(connection)
        refuse_newer(stored, "the database")
        if stored != latest_revision():
            _upgrade(connection)


def _upgrade(connection: Connection) -> None:
    from alembic import command  # slow to import, and seldom needed
    from alembic.config import Config

    run_script(connection, "CREATE SCHEMA IF NOT EXISTS history; CREATE SCHEMA IF NOT EXISTS reporting")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(_FOLDER / "migrations").replace("%", "%%"))
    command.upgrade(config, "head")
    for path in sorted((_FOLDER / "views").glob("*.sql")):
        run_script(connection, path.read_text(encoding="utf-8"))
