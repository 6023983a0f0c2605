"""Putting a new download and an asset's stored quotes on one basis, and telling which events that reveals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date, timedelta

import numpy as np

from tailcast.engine.calendars import Days
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import Rows, is_usable
from tailcast.feeds import rescaling
from tailcast.feeds.claim import Claim
from tailcast.feeds.delivery import Finding, Origin
from tailcast.feeds.inference import events_of_rescaling, is_guess
from tailcast.models.numerics.arrays import Array, Integers, Mask

_LONG_OVERLAP = 20  # a shorter piece from the middle of a history is a correction, never another download
_FEW_NEW = 60  # sessions. Over more, a rescaling of an odd size is that of many events
UNTIL_IT_TRADES = timedelta(366)
"""The span of an event that a source has rescaled for, before it has a price that follows it."""

_WITH_DIVIDENDS = math.log(1.2)  # by which the adjusted closes may be rescaled more than the plain ones


def has_plain_closes(rows: Rows) -> bool:
    return bool((rows["quoted_close"] != rows["quoted"]).any())


def scale(rows: Rows, which: Integers | slice, factor: float | Array, of_closes: float | Array) -> None:
    rows["quoted"][which] *= factor
    rows["quoted_close"][which] *= of_closes


@dataclass
class Rebasing:
    """It changes the stored ``rows`` or the new ``quotes`` in place. ``old`` and ``new`` are the places in each of the
    dates that both have. The rows that are ``stopgaps`` came from a lesser source."""

    asset: str
    rows: Rows
    quotes: Rows
    old: Integers
    new: Integers
    origin: Origin
    sessions: Days
    events: Events
    stopgaps: Mask
    findings: list[Finding] = field(default_factory=list)
    claims: list[Claim] = field(default_factory=list)

    def __post_init__(self) -> None:
        sound = is_usable(self.rows[self.old])
        self._old, self._new = self.old[sound], self.new[sound]
        self._is_single = not (has_plain_closes(self.quotes) or has_plain_closes(self.rows))

    def _shifts(self, column: str) -> Array:
        return np.log(self.quotes[column][self._new] / self.rows[column][self._old])

    def _of_closes(self, factor: float, direction: int) -> float:
        """What the plain closes were rescaled by, where the adjusted ones were by ``factor``: for splits, or not."""
        if self._is_single:
            return factor
        if not has_plain_closes(self.quotes) and abs(math.log(factor)) < _WITH_DIVIDENDS:
            return 1.0
        shifts = self._shifts("quoted_close")[::direction]
        is_as_large = abs(shifts[0] - math.log(factor)) < _WITH_DIVIDENDS < abs(shifts[0])
        return rescaling.common_factor(shifts, is_certain=is_as_large)

    def run(self) -> Mask:
        """The basis is that of the download which reaches further. Returns which overlapping quotes only rescale."""
        rows, quotes, old, new = self.rows, self.quotes, self._old, self._new
        usable, stored = np.flatnonzero(is_usable(rows)), rows["quoted"]
        own = usable[~self.stopgaps[usable]]
        reaches_end = len(old) > 0 and (len(own) == 0 or quotes["date"][-1] >= rows["date"][own[-1]])
        if not reaches_end and len(old) < _LONG_OVERLAP:
            return np.zeros(len(self.old), dtype=bool)
        if not reaches_end:
            later = usable[usable > old[-1]][0]
            ending = rescaling.common_factor(self._shifts("quoted")[::-1], math.log(stored[old[-1]] / stored[later]))
            scale(quotes, slice(None), 1 / ending, 1 / self._of_closes(ending, -1) if ending != 1 else 1.0)
            self._note(quotes["date"][new[-1]].item(), 1 / ending, "the new prices")
        shifts, factor = self._shifts("quoted"), self._factor(usable[usable < old[0]])
        comparable = np.where(stored[self.old] > 0, stored[self.old], np.nan)
        rescaled = rescaling.is_rescaled(np.log(quotes["quoted"][self.new] / comparable), factor)
        if factor != 1:
            of_closes = self._of_closes(factor, 1)
            if reaches_end:
                self.claims += self._revealed(factor, of_closes)
            lacking = np.setdiff1d(np.arange(len(rows) if reaches_end else old[-1]), self.old)
            self._rescale(lacking, shifts, factor, of_closes)
            self._note(quotes["date"][new[0]].item(), factor, "the stored history")
        return rescaled & (factor != 1)

    def _factor(self, earlier: Integers) -> float:
        """At the start of the overlap. ``earlier`` are the usable rows before it."""
        stored, old, new, shifts = self.rows["quoted"], self._old, self._new, self._shifts("quoted")
        stored_move = math.log(stored[old[0]] / stored[earlier[-1]]) if len(earlier) else 0.0
        first, following = self.quotes[new[0]], self.quotes[new[0] + 1 : new[0] + 2]
        is_certain = first["quoted"] != first["quoted_close"] == self.rows["quoted_close"][old[0]]
        if len(following) and len(earlier):
            next_move = math.log(following["quoted"][0] / first["quoted"])
            is_certain |= rescaling.would_move_a_jump(shifts[0], stored_move, next_move)
        return rescaling.common_factor(shifts, stored_move, bool(is_certain or self._is_as_stated(shifts[0])))

    def _is_as_stated(self, shift: float) -> bool:
        """Whether the events that are known since the start of the overlap account for its shift."""
        first, last = self.rows[self._old[0]], self.quotes["date"][-1].item()
        shares = self.events.shares(self.asset, first["date"].item(), last)
        kept = 1 - self.events.worth(self.asset, first["date"].item(), last, 0.0) / first["close"]
        return 0 < kept / shares != 1 and abs(shift / math.log(kept / shares) - 1) < 0.1

    def _rescale(self, lacking: Integers, shifts: Array, factor: float, of_closes: float) -> None:
        """Stored prices that the new download lacks: those before it, any in its gaps, and stopgaps after it."""
        before, inside = lacking[lacking < self._old[0]], lacking[lacking > self._old[0]]
        neighbours = np.searchsorted(self._old, inside) - 1
        of_quoted_inside = self._until_a_jump("quoted", inside, shifts[neighbours])
        of_closes_inside = self._until_a_jump("quoted_close", inside, self._shifts("quoted_close")[neighbours])
        scale(self.rows, inside, of_quoted_inside, of_closes_inside if of_closes != 1 else 1.0)
        scale(self.rows, before, factor, of_closes)
        if of_closes != 1:
            self.rows["quoted_through"][lacking] = self.quotes["quoted_through"][-1]

    def _until_a_jump(self, column: str, inside: Integers, shifts: Array) -> Array:
        """The factors of some rows. From one that jumps as a split does, the rest of its gap is on the new basis."""
        with np.errstate(divide="ignore", invalid="ignore"):
            steps = np.log(self.rows[column][inside] / self.rows[column][inside - 1])
        jumps = (np.abs(shifts) > _WITH_DIVIDENDS) & (np.abs(steps - shifts) < np.abs(shifts) / 4)
        gaps = np.searchsorted(self._old, inside)
        return np.exp(np.where(np.maximum.accumulate(np.where(jumps, gaps, -1)) == gaps, 0.0, shifts))

    def _revealed(self, factor: float, of_closes: float) -> Iterator[Claim]:
        """An event lies after the last close that was rescaled for it: on the next, if that was stored before, and
        otherwise on one of the new ones. A source may also rescale on the eve of a split, or during a halt."""
        if of_closes == 1 or abs(math.log(factor / of_closes)) > _WITH_DIVIDENDS:
            return
        shifts = self._shifts("quoted_close")
        last = int(np.flatnonzero(np.abs(shifts) > abs(math.log(of_closes)) / 2)[-1])
        before, dates = self.rows[self._old[last]], self.quotes["date"][self._new[last] + 1 :]
        if last + 1 < len(shifts):
            dates = dates[: self._new[last + 1] - self._new[last]]
        if len(dates):
            day, until = dates[0].item(), dates[-1].item()
        elif self.origin.is_by_hand:
            return
        else:
            day = self.sessions[np.searchsorted(self.sessions, before["date"], "right")].item()
            until = day + UNTIL_IT_TRADES
        has_traded = len(dates) > 0 or self.rows["date"][-1] > before["date"]
        last_close = float(before["close"]) if self._is_single and has_traded else None
        reason = f"the source multiplied its earlier closes by {of_closes:.6g}"
        may_guess = has_traded and len(dates) <= _FEW_NEW and not self.origin.is_by_hand
        for event, otherwise in events_of_rescaling(self.asset, day, of_closes, last_close):
            if event.kind == "dividend" or may_guess or not is_guess(event.value or 1):
                self.quotes["quoted_through"] = max(np.datetime64(until), self.quotes["quoted_through"][-1])
                yield Claim(event, "rescaling", self.origin.name, reason=reason, until=until, otherwise=otherwise)

    def _note(self, day: date, factor: float, what: str) -> None:
        if factor != 1:
            detail = f"the source has rescaled its history, so {what} up to this day: times {factor:.8g}"
            self.findings.append(Finding(self.asset, day, "rebased", "noted", factor, detail, self.origin.name))
