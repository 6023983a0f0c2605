"""One asset's prices: what is stored, what new quotes and reviews make of it, and the revisions that follow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from tailcast.engine.calendars import Days, is_session
from tailcast.engine.ledger_rows import HELD, REPLACED, ROW, UNREVIEWED, Rows, is_latest, is_usable
from tailcast.feeds import rescaling, revisions
from tailcast.feeds.delivery import Action, Finding
from tailcast.feeds.rules import Measured, Nature, measure_series
from tailcast.models.numerics.arrays import Array, Integers, Mask

_LONG_OVERLAP = 20  # a shorter piece from the middle of a history is a correction, never another download
_MATERIAL = 1e-4  # a smaller correction is stored, but is no finding
_DISAGREEMENT = 0.01
_SAME = 1e-12


@dataclass(frozen=True)
class Origin:
    """Where a delivery came from. A lower ``rank`` overrules a higher. A file loaded by hand overrules all."""

    name: str
    rank: int | None
    is_by_hand: bool = False


class Ledger:
    """``rows`` has the latest revision of each date."""

    def __init__(self, asset: str, stored: Rows, splits: Mapping[date, float], sessions: Days, nature: Nature) -> None:
        self.asset, self.splits, self.sessions, self.nature = asset, dict(splits), sessions, nature
        self.stored, self.superseded = stored[is_latest(stored)], stored[~is_latest(stored)]
        self.rows = self.stored.copy()
        self.rows["status"][self.lacks_a_ratio()] = HELD
        self.findings: list[Finding] = []
        self._replaced = np.empty(0, ROW)

    def lacks_a_ratio(self) -> Mask:
        """Which rows are not positive and must be, as the series has ceased to move by differences. No review helps."""
        return (np.minimum(self.rows["quoted"], self.rows["close"]) <= 0) & (not self.nature.is_absolute)

    def receive(self, quotes: Rows, origins: Mapping[int, Origin]) -> None:
        """Merge one delivery's quotes, which ascend by date. ``origins`` knows all deliveries by their id."""
        origin = origins[int(quotes["delivery_id"][0])]
        _, old, new = np.intersect1d(self.rows["date"], quotes["date"], assume_unique=True, return_indices=True)
        outranked = self._by_delivery(self.rows[old], origins, origin, outranking=True) & is_usable(self.rows[old])
        before = self.rows["quoted"][old]
        rescaled = np.zeros(len(old), dtype=bool)
        if len(old) and self.nature.has_ratios:
            if outranked.any():
                self._align_to_better_source(quotes, old[outranked], new[outranked], origin)
            else:
                rescaled = self._rebase(quotes, old, new, origin)
        elif outranked.any() and self.nature.is_price:
            self._compare_by_differences(quotes[new[outranked]], old[outranked], origin)
        differs = ~(
            np.isclose(quotes["quoted"][new], before, _SAME, 0)
            & np.isclose(quotes["close"][new], self.rows["close"][old], _SAME, 0)
        )
        taken = differs & ~outranked & ~self._was_overruled(quotes[new], self.rows[old], origins, origin)
        self._replace(quotes, old[taken], new[taken], rescaled[taken], origin)

    @staticmethod
    def _by_delivery(rows: Rows, origins: Mapping[int, Origin], origin: Origin, outranking: bool) -> Mask:
        """Which rows came from a better source than ``origin`` or, if not ``outranking``, from any other origin."""

        def counts(other: Origin) -> bool:
            if outranking:
                return (
                    other.rank is not None
                    and origin.rank is not None
                    and other.rank < origin.rank
                    and not origin.is_by_hand
                )
            return other.name != origin.name

        deliveries = [delivery for delivery in np.unique(rows["delivery_id"]).tolist() if counts(origins[delivery])]
        return np.isin(rows["delivery_id"], deliveries)

    def _was_overruled(self, quotes: Rows, current: Rows, origins: Mapping[int, Origin], origin: Origin) -> Mask:
        """A source that only repeats a quote which was corrected from elsewhere does not bring it back."""
        overruled = self._by_delivery(current, origins, origin, outranking=False) & (not origin.is_by_hand)
        if overruled.any():
            earlier = np.concatenate([self.superseded, self._replaced])
            known = set(zip(earlier["date"].tolist(), earlier["quoted"].tolist(), strict=True))
            overruled[overruled] = [pair in known for pair in quotes[overruled][["date", "quoted"]].tolist()]
        return overruled

    def _rebase(self, quotes: Rows, old: Integers, new: Integers, origin: Origin) -> Mask:
        """Put both downloads on the basis of the one that reaches further. Returns which overlapping quotes only
        rescale."""
        sound = is_usable(self.rows[old])
        old_all, new_all, old, new = old, new, old[sound], new[sound]
        usable = np.flatnonzero(is_usable(self.rows))
        reaches_end = len(old) > 0 and quotes["date"][-1] >= self.rows["date"][usable[-1]]
        if not reaches_end and len(old) < _LONG_OVERLAP:
            return np.zeros(len(old_all), dtype=bool)
        stored = self.rows["quoted"]
        shifts = np.log(quotes["quoted"][new] / stored[old])
        if len(later := usable[usable > old[-1]]) and not reaches_end:
            ending = rescaling.common_factor(shifts[::-1], math.log(stored[old[-1]] / stored[later[0]]))
            self._scale(quotes, slice(None), 1 / ending)
            shifts -= math.log(ending)
            self._note_rebase(quotes["date"][new[-1]].item(), 1 / ending, "the new prices", origin)
        earlier = usable[usable < old[0]]
        stored_move = math.log(stored[old[0]] / stored[earlier[-1]]) if len(earlier) else 0.0
        first, following = quotes[new[0]], quotes[new[0] + 1 : new[0] + 2]
        is_certain = first["close"] == self.rows["close"][old[0]] and first["close"] != first["quoted"]
        if len(following) and len(earlier):
            is_certain |= rescaling.would_move_a_jump(
                shifts[0], stored_move, math.log(following["quoted"][0] / first["quoted"])
            )
        factor = rescaling.common_factor(shifts, stored_move, bool(is_certain))
        comparable = np.where(stored[old_all] > 0, stored[old_all], np.nan)
        rescaled = rescaling.is_rescaled(np.log(quotes["quoted"][new_all] / comparable), factor)
        if factor != 1:
            lacking = np.setdiff1d(np.arange(len(self.rows) if reaches_end else old[-1]), old_all)
            self._rescale(lacking, old, shifts, factor, _has_plain_closes(quotes) or _has_plain_closes(self.rows))
            self._note_rebase(first["date"].item(), factor, "the stored history", origin)
        return rescaled & (factor != 1)

    def _rescale(self, lacking: Integers, sound: Integers, shifts: Array, factor: float, keeps_closes: bool) -> None:
        """Stored prices that the new download lacks: those before it, and any in its gaps."""
        inside = lacking[lacking > sound[0]]
        self._scale(self.rows, lacking[lacking < sound[0]], factor, keeps_closes)
        self._scale(self.rows, inside, np.exp(shifts[np.searchsorted(sound, inside) - 1]), keeps_closes)

    def _align_to_better_source(self, quotes: Rows, old: Integers, new: Integers, origin: Origin) -> None:
        """A lesser source only fills gaps, on the basis that the better one has just before each."""
        shifts = np.log(quotes["quoted"][new] / self.rows["quoted"][old])
        disagrees = (np.abs(shifts) > _DISAGREEMENT) & ~rescaling.is_rescaled(shifts, 1.0)
        self._note_disagreements(quotes[new[disagrees]], old[disagrees], origin)
        filling = np.setdiff1d(np.arange(len(quotes)), new)
        passed = np.searchsorted(new, filling)
        for count in np.unique(passed):
            self._scale(
                quotes,
                filling[passed == count],
                1 / rescaling.common_factor(shifts[count - 1 :: -1] if count else shifts),
            )

    def _compare_by_differences(self, quotes: Rows, old: Integers, origin: Origin) -> None:
        """Near zero a share of the price is no yardstick, so a tenth of the mean move is allowed too."""
        used, moves = self.rows["quoted"][old], np.abs(np.diff(self.rows["quoted"][is_usable(self.rows)]))
        allowed = np.maximum(_DISAGREEMENT * np.abs(used), moves.mean() / 10 if len(moves) else 0.0)
        disagrees = np.abs(quotes["quoted"] - used) > allowed
        self._note_disagreements(quotes[disagrees], old[disagrees], origin)

    def _note_disagreements(self, quotes: Rows, old: Integers, origin: Origin) -> None:
        for quote, used in zip(quotes, self.rows["quoted"][old], strict=True):
            detail = f"a source that is listed earlier gives {used:.10g}, which is used"
            self.find(quote, "sources_disagree", "noted", detail, origin)

    @staticmethod
    def _scale(rows: Rows, which: Integers | slice, factor: float | Array, keeps_closes: bool = False) -> None:
        """A plain close is a fact, and stays. Where the source gave only one price, the close is that price."""
        quoted, close = rows["quoted"][which], rows["close"][which]
        keeps_closes = keeps_closes or _has_plain_closes(rows)
        rows["close"][which], rows["quoted"][which] = close if keeps_closes else close * factor, quoted * factor

    def _note_rebase(self, day: date, factor: float, what: str, origin: Origin) -> None:
        if factor != 1:
            detail = f"the source has rescaled its history, so {what} up to this day: times {factor:.8g}"
            self.findings.append(Finding(self.asset, day, "rebased", "noted", factor, detail, origin.name))

    def _replace(self, quotes: Rows, old: Integers, new: Integers, rescaled: Mask, origin: Origin) -> None:
        """Take the new dates, and the quotes at ``new`` in place of the rows at ``old``."""
        previous, replacing = self.rows[old], quotes[new]
        replacing["review"] = np.where(rescaled, previous["review"], UNREVIEWED)
        self.rows[old] = replacing
        merged = np.concatenate([self.rows, quotes[~np.isin(quotes["date"], self.rows["date"])]])
        self.rows = merged[np.argsort(merged["date"], kind="stable")]
        at = np.searchsorted(self.rows["date"], previous["date"])
        refused = np.zeros(len(at), dtype=bool)
        if (len(at) or len(self.rows) > len(self.stored)) and self.nature.is_price:
            # Provisional, for the next delivery's sake. The suites have the last word.
            measured = self.measures()
            impossible = measured.breaks("held") & (self.rows["review"] == UNREVIEWED)
            self.rows["status"][impossible] = HELD
            refused = impossible[at] & is_usable(previous)
            for index in at[refused]:
                rule = measured.first_broken(index)
                self.find(self.rows[index], rule.name, "held", measured.detail(rule, index), origin)
            self.rows[at[refused]] = previous[refused]  # an impossible quote never displaces a sound price
        corrected = ~refused & ~rescaled & ~np.isclose(replacing["quoted"], previous["quoted"], _MATERIAL, 0)
        for row, was in zip(replacing[corrected], previous["quoted"][corrected], strict=True):
            self.find(row, "corrected", "noted", f"the price was {was:.10g} before", origin)
        self._replaced = np.concatenate([self._replaced, previous[~refused & (previous["revision"] == 0)]])

    def find(self, row: np.void, rule: str, action: Action, detail: str, origin: Origin) -> None:
        self.findings.append(
            Finding(self.asset, row["date"].item(), rule, action, float(row["quoted"]), detail, origin.name)
        )

    def measures(self) -> Measured:
        """Apply the declared splits, and measure every price."""
        prices = self.rows["quoted"].copy()
        for day, ratio in self.splits.items():
            if self.shows_split(day, ratio):
                prices[self.rows["date"] < np.datetime64(day)] /= ratio
        self.rows["price"] = prices
        counts = is_session(self.rows["date"], self.sessions)
        return measure_series(prices, self.rows["close"], counts, self.rows["review"], self.nature)

    def shows_split(self, day: date, ratio: float) -> bool:
        """Whether the quotes have the jump. Once the vendor has adjusted them, adjusting again would make a false
        one."""
        at = int(np.searchsorted(self.rows["date"], np.datetime64(day)))
        if not 0 < at < len(self.rows):
            return False
        before, after = self.rows["quoted"][at - 1 : at + 1]
        # Whether it has passed the geometric mean of the old price and the split one.
        return bool(before * after > 0 and (after * after * ratio - before * before) * (ratio - 1) < 0)

    def changed(self) -> Mask:
        return revisions.changed(self.rows, self.stored)

    def is_news(self) -> Mask:
        was_rebased = any(finding.rule == "rebased" for finding in self.findings)
        return revisions.is_news(self.rows, self.stored, self.nature.has_ratios, was_rebased)

    def revisions(self) -> Rows:
        """The rows to append."""
        self.rows["changes_returns"], self._replaced["status"] = self.is_news(), REPLACED
        self._replaced["price"] = self._replaced["quoted"]
        is_due = self.changed() | np.isin(self.rows["date"], self._replaced["date"])
        return revisions.numbered(np.concatenate([self._replaced, self.rows[is_due]]), self.stored)


def _has_plain_closes(rows: Rows) -> bool:
    return bool((rows["close"] != rows["quoted"]).any())
