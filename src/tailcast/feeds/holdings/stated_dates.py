"""The date of a book that has no column of dates: in its title, its footer or its file's name."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import date, timedelta

from tailcast.config.reading import ReadingSettings
from tailcast.errors import InputError
from tailcast.feeds.holdings.cells import setting
from tailcast.feeds.reader.dates import looks_like_date, read_dates
from tailcast.feeds.reader.grid import Grid

_WORD = r"[^\W\d_]{3,12}\.?"
_DATE = re.compile(
    r"(?<![\d.,/])(?=(?P<date>"
    r"(?:令和|平成|民國|民国)?\d{1,4} ?[年년] ?\d\d? ?[月월] ?\d\d? ?[日일]"
    r"|\d{1,4}(?P<mark>[-/.]) ?\d\d?(?P=mark) ?\d{1,4}"
    rf"|\d\d?(?:st|nd|rd|th|er|\.)?[-/. ]?(?:de |of )?{_WORD}[-/., ]{{0,2}}(?:de )?(?:\d{{4}}|\d\d(?!:))"
    rf"|(?<![^\W\d_]){_WORD}[-/ ]?\d\d?(?:st|nd|rd|th)?[-/, ]{{1,2}}\d{{4}}"
    r"|\d{8}(?=\d{4}(?!\d)|\d{6}(?!\d))|\d{8}(?!\d)"
    r")(?:(?<=\d{8})|(?!\d)))"
)
_ORDERS = ("ymd", "dmy", "mdy")
_HOLDINGS, _AS_OF, _UNLABELLED, _NAME, _FETCHED = range(5)
_NEVER = re.compile(
    r"(?i)incep|launch|since|matur|expir|print|generated|created|run (date|on)|opened|dividend|copyright|©|aufleg|"
    r"auflage|druck|erstellt|lancement|création|imprim|lanzamiento|constituci|lancio|oprichting|設定日|作成|出力|印刷|"
    r"成立|打印|설정일|상장일|출력"
)
_LABELS = {
    _FETCHED: r"download|export|abgerufen|télécharg",
    _HOLDINGS: r"(holding|position|portfolio|bestand|bestände|depot).*\b(as (of|at|on)|per|vom|zum|am|au|al|date)\b",
    _AS_OF: r"\bas (of|at|on)\b|\b(per|stand|stichtag|period|valuation|report date)\b|^\W*(date|datum|fecha|data)\W*$|"
    r"基準日|現在|時点|截至|截止|日期|기준",
}
_LONGEST_TITLE = 120


@dataclass(frozen=True)
class Mention:
    """A date as written, what it may be under each order, and how surely it is the book's: the least is the best."""

    text: str
    days: dict[str, date]
    rank: int | None
    where: str


def readings(text: str, settings: ReadingSettings) -> dict[str, date]:
    """By each order of day, month and year in which it is a date."""
    grid, found = Grid.of_rows("", "", [[text]]), {}
    with suppress(InputError):
        return dict.fromkeys(_ORDERS, read_dates(grid, 0, settings)[0].item())
    for order in () if settings.date_order else _ORDERS:
        with suppress(InputError):
            found[order] = read_dates(grid, 0, settings.model_copy(update={"date_order": order}))[0].item()
    return found


def _dates_in(text: str) -> Iterator[tuple[int, int]]:
    end = 0
    for found in _DATE.finditer(text):
        if found.start() >= end and looks_like_date(found["date"]):
            end = found.end("date")
            yield found.start(), end


def in_name(name: str, where: str, settings: ReadingSettings) -> list[Mention]:
    text = re.sub(r"(?<!\d)(\d\d|\d{4})[_ ](\d\d)[_ ](\d{4}|\d\d)(?!\d)", r"\1-\2-\3", name).replace("_", " ")
    found = [text[start:end] for start, end in _dates_in(text)]
    return [Mention(one, readings(one, settings), _NAME, where) for one in found]


def in_lines(lines: list[tuple[int, list[str]]], settings: ReadingSettings) -> list[Mention]:
    """Each date goes by the words before it or, if it has a cell to itself, by those above."""
    mentions: list[Mention] = []
    for at, (line, cells) in enumerate(lines):
        text, end = "  ".join(filter(None, cells)).replace("\u00a0", " "), 0
        spans = list(_dates_in(text))
        for start, stop in spans:
            written, label, rank = text[start:stop], text[end:start], None
            if end and re.fullmatch(r"(?i)\s*([-–~～]|to|bis|au|al)\s*", label):  # a period: the book is at its end
                rank = mentions.pop().rank
            else:
                if not re.search(r"[^\W\d]", label) and written in cells and at and lines[at - 1][0] == line - 1:
                    over = lines[at - 1][1][cells.index(written)]
                    label = "" if re.search(r"\d", over) else over
                rank = _rank(label, text[stop:][:12] if len(spans) == 1 else "", written, len(text))
            mentions.append(Mention(written, readings(written, settings), rank, f"line {line}"))
            end = stop
    return mentions


def _rank(label: str, after: str, written: str, length: int) -> int | None:
    labels = [rank for rank, words in _LABELS.items() if re.search(f"(?i){words}", label[-80:])]
    is_as_of = re.search(r"(?i)as (of|at|on)\W*$", label)
    if _NEVER.search(label[-30:] + re.sub(r"[ -~]", "", after)) and not is_as_of:
        return None
    if length > _LONGEST_TITLE:  # a disclaimer has dates of its own
        return _UNLABELLED if is_as_of and _HOLDINGS in labels else None
    if labels:
        return labels[0]
    return None if written.isdigit() and re.search(r"(?i)acc|konto|depot|n[or]\b|#", label) else _UNLABELLED


def settled(mention: Mention, others: list[Mention]) -> set[date]:
    """The days that it may be, given the order that the file's other dates show, or a day that one of them names."""
    days = set(mention.days.values())
    for other in others if len(days) > 1 else ():
        if len(theirs := set(other.days.values())) == 1 and theirs <= days:
            return theirs
    for other in others if len(days) > 1 else ():
        parts = re.fullmatch(r"(\d\d?)[-/](\d\d?)[-/]\d{4}", other.text)
        if parts and other.rank != _NAME and max(map(int, parts.groups())) > 12:
            order = "dmy" if int(parts[1]) > 12 else "mdy"
            return {mention.days[order]} if order in mention.days else days
    return days


def book_date(mentions: list[Mention], place: str) -> tuple[date, str] | None:
    """With where it stands. Raises `InputError` at two readings."""
    latest = date.today() + timedelta(days=7)
    mentions = [
        replace(mention, days={order: day for order, day in mention.days.items() if day <= latest})
        for mention in mentions
    ]
    usable = [mention for mention in mentions if mention.rank is not None and mention.days]
    if not usable:
        return None
    rank = min(mention.rank or 0 for mention in usable)
    found: dict[date, str] = {}
    for mention in (mention for mention in usable if mention.rank == rank):
        first, *others = sorted(settled(mention, mentions))
        if others:
            order = next(order for order, day in mention.days.items() if day == first)
            raise InputError(
                f"{place}: the date {mention.text!r} in {mention.where} may be {first} or {others[0]}. Set "
                f"{setting('date_order', order)}, or the other order."
            )
        found.setdefault(first, mention.where)
    if rank == _UNLABELLED:
        found = _without_labels(found, [mention for mention in usable if mention.rank == _NAME], mentions)
    (day, where), *rest = sorted(found.items())
    if rest:
        raise InputError(
            f"{place}: the book may be that of {day} ({where}) or of {rest[0][0]} ({rest[0][1]}). Set date = {day} "
            "under holdings (--date on the command line), or keep each date in a file of its own."
        )
    return day, where


def _without_labels(found: dict[date, str], names: list[Mention], mentions: list[Mention]) -> dict[date, str]:
    """In words that are not known, a date years before another is the fund's first, and not the book's."""
    named = {day: name.where for name in names if len(days := settled(name, mentions)) == 1 for day in days}
    if agreed := {day: where for day, where in found.items() if day in named}:
        return agreed
    newest = max(found)
    recent = {day: where for day, where in found.items() if (newest - day).days < 366}
    # A file is often named for the day on which it was fetched.
    return recent | {day: where for day, where in named.items() if not 0 <= (day - newest).days <= 45}
