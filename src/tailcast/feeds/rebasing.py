"""Putting a new download and an asset's stored quotes on one basis, and telling which events that reveals."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from tailcast.engine.calendars import Days
from tailcast.engine.ledger_rows import Rows, is_usable
from tailcast.feeds import rescaling
from tailcast.feeds.claims import Claim
from tailcast.feeds.delivery import Finding, Origin
from tailcast.feeds.inference import events_of_rescaling
from tailcast.models.numerics.arrays import Array, Integers, Mask

_LONG_OVERLAP = 20  # a shorter piece from the middle of a history is a correction, never another download
_WITH_DIVIDENDS = math.log(1.2)  # by which the adjusted closes may be rescaled more than the plain ones


def has_plain_closes(rows: Rows) -> bool:
    return bool((rows["quoted_close"] != rows["quoted"]).any())


def scale(rows: Rows, which: Integers | slice, factor: float | Array, of_closes: float | Array) -> None:
    rows["quoted"][which] *= factor
    rows["quoted_close"][which] *= of_closes


@dataclass
class Rebasing:
    """It changes the stored ``rows`` or the new ``quotes`` in place. ``old`` and ``new`` are the places in each of the
    dates that both have."""

    asset: str
    rows: Rows
    quotes: Rows
    old: Integers
    new: Integers
    origin: Origin
    sessions: Days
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
        reaches_end = len(old) > 0 and quotes["date"][-1] >= rows["date"][usable[-1]]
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
        return rescaling.common_factor(shifts, stored_move, bool(is_certain))

    def _rescale(self, lacking: Integers, shifts: Array, factor: float, of_closes: float) -> None:
        """Stored prices that the new download lacks: those before it, and any in its gaps."""
        before, inside = lacking[lacking < self._old[0]], lacking[lacking > self._old[0]]
        neighbours = np.searchsorted(self._old, inside) - 1
        of_closes_inside = np.exp(self._shifts("quoted_close")[neighbours]) if of_closes != 1 else 1.0
        scale(self.rows, inside, np.exp(shifts[neighbours]), of_closes_inside)
        scale(self.rows, before, factor, of_closes)
        if of_closes != 1:
            self.rows["quoted_through"][lacking] = self.quotes["quoted_through"][-1]
        if any(claim.event.kind == "dividend" for claim in self.claims):
            self.rows["includes_dividends"] = self.quotes["includes_dividends"] = True

    def _revealed(self, factor: float, of_closes: float) -> Iterator[Claim]:
        """An event lies after the last close that was rescaled for it: on the next, if that was stored before, and
        otherwise on one of the new ones. A source may also rescale on the eve of a split."""
        if of_closes == 1 or abs(math.log(factor / of_closes)) > _WITH_DIVIDENDS:
            return
        dates, shifts = self.quotes["date"], self._shifts("quoted_close")
        last = int(np.flatnonzero(np.abs(shifts) > abs(math.log(of_closes)) / 2)[-1])
        first = int(self._new[last]) + 1
        if first < len(dates):
            day, until = dates[first], dates[self._new[last + 1] if last + 1 < len(shifts) else -1]
            last_close = float(self.rows["close"][self._old[last]]) if self._is_single else None
        elif self.origin.is_by_hand:
            return
        else:
            day = until = self.sessions[np.searchsorted(self.sessions, dates[-1], "right")]
            last_close = None
        reason = f"the source multiplied its earlier closes by {of_closes:.6g}"
        for event in events_of_rescaling(self.asset, day.item(), of_closes, last_close):
            self.quotes["quoted_through"] = max(day, dates[-1])
            yield Claim(event, "rescaling", self.origin.name, reason=reason, until=until.item())

    def _note(self, day: date, factor: float, what: str) -> None:
        if factor != 1:
            detail = f"the source has rescaled its history, so {what} up to this day: times {factor:.8g}"
            self.findings.append(Finding(self.asset, day, "rebased", "noted", factor, detail, self.origin.name))
