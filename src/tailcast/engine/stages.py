"""Jobs to calculations: the stages of the flows in one call, and the `champion` model, which needs them within
one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tailcast.engine.fits import JointFits, MarginalFits, fit_dependences, fit_marginals
from tailcast.engine.forecaster import Calculation, Forecast, Forecaster
from tailcast.engine.market import Market
from tailcast.engine.outcomes import Scorer
from tailcast.engine.plan import Assets, Job, Plan, blocks, jobs_for
from tailcast.models.backtests.ranking import FEWEST_DAYS, rank
from tailcast.models.fit import join_notes
from tailcast.models.measures import Side


def calculate(market: Market, jobs: Iterable[Job]) -> list[Calculation]:
    plan = Plan.of(jobs)
    marginals = {asset: fit_marginals(market, asset, wanted) for asset, wanted in plan.marginals.items()}
    joints = {assets: fit_dependences(market, assets, wanted, marginals) for assets, wanted in plan.dependences.items()}
    return [one for own in plan.jobs.values() for one in forecast_jobs(market, marginals, joints, own)]


def forecast_jobs(
    market: Market, marginals: Mapping[str, MarginalFits], joints: Mapping[Assets, JointFits], jobs: Sequence[Job]
) -> list[Calculation]:
    """The last stage, for one portfolio."""
    forecaster, contests = Forecaster(market, marginals, joints), dict[tuple[int, str], Contest]()
    calculations = []
    for job in jobs:
        if job.spec.candidates:
            contest = contests.setdefault((id(job.portfolio), job.model), Contest(market))
            calculations.append(forecaster.with_stress(contest.decide(job)))
        else:
            calculations.append(forecaster.with_stress(forecaster.forecast(job)))
    return calculations


@dataclass
class Contest:
    """Chooses among a champion's candidates by their last one-day outcomes.

    Those are worked out afresh from the prices, and not read from the history, so the choice does not depend on which
    days happen to have been run.
    """

    market: Market
    _outcomes: dict[int, dict[tuple[str, Side, float], list[float]]] = field(default_factory=dict)

    def decide(self, job: Job) -> Calculation:
        candidates = dict(job.spec.candidates)
        contenders = replace(job.portfolio, models=candidates)
        today = calculate(
            self.market,
            (replace(one, has_stress=False) for one in jobs_for([contenders], self.market, [job.as_of])),
        )
        able = {one.job.model: one for one in today if one.figures[0].var is not None}
        if not able:
            return replace(today[0], job=job)
        sessions = range(max(job.as_of - job.spec.lookback, 0), job.as_of)
        self._work_out(job, [session for session in sessions if session not in self._outcomes])
        chosen = list(self._figures(able, sessions))
        winners = [able[model] for model in dict.fromkeys(model for model, _ in chosen)]
        fits = [fitted for winner in winners for fitted in winner.fits]
        return Calculation(job, today[0].as_of, [figure for _, figure in chosen], fits, quantiles=winners[0].quantiles)

    def _work_out(self, job: Job, sessions: Sequence[int]) -> None:
        risk = job.portfolio.risk.model_copy(update={"horizons": (1,), "contributions": False})
        past, scorer = replace(job.portfolio, models=dict(job.spec.candidates), risk=risk), Scorer(self.market)
        for block in blocks([past], sessions) if sessions else ():
            for calculation in calculate(
                self.market, (replace(one, has_stress=False) for one in jobs_for([past], self.market, block))
            ):
                for row in calculation.rows():
                    scored = scorer.outcome(row, calculation.book)
                    key = row["model"], row["side"], row["confidence"]
                    self._outcomes.setdefault(calculation.job.as_of, {})[key] = [
                        scored[name] for name in ("loss", "var", "es")
                    ]

    def _figures(self, able: Mapping[str, Calculation], sessions: range) -> Iterator[tuple[str, Forecast]]:
        first = next(iter(able))
        for index, figure in enumerate(able[first].figures):
            days = {
                model: np.array([self._outcomes[at][model, figure.side, figure.confidence] for at in sessions], float)
                for model in able
            }
            best = rank(
                {model: (table[:, 0], table[:, 1], table[:, 2]) for model, table in days.items()},
                figure.confidence,
                with_tests=False,
            )[0]
            winner = first if best.rank is None else best.model
            won = able[winner].figures[index]
            if best.rank is None:
                won = replace(
                    won,
                    status="degraded",
                    note=join_notes(f"{winner} stands in until there are {FEWEST_DAYS} outcomes", won.note or ""),
                )
            else:
                won = replace(won, note=join_notes(f"the winner is {winner}", best.note or "", won.note or ""))
            yield winner, won
