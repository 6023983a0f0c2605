"""Tables in HTML and in Excel 2003's XML, which many portals send under the name of a workbook.

Both are often malformed, so both go through Python's forgiving parser of HTML.
"""

import codecs
import html
import re
from contextlib import suppress
from dataclasses import dataclass, field
from html.parser import HTMLParser
from typing import Any

from tailcast.config.sources import ReadingSettings
from tailcast.errors import InputError, suggest
from tailcast.feeds.reader.formats.figures import is_figure
from tailcast.feeds.reader.formats.sheets import fill_down, sheet_grid
from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.limits import Tally, check_size

_START = re.compile(
    r"[\s\ufeff]*<(!doctype|!--|\?xml|(html|head|body|meta|link|title|style|script|div|p|br|h\d|center|font|span|form"
    r"|table|tr|(\w+:)?workbook)(\s|/?>))",
    re.IGNORECASE,
)
# Browsers read these names as the larger encodings that grew out of them.
_GROWN = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "shift_jis": "cp932", "euc_kr": "cp949"}
_BLOCKS = {"p", "div", "br", "li", "caption", "h1", "h2", "h3", "h4", "h5", "h6"}
_UNSEEN = {"script", "title", "xml", "select", "comment", "noscript"}


def is_markup(head: str) -> bool:
    return _START.match(head) is not None


def declared_encoding(content: bytes) -> str | None:
    """None for Latin-1, which is what a template says when nobody has thought about it."""
    head = content[:2000].decode("latin-1")
    found = is_markup(head) and re.search(r"""(?i)(?:charset|encoding)\s*=\s*["']?([\w-]+)""", head)
    with suppress(LookupError, UnicodeError):
        name = codecs.lookup(found[1]).name if found else "ascii"
        if name not in ("ascii", "iso8859-1", "utf-8") and "<,".encode(name) == b"<,":
            return _GROWN.get(name, name)
    return None


@dataclass
class _Table:
    """``taken`` has, for each column, the first and the last row of a cell that reaches down into later rows."""

    name: str | None = None
    rows: list[list[Any]] = field(default_factory=list)
    merged: list[tuple[int, int, int]] = field(default_factory=list)
    taken: dict[int, int] = field(default_factory=dict)
    text: list[str] | None = None  # of the cell that is open
    kind: str = ""
    across: int = 1
    down: int = 1

    def holds_figures(self) -> bool:
        """As against the tables that lay out a page: a row has several figures, or most of a column are figures."""
        rows = [row for row in self.rows[:300] if len(row) - row.count("") > 1]
        figures = [
            {at for at, cell in enumerate(row[:40]) if not isinstance(cell, str) or is_figure(cell)} for row in rows
        ]
        in_column = max((sum(column in row for row in figures) for column in range(40)), default=0)
        return any(len(row) > 1 for row in figures) or in_column > max(1, len(rows) / 2)


class _Parser(HTMLParser):
    """``found`` has the tables, and each paragraph outside them as a table of one cell."""

    def __init__(self, place: str) -> None:
        super().__init__()
        self.found: list[_Table] = []
        self.is_workbook = self.asks_password = False
        self._place, self._cells = place, Tally(place)
        self._open: list[_Table] = []
        self._paragraph: list[str] = []
        self._unseen: str | None = None
        self._sheet: str | None = None
        self._hidden: set[str | None] = set()
        self._is_at_visibility = False

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, about = tag.rpartition(":")[2], {key.rpartition(":")[2]: value or "" for key, value in attrs}
        self._is_at_visibility = tag == "visible"
        if self._unseen and tag not in ("table", "tr", "td"):
            return
        self._unseen = None
        if tag in ("td", "th", "cell"):
            self._start_cell(about)
        elif tag in ("tr", "row"):
            self._start_row(about)
        elif tag == "data" and self._open:
            self._open[-1].kind = about.get("type", "")
        elif tag == "table":
            self._end_paragraph()
            self._open.append(_Table(self._sheet))
        elif tag == "worksheet":
            self.finish()
            self.is_workbook, self._sheet = True, about.get("name")
        elif tag in _BLOCKS:
            self._end_paragraph()
        elif tag in _UNSEEN or tag == "style":
            self._unseen = tag
        self.asks_password |= tag == "input" and about.get("type", "").lower() == "password"

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._unseen:
            self._unseen = None if tag == self._unseen else self._unseen
        elif tag in ("td", "th", "cell", "tr", "row") and self._open:
            self._end_cell(self._open[-1])
        elif tag == "table" and self._open:
            self._end_table()
        elif tag in _BLOCKS:
            self._end_paragraph()

    def handle_data(self, data: str) -> None:
        if self._is_at_visibility and "Hidden" in data:
            self._hidden.add(self._sheet)
        if not self._unseen:
            cell = self._open[-1].text if self._open else None
            (self._paragraph if cell is None else cell).append(data)

    def is_hidden(self, table: _Table) -> bool:
        return table.name in self._hidden

    def is_within_table(self) -> bool:
        return bool(self._open)

    def finish(self) -> None:
        while self._open:
            self._end_table()
        self._end_paragraph()

    def _end_paragraph(self) -> None:
        if self._open and self._open[-1].text is not None:
            self._open[-1].text.append(" ")
        elif text := " ".join("".join(self._paragraph).split()):
            self.found += [] if self.is_workbook else [_Table(rows=[[text]])]
        self._paragraph = []

    def _end_table(self) -> None:
        table = self._open.pop()
        self._end_cell(table)
        for first, last, column in table.merged:
            fill_down(table.rows, first, last, column)
        self.found.append(table)

    def _start_row(self, about: dict[str, str]) -> None:
        if not self._open:
            self._open.append(_Table(self._sheet))
        table = self._open[-1]
        self._end_cell(table)
        count = max(1, _whole(about, "index") - len(table.rows))
        self._cells.add_table(count, 1)
        table.rows += [*[_NO_CELLS] * (count - 1), []]

    def _start_cell(self, about: dict[str, str]) -> None:
        if not self._open or not self._open[-1].rows:
            self._start_row({})
        table = self._open[-1]
        self._end_cell(table)
        row, column = table.rows[-1], max(len(table.rows[-1]), _whole(about, "index") - 1)
        while "index" not in about and table.taken.get(column, -1) >= len(table.rows) - 1:
            column += 1
        table.across = max(1, min(_whole(about, "colspan"), 1000), _whole(about, "mergeacross") + 1)
        table.down = max(1, _whole(about, "rowspan"), _whole(about, "mergedown") + 1)
        check_size(self._place, 0, column + table.across)
        self._cells.add_table(1, column - len(row) + table.across)
        row += [""] * (column - len(row))
        table.text, table.kind = [], ""

    def _end_cell(self, table: _Table) -> None:
        if table.text is None:
            return
        at, row = len(table.rows) - 1, table.rows[-1]
        if table.down > 1:
            table.taken.update(dict.fromkeys(range(len(row), len(row) + table.across), at + table.down - 1))
            table.merged += [(at, at + table.down - 1, len(row))] * (table.across == 1)
        row += [_value("".join(table.text), table.kind), *[""] * (table.across - 1)]
        table.text = None


_NO_CELLS: list[Any] = []


def _whole(about: dict[str, str], key: str) -> int:
    digits = about.get(key, "").strip()
    return int(digits[:12]) if digits.isascii() and digits.isdigit() else 0


def _value(text: str, kind: str) -> str | float:
    text = re.sub(r"[ \t\n]+", " ", text).strip()
    if kind == "Number" and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", text):
        return float(text)
    if kind == "DateTime":
        return text.removesuffix(".000").removesuffix("T00:00:00").removeprefix("1899-12-31T")
    return "" if kind == "Error" else text


def markup_grids(text: str, place: str, title: str, settings: ReadingSettings, tally: Tally) -> list[Grid]:
    parser = _Parser(place)
    with suppress(AssertionError):  # how the parser gives up on a declaration. What it has read by then is judged
        parser.feed(
            re.sub(r"<!\[CDATA\[([^\]]*+(?:\](?!\]>)[^\]]*+)*+)(?:\]\]>)?", lambda raw: html.escape(raw[1]), text)
        )
    if parser.is_within_table() and not re.search(r"(?i)</(\w+:)?(tr|row|table|body|html|workbook)>\s*$", text[-1000:]):
        raise InputError(f"{place}: the file is damaged or cut short (its table has no end). Fetch or save it again.")
    parser.finish()
    tables = parser.found if parser.is_workbook else _with_their_titles(parser.found)
    if not tables or parser.asks_password:
        raise InputError(f"{place}: this is a web page, not a table. Fetch the file again, as CSV.")
    if parser.is_workbook or len(tables) > 1:
        names = [table.name or "" for table in tables]
        if settings.sheet is not None and settings.sheet not in names:
            raise InputError(f"{place}: there is no sheet {settings.sheet!r}. {suggest(settings.sheet, names)}")
        tables = [
            each for each in tables if each.name == settings.sheet or not (settings.sheet or parser.is_hidden(each))
        ]
    return [sheet_grid(table.rows, place, title, table.name, tally) for table in tables]


def _with_their_titles(found: list[_Table]) -> list[_Table]:
    """The tables of figures, each under what stands just before it, since headings often have a table of their own."""
    tables: list[_Table] = []
    before: list[list[Any]] = []
    for table in found:
        if table.holds_figures():
            tables.append(_Table(rows=before[-10:] + table.rows))
            before = []
        else:
            before += table.rows
    for number, table in enumerate(tables if len(tables) > 1 else [], 1):
        table.name = f"table {number}"
    return tables
