"""Getting prices in."""

from collections.abc import Sequence
from uuid import UUID

from prefect import task

from tailcast.config.sources import ReadingSettings, SourceSettings
from tailcast.feeds import file_source
from tailcast.feeds.delivery import Delivery
from tailcast.sql import loading
from tailcast.sql.access import Lock, lock, query
from tailcast.sql.prices import latest_load
from tailcast.tasks.base import OPTIONS, Context


def _seen(context: Context, in_last_load_only: bool = False) -> dict[str, UUID]:
    with context.database.transaction() as connection:
        since = latest_load(connection) if in_last_load_only else 0
        return {row.origin: row.digest for row in query(connection, "last_deliveries") if row.load_id >= since}


@task(name="ingest", **OPTIONS)
def ingest(context: Context, source: SourceSettings) -> list[Delivery]:
    """Read what a source has that is new. Nothing is stored yet."""
    return file_source.from_source(source, context.project, _seen(context))


@task(name="ingest", **OPTIONS)
def ingest_files(context: Context, files: Sequence[str], reading: ReadingSettings) -> list[Delivery]:
    """Read files that an operator names. One that is named again applies again, if other prices have come since."""
    return file_source.by_hand(files, reading, context.project, _seen(context, in_last_load_only=True))


@task(name="validate", **OPTIONS)
def validate(context: Context, deliveries: Sequence[Delivery]) -> loading.Loaded:
    """Judge the quotes and store them, all or none."""
    with context.database.transaction() as connection:
        lock(connection, Lock.PRICES)
        seen = _seen(context)  # another run may have loaded them meanwhile
        fresh = [
            delivery for delivery in deliveries if delivery.is_by_hand or seen.get(delivery.origin) != delivery.digest
        ]
        return (
            loading.load_deliveries(connection, context.run_id, context.project.settings, fresh)
            if fresh
            else loading.Loaded()
        )
