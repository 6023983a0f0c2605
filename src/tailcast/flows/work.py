"""The steps that fit and forecast: from what is to be done on each day to tasks, stage by stage."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import count
from typing import Any

from tailcast.engine.market import Market
from tailcast.engine.plan import Job, Plan, blocks, jobs_for
from tailcast.engine.portfolio import Portfolio
from tailcast.flows.run import Run, progress_listener
from tailcast.flows.steps import RunInputs, read_inputs, read_market, series_of
from tailcast.models.remarks import listed
from tailcast.sql.stores import forecasts as stored_forecasts
from tailcast.sql.stores.stale import stale_work
from tailcast.tasks import forecasts

Work = Mapping[date, Sequence[Portfolio]]
"""What to forecast as of each day: portfolios with the name, book and models that are right for it."""


def not_up_to_date(run: Run, inputs: RunInputs, jobs: Iterable[Job]) -> list[Job]:
    """Leaves out the jobs whose stored figures came from the very same inputs."""
    jobs, dates = list(jobs), inputs.market.dates
    if not jobs:
        return jobs
    first, last = dates[min(job.as_of for job in jobs)], dates[max(job.as_of for job in jobs)]
    with run.database.transaction() as connection:
        stored = {
            name: stored_forecasts.latest_calculations(connection, name, first, last)
            for name in {job.portfolio.name for job in jobs}
        }

    def is_done(job: Job) -> bool:
        previous = stored[job.portfolio.name].get((dates[job.as_of], job.model))
        if previous is None or previous.is_missing or previous.is_withdrawn:
            return False
        return bool(previous.inputs == job.inputs(inputs.market))

    due = [job for job in jobs if not is_done(job)]
    run.result.up_to_date += len(jobs) - len(due)
    return due


def forecast_work(run: Run, inputs: RunInputs, work: Work, only_changed: bool = False) -> RunInputs:
    """Returns the inputs that it used: a book or a model of the past may need other series than today's."""
    distinct = {id(portfolio): portfolio for portfolios in work.values() for portfolio in portfolios}
    following = {key: one.following(inputs.events, run.project.settings) for key, one in distinct.items()}
    work = {day: [following[id(portfolio)] for portfolio in portfolios] for day, portfolios in work.items()}
    if (needed := series_of([*inputs.portfolios, *following.values()])) != series_of(inputs.portfolios):
        inputs = replace(inputs, market=read_market(run, needed, inputs.load_id, inputs.events))
    market = inputs.market
    # What is stored as of a day that is no session any more must not be taken for the session before it.
    by_session = {at: work[day] for day in work if market.dates[at := market.session_on_or_before(day)] == day}

    def jobs_in(block: Sequence[int]) -> Iterable[Job]:
        jobs = (job for at in block for job in jobs_for(by_session[at], market, [at]))
        return not_up_to_date(run, inputs, jobs) if only_changed else jobs

    if by_session:
        _forecast(run, inputs, sorted(by_session), jobs_in)
    return inputs


def forecast_stale(run: Run, portfolios: Sequence[Portfolio]) -> RunInputs:
    work = defaultdict(list)
    with run.database.transaction() as connection:
        for portfolio, as_of in stale_work(connection, portfolios):
            work[as_of].append(portfolio)
    return forecast_work(run, read_inputs(run, portfolios), work)


def _forecast(
    run: Run, inputs: RunInputs, sessions: Sequence[int], jobs_in: Callable[[Sequence[int]], Iterable[Job]]
) -> None:
    """In waves of one block per worker, so that every stage keeps all of them busy and memory stays level."""
    market, record = inputs.market, run.result.record
    record.first_as_of, record.last_as_of = market.dates[sessions[0]], market.dates[sessions[-1]]
    pieces = blocks(inputs.portfolios, sessions, run.workers)
    waves = [pieces[first : first + run.workers] for first in range(0, len(pieces), run.workers)]
    with run.equipped_for(len(sessions)) as equipped:
        for number, wave in enumerate(waves):
            plans = {_span(market, block): Plan.of(jobs_in(block)) for block in wave}
            tasks = sum(len(plan.marginals) + len(plan.dependences) + len(plan.jobs) for plan in plans.values())
            tell = partial(progress_listener.get(), f"Forecasting {_span(market, [wave[0][0], wave[-1][-1]])}")
            tell(number / len(waves))
            done = count(1)
            _run_plans(equipped, inputs, plans, lambda: tell((number + next(done) / tasks) / len(waves)))  # noqa: B023


def _span(market: Market, block: Sequence[int]) -> str:
    first, last = market.dates[block[0]], market.dates[block[-1]]
    return str(first) if first == last else f"{first} to {last}"


def _run_plans(run: Run, inputs: RunInputs, plans: dict[str, Plan], on_done: Callable[[], None]) -> None:
    market = inputs.market
    marginals = run.each(
        forecasts.fit_marginal,
        {
            (span, asset): (f"{asset}, {span}", {"market": market.only([asset]), "asset": asset, "wanted": wanted})
            for span, plan in plans.items()
            for asset, wanted in plan.marginals.items()
        },
        on_done,
    )
    joints = run.each(
        forecasts.fit_dependence,
        {
            (span, basket): (
                f"{listed(basket.factors)}, {span}",
                {
                    "market": market.only(basket.factors),
                    "basket": basket,
                    "wanted": wanted,
                    "marginals": {asset: marginals[span, asset] for asset in basket.factors},
                },
            )
            for span, plan in plans.items()
            for basket, wanted in plan.dependences.items()
        },
        on_done,
    )

    def arguments(span: str, jobs: Sequence[Job]) -> dict[str, Any]:
        needs = Plan.of(jobs)
        return {
            "load_id": inputs.load_id,
            "market": market.only(name for job in jobs for name in job.series),
            "marginals": {asset: marginals[span, asset] for asset in needs.marginals},
            "joints": {basket: joints[span, basket] for basket in needs.dependences},
            "jobs": jobs,
            "restate": run.restates,
        }

    calls = {
        (span, name): (f"{name}, {span}", arguments(span, jobs))
        for span, plan in plans.items()
        for name, jobs in plan.jobs.items()
    }
    issued = run.each(forecasts.forecast, calls, on_done)
    run.result.calculated += sum(len(jobs) for plan in plans.values() for jobs in plan.jobs.values())
    for one in issued.values():
        run.result.record.forecasts_added += one.added
        run.result.missing.update(one.missing)
