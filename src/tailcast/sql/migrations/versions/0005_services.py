"""What the price services were asked, and the books that wait for a late price."""

from pathlib import Path

from alembic import op

from tailcast.sql.access import run_script

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    run_script(op.get_bind(), Path(__file__).with_suffix(".sql").read_text(encoding="utf-8"))
