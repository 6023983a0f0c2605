"""Alerts that are sent until they arrive and can be withdrawn, and what `reporting.status` rests on."""

from pathlib import Path

from alembic import op

from tailcast.sql.access import run_script

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    run_script(op.get_bind(), Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
