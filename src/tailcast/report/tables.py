"""The report as data. The page and the workbook are both made from it, and neither works out a figure of its own."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Literal, NamedTuple

Kind = Literal["text", "name", "portfolio", "status", "date", "count", "money", "change", "share", "ratio", "p"]
Tone = Literal["good", "watch", "bad", "plain"]


class Column(NamedTuple):
    """A ``name`` is short text, and a ``change`` is money with its sign. A page leaves out a column that is not
    ``on_page``, and one that ``is_optional`` where it has only nulls and zeros."""

    heading: str
    kind: Kind = "text"
    is_summed: bool = False
    has_bar: bool = False
    is_optional: bool = False
    on_page: bool = True


NOTE = Column("Note", is_optional=True)


@dataclass(frozen=True)
class Table:
    """Tables of one ``sheet`` have the same columns. There, ``keys`` say what the page says in its headings.

    A page shows the first ``most`` rows, or none of the table if that is 0. ``count`` is the number that there are, if
    not all were read. One that ``is_bridge`` runs from its first row to its last.
    """

    sheet: str
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]
    most: int | None = None
    has_total: bool = False
    is_bridge: bool = False
    count: int | None = None
    note: str = ""
    keys: Mapping[Column, Any] = field(default_factory=dict)


class Answer(NamedTuple):
    """A question, its answer in words, and the tables behind that."""

    question: str
    words: str
    tables: Sequence[Table] = ()
    tone: Tone = "plain"


class Chapter(NamedTuple):
    """All on one portfolio. The ``days`` are those of its charts."""

    name: str
    about: str
    warnings: Sequence[str]
    figures: Table
    days: Sequence[Any]
    backtest: Answer
    answers: Sequence[Answer]
    models: Answer
    keys: Mapping[Column, Any]


class Report(NamedTuple):
    as_of: date
    summary: Sequence[Answer]
    overview: Table
    chapters: Sequence[Chapter]
    data: Sequence[Answer]
