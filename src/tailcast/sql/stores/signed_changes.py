"""Changes to figures that someone has signed as final."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

from sqlalchemy import Connection

from tailcast.sql.access import append, query
from tailcast.sql.stores.revisions import LEVEL, Row, standing


def _money(amount: float | None) -> str:
    return "none" if amount is None else f"{amount:,.2f}"


def _amount(row: Row | None, column: str) -> float | None:
    return row[column] if row and standing(row) else None


@dataclass(frozen=True)
class Change:
    """``figure`` has the model, date, side, confidence and horizon. ``words`` say what became of it."""

    kind: str
    figure: Row
    before: float | None
    after: float | None
    words: str

    @classmethod
    def of_forecast(cls, stored: Row | None, revision: Row) -> Self:
        before, after = _amount(stored, "var"), _amount(revision, "var")
        if revision["is_withdrawn"]:
            return cls("forecast", revision, before, after, f"VaR of {_money(before)} was withdrawn")
        was = f"{_money(before)} {stored['currency']}" if stored and before is not None else "none"
        words = f"VaR was revised from {was} to {_money(after)} {revision['currency']}"
        return cls("forecast", revision, before, after, words)

    @classmethod
    def of_loss(cls, stored: Row | None, revision: Row) -> Self | None:
        """None for a date's first outcome, which comes after its figures are signed, and if the loss is as it was."""
        before, after = _amount(stored, "loss"), _amount(revision, "loss")
        is_same = before is after if before is None or after is None else math.isclose(before, after, rel_tol=1e-9)
        if stored is None or is_same:
            return None
        return cls("loss", revision, before, after, f"loss went from {_money(before)} to {_money(after)}")

    @classmethod
    def restatement(cls, stored: Row, var: float | None, model: str) -> Self:
        before = _amount(stored, "var")
        words = f"VaR was restated from {stored['model']} to {model}, and from {_money(before)} to {_money(var)}"
        return cls("restatement", stored, before, var, words)

    @property
    def detail(self) -> str:
        figure = self.figure
        return f"the {figure['side']} {figure['horizon']}-day {figure['confidence'] * 100:g}% {self.words}"


def note_changes(connection: Connection, run_id: int, name: str, changes: Sequence[Change]) -> None:
    """Store those that touch the official model of a signed date. Call it before the official model changes."""
    if not changes:
        return
    days = [change.figure["as_of"] for change in changes]
    found = query(connection, "signed_dates", portfolio=name, first=min(days), last=max(days))
    signatures = {(row.as_of, row.model): row.sign_off_id for row in found}
    rows = [
        {column: change.figure[column] for column in LEVEL}
        | {"sign_off_id": signature, "kind": change.kind, "detail": change.detail, "run_id": run_id}
        | {"amount_before": change.before, "amount": change.after}
        for change in changes
        if (signature := signatures.get((change.figure["as_of"], change.figure["model"])))
    ]
    append(connection, "signed_changes", rows)
