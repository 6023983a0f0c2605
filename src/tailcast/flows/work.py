"""The steps that fit, forecast and score: from what is to be done on each day to waves of tasks."""

import gc
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import count
from uuid import UUID

from tailcast.engine.market import Market
from tailcast.engine.plan import Job, Plan, blocks, jobs_for
from tailcast.engine.portfolio import Portfolio
from tailcast.flows import story
from tailcast.flows.run import Run, progress_listener
from tailcast.flows.steps import RunInputs, read_inputs, read_market, series_of
from tailcast.flows.wave import Wave
from tailcast.sql.stores import forecasts as stored_forecasts
from tailcast.sql.stores.names import current_entries
from tailcast.sql.stores.stale import stale_work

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
        if job.is_explained and not previous.is_explained:
            return False
        return bool(previous.inputs == job.inputs(inputs.market))

    due = [job for job in jobs if not is_done(job)]
    run.result.up_to_date += len(jobs) - len(due)
    return due


def forecast_work(run: Run, inputs: RunInputs, work: Work, only_changed: bool = False) -> RunInputs:
    """Each portfolio is scored as soon as its last forecast is stored.

    Returns the inputs that it used: a book or a model of the past may need other series than today's.
    """
    distinct = {id(portfolio): portfolio for portfolios in work.values() for portfolio in portfolios}
    following = {key: one.following(inputs.events, run.project.settings) for key, one in distinct.items()}
    work = {day: [following[id(portfolio)] for portfolio in portfolios] for day, portfolios in work.items()}
    if series_of(needed := [*inputs.portfolios, *following.values()]) != series_of(inputs.portfolios):
        inputs = replace(inputs, market=read_market(run, needed, inputs.load_id, inputs.events))
    market = inputs.market
    # What is stored as of a day that is no session any more must not be taken for the session before it.
    by_session = {at: work[day] for day in work if market.dates[at := market.session_on_or_before(day)] == day}

    def jobs_in(block: Sequence[int]) -> Iterable[Job]:
        jobs = (job for at in block for job in jobs_for(by_session[at], market, [at]))
        return not_up_to_date(run, inputs, jobs) if only_changed else jobs

    if not by_session:
        return inputs
    _forecast(run, inputs, sorted(by_session), jobs_in)
    story.tell_of_forecasts(run, inputs.portfolios, [market.dates[session] for session in sorted(by_session)])
    return replace(inputs, is_scored=True)


def forecast_stale(run: Run, portfolios: Sequence[Portfolio]) -> RunInputs:
    work = defaultdict(list)
    with run.database.transaction() as connection:
        for portfolio, as_of in stale_work(connection, portfolios):
            work[as_of].append(portfolio)
    return forecast_work(run, read_inputs(run, portfolios), work)


def _forecast(
    run: Run, inputs: RunInputs, sessions: Sequence[int], jobs_in: Callable[[Sequence[int]], Iterable[Job]]
) -> None:
    """In waves of one block per worker, so that even one portfolio keeps all of them busy and memory stays level."""
    market, record = inputs.market, run.result.record
    record.first_as_of, record.last_as_of = market.dates[sessions[0]], market.dates[sessions[-1]]
    pieces = blocks(inputs.portfolios, sessions, run.workers)
    waves = [pieces[first : first + run.workers] for first in range(0, len(pieces), run.workers)]
    with run.database.transaction() as connection:
        present_names = {name: entry.portfolio for name, entry in current_entries(connection).items()}
    issued: dict[str, list[UUID]] = defaultdict(list)

    def run_wave(equipped: Run, number: int) -> None:
        own = waves[number]
        tell = partial(progress_listener.get(), f"Forecasting {_span(market, [own[0][0], own[-1][-1]])}")
        wave = Wave(equipped, inputs, {_span(market, block): Plan.of(jobs_in(block)) for block in own}, present_names)
        nodes, done = wave.nodes(issued if number == len(waves) - 1 else None), count(1)
        tell(number / len(waves))
        try:
            equipped.complete(nodes, lambda: tell((number + next(done) / len(nodes)) / len(waves)))
        finally:
            wave.count()  # the record of a failed run says what it did store
        for name, forecasts in wave.forecasts.items():
            issued[name] += (node.id for node in forecasts)

    with run.equipped_for(len(sessions)) as equipped:
        for number in range(len(waves)):
            if number:
                gc.collect()  # futures and their callbacks form cycles, which hold the last wave's fits
            run_wave(equipped, number)


def _span(market: Market, block: Sequence[int]) -> str:
    first, last = market.dates[block[0]], market.dates[block[-1]]
    return str(first) if first == last else f"{first} to {last}"
