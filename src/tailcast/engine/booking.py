"""A portfolio's positions once some proposed trades are booked."""

from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from tailcast.config.positions import PositionSettings
from tailcast.config.tags import UNTAGGED
from tailcast.engine.held_contracts import in_contract
from tailcast.engine.lifecycle import Lifecycle, Written
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.trades import SIZES, contract_of, in_currency, marks_of, resized, size_of
from tailcast.errors import InputError, suggest
from tailcast.models.errors import ModelError

_NOTHING_LEFT = 1e-9  # of a position


@dataclass(frozen=True)
class Booking:
    """Trades are in the terms of ``today``. Raises `InputError`."""

    portfolio: Portfolio
    lifecycle: Lifecycle
    today: date

    @property
    def held(self) -> list[Written]:
        return self.portfolio.positions(self.today)[0]

    def _terms(self, written: Written) -> PositionSettings:
        return self.lifecycle.terms_on(written, self.today)

    def without(self, closed: Sequence[str]) -> list[Written]:
        """A name closes all the lots that have it, and one with a number, as the views give it, just that lot."""
        names, seen = [], Counter[str]()
        for one in self.held:
            seen[name := self._terms(one).label] += 1
            names.append({one.terms.label, name, f"{name} ({seen[name]})"})
        for name in closed:
            if not any(name in own for own in names):
                raise InputError(f"portfolio {self.portfolio.name}: it has no position {name!r}. {suggest(name, seen)}")
        return [one for one, own in zip(self.held, names, strict=True) if own.isdisjoint(closed)]

    def with_trade(self, positions: Sequence[Written], trade: PositionSettings) -> list[Written]:
        """One in what is or was held has the tags that its lots agree on, unless it says otherwise."""
        terms, held = self._terms(Written(trade, self.today)), list(map(self._terms, positions))
        thing = self._thing(terms)
        lots = [number for number, one in enumerate(held) if self._thing(one) == thing]
        closed = (one for one in map(self._terms, self.held) if self._thing(one) == thing)
        tags = self._tags(terms, [held[number] for number in lots] or list(closed))
        for number in lots:
            lot = held[number]
            if self._unit(lot) == self._unit(terms) and dict(lot.tags or ()) == tags and size_of(lot):
                ratio = 1 + size_of(terms) / size_of(lot)
                left = [resized(positions[number], ratio)] if abs(ratio) > _NOTHING_LEFT else []
                return [*positions[:number], *left, *positions[number + 1 :]]
        tagged = PositionSettings.model_validate(terms.as_given | {"tags": tags or None})
        return [*positions, Written(tagged, self.today)]

    def _thing(self, terms: PositionSettings) -> str:
        """What it is, whatever its size, side and marks, and however its contract is named."""
        close, apart = self.lifecycle.close, {*SIZES, "multiplier", "pay", *["currency"] * (terms.cash is None)}
        with suppress(ModelError):  # which valuing it will tell
            terms = in_contract(terms, close.market, close.as_of)
            apart |= marks_of(terms, close)
        return contract_of(terms, apart)

    def _unit(self, terms: PositionSettings) -> str:
        """The same for lots whose sizes can be added."""
        stated = in_currency(Written(terms), self.portfolio.currency).terms
        return contract_of(stated, () if terms.is_an_amount else ("currency",))

    @cached_property
    def _own_tags(self) -> dict[str, str]:
        """Those of the portfolio itself. In a sum of desks, those that they all have."""
        members = [one for one in self.portfolio.members if not one.prefix] or self.portfolio.members
        return dict(set.intersection(*(set(one.tags) for one in members)))

    def _tags(self, trade: PositionSettings, lots: Sequence[PositionSettings]) -> dict[str, str]:
        given, held = dict(trade.tags or ()), [dict(lot.tags or ()) for lot in lots]
        for tag in sorted(filter(self.portfolio.mandate.limits_tag, set[str]().union(*held) - given.keys())):
            if len(values := sorted({own.get(tag, UNTAGGED) for own in held})) > 1:
                raise InputError(
                    f"portfolio {self.portfolio.name}: {trade.label} is held under {tag} = {' and '.join(values)}, and "
                    f'a limit is on that tag. Give the trade its own, as in tags = {{ {tag} = "{values[0]}" }}.'
                )
        agreed = set.intersection(*(set(own.items()) for own in held)) if held else ()
        return self._own_tags | dict(agreed) | given
