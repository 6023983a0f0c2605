"""An operator's decisions on prices. Each is a load of its own, stored with who made it and why."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from typing import Literal

import numpy as np
import pandas as pd
from sqlalchemy import Connection

from tailcast.config.project import Project
from tailcast.engine.event import Event
from tailcast.engine.ledger_rows import ACCEPTED, REJECTED, ROW, SOUND
from tailcast.errors import InputError, suggest
from tailcast.feeds.delivery import Delivery
from tailcast.feeds.ledger import Ledger
from tailcast.provenance import fingerprint
from tailcast.sql.access import append, query
from tailcast.sql.stores.event_commands import Operator
from tailcast.sql.stores.loads import Load
from tailcast.sql.stores.prices import known_assets


@dataclass(frozen=True)
class Review:
    project: Project
    asset: str
    day: date
    reviewer: str
    reason: str

    @property
    def _operator(self) -> Operator:
        return Operator(self.project, self.reviewer, self.reason)

    @contextmanager
    def _editing(self) -> Iterator[tuple[Connection, Load, Ledger]]:
        with self._operator.loading("review") as load:
            if self.asset not in (known := known_assets(load.connection)):
                raise InputError(f"there are no prices for {self.asset!r}. {suggest(self.asset, known)}")
            if (then := load.events.name_on(self.asset, self.day)) in known and self._is_older(then, load):
                raise InputError(f"on {self.day}, {self.asset} was {then}, whose prices are used. Review those.")
            (ledger,) = load.open_ledgers([self.asset], self.day)
            yield load.connection, load, ledger
            load.close_ledgers([ledger])

    def _is_older(self, name: str, load: Load) -> bool:
        names = load.events.names(self.asset)
        return names.index(name) < names.index(self.asset)

    def _record(
        self,
        connection: Connection,
        load: Load,
        day: date,
        decision: str,
        price: float | None,
        ratio: float | None = None,
    ) -> None:
        row = {
            "load_id": load.load_id,
            "asset": self.asset,
            "date": day,
            "decision": decision,
            "price": price,
            "ratio": ratio,
        }
        append(connection, "reviews", [row | {"reviewer": self.reviewer, "reason": self.reason}])

    def decide(
        self, decision: Literal["accepted", "rejected"], price: float | None = None, through: date | None = None
    ) -> int:
        """On the day's price, or on all prices up to ``through``. ``price`` says which, if the day has several."""
        with self._editing() as (connection, load, ledger):
            dates = ledger.rows["date"]
            days = (
                dates[(dates >= np.datetime64(self.day)) & (dates <= np.datetime64(through))].tolist()
                if through
                else [self.day]
            )
            for day in days:
                quoted = self._choose(connection, ledger, day, price)
                if decision == "accepted":
                    self._check_acceptable(quoted, ledger)
                if (
                    not ((ledger.rows["date"] == np.datetime64(day)) & (ledger.rows["quoted"] == quoted)).any()
                    and decision == "accepted"
                ):
                    self._admit(load, ledger, day, quoted)
                chosen = (ledger.rows["date"] == np.datetime64(day)) & (ledger.rows["quoted"] == quoted)
                ledger.rows["review"][chosen] = ACCEPTED if decision == "accepted" else REJECTED
                self._record(connection, load, day, decision, quoted)
        return len(days)

    def _choose(self, connection: Connection, ledger: Ledger, day: date, price: float | None) -> float:
        """Among the day's stored price and the quotes that were held without being stored."""
        stored = ledger.rows[ledger.rows["date"] == np.datetime64(day)]
        held = query(connection, "held_quotes", asset=self.asset, date=day).scalars().all()
        doubtful = {*held, *stored["quoted"][(stored["status"] != SOUND) | (stored["review"] != 0)].tolist()}
        choices = sorted(doubtful if doubtful and price is None else {*held, *stored["quoted"].tolist()})
        matching = [choice for choice in choices if price is None or math.isclose(choice, price, rel_tol=1e-9)]
        if len(matching) == 1:
            return float(matching[0])
        if not choices:
            raise InputError(f"{self.asset} has no price for {day}. `tailcast prices review` lists those in doubt.")
        raise InputError(
            f"{self.asset} has been quoted at {', '.join(map(repr, choices))} for {day}. Say which with --price."
        )

    def _check_acceptable(self, price: float, ledger: Ledger) -> None:
        if not math.isfinite(price):
            raise InputError(f"{price:g} cannot be accepted: a price must be finite. Load the right one.")
        if price <= 0 and not ledger.nature.is_absolute:
            raise InputError(
                f"{price:g} cannot be accepted: a log return needs a positive price. If {self.asset} can be zero or "
                f'negative, set moves = "absolute" under [assets.{self.asset}], and load it again.'
            )

    def _admit(self, load: Load, ledger: Ledger, day: date, price: float) -> None:
        if day > date.today():
            raise InputError(f"{day} has not come yet, so it has no close.")
        quotes = pd.DataFrame({"date": [pd.Timestamp(day)], "asset": self.asset, "price": price, "close": price})
        row = np.zeros(1, ROW)
        row["date"], row["quoted_through"], row["review"] = day, day, ACCEPTED
        row["quoted"] = row["quoted_close"] = row["close"] = price
        row["delivery_id"] = load.register(
            Delivery("review", None, fingerprint(self.asset, day, price), quotes, is_by_hand=True)
        )
        others = ledger.rows[ledger.rows["date"] != row["date"][0]]
        ledger.rows = np.insert(others, np.searchsorted(others["date"], row["date"][0]), row)

    def split(self, ratio: float) -> None:
        """``ratio`` new shares for each old one, first traded on the day. A ratio of 1 takes a declaration back."""
        with self._editing() as (connection, load, ledger):
            if ratio != 1 and not ledger.shows_split(self.day, ratio):
                raise InputError(
                    f"the prices of {self.asset} do not change to about {1 / ratio:.4g} times the last on {self.day}. "
                    "Give the first day at the new price. If the source has adjusted for the split, state it with "
                    "`tailcast events add`."
                )
            event = Event(self.day, self.asset, "split", ratio)
            self._operator.state(load, self._operator.claim(load, event, "a review of prices"))
            self._record(connection, load, self.day, "split", None, ratio)
