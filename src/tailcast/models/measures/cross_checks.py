"""A model's figures held against the book's own past days. These find a model, or an approximation, that does not suit
the book: the figure then stands, and is ``degraded``."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import ndtr

from tailcast.models.instruments.pricer import Pricer
from tailcast.models.laws.empirical import Empirical
from tailcast.models.marginals.smoothing import USUAL_DECAY, ewma_weights, recent_over_usual
from tailcast.models.measures.distributions import SKETCH, Sample, Side, VarAndEs
from tailcast.models.measures.query import RiskQuery
from tailcast.models.measures.soundness import cure
from tailcast.models.moves import past
from tailcast.models.moves.stretch import straight
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark

_SCORE = 2.0  # at which widths are compared
_HEDGED = 0.5  # a book's risk over that of its factors taken as independent
_WRONG_HEDGE = 2.0
_MOSTLY_LINEAR = 0.5  # the rest of the P&L over its linear part
_BLIND = 5.0
_ROUGH = 0.1
_LARGE_MOVE = 0.1  # of the gross exposure. Below it, a log return is within a twentieth of the simple one


@dataclass(frozen=True)
class PastDays:
    """``returns`` are those of the query's factors over the window, on the sessions that have them all."""

    query: RiskQuery
    returns: Array

    @cached_property
    def _weights(self) -> Array:
        return ewma_weights(self.returns.shape[1], USUAL_DECAY)

    def against_model(self, quantiles: Array, scales: Array | None) -> Iterator[Remark]:
        """``quantiles`` sketch the model's law of tomorrow's P&L, and ``scales`` are its factors', if it has any. They
        are held against the book's linear P&L, so nothing is said of a book whose options outweigh that."""
        pnl, width = self.query.exposures @ self.returns, float(np.ptp(quantiles[np.abs(SKETCH) == _SCORE])) / 2
        if (found := list(self._mismatches(pnl, width, scales))) and self._is_mostly(pnl):
            yield from found

    def _is_mostly(self, linear: Array) -> bool:
        query = self.query
        if not query.book.curved:
            return True
        full = query.pricer()(past.each_run(query.period(1), query.factors, self.returns))
        return bool((full - linear).std() < _MOSTLY_LINEAR * linear.std())

    def _mismatches(self, pnl: Array, width: float, scales: Array | None) -> Iterator[Remark]:
        spec, recent = self.query.spec, _SCORE * math.sqrt(self._weights @ pnl**2)
        if spec.volatility != "constant" and 0 < _BLIND * width < recent:
            yield Remark(
                f"the model's volatility has not followed the book's latest moves, which are {recent / width:.0f} "
                "times as large: compare with riskmetrics or garch-t"
            )
        apart = float(self.query.exposures**2 @ np.einsum("ij,ij->i", self.returns, self.returns))
        if scales is None or not 1e-12 * apart < pnl @ pnl < _HEDGED**2 * apart:
            return
        usual = float(np.ptp(Empirical.of(pnl).quantile(ndtr(np.array([-_SCORE, _SCORE]))))) / 2
        # In turmoil a hedge loosens as the factors' volatility rises, and a model may be quicker to see it.
        turmoil = math.sqrt(len(pnl) * float(self.query.exposures**2 @ scales**2) / apart)
        least, most = min(usual, recent), max(usual, recent, usual * turmoil)
        if not least / _WRONG_HEDGE <= width <= most * _WRONG_HEDGE:
            seen = most if width > most else least
            yield Remark(
                f"this model cannot express the book's hedge, and gives {width / seen:.2g} times the risk that the "
                "book has shown: compare with historical"
            )

    def against_full_valuation(self, side: Side, confidence: float, horizon: int, found: VarAndEs) -> Iterator[Remark]:
        """Where a closed form or Greeks stand in for the pricer: both ways over the past days, made as wild as
        tomorrow."""
        query, spec = self.query, self.query.spec
        by_greeks = spec.valuation != "full" and bool(query.book.curved)
        is_closed = spec.closed_form and (horizon == 1 or spec.time_rule == "scale")
        if not (by_greeks or (is_closed and found.var > _LARGE_MOVE * np.abs(query.exposures).sum())):
            return

        def var_of(pnl: Array) -> float:
            return Sample((pnl,)).at(side, confidence).var

        returns = self.returns * math.sqrt(horizon) * recent_over_usual(self.returns)
        if not by_greeks and (linear := var_of(query.exposures @ returns)) > 0:
            returns *= found.var / linear
        daily = zip(query.factors, returns / math.sqrt(horizon), strict=True)
        one_day = np.array([factor.capped_changes(row, spec.price_cap) for factor, row in daily])
        scenarios = straight(query.period(horizon), query.factors, one_day, 0.5, spec.price_cap)
        rough = var_of(query.exposures @ returns if is_closed else query.pricer()(scenarios))
        full = var_of(Pricer(query.book.positions, query.rows)(scenarios))
        if abs(rough - full) > _ROUGH * abs(full):
            way = "the closed form" if is_closed and not by_greeks else f"{spec.valuation} valuation"
            yield Remark(
                f"{way} is rough for this book, with a VaR of {rough:,.0f} on past moves where full revaluation gives "
                f"{full:,.0f}: {cure(spec)}"
            )
