"""The risk of a nearly linear book under a book-level model, which is fitted to the book's own past P&L."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tailcast.models.dependence.base import Margins
from tailcast.models.dependence.elliptical import EllipticalCopula
from tailcast.models.errors import ModelError
from tailcast.models.factors.factor import Factor
from tailcast.models.instruments.book import Book
from tailcast.models.instruments.pricer import by_position
from tailcast.models.laws.curves import quantile_curve
from tailcast.models.laws.empirical import Empirical
from tailcast.models.laws.tabulated import Tabulated
from tailcast.models.marginals.estimate import CUSP_POWER, fit_marginal
from tailcast.models.marginals.marginal import Marginal, run_filter
from tailcast.models.marginals.volatility import Parameters
from tailcast.models.measures.contributions import Contributions, by_refitting
from tailcast.models.measures.distributions import SIGNS, BySide, PnlDistribution, Sample, ScaledLaw, Side
from tailcast.models.measures.query import HorizonRisk, RiskQuery, Risks, unmoved
from tailcast.models.measures.sampled import sampled
from tailcast.models.measures.soundness import most_loss
from tailcast.models.moves import past
from tailcast.models.moves.book_line import BookLine
from tailcast.models.moves.simulated import Simulation, along_paths
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark

_FAR_OUT = 0.995
"""If even this ES is one that the book could lose, the model's law is taken as it is for one day."""

FLAT = 1e-13
"""A book series with a lower standard deviation is only rounding."""

_ON_CUSPS = Remark(
    "APARCH's likelihood has spikes at this power, so the least change in the book can move the figure, and "
    "contributions are rough",
    is_serious=False,
)
_SHARPEST_BEND = 0.005  # of the volatility: its slopes to either side then differ by half of it
_UNSTEADY = Remark("the fit changes abruptly with the book, so its contributions are rough: use auto or fhs for them")
_THE_BOOK = Factor("the book", is_absolute=True)


def _on_all_days(known: Array, returns: Array) -> Array:
    values = np.full((*known.shape[:-1], returns.shape[1]), np.nan)
    values[..., ~np.isnan(returns).any(axis=0)] = known
    return values


def book_series(query: RiskQuery, returns: Array, book: Book | None = None) -> Array:
    """Today's book, or a part, revalued under each past day's returns, less its carry and per unit of its size.
    NaN where a return is."""
    scenarios = past.each_run(query.period(1), query.factors, past.complete_days(returns))
    pnl = query.pricer(book)(scenarios) - query.carry(book)
    return _on_all_days(pnl / (book or query.book).size, returns)


def flat_book(query: RiskQuery, returns: Array) -> Risks:
    """For a book whose positions cancel, or have no risk. Without one of them it may have some."""
    risks = unmoved(query)
    for index in range(len(query.book.positions)) if query.explained and query.factors else ():
        rest = replace(
            query, book=query.book.times(np.arange(len(query.book.positions)) != index), explained=(), kept=()
        )
        if rest.book.size and np.nanstd(series := book_series(rest, returns)) > FLAT:
            parameters = fit_marginal(series, query.spec.marginal).parameters
            for horizon, without in BookModel(rest, parameters, returns, returns, series).risks().items():
                for level, shares in risks[horizon].contributions.items():
                    whole = risks[horizon].distribution.at(*level).var
                    shares.incremental_var[index] = whole - without.distribution.at(*level).var
    return risks


@dataclass(frozen=True)
class BookModel:
    """``parameters`` were fitted to the `book_series` of ``fitted_returns``. ``series`` is that of today's
    ``returns``. Tomorrow's volatility is ``widening`` times the filter's."""

    query: RiskQuery
    parameters: Parameters
    fitted_returns: Array
    returns: Array
    series: Array
    widening: float = 1.0

    def risks(self) -> Risks:
        query, spec = self.query, self.query.spec
        marginal = run_filter(self.series, self.parameters, spec.marginal)
        marginal = replace(marginal, scale=self.widening * marginal.scale)
        simulated = [horizon for horizon in query.horizons if horizon > 1 and spec.time_rule == "simulate"]
        scaled = [horizon for horizon in query.horizons if horizon not in simulated]
        if spec.is_replay:
            days = past.complete_days(self.returns)
            moves = ((one, past.each_day(query.period(one), query.factors, days, spec.price_cap)) for one in scaled)
            risks = sampled(query, moves, np.isfinite(self.returns.sum(axis=0)))
        else:
            risks = self._scaled(marginal, scaled)
        risks |= self._simulated(marginal, simulated) if simulated else {}
        if self.parameters.get("delta", 1) < CUSP_POWER:
            risks = {horizon: replace(risk, remarks=[*risk.remarks, _ON_CUSPS]) for horizon, risk in risks.items()}
        return risks

    def _line(self, book: Book) -> BookLine:
        query = self.query
        return BookLine.of(
            query.factors, query.to_returns(book.exposures), past.complete_days(self.returns), query.spec.price_cap
        )

    @cached_property
    def _own_carry(self) -> float:
        return self.query.carry()

    @cached_property
    def _carry(self) -> dict[int, Array]:
        """By horizon and position."""
        return {horizon: self.query.carry_by_position(horizon) for horizon in {1, *self.query.explained}}

    def _law(self, marginal: Marginal) -> ScaledLaw:
        size = self.query.book.size
        return ScaledLaw(size * marginal.location, size * marginal.scale, marginal.law)

    def _sides_to_price(self, book: Book, marginal: Marginal) -> list[Side]:
        """Those on which the law's tail reaches well beyond a total loss."""
        bounds = {side: bound for side in SIGNS if (bound := most_loss(book, side)) < np.inf}
        return [side for side, bound in bounds.items() if self._law(marginal).at(side, _FAR_OUT).es > bound]

    def _distribution(self, book: Book, marginal: Marginal, horizon: int, priced: Sequence[Side]) -> PnlDistribution:
        """Past one day, and on the ``priced`` sides, the law is turned into moves."""
        moving, law = self._law(marginal), marginal.law
        carry = self._own_carry if book is self.query.book else self.query.carry(book)
        one_day = replace(moving, location=moving.location + carry)
        if horizon == 1 and not priced:
            return one_day
        shocks = law.ordered if isinstance(law, Empirical) else quantile_curve(law)
        pnls, period = moving.location + moving.scale * shocks, self.query.period(horizon)
        pnls = self.query.pricer(book)(self._line(book).scenarios(period, pnls, law.time_exponent))
        moved = Sample((pnls,)) if isinstance(law, Empirical) else ScaledLaw(0.0, 1.0, Tabulated.at_scores(pnls))
        return moved if horizon > 1 else BySide({side: moved if side in priced else one_day for side in SIGNS})

    def _scaled(self, marginal: Marginal, horizons: Sequence[int]) -> Risks:
        book = self.query.book
        priced = self._sides_to_price(book, marginal)
        risks = {horizon: HorizonRisk(self._distribution(book, marginal, horizon, priced)) for horizon in horizons}
        if not (explained := [horizon for horizon in horizons if horizon in self.query.explained]):
            return risks
        try:
            shares, remarks = self._contributions(risks, explained, priced, marginal.scale)
        except ModelError as error:
            remark = Remark(f"there are no contributions, as a book close to this one has no fit: {error}", False)
            return risks | {horizon: replace(risks[horizon], remarks=[remark]) for horizon in explained}
        for horizon, own in zip(explained, shares, strict=True):
            risks[horizon] = HorizonRisk(
                risks[horizon].distribution, dict(zip(self.query.levels, own, strict=True)), remarks
            )
        return risks

    def _simulated(self, marginal: Marginal, horizons: Sequence[int]) -> Risks:
        query, line = replace(self.query, explained=(), kept=()), self._line(self.query.book)
        alone = Simulation([_THE_BOOK], Margins([marginal]), EllipticalCopula(np.eye(1)), query.spec)
        steps = ((session, line.returns(query.book.size * pnls[0])) for session, pnls in alone.steps(max(horizons)))
        risks = sampled(query, along_paths(map(query.period, horizons), query.factors, steps, query.spec.price_cap))
        remark = Remark('a book-level model has contributions past one day only with time_rule = "scale"', False)
        return {
            horizon: replace(risk, remarks=[remark] * (horizon in self.query.explained))
            for horizon, risk in risks.items()
        }

    def _parts(self, returns: Array) -> Array:
        """Each position's share of the `book_series`: (positions, sessions)."""
        query = self.query
        scenarios = past.each_run(query.period(1), query.factors, past.complete_days(returns))
        parts = np.array([*by_position(query.book.positions, [scenarios], query.spec.valuation)])
        return _on_all_days((parts - self._carry[1][:, None]) / query.book.size, returns)

    @cached_property
    def _todays_parts(self) -> Array:
        return self._parts(self.returns)

    @cached_property
    def _fitted_parts(self) -> Array:
        return self._todays_parts if self.fitted_returns is self.returns else self._parts(self.fitted_returns)

    def _contributions(
        self, risks: Risks, horizons: Sequence[int], priced: Sequence[Side], scale: float
    ) -> tuple[list[list[Contributions]], list[Remark]]:
        """By horizon and level. The model depends on the book, so it is fitted again to each changed one."""
        query, spec, nearby_scales = self.query, self.query.spec.marginal, list[float]()

        signs = np.array([SIGNS[side] for side, _ in query.levels])
        of_carry = -np.array([self._carry[horizon] for horizon in horizons]).T[:, :, None, None] * signs[:, None]

        def figures_of(distributions: Sequence[PnlDistribution], sizes: Array) -> Array:
            """Without the carry, which each position has to itself."""
            found = [[one.at(*level) for level in query.levels] for one in distributions]
            return np.array([[(pair.var, pair.es) for pair in own] for own in found]) - np.tensordot(sizes, of_carry, 1)

        def figures(sizes: Array, is_near: bool) -> Array:
            series = sizes @ self._todays_parts
            if np.nanstd(series) < 1e-9 * np.nanstd(self.series):
                return np.zeros_like(whole)
            fit = fit_marginal(sizes @ self._fitted_parts, spec, self.parameters if is_near else None)
            marginal = run_filter(series, fit.parameters, spec)
            if is_near:
                nearby_scales.append(marginal.scale)
            is_law_enough = is_near and not priced and max(horizons) == 1
            book = query.book if is_law_enough else query.book.times(sizes.tolist())
            sides = priced if is_near else self._sides_to_price(book, marginal)
            found = [self._distribution(book, marginal, horizon, sides) for horizon in horizons]
            return figures_of(found, ones if is_law_enough else sizes)

        ones = np.ones(len(of_carry))
        whole = figures_of([risks[horizon].distribution for horizon in horizons], ones)
        components, incremental = by_refitting(np.nan_to_num(self._todays_parts), whole, figures)
        components, incremental = components + of_carry, incremental + of_carry
        bends = np.reshape(nearby_scales, (-1, 2)).sum(axis=1) / scale - 2  # each step is taken both ways
        shares = [
            [
                Contributions(components[:, at, level, 0], components[:, at, level, 1], incremental[:, at, level, 0])
                for level in range(len(query.levels))
            ]
            for at in range(len(horizons))
        ]
        return shares, [_UNSTEADY] if (np.abs(bends) > _SHARPEST_BEND).any() else []
