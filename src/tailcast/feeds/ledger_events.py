"""What the ledgers of a load and the events have to tell each other."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from tailcast.engine.events import Events
from tailcast.engine.ledger_rows import Rows, is_usable
from tailcast.feeds import inference, rebasing
from tailcast.feeds.claims import Claims
from tailcast.feeds.delivery import Delivery, Origin
from tailcast.feeds.ledger import Ledger

_FEWEST_FOR_A_BASIS = 5
_ROUNDING = 2e-3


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
        events = claims.in_force
        for asset, ledger in prices.items():
            paid = inference.as_paid(self._dividends.get(asset, []), ledger.rows, events.amounts(asset, "split"))
            inference.take_cells(claims, asset, "dividend", paid)
        for ledger in ledgers:
            ledger.events = claims.in_force


def corrections_of(old: Ledger, quotes: Rows, events: Events) -> Rows:
    """Those quotes under a later name that correct a price of the time when the asset had the old one."""
    renames = [rename.date for rename in events.of(old.asset, "rename") if rename.asset == old.asset]
    rows = old.rows[is_usable(old.rows) & (old.rows["date"] < np.datetime64(renames[0]))] if renames else old.rows[:0]
    _, stored, given = np.intersect1d(rows["date"], quotes["date"], assume_unique=True, return_indices=True)
    rows, quotes = rows[stored], quotes[given]
    if not old.nature.has_ratios:
        return quotes[quotes["quoted"] != rows["quoted"]]
    if len(rows) >= _FEWEST_FOR_A_BASIS:
        factors = (float(np.median(rows[column] / quotes[column])) for column in ("quoted", "quoted_close"))
        rebasing.scale(quotes, slice(None), factor := next(factors), next(factors))
    else:
        factor = 1.0
    quotes["quoted_through"], quotes["includes_dividends"] = rows["quoted_through"], rows["includes_dividends"]
    differs = ~np.isclose(quotes["quoted"], rows["quoted"], 1e-9 if factor == 1 else _ROUNDING, 0)
    return quotes[differs] if len(rows) < _FEWEST_FOR_A_BASIS or differs.mean() < 0.5 else quotes[:0]
