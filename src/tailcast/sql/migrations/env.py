"""Alembic's entry point. `tailcast.sql.schema` hands it a connection that is already in a transaction."""

from alembic import context

context.configure(connection=context.config.attributes["connection"], version_table_schema="history")
context.run_migrations()
