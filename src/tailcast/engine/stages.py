"""Jobs to calculations: the stages of the flows in one call."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

from tailcast.engine.approach import Basket
from tailcast.engine.calculation import Calculation, Capital
from tailcast.engine.champion import Contest
from tailcast.engine.exposures import exposures
from tailcast.engine.fit_supply import FitSupply
from tailcast.engine.fits import JointFits, MarginalFits, fit_dependences, fit_marginals
from tailcast.engine.forecaster import Forecaster
from tailcast.engine.limits import with_limits
from tailcast.engine.market import Market
from tailcast.engine.modeller import Modeller
from tailcast.engine.plan import CAPITAL_HORIZON, CAPITAL_LEVEL, Job, Plan
from tailcast.engine.stress import stress_results
from tailcast.engine.stressed_var import StressedSearch
from tailcast.models.errors import ModelError
from tailcast.models.remarks import join_notes


def calculate(market: Market, jobs: Iterable[Job], bad_days: int = Forecaster.bad_days) -> list[Calculation]:
    plan = Plan.of(jobs)
    marginals = {asset: fit_marginals(market, asset, wanted) for asset, wanted in plan.marginals.items()}
    joints = {basket: fit_dependences(market, basket, wanted, marginals) for basket, wanted in plan.dependences.items()}
    return [one for own in plan.jobs.values() for one in forecast_jobs(market, marginals, joints, own, bad_days)]


def forecast_jobs(
    market: Market,
    marginals: Mapping[str, MarginalFits],
    joints: Mapping[Basket, JointFits],
    jobs: Sequence[Job],
    bad_days: int = Forecaster.bad_days,
) -> list[Calculation]:
    """The last stage, for one portfolio."""
    forecaster = Forecaster(Modeller(FitSupply(market, marginals, joints)), bad_days)
    calculations, contests = [], dict[tuple[int, str], Contest]()
    for job in jobs:
        if job.spec.candidates:
            contest = Contest(market, partial(calculate, market, bad_days=bad_days))
            found = contests.setdefault((id(job.portfolio), job.model), contest).decide(job)
        else:
            found = forecaster.calculate(job)
        calculations.append(
            with_limits(_of_the_book(found, forecaster.modeller), forecaster) if job.has_stress else found
        )
    return calculations


def _of_the_book(calculation: Calculation, modeller: Modeller) -> Calculation:
    """With the figures that a book has only once."""
    job, book, capital, market = calculation.job, calculation.book, calculation.capital, modeller.market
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
    stress = list(stress_results(job.portfolio, book, modeller, calculation.spec_of("long"), job.as_of))
    exposed: list[dict[str, Any]] = []
    with suppress(ModelError):  # a factor has no price, as the forecast says
        exposed = list(exposures(book, market, job.as_of)) if job.is_explained else []
    return replace(calculation, stress=stress, stressed=stressed, capital=capital, exposures=exposed)
