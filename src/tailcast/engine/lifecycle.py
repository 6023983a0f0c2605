"""What has become of a position by a close: its name, its terms after splits, or the cash that it ended in."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tailcast.config.positions import PositionSettings
from tailcast.engine.events import Events
from tailcast.engine.held_contracts import in_contract
from tailcast.engine.prices import SESSIONS_IN_DOUBT
from tailcast.engine.quotes import Close
from tailcast.models.curves.dates import DAYS_A_YEAR
from tailcast.models.errors import ModelError, SetupError
from tailcast.models.instruments.book import Position
from tailcast.models.remarks import Remark

SESSIONS_OF_WARNING = 5
_DAYS_TO_SETTLE = 7  # for which holdings may still list what has ended


class Written(NamedTuple):
    """A position as the user gave it, and the date whose terms those are. With none, they are every date's."""

    terms: PositionSettings
    dated: date | None = None

    def to_json(self) -> dict[str, Any]:
        """With the keys that a stored position has for the two."""
        return {"given": self.terms.as_given} | ({"dated": self.dated.isoformat()} if self.dated else {})


class Ending(NamedTuple):
    """``session`` is the one whose close settles it."""

    date: date
    session: int
    is_cash_out: bool
    matures: bool = False

    def told(self, is_past: bool) -> str:
        if self.is_cash_out:
            return f"{'was' if is_past else 'is to be'} cashed out on {self.date}"
        present, past = ("matures", "matured") if self.matures else ("expires", "expired")
        return f"{past if is_past else present} on {self.date}"


@lru_cache(maxsize=100_000)
def _changed(terms: PositionSettings, changes: tuple[tuple[str, Any], ...]) -> PositionSettings:
    """A name that was made from the terms changes with them."""
    unnamed = terms.as_given | {"name": None}
    before, after = (PositionSettings.model_validate(unnamed | dict(some)) for some in ((), changes))
    if terms.name is None:
        return after
    is_made = terms.name == before.label or terms.name.endswith(f" / {before.label}")
    name = terms.name.removesuffix(before.label) + after.label if is_made else terms.name
    return PositionSettings.model_validate(after.as_given | {"name": name})


@dataclass(frozen=True)
class Lifecycle:
    close: Close
    events: Events

    @property
    def _today(self) -> date:
        return self.close.market.dates[self.close.as_of]

    def ending(self, terms: PositionSettings) -> Ending | None:
        """One that rolls has none."""
        if terms.cash is not None or terms.nearby:
            return None
        terms = in_contract(terms, self.close.market, self.close.as_of)
        market, cash_out = self.close.market, self.events.cash_out(terms.asset) if terms.asset else None
        last_day = (kind := self.close.kind(terms)).last_day(terms)
        if cash_out and cash_out.date <= (last_day or date.max):
            return Ending(cash_out.date, market.between(cash_out.date, cash_out.date).start, True)
        return Ending(last_day, market.session_on_or_before(last_day), False, kind.matures) if last_day else None

    def is_near(self, ending: Ending) -> bool:
        """Beyond the sessions that are known, each weekday counts as one."""
        unknown = max(int(np.busday_count(self.close.market.dates[-1], ending.date)), 0)
        return self._today < ending.date and ending.session + unknown <= self.close.as_of + SESSIONS_OF_WARNING

    def terms_on(self, written: Written, day: date) -> PositionSettings:
        terms, changes = written.terms, {}
        if terms.asset is None:
            return terms
        if written.dated and (ratio := self.events.shares(terms.asset, written.dated, day)) != 1:
            changes = self.close.kind(terms).after_split(terms, ratio)
        if (name := self.events.name_on(terms.asset, day)) != terms.asset:
            changes["asset"] = name
        return _changed(terms, tuple(changes.items())) if changes else terms

    def position(self, written: Written) -> Position:
        """Raises `ModelError`, naming the position."""
        terms = written.terms
        try:
            ending = self.ending(terms)
            has_ended = ending is not None and ending.date <= self._today
            as_of = ending.session if ending and has_ended else self.close.as_of
            terms = self.terms_on(written, self.close.market.dates[max(as_of, 0)])
            terms = in_contract(terms, self.close.market, self.close.as_of)
            remarks = [*self._on_splits(written, terms, as_of), *self._on_ending(written, terms, ending)]
            held = self._cash(terms, written.dated, ending) if ending and has_ended else terms
            position = self.close.position(held, written.dated)
        except ModelError as error:
            if terms.label == terms.asset and terms.label in str(error) and not str(error).startswith("it "):
                raise
            raise type(error)(f"position {terms.label}: {error}") from None
        of_asset = self.close.market.asset(terms.asset).tags if terms.asset else ()
        return replace(
            position,
            given=written.terms.record,
            dated=written.dated,
            remarks=(*remarks, *position.remarks),
            tags=tuple(sorted((dict(of_asset) | dict(terms.tags or ())).items())),
        )

    def _cash(self, terms: PositionSettings, dated: date | None, ending: Ending) -> PositionSettings:
        try:
            if ending.session < 0:
                raise SetupError("the prices begin later. Remove it, or load earlier ones.")
            amount, currency = replace(self.close, as_of=ending.session).settlement(terms, dated)
        except ModelError as error:
            raise type(error)(f"it {ending.told(is_past=True)}, but {error}") from None
        desk, separator, own = terms.label.rpartition(" / ")
        return PositionSettings(name=f"{desk}{separator}cash from {own}", cash=amount, currency=currency)

    def _on_ending(self, written: Written, terms: PositionSettings, ending: Ending | None) -> Iterator[Remark]:
        """A cash-out may be learnt of later, so only the run warns of one: a note must not depend on that."""
        if ending is None:
            return
        if ending.date > self._today:
            if self.is_near(ending) and not ending.is_cash_out:
                yield Remark(f"{terms.label} {ending.told(is_past=False)}", is_serious=False)
        elif written.dated and (min(written.dated, self._today) - ending.date).days > _DAYS_TO_SETTLE:
            text = f"{terms.label} {ending.told(is_past=True)} and counts as cash, yet is listed on {written.dated}"
            yield Remark(f"{text}: check its terms, or remove it")
        elif ending.matures:  # one that is long gone is more likely a mistyped year
            text = f"{terms.label} {ending.told(is_past=True)}, and counts as cash: remove it, or check its maturity"
            yield Remark(text, is_serious=not written.dated and (self._today - ending.date).days > DAYS_A_YEAR)
        else:
            yield Remark(f"{terms.label} {ending.told(is_past=True)}, and counts as cash", is_serious=False)

    def _on_splits(self, written: Written, terms: PositionSettings, as_of: int) -> Iterator[Remark]:
        if written.dated or terms.asset is None:
            return
        dates = self.close.market.dates
        since, until = dates[max(self.close.as_of - SESSIONS_IN_DOUBT, 0)], dates[max(as_of, 0)]
        for split in self.events.of(terms.asset, "split"):
            if since < split.date <= until and self.close.kind(terms).after_split(terms, split.value or 1.0):
                yield Remark(
                    f"{terms.label} is taken as written, and does not follow {split}: set positions_date to the date "
                    "whose terms the positions are in, and backfill from the split"
                )
