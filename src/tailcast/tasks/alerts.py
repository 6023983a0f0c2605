"""Raising alerts."""

from collections.abc import Sequence
from datetime import date

from prefect import task

from tailcast.engine.notices import Notice
from tailcast.sql.stores.alerts import Alert, raise_alerts
from tailcast.tasks import notify
from tailcast.tasks.base import OPTIONS, Context


@task(name="alert", **OPTIONS)
def alert(
    context: Context, portfolios: Sequence[str], first: date | None, last: date | None, warnings: Sequence[Notice]
) -> list[Alert]:
    """The alerts are sent before they are committed: a crash may repeat one, but never loses it."""
    with context.database.transaction() as connection:
        alerts = raise_alerts(
            connection,
            {"run_id": context.run_id, "portfolios": list(portfolios), "first": first, "last": last},
            warnings,
        )
        for found in alerts:
            notify.emit(
                found.kind,
                f"portfolio.{found.portfolio}" if found.portfolio else f"project.{context.project.name}",
                found.message,
            )
        notify.post(context.project.name, [found.message for found in alerts])
    return alerts
