"""What the lines around a table say of the unit and the currency of its values."""

import re
import unicodedata
from dataclasses import dataclass, replace

import numpy as np

from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import Headed, rows_of
from tailcast.feeds.reader.money import split_currency, unit_of
from tailcast.feeds.reader.words import plain, plain_words

_MOST_LINES = 50
_OF_MONEY = set(
    plain_words(
        "amount, amounts, value, values, dollars, werte, beträge, montants, valeurs, importes, valores, importi, "
        "valori, bedragen, 金額, 金额"
    )
)
_BESIDE_UNITS = _OF_MONEY | set(
    plain_words(
        "all, are, in, of, market, figures, expressed, stated, shown, reported, unaudited, note, unit, alle, angaben, "
        "tous, les, en, de, em, di, 単位, 单位, 單位, 단위"
    )
)
_EXCEPT = re.compile(r"(?i)\b(except|unless)\b.*")
_SAYS_SCALE = re.compile(
    r"(?i)\b(in|en) \W*(thousand|million|billion|lakh|crore|tausend|millier)|['’$]000|単位.*[千万]"
)
_NAMES_BASE = re.compile(r"(?i)((base|reporting|fund|account) currency|(basis|fonds|referenz)währung)\W*(.*)")


@dataclass(frozen=True)
class TitleUnit:
    """``text`` is the line that gives the ``scale``, or that ``is_unclear`` about one. ``currency`` is that of all
    values, and ``base`` only that of the fund or the account."""

    text: str = ""
    scale: float = 1.0
    is_unclear: bool = False
    may_scale_shares: bool = False
    currency: str | None = None
    base: str | None = None


def unit_in_titles(table: Headed) -> TitleUnit:
    """A footer counts only if it is clear, since a disclaimer has figures of its own."""
    found = TitleUnit()
    for line in _lines(table.below):
        if not (said := _with_line(found, line)).is_unclear:
            found = said
    for line in _lines(table.above) + _lines(table.body.take(np.arange(min(1, len(table.body))))):
        found = _with_line(found, line)
    return found


def _lines(grid: Grid) -> list[str]:
    rows = [list(filter(None, row)) for row in rows_of(grid.take(np.arange(len(grid))[:_MOST_LINES]))]
    lines = [unicodedata.normalize("NFKC", " ".join(row)) for row in rows if 0 < len(row) < 4]
    return [line for line in lines if not line.startswith("#")]


def _with_line(found: TitleUnit, line: str) -> TitleUnit:
    if base := _NAMES_BASE.fullmatch(line):
        return replace(found, base=split_currency(base[4])[0])
    # "Net assets (in millions): 450" has a unit for its own figure.
    if re.search(r"\)\W*\d[\d.,]*$", line):
        return found
    for part in re.split(r"[()\[\];|]|\s[-–—]\s|(?<=\d{4})[,.]? ", line):
        if re.search(r"\d", re.sub(r"(?<!\d)000s?|(?<=in )1[,.]?000", "", part)):
            continue
        unit = unit_of(_EXCEPT.sub("", part))
        words = {plain(word) for word in re.findall(r"[^\W\d_]+", unit.rest)}
        if not words <= _BESIDE_UNITS:
            if _SAYS_SCALE.search(part):
                found = replace(found, text=line, is_unclear=True)
            continue
        if unit.scale != 1 and (unit.currency or len(part.strip()) > 2):  # (k) may mark a footnote
            is_of_money = bool(unit.currency or words & _OF_MONEY or _EXCEPT.search(part))
            found = replace(found, text=line, scale=unit.scale, may_scale_shares=not is_of_money)
        # A currency alone may head only the rows that are priced in it.
        if unit.currency and (unit.scale != 1 or words or re.search(r"(?i)\b(in|en)\b", part)):
            found = replace(found, currency=unit.currency)
    return found
