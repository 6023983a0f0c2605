"""The step that raises a run's alerts."""

from tailcast.engine.notices import Notice, notices
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.sql.stores.alerts import SIGNED_REVISED
from tailcast.tasks import alerts as alerting


def _warn(run: Run, inputs: RunInputs) -> list[Notice]:
    if (last := run.result.record.last_as_of) is None:
        return []
    as_of = inputs.market.session_on_or_before(last)
    found = notices(inputs.portfolios, inputs.market, as_of, run.project.settings, inputs.events)
    run.tell(*(notice.message for notice in found))
    return found


def alert(run: Run, inputs: RunInputs, is_of_the_past: bool = False) -> None:
    """Old exceptions and breaches are no news, so a run over the past alerts only to what it has changed."""
    warnings = _warn(run, inputs)
    record, names = run.result.record, [portfolio.name for portfolio in inputs.portfolios]
    first, last = (None, None) if is_of_the_past else (record.first_as_of, record.last_as_of)
    alerts = run.one(
        alerting.alert, portfolios=names, first=first, last=last, warnings=[] if is_of_the_past else warnings
    )
    run.result.signed_changes += [found.message for found in alerts if found.kind == SIGNED_REVISED]
