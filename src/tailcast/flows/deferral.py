"""Books whose prices cannot be out yet, such as those with a fund that is priced after midnight.

Waiting for them would hold up the others, and yesterday's price would give a wrong figure. So they are left to a later
run.
"""

from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from uuid import UUID

import httpx
from prefect import get_client
from prefect.runtime import deployment, flow_run
from prefect.states import Scheduled

from tailcast.engine import dates
from tailcast.engine.clocks import in_utc
from tailcast.engine.market import Market
from tailcast.engine.portfolio import Portfolio
from tailcast.flows.run import Run
from tailcast.flows.work import Work
from tailcast.models.remarks import listed
from tailcast.provenance import fingerprint
from tailcast.sql.access import query

_TO_ARRIVE = timedelta(minutes=20)  # feeds are often delayed by a quarter of an hour


def ready(portfolios: Sequence[Portfolio], market: Market, session: int) -> list[Portfolio]:
    return [portfolio for portfolio in portfolios if not dates.not_yet_due(portfolio, market, session)]


def only_ready(work: Work, market: Market) -> Work:
    kept = {day: ready(portfolios, market, market.session_on_or_before(day)) for day, portfolios in work.items()}
    return {day: portfolios for day, portfolios in kept.items() if portfolios}


def defer(run: Run, portfolios: Sequence[Portfolio], market: Market, session: int) -> None:
    """Say which are not ready, and keep them from being overdue. A deployment's run schedules the one for them."""
    awaited = {one.name: due for one in portfolios if (due := dates.not_yet_due(one, market, session))}
    if not awaited:
        return
    day, starts = market.dates[session], {name: max(due.values()) + _TO_ARRIVE for name, due in awaited.items()}
    _put_off_overdue(run, day, starts)
    for start in sorted(set(starts.values())):
        names = [name for name in awaited if starts[name] == start]
        assets = sorted({asset for name in names for asset in awaited[name]})
        then = "A run is scheduled for" if _schedule(names, start) else "Run `tailcast run` again after"
        run.tell(
            f"No forecast as of {day} is made yet for {listed(names)}, as the prices of {listed(assets)} are not out. "
            f"{then} {in_utc(start)}."
        )
    run.result.deferred += awaited


def _put_off_overdue(run: Run, day: date, starts: Mapping[str, datetime]) -> None:
    schedule = run.project.settings.schedule
    allowed = timedelta(minutes=min(schedule.wait_minutes, 1e8) + schedule.overdue_minutes)
    with run.database.transaction() as connection:
        for name, start in starts.items():
            query(connection, "note_deferred", portfolio=name, as_of=day, overdue_at=start + allowed)


def _schedule(names: Sequence[str], start: datetime) -> bool:
    """Whether it could. Prefect ignores a second request with the same key."""
    if not deployment.id:
        return False
    given = {name: value for name, value in flow_run.parameters.items() if name in ("models", "config") and value}
    try:
        with get_client(sync_client=True) as client:
            client.create_flow_run_from_deployment(
                UUID(str(deployment.id)),
                parameters=given | {"portfolios": list(names)},
                state=Scheduled(scheduled_time=start),
                tags=["late-prices"],
                idempotency_key=str(fingerprint(str(deployment.id), start.isoformat(), sorted(names), given)),
            )
    except httpx.HTTPError:
        return False
    return True
