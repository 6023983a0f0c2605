"""What the ledgers of a load and the events have to tell each other."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date

import numpy as np

from tailcast.engine.ledger_rows import Rows, is_usable
from tailcast.feeds import inference, rebasing
from tailcast.feeds.claims import Claims
from tailcast.feeds.delivery import Delivery, Origin
from tailcast.feeds.ledger import Ledger

_FEWEST_FOR_A_BASIS = 5
_ROUNDING = 2e-3

Splits = dict[date, float]


class Evidence:
    """Adds to the ``claims`` what the deliveries of a load show."""

    def __init__(self, claims: Claims, deliveries: Iterable[Delivery] = ()) -> None:
        self._claims, deliveries = claims, list(deliveries)
        self._splits, self._dividends = (inference.cells_of(deliveries, one, claims) for one in ("split", "dividend"))

    def take(self, ledgers: Sequence[Ledger], origins: Mapping[int, Origin]) -> None:
        """The splits come first, since a column's dividends may be for the shares after them."""
        claims, names = self._claims, {delivery: origin.name for delivery, origin in origins.items()}
        prices = {ledger.asset: ledger for ledger in ledgers if ledger.nature.has_ratios}
        in_closes = [
            claim for asset, one in prices.items() for claim in inference.splits_in_closes(asset, one.rows, names)
        ]
        claims.replace(
            (claim for claim in claims.of("closes") if claim.event.asset in prices),
            [known if (known := claims.by_key.get(one.key)) and known.event == one.event else one for one in in_closes],
        )
        for asset, ledger in prices.items():
            claims.add(ledger.revealed)
            inference.take_cells(claims, asset, "split", self._splits.get(asset, ()))
        self._close_spans(prices)
        taken = self._take_dividends(prices, {})
        self._take_dividends(prices, taken)  # one of them may have explained away a split
        adjusting = claims.adjusting
        for ledger in ledgers:
            ledger.events = claims.in_force
            if ledger.asset in adjusting and not rebasing.has_plain_closes(ledger.rows):
                ledger.rows["includes_dividends"] = True

    def _close_spans(self, ledgers: Mapping[str, Ledger]) -> None:
        """An event that a source rescaled for ahead of its prices holds by the first of them."""
        for claim in self._claims.of("rescaling"):
            day, ledger = claim.event.date, ledgers.get(claim.event.asset or "")
            if ledger and claim.until == day + rebasing.UNTIL_IT_TRADES:
                later = ledger.rows["date"][ledger.rows["date"] >= np.datetime64(day)]
                self._claims.add([claim._replace(until=later[0].item())] if len(later) else [])

    def _take_dividends(self, ledgers: Mapping[str, Ledger], done: Mapping[str, Splits]) -> dict[str, Splits]:
        """Returns the splits that each asset's were read with. Those that are ``done`` with the same are left."""
        events = self._claims.in_force
        splits = {asset: events.amounts(asset, "split") for asset in ledgers if asset in self._dividends}
        for asset in (asset for asset in splits if done.get(asset) != splits[asset]):
            paid = inference.as_paid(self._dividends[asset], ledgers[asset].rows, splits[asset])
            inference.take_cells(self._claims, asset, "dividend", paid)
        return splits


def corrections_of(old: Ledger, new: Ledger, delivery_id: int, is_by_hand: bool) -> Rows:
    """The quotes of a delivery under a later name that correct a price of the time of the old one. The two names'
    histories may be on different bases, which takes a few days to tell. Fewer are believed only from an operator."""
    renamed = next(rename.date for rename in old.events.of(old.asset, "rename") if rename.asset == old.asset)
    rows = old.rows[is_usable(old.rows) & (old.rows["date"] < np.datetime64(renamed))]
    _, stored, given = np.intersect1d(rows["date"], new.rows["date"], assume_unique=True, return_indices=True)
    rows, quotes, factor = rows[stored], new.rows[given], 1.0
    if old.nature.has_ratios and len(rows) >= _FEWEST_FOR_A_BASIS:
        factor, of_closes = (float(np.median(rows[name] / quotes[name])) for name in ("quoted", "quoted_close"))
        rebasing.scale(quotes, slice(None), factor, of_closes)
    elif old.nature.has_ratios and not is_by_hand:
        return quotes[:0]
    quotes["quoted_through"], quotes["includes_dividends"] = rows["quoted_through"], rows["includes_dividends"]
    differs = ~np.isclose(quotes["quoted"], rows["quoted"], 1e-9 if factor == 1 else _ROUNDING, 0)
    is_another_history = len(rows) >= _FEWEST_FOR_A_BASIS and differs.mean() >= 0.5
    return quotes[differs & (quotes["delivery_id"] == delivery_id) & (not is_another_history)]
