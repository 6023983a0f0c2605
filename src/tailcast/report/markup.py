"""The report as one HTML file, with no script. Every text is escaped, here or by the template."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from tailcast import __version__
from tailcast.report.charts import fit_chart, losses_chart
from tailcast.report.tables import Column, Kind, Report, Table
from tailcast.report.words import NOTHING, money, share

_TONES = {
    "good": ("ok", "green", "within", "passes"),
    "watch": (
        *("amber", "warning", "degraded", "flagged", "noted", "stale", "unchecked"),
        *("near a limit", "no outcome", "fails a test"),
    ),
    "bad": ("red", "breached", "exception", "missing", "not run", "held", "fails"),
}
_TONE_OF = {status: tone for tone, statuses in _TONES.items() for status in statuses}
# Control characters get their pictures. Those that turn the direction of text could turn a number that follows.
_VISIBLE = {code: 0x2400 + code for code in range(32) if chr(code) not in "\t\n\r"}
_VISIBLE |= dict.fromkeys([*range(0x7F, 0xA0), *range(0x202A, 0x202F), *range(0x2066, 0x206A)], 0xFFFD)


def _visible(value: Any) -> Any:
    return value.translate(_VISIBLE) if type(value) is str and not value.isprintable() else value


def _text(text: str) -> str:
    return escape(_visible(text))


def _badges(statuses: str) -> str:
    named = filter(None, statuses.split(", "))
    return " ".join(f'<span class="badge {_TONE_OF.get(one, "plain")}">{_text(one)}</span>' for one in named)


_MONEY = ("money", "change")
_NUMBERS: dict[Kind, Callable[..., str]] = {
    "money": money,
    "change": partial(money, sign="+"),
    "share": share,
    "count": "{:,.0f}".format,
    "ratio": "{:.4g}".format,
    "p": lambda p: "&lt;0.001" if p < 0.001 else f"{p:.3f}",
}
_TEXTS: dict[Kind, Callable[..., str]] = {"status": _badges, "date": str}


def _is_shown(column: Column, cells: Sequence[Any]) -> bool:
    if not column.is_optional:
        return column.on_page
    return any(abs(cell) >= NOTHING if isinstance(cell, float) else cell for cell in cells)


def _bars(column: Column, cells: Sequence[float | None]) -> list[str]:
    """From a common zero. Those of a share have the whole as their track."""
    known = [cell or 0.0 for cell in cells]
    low, high = (0.0, 1.0) if column.kind == "share" else (min(0, *known), max(0, *known))
    scale, bars = 100 / (high - low) if high - low >= NOTHING else 0, []
    for cell in known:
        start, end = max(min(cell, 0), low), min(max(cell, 0), high)
        kind = " class=less" if cell < 0 else " class=over" if cell > high else ""
        bars.append(f'<i{kind} style="left:{(start - low) * scale:.0f}%;width:{(end - start) * scale:.0f}%"></i>')
    return [f'<td class="bar"><div class="{column.kind}">{bar}</div></td>' for bar in bars]


def _sum(cells: Sequence[float | None]) -> float | None:
    """There is none if a part is not known."""
    known = [cell for cell in cells if cell is not None]
    return sum(known) if len(known) == len(cells) else None


def _is_large(table: Table) -> bool:
    """Whether a total's parts are so large that cents would be clutter. Other rows may each have their own scale."""
    first = (cell for column, cell in zip(table.columns, table.rows[0], strict=True) if column.kind in _MONEY)
    return (table.has_total or table.is_bridge) and any(abs(cell or 0) >= 1000 for cell in first)


def _column(table: Table, column: Column, cells: Sequence[Any], shown: int, links: Mapping[str, int]) -> list[str]:
    """Its heading, its cells, and then its part of the row of the rest and of the total."""
    write = _NUMBERS.get(column.kind) or _TEXTS.get(column.kind, _text)
    if column.kind in _MONEY and _is_large(table):
        write = partial(write, is_whole=True)
    if column.kind == "portfolio":
        texts = [f'<a href="#p{links[name]}"><b>{_text(name)}</b></a>' for name in cells[:shown]]
    else:
        null = "–" if column.kind in _NUMBERS and not column.is_optional else ""
        texts = [null if cell is None else write(cell) for cell in cells[:shown]]
    if table.is_bridge and column.kind == "change":
        texts[0], texts[-1] = money(cells[0]), money(cells[-1])
    style = "n" if column.kind in _NUMBERS else column.kind
    sums = [write(_sum(part)) if column.is_summed else "" for part in (cells[shown:], cells)]
    own = [f'<td class="{style}">{text}</td>' for text in (*texts, *sums)]
    own.insert(0, f'<th class="{style}">{_text(column.heading)}</th>')
    if not column.has_bar:
        return own
    bars = _bars(column, [None, *cells[1:-1], None] if table.is_bridge else cells[:shown])
    beside = ['<th class="bar"></th>', *bars, *['<td class="bar"></td>'] * 2]
    return [cell + bar for cell, bar in zip(own, beside, strict=True)]


def _table(table: Table, links: Mapping[str, int]) -> str:
    shown = len(table.rows[: table.most])
    pairs = [pair for pair in zip(table.columns, zip(*table.rows, strict=True), strict=True) if _is_shown(*pair)]
    head, *body, rest, total = zip(*(_column(table, *pair, shown, links) for pair in pairs), strict=True)
    rows = [f"<tr>{''.join(cells)}</tr>" for cells in body]
    if more := (table.count or len(table.rows)) - shown:
        if any(column.is_summed for column in table.columns):
            rows.append(f'<tr class="rest"><td>{more:,} more</td>{"".join(rest[1:])}</tr>')
        else:
            width = sum(1 + column.has_bar for column, _ in pairs)
            place = '<a href="#all">in the full list</a>' if table.columns[0].kind == "portfolio" else "in the workbook"
            rows.append(f'<tr class="rest"><td colspan="{width}">{more:,} more, {place}</td></tr>')
    if table.has_total and len(table.rows) > 1:
        rows.append(f'<tr class="total"><td>Total</td>{"".join(total[1:])}</tr>')
    opening = f'<table data-sheet="{table.sheet}"{" class=bridge" * table.is_bridge}>'
    return f"{opening}<thead><tr>{''.join(head)}</tr></thead><tbody>{''.join(rows)}</tbody></table>"


def _trusted(write: Callable[..., str]) -> Callable[..., Markup]:
    return lambda *arguments: Markup(write(*arguments))  # noqa: S704


def as_html(report: Report) -> bytes:
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(Path(__file__).parent),
        autoescape=True,
        finalize=_visible,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    links = {chapter.name: number for number, chapter in enumerate(report.chapters, 1)}
    writers = {"as_table": partial(_table, links=links), "losses_chart": losses_chart, "fit_chart": fit_chart}
    environment.filters |= {name: _trusted(write) for name, write in writers.items()}  # type: ignore[arg-type]
    is_cut = len(report.overview.rows[: report.overview.most]) < len(report.overview.rows)
    by_name = sorted(report.overview.rows, key=lambda row: row[0].casefold())
    everything = replace(report.overview, rows=by_name, most=None) if is_cut else None
    template = environment.get_template("report.html")
    return template.render(report._asdict(), everything=everything, version=__version__).encode()
