"""How a model takes a book on one day: which factors it moves, and whether it may treat the book as linear."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from tailcast.engine.market import Market
from tailcast.models.errors import ModelError
from tailcast.models.factors.staleness import Census, census
from tailcast.models.instruments.book import Book, Position
from tailcast.models.instruments.pricer import Pricer
from tailcast.models.marginals.smoothing import recent_over_usual
from tailcast.models.moves.scenarios import rows_of
from tailcast.models.numerics.arrays import Array
from tailcast.models.remarks import Remark
from tailcast.models.spec import ModelSpec

_IMMATERIAL = 0.02  # of the book's usual move
_MINOR = 1e-4  # of the largest factor's risk
_MOST_PATCHY = 0.25  # of the gross risk
_NEGLIGIBLE = 0.005  # all that the options could do in a day, over the book's usual move
_NEARLY_LINEAR = 1 / 3  # their curvature on the wildest of days, over the book's usual move
_GENTLE = 0.25  # the curvature of bonds on that day, over the book's move: about that of a stock in its log return
_WILD = 3.0  # times the window's moves


@dataclass(frozen=True)
class Basket:
    """The factors that a model moves, in order. Jobs that have the same one share a dependence model. The ``minor``
    ones have no say in its parameters, so that a trace of a position cannot move the figure of the rest.

    A session on which a factor has no return is left out, unless that is one of the ``patchy``: they count as unmoved
    then, since a gap in a small position must not hide a crash in the others.
    """

    factors: tuple[str, ...]
    minor: frozenset[str] = frozenset()
    patchy: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Approach:
    """``spec`` is the model as it is applied, and ``fitted_book`` what a book-level one takes its parameters from.
    ``risks`` are the factors', each on its own, and ``remarks`` say what was done other than as asked."""

    spec: ModelSpec
    basket: Basket
    fitted_book: Book
    risks: Mapping[str, float]
    remarks: tuple[Remark, ...]

    @property
    def is_by_factor(self) -> bool:
        return bool(self.basket.factors) and not self.spec.is_book_level


def usual_move(exposures: Array, returns: Array) -> float:
    """The root mean square of a book's linear P&L."""
    return math.sqrt(np.mean(np.square(exposures @ returns)))


def is_material(risk: float, usual: float) -> bool:
    """Against the book's `usual_move`, and not its gross risk, which hedges and idle options inflate."""
    return risk > _IMMATERIAL * usual


@dataclass(frozen=True)
class Survey:
    """A book against its factors' moves over one window."""

    book: Book
    market: Market
    as_of: int
    window: int

    @cached_property
    def _counts(self) -> dict[str, Census]:
        """Empty if a window will not do: the forecast then says why."""
        try:
            return {name: census(self.market.window(name, self.as_of, self.window)) for name in self.book.factors}
        except ModelError:
            return {}

    @cached_property
    def _risks(self) -> dict[str, float]:
        return {name: self.book.reach[name] * count.size for name, count in self._counts.items()}

    @cached_property
    def _returns(self) -> Array:
        return np.nan_to_num([self.market.window(name, self.as_of, self.window) for name in self.book.factors])

    def _move_of(self, exposures: Mapping[str, float]) -> float:
        signed = [self.market.factor(name).sign * exposures.get(name, 0.0) for name in self.book.factors]
        return usual_move(np.array(signed), self._returns)

    @cached_property
    def _usual_move(self) -> float:
        return self._move_of(self.book.exposures)

    def changes_within(self, days: int) -> bool:
        """Whether a material part of its risk ends or is reset. Its own past P&L does not tell that of what is left."""
        changes = [found for one in self.book.curved if (found := one.instrument.turnover(days))]
        return bool(changes and self._counts) and is_material(math.fsum(map(self._move_of, changes)), self._usual_move)

    @cached_property
    def _still(self) -> frozenset[str]:
        """Constant factors. Also those, like a peg, that move too seldom to be fitted, if that cannot matter."""
        seldom = [name for name, count in self._counts.items() if count.absent + count.moved < self.window / 2]
        return frozenset(
            name for name, total in _running_totals(seldom, self._risks) if not is_material(total, self._usual_move)
        )

    @cached_property
    def _patchy(self) -> frozenset[str]:
        if not (with_gaps := [name for name, count in self._counts.items() if count.absent]):
            return frozenset()
        most = _MOST_PATCHY * math.fsum(abs(self.book.exposures[name]) * one.size for name, one in self._counts.items())
        return frozenset(name for name, total in _running_totals(with_gaps, self._risks) if total < most) - self._still

    @cached_property
    def _are_options_negligible(self) -> bool:
        reach = self.book.curved_reach if self._counts else {}
        curved = math.fsum(reach[name] * self._counts[name].size for name in reach)
        return not curved or curved <= _NEGLIGIBLE * self._usual_move

    @cached_property
    def _is_nearly_linear(self) -> bool:
        """By the positions' curvature, on days some times as wild as the window's or, if wilder, the latest."""
        if self._are_options_negligible:
            return True
        book, factors = self.book, [self.market.factor(name) for name in self.book.factors]
        wild = self._returns * _WILD * np.maximum(recent_over_usual(self._returns), 1.0)
        changes = [
            one.capped_changes(np.r_[row, -row], ModelSpec.price_cap) for one, row in zip(factors, wild, strict=True)
        ]
        scenarios = book.period(rows_of(book.factors), [0]).at_once(np.array(changes))

        def curvature(positions: Sequence[Position]) -> float:
            full, linear = (Pricer(positions, scenarios.rows, way)(scenarios) for way in ("full", "delta"))
            return float(np.abs(full - linear).max())

        if (
            curvature([one for one in book.curved if not one.instrument.bends_gently])
            > _NEARLY_LINEAR * self._usual_move
        ):
            return False
        wildest = np.abs(Pricer(book.positions, scenarios.rows, "delta")(scenarios)).max() if book.gently_curved else 0
        return bool(curvature(book.gently_curved) <= _GENTLE * wildest)

    def _without_traces(self) -> Book:
        """A likelihood with several peaks can turn even on a trace of a position."""
        if not self._counts:
            return self.book
        positions = self.book.positions
        risks = [math.fsum(reach * self._counts[name].size for name, reach in one.reach) for one in positions]
        least = _MINOR * math.fsum(self._risks.values()) / len(risks)
        if not any(0 < risk < least for risk in risks):
            return self.book
        least = min(least, _MINOR * self._usual_move)
        return Book(tuple(one for one, risk in zip(positions, risks, strict=True) if not 0 < risk < least))

    def approach(self, spec: ModelSpec, is_changed: bool = False) -> Approach:
        """``is_changed`` if the book `changes_within` the horizons that it is for."""
        moving, remarks = {*self.book.factors} - self._still, list(self._on_still())
        largest = max((self._risks.get(name, 0.0) for name in moving), default=0.0)
        minor = frozenset(name for name in moving - spec.indices if self._risks.get(name, 0.0) < _MINOR * largest)
        basket = Basket(tuple(self.market.in_order(moving | spec.indices)) if moving else (), minor, self._patchy)
        is_curved = spec.is_book_level and spec.valuation != "delta" and not self._is_nearly_linear
        if is_curved or (spec.is_book_level and is_changed):
            cause = "the book is not linear" if is_curved else "a position ends or is reset within the horizon"
            spec = spec.by_factor
            text = f"{cause}, so the model is fitted to each factor, with {spec.dependence} dependence"
            remarks.append(Remark(text, is_serious=False))
        if spec.closed_form and spec.valuation != "delta" and not self._are_options_negligible:
            spec = replace(spec, closed_form=False)
        fitted = self._without_traces() if spec.is_book_level else self.book
        return Approach(spec, basket, fitted, self._risks, tuple(remarks))

    def _on_still(self) -> Iterator[Remark]:
        """A price that used to move, and has stopped for a whole window, is more likely dead than safe."""
        for name in sorted(self._still):
            earlier = self.market.history(name).returns[: self.as_of + 1 - self.window]
            if self._counts[name].moved:
                yield Remark(f"{name} hardly moves, so it is held still", is_serious=False)
            elif self.market.factor(name).kind == "price" and census(earlier).moved > len(earlier) / 100:
                yield Remark(
                    f"{name} did not move in the window, as it had before, so it shows no risk: check its prices"
                )
            else:
                yield Remark(f"{name} is constant throughout the window, so it has no risk", is_serious=False)


def _running_totals(names: Sequence[str], risks: Mapping[str, float]) -> Iterator[tuple[str, float]]:
    """From the smallest risk up."""
    ordered = sorted(names, key=risks.__getitem__)
    return zip(ordered, accumulate(risks[name] for name in ordered), strict=True)
