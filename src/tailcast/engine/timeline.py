"""A portfolio's own positions over time."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from tailcast.config.base import parse
from tailcast.config.positions import PositionSettings
from tailcast.errors import InputError
from tailcast.models.errors import SetupError

Snapshot = Sequence[PositionSettings] | str
"""Positions, or why they could not be read."""

TermsDate = date | Mapping[str, date] | None


class Quoted(NamedTuple):
    """The currency that a file shows beside an asset. Unless it ``is_sure``, it may be only that of the fund."""

    asset: str
    currency: str
    is_sure: bool
    place: str


@dataclass(frozen=True)
class Timeline:
    """Snapshots by ascending date. Each holds from its date's close until the next, and is in that date's terms. One
    that holds on all dates is in those of ``terms_date``, if that is given: one for all positions, or one by label."""

    dates: Sequence[date]
    snapshots: Sequence[Snapshot]
    terms_date: TermsDate = None
    quoted: Mapping[date, Sequence[Quoted]] = field(default_factory=dict)

    @classmethod
    def fixed(cls, snapshot: Snapshot, terms_date: TermsDate = None) -> "Timeline":
        return cls([date.min], [snapshot], terms_date)

    def dated(self, index: int, label: str) -> date | None:
        if self.dates[index] != date.min:
            return self.dates[index]
        return self.terms_date.get(label) if isinstance(self.terms_date, Mapping) else self.terms_date

    @classmethod
    def of_rows(cls, rows: Iterable[tuple[date, str, Mapping[str, Any] | str]]) -> "Timeline":
        """From each row's date, its place for messages, and its keys or what is wrong with it."""
        books: dict[date, list[PositionSettings]] = defaultdict(list)
        faults: dict[date, str] = {}
        for day, place, keys in rows:
            try:
                if isinstance(keys, str):
                    raise InputError(f"{place}: {keys}" if place else keys)
                books[day].append(parse(PositionSettings, keys, place))
            except InputError as error:
                faults.setdefault(day, str(error))
        days = sorted({*books, *faults})
        return cls(days, [faults.get(day) or books[day] for day in days])

    def index(self, day: date) -> int:
        if (index := bisect_right(self.dates, day) - 1) < 0:
            raise SetupError(f"its holdings begin on {self.dates[0]}, after {day}. Add earlier ones, or start later.")
        if isinstance(snapshot := self.snapshots[index], str):
            raise SetupError(snapshot)
        return index


def stored_timeline(
    positions: Sequence[Mapping[str, Any]], dated: Callable[[PositionSettings], date | None]
) -> Timeline:
    """The positions of a stored book, as they were given. Those that were stored without the date of their terms are
    ``dated`` now."""
    given = [PositionSettings(**position["given"]) for position in positions]
    dates = {
        terms.label: date.fromisoformat(position["dated"]) if "dated" in position else dated(terms)
        for terms, position in zip(given, positions, strict=True)
    }
    return Timeline.fixed(given, {label: day for label, day in dates.items() if day})
