"""The risk of a book under a model of its factors: by its scenarios or, where it has one, by its closed form."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.instruments.book import Book
from tailcast.models.measures.contributions import Contributions, Level, from_closed_form
from tailcast.models.measures.distributions import PnlDistribution, ScaledLaw, TimeScaled
from tailcast.models.measures.query import Days, HorizonRisk, Origin, RiskQuery, Risks, scaled_days
from tailcast.models.measures.sampled import sampled
from tailcast.models.moves.simulated import Simulation
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark

_FEW_SCENARIOS = 32_768  # up to here, a batch costs options more in overhead than in pricing


def risks_by_factor(query: RiskQuery, margins: Margins, joint: Joint) -> Risks:
    """``margins`` are those of the query's factors. A closed form takes the book to be linear."""
    spec, risks = query.spec, {}
    if spec.closed_form:
        horizons = [horizon for horizon in query.horizons if horizon == 1 or spec.time_rule == "scale"]
        for horizon, risk in _closed_form(query, joint.restate(margins), joint, horizons).items():
            risks[horizon] = replace(risk, origin=_Formula(query, margins, joint, horizon))
    if periods := [query.period(horizon) for horizon in query.horizons if horizon not in risks]:
        margins = joint.restate(margins)
        simulation = Simulation(query.factors, margins, joint.aimed(query.exposures * margins.scales), spec)
        is_merged = bool(query.book.curved) and spec.scenarios <= _FEW_SCENARIOS
        remarks = [Remark(doubt)] if (doubt := joint.doubt_about(query.exposures)) else []
        sessions = joint.replayed(margins)
        for horizon, risk in sampled(query, simulation.batches(periods, is_merged), sessions).items():
            risks[horizon] = replace(risk, remarks=remarks)
    return risks


def _closed_form(query: RiskQuery, margins: Margins, joint: Joint, horizons: list[int]) -> Risks:
    """As published: the P&L is linear in the log returns, and the time rule multiplies the figure."""

    def distribution_of(exposures: Array) -> PnlDistribution:
        return ScaledLaw(*joint.linear_law(margins, exposures))

    one_day, shares = distribution_of(query.exposures), {}
    if set(horizons) & set(query.explained):
        parts = [query.to_returns(position.exposures) for position in query.book.positions]
        shares = from_closed_form(query.exposures, parts, margins.scales, distribution_of, query.levels)
    risks = {}
    for horizon in horizons:
        rule = joint.time_rule(margins, horizon)
        own = {level: found.times(*rule(1 - level[1])) for level, found in shares.items()}
        risks[horizon] = HorizonRisk(TimeScaled(one_day, rule), own) if horizon > 1 else HorizonRisk(one_day, shares)
    return risks


@dataclass(frozen=True)
class _Formula(Origin):
    query: RiskQuery
    margins: Margins
    joint: Joint
    horizon: int

    def _risk(self, book: Book, is_explained: bool) -> HorizonRisk:
        query = self.query.of(book, self.horizon, is_explained)
        return _closed_form(query, self.joint.restate(self.margins), self.joint, [self.horizon])[self.horizon]

    def suits(self, part: Book) -> bool:
        return not part.curved

    def distribution(self, book: Book) -> PnlDistribution:
        return self._risk(book, False).distribution

    def components(self, parts: Book) -> Mapping[Level, Contributions]:
        return self._risk(parts, True).contributions

    def days(self) -> Days:
        margins = self.margins
        returns = margins.locations[:, None] + margins.scales[:, None] * margins.together(lambda one: one.residuals)
        return scaled_days(self.query, self.horizon, returns, margins.days)
