"""The `champion` model: each day, the candidate with the best recent backtest."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from tailcast.engine.calculation import Calculation, Forecast
from tailcast.engine.market import Market
from tailcast.engine.outcomes import Scorer
from tailcast.engine.plan import Job, blocks, jobs_for
from tailcast.engine.winner import as_stand_in, as_winner
from tailcast.models.backtests.ranking import Standing, rank
from tailcast.models.measures.distributions import Side
from tailcast.models.remarks import join_notes


@dataclass
class Contest:
    """Chooses among a champion's candidates by their last one-day outcomes at the highest confidence. A side has one
    winner for all confidences: two models' figures need not be in order.

    The outcomes are worked out afresh from the prices, and not read from the history, so the choice does not depend on
    which days happen to have been run.
    """

    market: Market
    calculate: Callable[[Iterable[Job]], list[Calculation]]
    _outcomes: dict[int, dict[tuple[str, Side], list[float]]] = field(default_factory=lambda: defaultdict(dict))

    def decide(self, job: Job) -> Calculation:
        contenders = jobs_for([replace(job.portfolio, models=dict(job.spec.candidates))], self.market, [job.as_of])
        asked = {"has_capital": job.has_capital, "is_explained": job.is_explained}
        today = self.calculate(replace(one.bare(), tags=job.tags, **asked) for one in contenders)  # type: ignore[arg-type]
        able = {one.job.model: one for one in today if one.forecasts[0].var is not None}
        if not able:
            return replace(today[0], job=job)
        risk, sessions = job.portfolio.risk, range(max(job.as_of - job.spec.lookback, 0), job.as_of)
        self._work_out(job, [session for session in sessions if session not in self._outcomes])
        best = {side: self._best(list(able), side, max(risk.confidence), sessions) for side in risk.sides}
        winners = {side: able[standing.model] for side, standing in best.items()}
        forecasts = [
            _announced(winners[one.side].forecasts[index], best[one.side])
            for index, one in enumerate(today[0].forecasts)
        ]
        fits = [fitted for model in dict.fromkeys(one.model for one in best.values()) for fitted in able[model].fits]
        bad_days = [one for side, winner in winners.items() for one in winner.bad_days if one.side == side]
        leader = winners.get("long", winners[risk.sides[0]])
        return replace(leader, job=job, forecasts=forecasts, fits=fits, bad_days=bad_days)

    def _work_out(self, job: Job, sessions: Sequence[int]) -> None:
        asked = {"horizons": (1,), "confidence": (max(job.portfolio.risk.confidence),), "contributions": False}
        past = replace(
            job.portfolio, models=dict(job.spec.candidates), risk=job.portfolio.risk.model_copy(update=asked)
        )
        scorer = Scorer(self.market)
        for block in blocks([past], sessions) if sessions else ():
            for calculation in self.calculate(one.bare() for one in jobs_for([past], self.market, block)):
                for row in calculation.rows():
                    scored = scorer.outcome(row, calculation.book)
                    own = self._outcomes[calculation.job.as_of]
                    own[row["model"], row["side"]] = [scored[name] for name in ("loss", "var", "es")]

    def _best(self, models: Sequence[str], side: Side, confidence: float, sessions: range) -> Standing:
        """With no rank, if there are too few outcomes: the first candidate then stands in."""
        days = {model: np.array([self._outcomes[at][model, side] for at in sessions], float) for model in models}
        outcomes = {model: (table[:, 0], table[:, 1], table[:, 2]) for model, table in days.items()}
        best = rank(outcomes, confidence, with_tests=False)[0]
        return Standing(models[0], 0) if best.rank is None else best


def _announced(forecast: Forecast, winner: Standing) -> Forecast:
    if winner.rank is None:
        return replace(forecast, status="degraded", note=join_notes(as_stand_in(winner.model), forecast.note or ""))
    return replace(forecast, note=join_notes(as_winner(winner.model), winner.note or "", forecast.note or ""))
