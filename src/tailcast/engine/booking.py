"""A portfolio's positions once some proposed trades are booked."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from functools import cached_property

from tailcast.config.positions import PositionSettings
from tailcast.config.tags import UNTAGGED
from tailcast.engine.lifecycle import Lifecycle, Written
from tailcast.engine.portfolio import Portfolio
from tailcast.engine.trades import SIZES, contract_of, in_currency, resized, size_of
from tailcast.errors import InputError, suggest

_NOTHING_LEFT = 1e-9  # of a position


@dataclass(frozen=True)
class Booking:
    """Trades are in the terms of ``today``. Raises `InputError`."""

    portfolio: Portfolio
    lifecycle: Lifecycle
    today: date

    def _terms(self, written: Written) -> PositionSettings:
        return self.lifecycle.terms_on(written, self.today)

    def without(self, positions: Sequence[Written], closed: Sequence[str]) -> list[Written]:
        """A name closes all the lots that have it, and one with a number, as the views give it, just that lot."""
        names, seen = [], Counter[str]()
        for one in positions:
            seen[name := self._terms(one).label] += 1
            names.append({one.terms.label, name, f"{name} ({seen[name]})"})
        for name in closed:
            if not any(name in own for own in names):
                raise InputError(f"portfolio {self.portfolio.name}: it has no position {name!r}. {suggest(name, seen)}")
        return [one for one, own in zip(positions, names, strict=True) if own.isdisjoint(closed)]

    def with_trade(self, positions: Sequence[Written], trade: PositionSettings) -> list[Written]:
        """One in what is held has the tags that its lots agree on, unless it says otherwise."""
        terms, held = self._terms(Written(trade, self.today)), list(map(self._terms, positions))
        lots = [number for number, one in enumerate(held) if _thing(one) == _thing(terms)]
        tags = self._tags(terms, [held[number] for number in lots])
        for number in lots:
            lot = held[number]
            if self._unit(lot) == self._unit(terms) and dict(lot.tags or ()) == tags and size_of(lot):
                ratio = 1 + size_of(terms) / size_of(lot)
                left = [resized(positions[number], ratio)] if abs(ratio) > _NOTHING_LEFT else []
                return [*positions[:number], *left, *positions[number + 1 :]]
        tagged = PositionSettings.model_validate(terms.as_given | {"tags": tags or None})
        return [*positions, Written(tagged, self.today)]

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
        limited = {limit.tagged[0] for limit in self.portfolio.mandate.limits.values()}
        for tag in sorted(filter(None, limited - given.keys())):
            if len(values := sorted({own.get(tag, UNTAGGED) for own in held})) > 1:
                raise InputError(
                    f"portfolio {self.portfolio.name}: {trade.label} is held under {tag} = {' and '.join(values)}, and "
                    f'a limit is on that tag. Give the trade its own, as in tags = {{ {tag} = "{values[0]}" }}.'
                )
        agreed = set.intersection(*(set(own.items()) for own in held)) if held else ()
        return self._own_tags | dict(agreed) | given


def _thing(terms: PositionSettings) -> str:
    """What it is, however its size is given."""
    return contract_of(terms, (*SIZES, "multiplier", *(("currency",) if terms.cash is None else ())))
