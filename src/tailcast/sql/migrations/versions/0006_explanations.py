"""Explanations of each figure, and the use of limits."""

from pathlib import Path

from alembic import op

from tailcast.sql.access import run_script

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    run_script(op.get_bind(), Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
