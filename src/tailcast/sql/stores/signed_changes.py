"""Changes to figures that someone has signed as final."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Self

from sqlalchemy import Connection

from tailcast.sql.access import append, query
from tailcast.sql.stores.revisions import LEVEL, Row, standing


def _money(amount: float | None) -> str:
    return "none" if amount is None else f"{amount:,.2f}"


def _amount(row: Row | None, column: str) -> float | None:
    return row[column] if row and standing(row) else None


def _is_same(before: float | None, after: float | None) -> bool:
    return before is after if before is None or after is None else math.isclose(before, after, rel_tol=1e-9)


def _moved(before: float | None, after: float | None) -> str:
    was, now = _money(before), _money(after)
    return f"moved by less than 0.01 from {was}" if was == now else f"went from {was} to {now}"


def _exceeds(outcome: Row) -> bool | None:
    loss, var = _amount(outcome, "loss"), _amount(outcome, "var")
    return None if loss is None or var is None else bool(loss > var)


def _other_changes(stored: Row, revision: Row, with_figures: bool) -> Iterator[str]:
    """All that a forecast is revised for, beside its VaR. A new VaR implies the other figures."""
    for column in ("target_date", "status"):
        if stored[column] != revision[column]:
            yield f"its {column.replace('_', ' ')} went from {stored[column]} to {revision[column]}"
    for column, words in {"book_id": "its book or that book's value", "settings_id": "its model's settings"}.items():
        if stored[column] != revision[column]:
            yield f"{words} changed"
    if with_figures:
        for column, name in {"es": "ES", "value": "value", "var_limit": "limit", "var_error": "standard error"}.items():
            if not _is_same(stored[column], revision[column]):
                yield f"its {name} {_moved(stored[column], revision[column])}"
        if stored["note"] != revision["note"] and stored["status"] == revision["status"]:
            yield "its note changed"


class Gravity(IntEnum):
    """An alert leads with the highest and, among equals, with the largest amount."""

    PARTICULARS = 0
    AMOUNT = 1
    FIGURE = 2  # a VaR has come, gone or been restated
    VERDICT = 3  # an exception has come or gone


@dataclass(frozen=True)
class Change:
    """``figure`` has the model, date, side, confidence and horizon. ``words`` say what became of it."""

    kind: str
    figure: Row
    before: float | None
    after: float | None
    words: str
    gravity: Gravity

    @classmethod
    def of_forecast(cls, stored: Row | None, revision: Row) -> Self:
        before, after = _amount(stored, "var"), _amount(revision, "var")
        if revision["is_withdrawn"]:
            return cls("forecast", revision, before, after, f"VaR of {_money(before)} was withdrawn", Gravity.FIGURE)
        was = f"{_money(before)} {stored['currency']}" if stored and before is not None else "none"
        now = "none" if after is None else f"{_money(after)} {revision['currency']}"
        if was != now:
            words = f"VaR was revised from {was} to {now}"
            gravity = Gravity.FIGURE if before is None or after is None else Gravity.AMOUNT
        else:
            words = f"VaR stays at {now}" if _is_same(before, after) else f"VaR {_moved(before, after)}"
            gravity = Gravity.PARTICULARS
        if stored and standing(stored) and (others := list(_other_changes(stored, revision, was == now))):
            words += f", {'but' if was == now else 'and'} {' and '.join(others)}"
        return cls("forecast", revision, before, after, words, gravity)

    @classmethod
    def of_loss(cls, stored: Row | None, revision: Row) -> Self | None:
        """None for a date's first outcome, which comes after its figures are signed, and if the loss is as it was."""
        before, after = _amount(stored, "loss"), _amount(revision, "loss")
        if stored is None or _is_same(before, after):
            return None
        words, gravity = f"loss {_moved(before, after)}", Gravity.AMOUNT
        if (was := _exceeds(stored)) is not None and (now := _exceeds(revision)) is not None and was != now:
            words, gravity = f"{words}, and is {'now' if now else 'no longer'} an exception", Gravity.VERDICT
        return cls("loss", revision, before, after, words, gravity)

    @classmethod
    def restatement(cls, stored: Row, var: float | None, model: str) -> Self:
        before = _amount(stored, "var")
        words = f"VaR was restated from {stored['model']} to {model}, and from {_money(before)} to {_money(var)}"
        return cls("restatement", stored, before, var, words, Gravity.FIGURE)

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
        | {"amount_before": change.before, "amount": change.after, "gravity": int(change.gravity)}
        for change in changes
        if (signature := signatures.get((change.figure["as_of"], change.figure["model"])))
    ]
    append(connection, "signed_changes", rows)
