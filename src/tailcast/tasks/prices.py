"""Getting prices in."""

from collections.abc import Sequence
from typing import Any

from tailcast.config.sources import ReadingSettings, SourceSettings
from tailcast.feeds import file_source, sources
from tailcast.feeds.delivery import Fetched
from tailcast.sql.stores import deliveries
from tailcast.sql.stores.loads import Loaded
from tailcast.sql.stores.prices import latest_load
from tailcast.sql.stores.requests import StoredRequests
from tailcast.tasks.base import Context, pipeline_task, unless_incomplete
from tailcast.tasks.sealed import Sealed


@pipeline_task("ingest")
def ingest(context: Context, source: SourceSettings) -> Any:
    """Read what a source has that is new. Nothing is stored yet."""
    with context.database.transaction() as connection:
        seen = deliveries.last_deliveries(connection)
    fetched = sources.fetch(source, context.project, seen, StoredRequests(context.database, context.run_id))
    cure = "The run goes on without these prices. Once the source answers, re-run the date."
    return unless_incomplete(fetched, [failure.detail for failure in fetched.failures], cure)


@pipeline_task("ingest")
def ingest_files(context: Context, files: Sequence[str], reading: ReadingSettings) -> Fetched:
    """Read files that an operator names. One that is named again applies again, if other prices have come since."""
    with context.database.transaction() as connection:
        seen = deliveries.last_deliveries(connection, since_load=latest_load(connection))
    return Fetched(file_source.by_hand(files, reading, context.project, seen))


@pipeline_task("validate")
def validate(context: Context, fetched: Sequence[Sealed[Fetched]]) -> Loaded:
    """Judge the quotes and the project's events, and store them, all or none."""
    everything = [*(one.value for one in fetched), Fetched(events=file_source.events_file(context.project))]
    with context.database.transaction() as connection:
        return deliveries.load_fetched(connection, context.run_id, context.project.settings, everything)
