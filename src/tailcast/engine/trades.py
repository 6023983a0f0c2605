"""Telling trades from all else that changes a book's positions overnight."""

import json
import math
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date
from typing import Any, NamedTuple, Self

from tailcast.config.positions import PositionSettings
from tailcast.engine.held_contracts import in_contract
from tailcast.engine.lifecycle import Lifecycle, Written
from tailcast.engine.quotes import Close
from tailcast.models.errors import ModelError

SIZES = ("quantity", "value", "face", "notional", "cash")
_LABELS = ("name", "tags")
_OF_AN_ASSET = {"asset", "quantity", "value", "currency", "multiplier", *_LABELS}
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


def contract_of(terms: PositionSettings, without: Collection[str] = ()) -> str:
    """The same for lots of one thing, whose sizes can be added. A split may leave a strike with a last digit off."""
    given = terms.as_given | {size_key(terms): None}
    own: dict[str, Any] = {key: one for key, one in given.items() if key not in (*_LABELS, *without)}
    own = {key: f"{one:.9g}" if isinstance(one, float) else one for key, one in own.items()}
    return json.dumps(own, sort_keys=True)


def held_over(before: Sequence[Written], then: date, today: Sequence[Written]) -> list[Written]:
    """The positions of the day ``then``, to be valued on a later one. Those with no date of their own are in that
    day's terms, unless they are still written so."""
    kept = {terms.record for terms, dated in today if dated is None}
    return [one if one.dated or one.terms.record in kept else Written(one.terms, then) for one in before]


def _unit_of(terms: PositionSettings) -> tuple[object, ...]:
    return size_key(terms), terms.currency, terms.multiplier


def marks_of(terms: PositionSettings, close: Close) -> frozenset[str]:
    """The keys that only say how it is valued. A series of spreads or prices also says whose bond it is."""
    return close.kind(terms).marks - {key for key in ("spread", "price") if isinstance(getattr(terms, key), str)}


class _Lot(NamedTuple):
    written: Written
    terms: PositionSettings
    contract: str
    marks: tuple[float, ...]

    @classmethod
    def of(cls, written: Written, terms: PositionSettings, close: Close) -> Self:
        given = (getattr(terms, key) for key in sorted(close.kind(terms).marks))
        marks = tuple(float(one) if isinstance(one, float | int) else 0.0 for one in given)
        return cls(written, terms, contract_of(terms, marks_of(terms, close)), marks)


class _Holding(NamedTuple):
    """The lots of one contract, and their size today, after any split."""

    lots: list[Written]
    size: float
    terms: PositionSettings

    @property
    def plain_asset(self) -> str | None:
        """If it is just so much of one."""
        return self.terms.asset if self.terms.as_given.keys() <= _OF_AN_ASSET else None


@dataclass(frozen=True)
class Overnight:
    lifecycle: Lifecycle

    def _by_contract(self, *days: Sequence[Written]) -> Iterator[dict[str, _Holding]]:
        """For each day. Lots that differ in their marks on one day, as two issuers' bonds do, are kept apart: by their
        names, and then by the order of their marks."""
        close = self.lifecycle.close
        lots = [
            [_Lot.of(one, self.lifecycle.terms_on(one, close.market.dates[close.as_of]), close) for one in own]
            for own in days
        ]
        marked = (Counter(contract for contract, _ in {(lot.contract, lot.marks) for lot in own}) for own in lots)
        unlike = {contract for counts in marked for contract, count in counts.items() if count > 1}
        for own in lots:
            found = defaultdict(list)
            for lot in own:
                key = lot.contract
                if key in unlike:
                    peers = {one.marks for one in own if (one.contract, one.terms.name) == (key, lot.terms.name)}
                    key += repr((lot.terms.name, sorted(peers).index(lot.marks)))
                found[key].append(lot)
            yield {
                key: _Holding([lot.written for lot in one], math.fsum(size_of(lot.terms) for lot in one), one[0].terms)
                for key, one in found.items()
            }

    def without_trades(self, before: Sequence[Written], today: Sequence[Written]) -> Iterator[Written]:
        """What was held ``before``, with today's marks, such as a bond's price or an option's volatility."""
        # A desk that has sent no new statement has not drifted.
        same = {one for one in before if one.dated and one.terms.value}.intersection(today)
        yield from (one for one in today if one in same)
        was, now = self._by_contract(*([one for one in own if one not in same] for own in (before, today)))
        restated = {one.plain_asset: one for contract, one in now.items() if contract not in was and one.plain_asset}
        kept = [one.size == now[contract].size for contract, one in was.items() if contract in now and one.terms.value]
        are_marked = 2 * sum(kept) < len(kept) or not kept  # values that mostly stay put are targets
        for contract, old in was.items():
            new = now.get(contract) or restated.pop(old.plain_asset or "", None)
            if new and not (new.size or old.size):
                yield from new.lots
            elif new is None or not new.size:
                drift = self._drift(old, max((one.dated for one in today if one.dated), default=None))
                yield from (resized(lot, drift if are_marked else 1.0) for lot in old.lots)
            else:
                yield from (resized(lot, self._untraded_share(old, new, are_marked)) for lot in new.lots)

    def _untraded_share(self, old: _Holding, new: _Holding, are_marked: bool) -> float:
        """Of the new size. A value in a broker's statement is the old one at the new price, if nothing was traded."""
        is_alike = _unit_of(old.terms) == _unit_of(new.terms)
        share = old.size / new.size if is_alike else self._worth(old) / (self._worth(new) or math.inf)
        if not (old.terms.value or new.terms.value) or (is_alike and share == 1):
            return share
        drifted = share * self._drift(old, new.lots[0].dated)
        if math.isclose(drifted, 1, rel_tol=_DRIFT):
            return 1.0
        return drifted if are_marked else share

    def _worth(self, holding: _Holding) -> float:
        return math.fsum(self.lifecycle.position(lot).value for lot in holding.lots)

    def _drift(self, old: _Holding, until: date | None) -> float:
        """What a value has grown by with its price, from the date of its statement to that of the next."""
        since = old.lots[0].dated
        if not (old.terms.value and old.terms.asset and since and until and since < until):
            return 1.0
        with suppress(ModelError):
            first, last = (self._price(old.terms, since, day) for day in (since, until))
            if first * last > 0:
                return last / first
        return 1.0

    def _price(self, terms: PositionSettings, since: date, day: date) -> float:
        """Of what was one unit of its asset ``since``, in the currency of its value. A future's own value is none."""
        now = self.lifecycle.close
        close = replace(now, currency=terms.currency or now.currency, as_of=now.market.session_on_or_before(day))
        unit = PositionSettings(asset=(asset := str(in_contract(terms, close.market, close.as_of).asset)), quantity=1)
        if close.market.chain_of(asset):
            unit = PositionSettings(cash=close.market.close(asset, close.as_of), currency=close.currencies.of(asset))
        return replace(self.lifecycle, close=close).position(Written(unit, since)).value
