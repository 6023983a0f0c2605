"""Why VaR has moved: from one figure to the next, changing one thing at a time.

Each step ends in a VaR that the model really gives, so the parts add up with no residual:

    the last figure → on the prices as now known → a day older → at today's levels → with today's volatilities
    → and correlations → under today's model → with today's trades, which is today's figure

A step that the scenarios cannot tell from zero is put down to them, and not to its cause. But large trades stay
trades, even if they offset each other.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from typing import Any

import numpy as np

from tailcast.engine.fit_supply import FitSupply
from tailcast.engine.fits import NUMERICAL_FAULTS
from tailcast.engine.market import Market
from tailcast.engine.modeller import Modeller
from tailcast.engine.overnight import Books
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.recorded import Figure, Level, Recorded
from tailcast.engine.states import Figures, States
from tailcast.engine.winner import spec_behind
from tailcast.models.errors import ModelError
from tailcast.models.remarks import join_notes
from tailcast.models.spec import ModelSpec

CAUSES = ("trades", "market", "volatility", "correlation", "model", "time", "corrections", "simulation")
PARTS = tuple(f"from_{cause}" for cause in CAUSES)

_STANDARD_ERRORS = 3.5  # from eight batches, chance passes it once in a hundred times
_LARGE = 10.0  # standard errors: what the trades could have moved VaR by, had none offset another
_NOTABLE = 0.02  # of the figure
_ROUNDING = 1e-11  # of the figure
_TOO_SMALL = {"trades": "the trades move", "model": "the change of model moves"}

Step = tuple[str, Figures]
"""A cause, and the figures once it has acted."""


def bridges(
    portfolio: Portfolio, market: Market, pairs: Sequence[tuple[Recorded, Recorded]]
) -> list[list[dict[str, Any]]]:
    """For each earlier and later calculation, a row of `reporting.var_changes` at each level that both have. The
    ``portfolio`` gives the currencies and the events, and its own positions do not count."""
    distinct = {id(one): one for pair in pairs for one in pair}
    standing = {key: one for key, one in distinct.items() if one.stands(market)}
    known = {key: fit for one in standing.values() for key, fit in one.fits.items()}
    modeller, rows = Modeller(FitSupply(market, known=known)), []
    for _, of_a_day in groupby(pairs, lambda pair: pair[1].as_of):
        shared: dict[tuple[object, ...], Books] = {}  # by the day's models
        for before, after in of_a_day:
            stand = id(before) in standing, id(after) in standing
            window = before.spec.window if before.spec.window != after.spec.window else None
            key = before.as_of, id(before.book), id(after.book), stand, window
            books = shared.setdefault(key, Books(portfolio, market, before, after, *stand))
            rows.append(list(_Bridge(before, after, stand, books, modeller).rows()))
    return rows


@dataclass(frozen=True)
class _Bridge:
    before: Recorded
    after: Recorded
    stand: tuple[bool, bool]
    books: Books
    modeller: Modeller

    def rows(self) -> Iterator[dict[str, Any]]:
        by_models: dict[tuple[ModelSpec, ModelSpec], list[Level]] = {}
        for level in (level for level in self.after.figures if level in self.before.figures):
            old, new = (spec_behind(one.spec, one.figures[level].note) for one in (self.before, self.after))
            by_models.setdefault((old, new), []).append(level)
        for specs, levels in by_models.items():
            try:
                steps, problem = list(self._steps(*specs, levels)), ""
                traded = self.books.traded_share(specs[1].window)
            except (ModelError, *NUMERICAL_FAULTS) as error:
                steps, problem = [], f"the change cannot be split, as a figure on the way cannot be made: {error}"
            for level in levels:
                first, last = self.before.figures[level], self.after.figures[level]
                parts, note = (
                    _parts(first, [(cause, own[level]) for cause, own in steps], traded) if steps else ({}, problem)
                )
                row: dict[str, Any] = dict(zip(("side", "confidence", "horizon"), level, strict=True))
                note = join_notes(note, self._on_currency(), *_doubts(first, last))
                row |= {"var_before": first.var, "var": last.var, "note": note or None}
                yield row | {column: parts.get(cause) for column, cause in zip(PARTS, CAUSES, strict=True)}

    def _on_currency(self) -> str:
        old, new = self.before.currency, self.after.currency
        return "" if old == new else f"var_before is in {old}, and the change to {new} is in from_model"

    def _matured(self) -> Modeller | None:
        if (market := self.books.matured) is None:
            return None
        known = {key: fit for key, fit in self.modeller.fits.known.items() if not market.chains_of(key[1])}
        return Modeller(FitSupply(market, known=known))

    def _steps(self, old: ModelSpec, new: ModelSpec, levels: Sequence[Level]) -> Iterator[Step]:
        books, then, today = self.books, self.books.then, self.books.today
        states = States(self.modeller, levels, books.surveys, self._matured())
        if self.stand[0] and self.before.is_explained:
            states.know(books.before, old, then, self.before.figures)
        if self.stand[1]:
            states.know(books.after, new, today, self.after.figures)
        yield "corrections", states.at(books.before, old, then, then)
        if books.aged:
            yield "time", states.at(books.aged, old, then, today)
        yield "market", (moved := states.at(books.moved, old, then, today))
        if other_way := states.taken_as_today(books.moved, old, then, today):
            yield "model", (moved := other_way)
        fitted = states.at(books.moved, old, today, today)
        hybrid = states.with_old_dependence(books.moved, old, then, today) or fitted
        # A quantile of past days often stays just where it was, and two causes that cancel would be made up.
        yield "volatility", {one: (fitted if _is_same(fitted[one], moved[one]) else hybrid)[one] for one in levels}
        yield "correlation", fitted
        is_redrawn = old != new and old == new.drawn_like(old) and books.untraded is books.moved
        yield "simulation" if is_redrawn else "model", states.at(books.untraded, new, today, today)
        yield "trades", states.at(books.after, new, today, today)
        yield "corrections", self.after.figures


def _doubts(first: Figure, last: Figure) -> Iterator[str]:
    if last.is_degraded:
        yield f"var is degraded: {last.note}"
    elif first.is_degraded:
        yield f"var_before is degraded: {first.note}"


def _is_same(one: Figure, other: Figure) -> bool:
    return math.isclose(one.var, other.var, rel_tol=_ROUNDING)


def _error(before: Figure, after: Figure) -> float:
    """The standard error of a step. Both ends have the same random numbers, so most of their own errors cancels."""
    batches = [np.array(one.batch_vars or [one.var]) for one in (before, after)]
    steps = batches[1] - batches[0]
    return float(np.std(steps, ddof=1) / math.sqrt(len(steps))) if len(steps) > 1 else 0.0


def _parts(first: Figure, steps: Sequence[tuple[str, Figure]], traded: float) -> tuple[Mapping[str, float], str]:
    """By cause, with a note. A step of mere rounding is left to the next that is more."""
    parts, notes, last = dict.fromkeys(CAUSES, 0.0), [], first
    for cause, figure in steps:
        if _is_same(last, figure):
            last = figure._replace(var=last.var)
            continue
        change, error = figure.var - last.var, _error(last, figure)
        if cause != "corrections" and abs(change) <= _STANDARD_ERRORS * error:
            if cause in _TOO_SMALL:
                notes.append(f"{_TOO_SMALL[cause]} VaR by less than the simulation's error")
            elif cause != "simulation" and abs(change) > _NOTABLE * abs(figure.var):
                notes.append(f"the step for {cause}, {change:+,.0f}, is within the simulation's error: raise scenarios")
            cause = cause if cause == "trades" and traded * abs(figure.var) > _LARGE * error else "simulation"
        parts[cause] += change
        last = figure
    return parts, join_notes(*notes)
