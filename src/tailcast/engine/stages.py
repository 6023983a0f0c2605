"""Jobs to calculations: the stages of the flows in one call."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

from tailcast.engine.approach import Basket
from tailcast.engine.calculation import Calculation, Capital
from tailcast.engine.champion import Contest
from tailcast.engine.fits import JointFits, MarginalFits, fit_dependences, fit_marginals
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.market import Market
from tailcast.engine.plan import CAPITAL_HORIZON, CAPITAL_LEVEL, Job, Plan
from tailcast.engine.stress import stress_results
from tailcast.engine.stressed_var import StressedSearch
from tailcast.models.remarks import join_notes


def calculate(market: Market, jobs: Iterable[Job]) -> list[Calculation]:
    plan = Plan.of(jobs)
    marginals = {asset: fit_marginals(market, asset, wanted) for asset, wanted in plan.marginals.items()}
    joints = {basket: fit_dependences(market, basket, wanted, marginals) for basket, wanted in plan.dependences.items()}
    return [one for own in plan.jobs.values() for one in forecast_jobs(market, marginals, joints, own)]


def forecast_jobs(
    market: Market, marginals: Mapping[str, MarginalFits], joints: Mapping[Basket, JointFits], jobs: Sequence[Job]
) -> list[Calculation]:
    """The last stage, for one portfolio."""
    forecaster, contests = Forecaster(market, marginals, joints), dict[tuple[int, str], Contest]()
    calculations = []
    for job in jobs:
        if job.spec.candidates:
            contest = contests.setdefault((id(job.portfolio), job.model), Contest(market, partial(calculate, market)))
            calculations.append(contest.decide(job))
        else:
            calculations.append(forecaster.calculate(job))
    return [_with_stress(one, market) if one.job.has_stress else one for one in calculations]


def _with_stress(calculation: Calculation, market: Market) -> Calculation:
    job, book, capital = calculation.job, calculation.book, calculation.capital
    if not (book and set(book.factors) <= market.series.keys()):
        return calculation
    search, risk = StressedSearch(book, market, job.as_of), job.portfolio.risk
    stressed = [
        search.worst(side, level, days) for side in risk.sides for level in risk.confidence for days in risk.horizons
    ]
    if job.has_capital:
        worst, capital = search.worst(*CAPITAL_LEVEL, CAPITAL_HORIZON), capital or Capital(None)
        notes = (f"{name}: {note}" for name, note in (("var", capital.note), ("stressed_var", worst.note)) if note)
        capital = Capital(capital.var, worst.var, join_notes(*notes) or None)
    stress = list(stress_results(job.portfolio, book, market, job.as_of))
    return replace(calculation, stress=stress, stressed=stressed, capital=capital)
