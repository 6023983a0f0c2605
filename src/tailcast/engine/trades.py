"""Telling trades from all else that changes a book's positions overnight."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any

from tailcast.config.positions import PositionSettings
from tailcast.engine.lifecycle import Lifecycle, Written
from tailcast.models.errors import ModelError

SIZES = ("quantity", "value", "face", "notional", "cash")
_LABELS = ("name", "tags")
_DRIFT = 5e-4  # of a value: how far a broker's prices may be from ours


def size_key(terms: PositionSettings) -> str:
    return next(key for key in SIZES if key in terms.as_given)


def size_of(terms: PositionSettings) -> float:
    return float(terms.as_given[size_key(terms)])


def resized(written: Written, ratio: float) -> Written:
    terms = written.terms
    if math.isclose(ratio, 1, rel_tol=1e-9):
        return written
    return written._replace(
        terms=PositionSettings.model_validate(terms.as_given | {size_key(terms): ratio * size_of(terms)})
    )


def in_currency(written: Written, currency: str) -> Written:
    """With the currency that its amount meant."""
    terms = written.terms
    if terms.currency or not terms.is_an_amount:
        return written
    return written._replace(terms=PositionSettings.model_validate(terms.as_given | {"currency": currency}))


def contract_of(terms: PositionSettings, without: Sequence[str] | frozenset[str] = ()) -> str:
    """The same for lots of one thing, whose sizes can be added. A split may leave a strike with a last digit off."""
    own: dict[str, Any] = {key: one for key, one in terms.as_given.items() if key not in (*_LABELS, *without)}
    own = {key: f"{one:.9g}" if isinstance(one, float) else one for key, one in own.items()}
    return json.dumps(own | {size_key(terms): None}, sort_keys=True)


def held_over(before: Sequence[Written], then: date, today: Sequence[Written]) -> list[Written]:
    """The positions of the day ``then``, to be valued on a later one. Those with no date of their own are in that
    day's terms, unless they are still written so."""
    kept = {terms.record for terms, dated in today if dated is None}
    return [one if one.dated or one.terms.record in kept else Written(one.terms, then) for one in before]


@dataclass(frozen=True)
class Overnight:
    lifecycle: Lifecycle

    def _by_contract(self, positions: Sequence[Written]) -> dict[str, list[tuple[Written, float]]]:
        """Each with its size today, after any split."""
        close, lots = self.lifecycle.close, defaultdict(list)
        for written in positions:
            terms = self.lifecycle.terms_on(written, close.market.dates[close.as_of])
            lots[contract_of(terms, close.kind(terms).marks)].append((written, size_of(terms)))
        return lots

    def without_trades(self, before: Sequence[Written], today: Sequence[Written]) -> Iterator[Written]:
        """What was held ``before``, with today's marks, such as a bond's price or an option's volatility."""
        now = self._by_contract(today)
        for contract, lots in self._by_contract(before).items():
            held, holds = (math.fsum(size for _, size in own) for own in (lots, now.get(contract, ())))
            if contract in now and (held == holds or self._has_drifted(lots[0][0], now[contract][0][0], held, holds)):
                yield from (written for written, _ in now[contract])
            elif holds:
                yield from (resized(written, held / holds) for written, _ in now[contract])
            else:
                yield from (written for written, _ in lots)

    def _has_drifted(self, before: Written, now: Written, held: float, holds: float) -> bool:
        """Whether a new value is just the old one at the new price, as in a broker's daily statement."""
        if not (now.terms.value and now.terms.asset and before.dated and now.dated and before.dated < now.dated):
            return False
        close = replace(self.lifecycle.close, currency=now.terms.currency or self.lifecycle.close.currency)
        share = Written(PositionSettings(asset=now.terms.asset, quantity=1), before.dated)
        with suppress(ModelError):
            old, new = (
                replace(self.lifecycle, close=replace(close, as_of=close.market.session_on_or_before(day)))
                .position(share)
                .value
                for day in (before.dated, now.dated)
            )
            return bool(old) and math.isclose(held * new / old, holds, rel_tol=_DRIFT)
        return False
