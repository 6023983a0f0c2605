"""The ten-day figures that capital rests on, and an index of the prices that are not positive."""

from pathlib import Path

from alembic import op

from tailcast.sql.access import run_script

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    run_script(op.get_bind(), Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
