"""A model's moves: from marginals and their dependence to scenarios, at any horizon and under either time rule."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from tailcast.models.dependence.base import Joint, Margins
from tailcast.models.factors.factor import Factor
from tailcast.models.marginals.marginal import Marginal
from tailcast.models.moves.scenarios import Period, Scenarios
from tailcast.models.moves.stretch import stretched
from tailcast.models.numerics.arrays import Array
from tailcast.models.numerics.points import SCRAMBLES, Points
from tailcast.models.spec import ModelSpec

Batches = Iterator[tuple[int, Scenarios]]
"""Scenarios, each with its horizon in sessions. Those of one horizon are independent of each other."""

Steps = Iterator[tuple[int, Array]]
"""Batch by batch, each session from 1 on with that session's returns (factors, scenarios)."""


@dataclass(frozen=True)
class Simulation:
    """``margins`` has one marginal for each of ``factors``."""

    factors: Sequence[Factor]
    margins: Margins
    joint: Joint
    spec: ModelSpec

    def batches(self, periods: Sequence[Period], is_merged: bool = False) -> Batches:
        """If ``is_merged``, the batches of one day come as one, for a pricer whose overhead outweighs a small one."""
        longer = [period for period in periods if period.sessions > 1 and self.spec.time_rule == "simulate"]
        scaled = [period for period in periods if period not in longer]
        exponents = [marginal.law.time_exponent for marginal in self.margins.marginals]
        for changes, cuts, are_days in self._next_day(is_merged) if scaled else ():
            for period in scaled:
                scenarios = stretched(period, self.factors, changes, exponents, self.spec.price_cap, are_days)
                yield period.sessions, replace(scenarios, cuts=cuts)
        if longer:
            steps = self.steps(max(period.sessions for period in longer))
            yield from along_paths(longer, self.factors, steps, self.spec.price_cap)

    def _next_day(self, is_merged: bool) -> Iterator[tuple[Array, Sequence[int], bool]]:
        """Tomorrow's changes (factors, scenarios), where merged batches begin, and whether they are past days."""

        def to_changes(row: int, shocks: Array) -> Array:
            """The way round that the model sees them, so that a table of them does not depend on the quote."""
            marginal, factor = self.margins.marginals[row], replace(self.factors[row], is_inverted=False)
            return factor.capped_changes(marginal.location + marginal.scale * shocks, self.spec.price_cap)

        def as_quoted(changes: Array) -> Array:
            for factor, row in zip(self.factors, changes, strict=True):
                if factor.is_inverted:
                    row /= -1 - row
            return changes

        if (shocks := self.joint.replay(self.margins)) is not None:
            yield as_quoted(np.array([to_changes(row, values) for row, values in enumerate(shocks)])), (), True
            return
        laws = [marginal.law for marginal in self.margins.marginals]
        draw = self.joint.sampler(self.margins, laws, to_changes, Points(self.spec.scenarios, self.spec.seed))
        batches = (as_quoted(draw(scramble, 0)) for scramble in range(SCRAMBLES))
        if is_merged:
            parts = list(batches)
            yield np.hstack(parts), np.cumsum([part.shape[1] for part in parts[:-1]]).tolist(), False
        else:
            yield from ((batch, (), False) for batch in batches)

    def steps(self, sessions: int) -> Steps:
        """The mean and the volatility move along each path, and the dependence stays at tomorrow's. A law whose shape
        moves is at rest after the first day."""
        marginals, points = self.margins.marginals, Points(self.spec.scenarios, self.spec.seed)
        limits = [self._limit(*pair) for pair in zip(self.factors, marginals, strict=True)]
        first, later = (
            self.joint.sampler(self.margins, laws, lambda _, shocks: shocks, points)
            for laws in ([one.law for one in marginals], [one.law_after(0.0) for one in marginals])
        )
        for scramble in range(SCRAMBLES):
            states = [(np.array(marginal.location), np.array(marginal.scale)) for marginal in marginals]
            recursions = [marginal.follow() for marginal in marginals]
            for day in range(sessions):
                returns = (later if day else first)(scramble, day)
                for row, (step, limit) in enumerate(zip(recursions, limits, strict=True)):
                    mean, volatility = states[row]
                    returns[row] = np.clip(mean + volatility * returns[row], -limit, limit)
                    mean, volatility = step(returns[row], returns[row] - mean, volatility)
                    states[row] = mean, np.clip(volatility, 1e-12 * limit, limit)
                yield day + 1, returns

    def _limit(self, factor: Factor, marginal: Marginal) -> float:
        """Of a day's return and of its volatility: without one, a draw from a fat tail can feed on itself without end.
        It is the log of the price cap, and for differences as many usual moves as that is of a stock's."""
        return math.log(self.spec.price_cap) * (marginal.unit if factor.is_absolute else 1.0)


def along_paths(periods: Iterable[Period], factors: Sequence[Factor], steps: Steps, price_cap: float) -> Batches:
    """The time rule "simulate": returns are summed, so prices compound."""
    by_sessions = {period.sessions: period for period in periods}
    longest = by_sessions[max(by_sessions)]

    def changes(rows: Iterable[int]) -> Array:
        return np.array([factors[row].capped_changes(totals[row], price_cap) for row in rows])

    trail, totals = longest.trail(), np.zeros((0, 0))
    for session, returns in steps:
        trail, totals = (longest.trail(), returns.copy()) if session == 1 else (trail, totals + returns)
        if session in by_sessions:
            yield session, trail.end(longest.days[session - 1], changes(range(len(factors))))
        if trail.watched:
            trail.add(longest.days[session - 1], changes(trail.watched))
