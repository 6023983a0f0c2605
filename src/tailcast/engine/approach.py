"""How a model takes a book on one day: which factors it moves, and whether it may treat the book as linear."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import accumulate

import numpy as np

from tailcast.engine.market import Market
from tailcast.models.errors import ModelError
from tailcast.models.factors.staleness import Census, census
from tailcast.models.instruments.book import Book
from tailcast.models.remarks import Remark
from tailcast.models.spec import ModelSpec

IMMATERIAL = 0.01
"""Of the book's gross risk."""

_MINOR = 1e-4  # of the largest factor's risk
_MOST_PATCHY = 0.25  # of the gross risk
_NEARLY_LINEAR = 0.005  # all that the options could do in a day, over the book's own usual move


@dataclass(frozen=True)
class Basket:
    """The factors that a model moves, sorted. Jobs that have the same one share a dependence model. The ``minor`` ones
    have no say in its parameters, so that a trace of a position cannot move the figure of the rest.

    A session on which a factor has no return is left out, unless that is one of the ``patchy``: they count as unmoved
    then, since a gap in a small position must not hide a crash in the others.
    """

    factors: tuple[str, ...]
    minor: frozenset[str] = frozenset()
    patchy: frozenset[str] = frozenset()


@dataclass(frozen=True)
class Approach:
    """``spec`` is the model as it is applied, and ``fitted_book`` what a book-level one takes its parameters from.
    ``shares`` are the factors' of the gross risk, and ``remarks`` say what was done other than as asked."""

    spec: ModelSpec
    basket: Basket
    fitted_book: Book
    is_linear: bool
    shares: Mapping[str, float]
    remarks: tuple[Remark, ...]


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
    def _shares(self) -> dict[str, float]:
        risks = {name: self.book.reach[name] * count.size for name, count in self._counts.items()}
        gross = math.fsum(risks.values()) or 1.0
        return {name: risk / gross for name, risk in risks.items()}

    @cached_property
    def _still(self) -> frozenset[str]:
        """Constant factors. Also those, like a peg, that move too seldom to be fitted, if that cannot matter."""
        seldom = {name for name, count in self._counts.items() if count.absent + count.moved < self.window / 2}
        if math.fsum(self._shares[name] for name in seldom) >= IMMATERIAL:
            seldom = {name for name in seldom if self._shares[name] < IMMATERIAL / len(seldom)}
        return frozenset(seldom)

    @cached_property
    def _is_nearly_linear(self) -> bool:
        book, counts = self.book, self._counts
        curved = math.fsum(reach * counts[name].size for name, reach in book.curved_reach.items()) if counts else 0.0
        if not curved:
            return True
        if curved > _NEARLY_LINEAR * math.fsum(book.reach[name] * counts[name].size for name in counts):
            return False
        pnl = sum(
            exposure * self.market.factor(name).sign * np.nan_to_num(self.market.window(name, self.as_of, self.window))
            for name, exposure in book.exposures.items()
        )
        return curved <= _NEARLY_LINEAR * math.sqrt(np.mean(np.square(pnl)))

    @cached_property
    def _patchy(self) -> frozenset[str]:
        with_gaps = sorted((name for name, count in self._counts.items() if count.absent), key=self._shares.__getitem__)
        totals = accumulate(self._shares[name] for name in with_gaps)
        small = frozenset(name for name, total in zip(with_gaps, totals, strict=True) if total < _MOST_PATCHY)
        return small - self._still if any(self._shares.values()) else frozenset()

    def _without_traces(self) -> Book:
        """A likelihood with several peaks can turn even on a trace of a position."""
        risks = [
            math.fsum(reach * self._counts[name].size for name, reach in position.reach) if self._counts else 0.0
            for position in self.book.positions
        ]
        least = (
            _MINOR * math.fsum(self.book.reach[name] * count.size for name, count in self._counts.items()) / len(risks)
        )
        kept = tuple(one for one, risk in zip(self.book.positions, risks, strict=True) if not 0 < risk < least)
        return self.book if len(kept) in (0, len(risks)) else Book(kept)

    def approach(self, spec: ModelSpec) -> Approach:
        moving = {*self.book.factors} - self._still
        largest = max((self._shares.get(name, 0.0) for name in moving), default=0.0)
        minor = frozenset(name for name in moving - spec.indices if self._shares.get(name, 0.0) < _MINOR * largest)
        basket = Basket(tuple(sorted(moving | spec.indices)) if moving else (), minor, self._patchy)
        remarks, is_linear = list(self._on_still()), spec.valuation == "delta" or self._is_nearly_linear
        if not is_linear and spec.is_book_level:
            spec = spec.by_factor
            text = f"the book is not linear, so the model is fitted to each factor, with {spec.dependence} dependence"
            remarks.append(Remark(text, is_serious=False))
        if not is_linear and spec.closed_form:
            spec = replace(spec, closed_form=False)
        fitted = self._without_traces() if spec.is_book_level else self.book
        return Approach(spec, basket, fitted, is_linear, self._shares, tuple(remarks))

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
