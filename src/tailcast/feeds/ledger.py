"""One asset's prices: what is stored, what new quotes and reviews make of it, and the revisions that follow."""

from collections.abc import Callable, Mapping
from datetime import date

import numpy as np

from tailcast.engine.adjustment import Adjustment, shows_jump
from tailcast.engine.calendars import is_session
from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import HELD, REPLACED, ROW, UNREVIEWED, Rows, is_latest, is_usable
from tailcast.engine.sessions import OwnSessions
from tailcast.feeds import rescaling, revisions
from tailcast.feeds.claim import Claim
from tailcast.feeds.delivery import Action, Finding, Origin
from tailcast.feeds.rebasing import Rebasing, has_plain_closes, scale
from tailcast.feeds.rules import Measured, Nature, measure_series
from tailcast.models.numerics.arrays import Array, Integers, Mask

_MATERIAL = 1e-4  # a smaller correction is stored, but is no finding
_DISAGREEMENT = 0.01
_SAME = 1e-12
_ROUNDING = 2e-3  # of a close that a source has rescaled


def _from(rows: Rows, origins: Mapping[int, Origin], counts: Callable[[Origin], bool]) -> Mask:
    """Which rows came from such an origin."""
    deliveries = [delivery for delivery in np.unique(rows["delivery_id"]).tolist() if counts(origins[delivery])]
    return np.isin(rows["delivery_id"], deliveries)


class Ledger:
    """``rows`` has the latest revision of each date. ``revealed`` are the events that its sources' rescalings show. A
    source that ``adjusts`` has been seen to rescale its only price for a dividend."""

    def __init__(
        self, asset: str, stored: Rows, events: Events, sessions: OwnSessions, nature: Nature, adjusts: bool
    ) -> None:
        self.asset, self.events, self.sessions, self.nature, self._adjusts = asset, events, sessions, nature, adjusts
        self.stored, self.superseded = stored[is_latest(stored)], stored[~is_latest(stored)]
        self.rows = self.stored.copy()
        self.rows["status"][self.lacks_a_ratio()] = HELD
        self.findings: list[Finding] = []
        self.revealed: list[Claim] = []
        self._replaced, self._corrected = np.empty(0, ROW), self.rows["date"][:0]

    def lacks_a_ratio(self) -> Mask:
        """Which rows are not positive and must be, as the series has ceased to move by differences. No review helps."""
        return (np.minimum(self.rows["quoted"], self.rows["quoted_close"]) <= 0) & (not self.nature.is_absolute)

    def receive(self, quotes: Rows, origins: Mapping[int, Origin]) -> None:
        """Merge one delivery's quotes, which ascend by date. ``origins`` knows all deliveries by their id."""
        origin = origins[int(quotes["delivery_id"][0])]
        _, old, new = np.intersect1d(self.rows["date"], quotes["date"], assume_unique=True, return_indices=True)
        outranked = _from(self.rows[old], origins, lambda other: other.outranks(origin)) & is_usable(self.rows[old])
        overruled = self._overruled_by(old, origins, origin)
        before = self.rows["quoted"][old]
        rescaled = np.zeros(len(old), dtype=bool)
        if len(old) and self.nature.has_ratios:
            if outranked.any():
                self._align_to_better_source(quotes, old[outranked], new[outranked], origin)
            else:
                own, stopgaps = np.isnan(overruled), _from(self.rows, origins, origin.outranks)
                rescaled[own] = self._rebase(quotes, old[own], new[own], origin, stopgaps)
        elif outranked.any() and self.nature.is_price:
            self._compare_by_differences(quotes[new[outranked]], old[outranked], origin)
        quotes["includes_dividends"] |= self._adjusts and not has_plain_closes(quotes)
        keeps_close = np.isclose(quotes["quoted_close"][new], self.rows["quoted_close"][old], _SAME, 0)
        is_same = keeps_close & np.isclose(quotes["quoted"][new], before, _SAME, 0)
        is_relabelled = quotes["includes_dividends"][new] != self.rows["includes_dividends"][old]
        keeps_basis = keeps_close & ~is_relabelled
        quotes["quoted_through"][new[keeps_basis]] = self.rows["quoted_through"][old[keeps_basis]]
        taken = (is_relabelled | ~is_same) & ~outranked
        taken &= ~self._was_overruled(quotes[new], self.rows[old], origins, origin)
        taken &= ~np.isclose(quotes["quoted"][new], overruled * self.rows["quoted"][old], _ROUNDING, 0)
        self._replace(quotes, old[taken], new[taken], (rescaled | is_same)[taken], origin)

    def _overruled_by(self, old: Integers, origins: Mapping[int, Origin], origin: Origin) -> Array:
        """For each row that corrects a quote of this origin: that quote over its correction, and otherwise NaN. The
        ratio lasts through rescalings, so it tells a quote that is only repeated."""
        ratios = np.full(len(old), np.nan)
        if origin.is_by_hand or not self.nature.has_ratios:
            return ratios
        is_others = _from(self.rows[old], origins, lambda other: other.name != origin.name)
        is_others &= np.isin(self.rows["date"][old], np.union1d(self.superseded["date"], self._replaced["date"]))
        for index in np.flatnonzero(is_others & is_usable(self.rows[old])):
            row = self.rows[old[index]]
            past = (self.superseded, self.stored, self._replaced, self.rows)
            revisions = np.concatenate([rows[rows["date"] == row["date"]] for rows in past])
            first = int((revisions["delivery_id"] == row["delivery_id"]).argmax())
            if first and origins[int(revisions["delivery_id"][first - 1])].name == origin.name:
                ratios[index] = revisions["quoted"][first - 1] / revisions["quoted"][first]
        return np.where(np.abs(ratios - 1) > 2 * _ROUNDING, ratios, np.nan)

    def _was_overruled(self, quotes: Rows, current: Rows, origins: Mapping[int, Origin], origin: Origin) -> Mask:
        """A source that only repeats a quote which was corrected from elsewhere does not bring it back."""
        overruled = _from(current, origins, lambda other: other.name != origin.name) & (not origin.is_by_hand)
        if overruled.any():
            earlier = np.concatenate([self.superseded, self._replaced])
            known = set(zip(earlier["date"].tolist(), earlier["quoted"].tolist(), strict=True))
            overruled[overruled] = [pair in known for pair in quotes[overruled][["date", "quoted"]].tolist()]
        return overruled

    def _rebase(self, quotes: Rows, old: Integers, new: Integers, origin: Origin, stopgaps: Mask) -> Mask:
        rebasing = Rebasing(self.asset, self.rows, quotes, old, new, origin, self.sessions.days, self.events, stopgaps)
        rescaled = rebasing.run()
        self.findings += rebasing.findings
        self.revealed += rebasing.claims
        return rescaled

    def _align_to_better_source(self, quotes: Rows, old: Integers, new: Integers, origin: Origin) -> None:
        """A lesser source only fills gaps, on the basis that the better one has just before each."""
        shifts = np.log(quotes["quoted"][new] / self.rows["quoted"][old])
        disagrees = (np.abs(shifts) > _DISAGREEMENT) & ~rescaling.is_rescaled(shifts, 1.0)
        self._note_disagreements(quotes[new[disagrees]], old[disagrees], origin)
        filling = np.setdiff1d(np.arange(len(quotes)), new)
        passed = np.searchsorted(new, filling)
        for count in np.unique(passed):
            factor = 1 / rescaling.common_factor(shifts[count - 1 :: -1] if count else shifts)
            scale(quotes, filling[passed == count], factor, 1.0 if has_plain_closes(quotes) else factor)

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
        self._corrected = np.union1d(self._corrected, replacing["date"][~refused & ~rescaled])
        for row, was in zip(replacing[corrected], previous["quoted"][corrected], strict=True):
            self.find(row, "corrected", "noted", f"the price was {was:.10g} before", origin)
        self._replaced = np.concatenate([self._replaced, previous[~refused & (previous["revision"] == 0)]])

    def find(self, row: np.void, rule: str, action: Action, detail: str, origin: Origin) -> None:
        self.findings.append(
            Finding(self.asset, row["date"].item(), rule, action, float(row["quoted"]), detail, origin.name)
        )

    def measures(self) -> Measured:
        """Apply the events, and measure every price."""
        rows = self.rows
        splits, dividends = (self.events.amounts(self.asset, kind) for kind in ("split", "dividend"))
        adjustment = Adjustment(rows, splits, dividends)
        rows["price"], rows["close"] = self._as_first_traded(*adjustment.apply())
        for split in adjustment.splits:
            # The quote before a jump is in old shares. If the jump is corrected away, that is no adjustment.
            if split.in_close == split.first > 0 and rows["quoted_through"][split.first - 1] >= np.datetime64(
                split.date
            ):
                rows["quoted_through"][split.first - 1] = rows["date"][split.first - 1]
        counts = is_session(rows["date"], self.sessions.days)
        return measure_series(rows["price"], rows["close"], counts, rows["review"], self.nature)

    def _as_first_traded(self, prices: Array, closes: Array) -> tuple[Array, Array]:
        """A close that is won back from a rescaled one carries the source's rounding. The stored one is exact."""
        rows = self.rows
        if len(self.stored) == 0 or not (is_undone := closes != rows["quoted_close"]).any():
            return prices, closes
        stored = self.stored[np.minimum(np.searchsorted(self.stored["date"], rows["date"]), len(self.stored) - 1)]
        stays = is_undone & (stored["date"] == rows["date"]) & ~np.isin(rows["date"], self._corrected)
        stays &= np.isclose(closes, stored["close"], _ROUNDING, 0)
        is_only_price = stays & (rows["quoted"] == rows["quoted_close"]) & ~rows["includes_dividends"]
        prices[is_only_price] *= stored["close"][is_only_price] / closes[is_only_price]
        return prices, np.where(stays, stored["close"], closes)

    def shows_split(self, day: date, ratio: float) -> bool:
        """Whether the quotes have the jump."""
        at = int(np.searchsorted(self.rows["date"], np.datetime64(day)))
        return 0 < at < len(self.rows) and shows_jump(self.rows["quoted"][at - 1], self.rows["quoted"][at], ratio)

    def changed(self) -> Mask:
        return revisions.changed(self.rows, self.stored)

    def is_news(self) -> Mask:
        was_rebased = any(finding.rule == "rebased" for finding in self.findings)
        return revisions.is_news(self.rows, self.stored, self.nature.has_ratios, was_rebased)

    def revisions(self) -> Rows:
        """The rows to append."""
        self.rows["changes_returns"], self._replaced["status"] = self.is_news(), REPLACED
        self._replaced["price"], self._replaced["close"] = self._replaced["quoted"], self._replaced["quoted_close"]
        is_due = self.changed() | np.isin(self.rows["date"], self._replaced["date"])
        return revisions.numbered(np.concatenate([self._replaced, self.rows[is_due]]), self.stored)


def _has_plain_closes(rows: Rows) -> bool:
    return bool((rows["close"] != rows["quoted"]).any())
