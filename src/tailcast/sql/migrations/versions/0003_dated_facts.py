"""Events, and the official record. Each has a script of its own."""

from pathlib import Path

from alembic import op

from tailcast.sql.access import run_script

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    for script in sorted(Path(__file__).parent.glob(f"{revision}_*.sql")):
        run_script(op.get_bind(), script.read_text(encoding="utf-8"))
