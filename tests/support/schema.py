"""A database as an earlier version left it."""

from alembic import command
from alembic.config import Config

from tailcast.sql import schema


def create_at(connection, version):
    connection.exec_driver_sql("CREATE SCHEMA history; CREATE SCHEMA reporting")
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", schema.__file__.replace("schema.py", "migrations"))
    command.upgrade(config, version)
