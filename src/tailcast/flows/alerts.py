"""The step that raises a run's alerts."""

from datetime import date

from tailcast.engine import notices
from tailcast.engine.notices import Notice
from tailcast.flows.run import Run
from tailcast.flows.steps import RunInputs
from tailcast.flows.upkeep import is_of_all
from tailcast.sql.stores.alerts import SIGNED_REVISED
from tailcast.sql.stores.false_alerts import Warnings
from tailcast.tasks import alerts as alerting

_MENDABLE = 60  # sessions for which the alert on a day without prices is withdrawn once they come


def _warnings(run: Run, inputs: RunInputs, last: date) -> tuple[list[Notice], Warnings]:
    """Those to tell now, and all that hold."""
    market, settings = inputs.market, run.project.settings
    as_of = market.session_on_or_before(last)
    found = notices.notices(inputs.portfolios, market, as_of, settings, inputs.events)
    run.tell(*(notice.message for notice in found))
    holding = {*found, *notices.unpriced(market, as_of, settings, _MENDABLE)}
    return found, Warnings(holding, market.dates[max(as_of - _MENDABLE, 0)], last, is_of_all(run, inputs))


def alert(run: Run, inputs: RunInputs, is_of_the_past: bool = False) -> None:
    """Old exceptions and breaches are no news, so a run over the past alerts only to what it has changed."""
    record, names = run.result.record, [portfolio.name for portfolio in inputs.portfolios]
    warnings, all_warnings = _warnings(run, inputs, record.last_as_of) if record.last_as_of else ([], None)
    first, last, warnings = (None, None, []) if is_of_the_past else (record.first_as_of, record.last_as_of, warnings)
    alerted = run.one(
        alerting.alert, portfolios=names, first=first, last=last, warnings=warnings, all_warnings=all_warnings
    )
    run.result.signed_changes += [found.message for found in alerted.raised if found.kind == SIGNED_REVISED]
    if alerted.withdrawn:
        run.tell(f"Withdrew {alerted.withdrawn} alert(s) that no longer hold. The reasons are in reporting.alerts.")
    run.tell(*alerted.warnings)
