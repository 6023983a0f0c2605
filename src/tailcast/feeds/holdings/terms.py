"""Reading a column as the values of a position's key: figures, dates, rates and words."""

import math
import re
from datetime import date
from typing import Any

import numpy as np

from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.headings import percent_per_unit
from tailcast.feeds.holdings.labels import name_in
from tailcast.feeds.reader.dates import looks_like_date, read_dates
from tailcast.feeds.reader.dates.column import read_each_date
from tailcast.feeds.reader.grid import Column
from tailcast.feeds.reader.numbers import is_missing

Figure = float | str | None
"""A number, or the text that stands in its place, for `PositionSettings` to judge."""

_AMOUNTS = ("cash", "face", "notional")
_SERIES = ("volatility", "rate", "dividend_yield", "base_rate", "price")
_RATES = ("coupon", "spread", "fixing")
_DATES = ("expiry", "start", "maturity")
_NAMES = ("curve", "base_curve", "day_count", "floating_day_count", "dividends")
_WORDS: dict[str, dict[str, str]] = {
    "option": {"c": "call", "p": "put"},
    "exercise": {"a": "american", "e": "european"},
    "end_of_month": dict.fromkeys(("wahr", "vrai", "verdadero", "vero", "waar"), "true")
    | dict.fromkeys(("falsch", "faux", "falso", "onwaar"), "false"),  # as a spreadsheet writes them
    "knock": {},
    "instrument": {},
    "pay": {},
}
_HIGHEST_FRACTION = 0.2
IN_32NDS = re.compile(r"(?P<whole>\d{2,3})[-'’](?P<ticks>\d\d) ?(?P<part>[0-7+¼½¾]?)")
_EIGHTHS = {"": 0, "¼": 2, "+": 4, "½": 4, "¾": 6} | {str(digit): digit for digit in range(8)}


def read_terms(cells: Cells, columns: Columns) -> dict[str, list[Any]]:
    """By key, with None for an empty cell."""
    terms = {key: _terms(cells, columns, key, index) for key, index in columns.terms.items()}
    if "instrument" in terms and "rate" in terms:
        kinds = zip(terms["instrument"], read_rates(cells, columns.terms["rate"]), terms["rate"], strict=True)
        terms["rate"] = [stated if kind == "swap" else plain for kind, stated, plain in kinds]
    return terms


def read_figures(cells: Cells, index: int, is_needed: bool = True, is_amount: bool = False) -> list[Figure]:
    """Only a column that is needed must be clear of doubt about its decimal mark."""
    numbers = cells.values(index) if is_needed else cells.under(index, cells.marks[0])
    if not is_needed and not np.array_equal(numbers, cells.under(index, cells.marks[-1]), equal_nan=True):
        return [None] * len(numbers)
    scaled = (numbers * cells.scale(index, is_amount)).tolist()
    return [
        (None if is_missing(text) else text) if math.isnan(value) else value / 100 if text[-1] == "%" else value
        for text, value in zip(cells.text[index], scaled, strict=True)
    ]


def read_prices(cells: Cells, columns: Columns) -> list[Figure]:
    """Those of an export. A column of 32nds does not pass for one of numbers."""
    index = columns.sizes.price
    if index is None:
        index = next((at for at in columns.roles["price"] if any(map(IN_32NDS.match, cells.text[at]))), None)
    if index is None or columns.is_literal:
        return [None] * len(cells.body)
    return list(map(_32nds_or, cells.text[index], read_figures(cells, index, is_needed=False)))


def _32nds_or(text: str, figure: Figure) -> Figure:
    """97-16+ is 97 and 16½ 32nds. A third digit counts eighths of a 32nd."""
    if not (found := IN_32NDS.fullmatch(text)):
        return figure
    ticks = int(found["ticks"]) + _EIGHTHS[found["part"]] / 8
    return int(found["whole"]) + ticks / 32 if ticks < 32 else text


def _terms(cells: Cells, columns: Columns, key: str, index: int) -> list[Any]:
    texts = cells.text[index]
    if key in _WORDS:
        return [_WORDS[key].get(word := name_in(text).lower(), word) or None for text in texts]
    if key in _NAMES:
        return [name_in(text) or None for text in texts]
    if key in _DATES:
        is_of_bonds = columns.names_instruments or columns.roles["coupon"]
        return _distant_dates(cells, columns, key) if is_of_bonds else _dates(cells, index)
    if key in _RATES:
        return read_rates(cells, index)
    figures = read_figures(cells, index, is_amount=key in _AMOUNTS)
    if key not in _SERIES:
        return figures
    if key == "price":  # 98.5% of face
        figures = [value if isinstance(one, float) else one for one, value in _beside_numbers(cells, index, figures)]
        figures = list(map(_32nds_or, texts, figures))
    elif columns.names_instruments and (unit := _unit(cells, index)):
        figures = [
            value * unit / 100 if isinstance(one, float) and text[-1] != "%" else one
            for text, (one, value) in zip(texts, _beside_numbers(cells, index, figures), strict=True)
        ]
    return [_name_or(text, figure) for text, figure in zip(texts, figures, strict=True)]


def _beside_numbers(cells: Cells, index: int, figures: list[Figure]) -> list[tuple[Figure, float]]:
    return list(zip(figures, cells.values(index).tolist(), strict=True))


def _name_or(text: str, figure: Figure) -> Figure:
    """DTB3 is the name of a series, and not an amount in a currency."""
    return text if figure is not None and text[0].isalpha() else figure


def read_rates(cells: Cells, index: int) -> list[Figure]:
    """One that is said to be in percent stays a text, such as "12.5%", which leaves its unit in no doubt."""
    unit = _unit(cells, index)

    def rate(text: str, value: float) -> Figure:
        if math.isnan(value):
            return None if is_missing(text) else "par" if text.lower() == "par" else text
        percent = 1.0 if text.rstrip(")").endswith("%") else unit
        return _name_or(text, as_percent(value * percent) if percent else value)

    return list(map(rate, cells.text[index], cells.values(index).tolist()))


def as_percent(number: float) -> str:
    return np.format_float_positional(round(number, 10), trim="-") + "%"


def _unit(cells: Cells, index: int) -> float | None:
    """The percent that a one stands for, if the heading says. A workbook keeps a cell that shows 4% as 0.04."""
    unit, stored = percent_per_unit(cells.headings[index]), cells.body.columns[index].numbers
    is_workbook = cells.body.sheet is not None and stored is not None
    if unit == 1 and is_workbook and 0 < np.abs(np.nan_to_num(stored)).max() < _HIGHEST_FRACTION:  # type: ignore[arg-type]
        cells.body.fail(
            None,
            f"the numbers under {cells.title(index)} may be in percent, or be fractions that are shown so. Take the "
            "unit out of the heading, and give fractions.",
        )
    return unit


def _dates(cells: Cells, index: int, rows: list[int] | None = None) -> list[Any]:
    texts = cells.text[index]
    found: list[Any] = [None if is_missing(text) or text == "0" else text for text in texts]
    dated = np.flatnonzero([looks_like_date(text, True) for text in texts]) if rows is None else np.array(rows, int)
    for row, day in zip(dated, read_dates(cells.body.take(dated), index, cells.settings).tolist(), strict=True):
        found[row] = day
    return found


def _distant_dates(cells: Cells, columns: Columns, key: str) -> list[Any]:
    """Maturities are few and decades apart, so their span says nothing. All the table's dates show the order."""
    index = columns.terms[key]
    texts = cells.text[index]
    found = _dates(cells, index, [at for at, text in enumerate(texts) if _is_count(text)])
    rows = [at for at, text in enumerate(texts) if looks_like_date(text)]
    beside = columns.roles["as of"] + columns.roles["date"] + [columns.terms.get(other, index) for other in _DATES]
    others = {text for column in beside for text in set(cells.text[column]) if looks_like_date(text)}
    column = Column.of_values([texts[at] for at in rows] + sorted(others))
    for at, day in zip(rows, read_each_date(cells.body, column, cells.settings) if rows else (), strict=False):
        if isinstance(day, str):
            cells.body.fail(at, f"{day} Or set date_order under holdings.")
        found[at] = day if key == "start" else in_this_century(day, texts[at])
    return found


def _is_count(text: str) -> bool:
    return text != "0" and looks_like_date(text, True) and not looks_like_date(text)


def in_this_century(day: date, text: str) -> date:
    """A bond that matures in '71 does so in 2071."""
    return day.replace(year=day.year + 100) if day.year < 2000 and not re.search(r"\d{4}", text) else day
