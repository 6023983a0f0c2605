"""Raising, withdrawing and sending alerts."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from prefect.events import emit_event

from tailcast.engine.notices import Notice
from tailcast.operations import lapses
from tailcast.operations.post import Post
from tailcast.sql.stores import false_alerts, outbox
from tailcast.sql.stores.alerts import raise_alerts
from tailcast.sql.stores.outbox import Alert
from tailcast.tasks.base import Context, pipeline_task


@dataclass(frozen=True)
class Alerted:
    """``warnings`` are on the channels that did not take them."""

    raised: list[Alert]
    withdrawn: int
    warnings: list[str]


def emit(kind: str, subject: str, message: str) -> None:
    """As an event, for Prefect's automations."""
    resource = {"prefect.resource.id": f"tailcast.{subject}", "prefect.resource.name": subject.partition(".")[2]}
    emit_event(f"tailcast.{kind}", resource, payload={"message": message})


@pipeline_task("alert")
def alert(
    context: Context,
    portfolios: Sequence[str],
    first: date | None,
    last: date | None,
    warnings: Sequence[Notice],
    all_warnings: false_alerts.Warnings | None,
) -> Alerted:
    post = Post(context.database, context.project.name)
    scope = {"run_id": context.run_id, "portfolios": list(portfolios), "first": first, "last": last}
    with post.transaction() as connection:
        reasons = false_alerts.of_the_record(connection, portfolios)
        if all_warnings:
            reasons |= false_alerts.of_warnings(connection, portfolios, all_warnings)
        outbox.withdraw(connection, reasons, context.run_id)
        lapses.withdraw_overdue(connection, context.run_id)
        raised = raise_alerts(connection, scope, warnings)
    for one in raised:
        emit(one.kind, f"portfolio.{one.portfolio}" if one.portfolio else f"project.{post.project}", one.message)
    return Alerted(raised, len(reasons), post.send())
