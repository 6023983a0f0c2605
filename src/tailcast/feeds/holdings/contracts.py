"""Telling options, bonds and other contracts by how their symbols and names are written."""

import re
from datetime import date
from typing import Any

from tailcast.feeds.reader.dates.names import month_of

LISTED_MULTIPLIER = 100.0
"""Of an option with the Options Clearing Corporation's symbol. One that was adjusted has a digit in its root."""

_EUROPEAN = re.compile(
    r"(SPX|NDX|RUT|VIX)[WP]?|SPXPM|SPESG|XSP|XND|NQX|MRUT|RU[AI]|RL[GV]|DJX|XEO|MXE[AF]|NANOS|CBTX|MBTX"
)

_ROOT = r"(?P<asset>[A-Z][A-Z.]{0,5})"
_STRIKE = r"\$?(?P<strike>\d+(\.\d+)?)"
_RIGHT = r"(?P<option>[CP])(ALL|UT|all|ut)?"
_CLEARING = re.compile(rf"{_ROOT} *(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_RIGHT}(?P<strike>\d{{8}})")
_SYMBOLS = (
    _CLEARING,
    re.compile(rf"[-.]{_ROOT}(?P<year>\d\d)(?P<month>\d\d)(?P<day>\d\d){_RIGHT}{_STRIKE}"),
    re.compile(rf"{_ROOT} (?P<day>\d\d)(?P<month>[A-Z]{{3}})(?P<year>\d\d) {_STRIKE} {_RIGHT}"),
    re.compile(rf"{_ROOT} (?P<month>\d\d)/(?P<day>\d\d)/(?P<year>\d{{4}}) {_STRIKE} {_RIGHT}"),
    re.compile(rf"{_ROOT} (?P<month>[A-Za-z]{{3}}) (?P<day>\d\d?),? '?(?P<year>\d{{4}}|\d\d) {_STRIKE} {_RIGHT}"),
)
_MONTH = r"(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}"
_DAY = r"\d\d?[/.-]\d\d?[/.-]\d{2,4}|\d{4}-\d\d-\d\d"
_NAMES = {
    "option": rf"\d{{6}}[CP]\d|\b(call|put)s?\b.*\d|\d.*\b(call|put)\b|"
    rf"({_DAY}|{_MONTH} ?\d\d).* ([CP] ?[\d.]+|[\d.]+ ?[CP])\b|"
    rf"\b[CP]\d[\d.]* \d\d?{_MONTH}\d\d|\d{_MONTH}\d+[CP]E$",
    "future": r"^/[A-Z0-9]{1,3}[FGHJKMNQUVXZ]\d\d?$|^[A-Z]{1,3} ?[FGHJKMNQUVXZ]\d\d? (index|comdty|curncy)$|"
    rf"\be-?mini\b|\bfut(ures?|r)?\b.*\d|\d.*fut(ures?)?$|\b(index|idx)\b.* {_MONTH} ?\d\d$|先物|期货|선물",
    "forward": rf"\b(fwd|forward)\b.*(\d|[A-Z]{{3}}/[A-Z]{{3}})|^[A-Z]{{3}}/[A-Z]{{3}} .*({_DAY})",
    "swap": r"\b(swap|trs)\b.",
    "bond": rf"\d ?%.*({_DAY}|\b20\d\d\b|\b\d\d/\d\d\b)|\d[.,/]\d+ +({_DAY})|\btreas(ury)? (bill|note|n/b)s?\b|"
    rf"^[A-Z]+ \d\d? ?[⅛¼⅜½⅝¾⅞]? ({_DAY})$|"
    r"\bt-bill|\b(bundes)?anl(eihe|\.)|国債|国债|국고채",
}
_NAME_PATTERNS = {kind: re.compile(f"(?i){pattern}") for kind, pattern in _NAMES.items()}
_FUND = re.compile(
    r"(?i)(?<![a-z])(et[fcnp]|ucits|fund|fd|fonds|ishares|ishs\w*|spdr|vanguard|xtrackers|proshares|kodex|tiger|pfd|"
    r"pref\w*)(?![a-z])|ファンド|投信|基金"
)


def is_fund(name: str) -> bool:
    """Or a preferred share. Either is held like a stock, whatever its name says of bonds or options."""
    return _FUND.search(name) is not None


def contract_in(name: str) -> str:
    """The kind of contract that a symbol or a name is written like, if any."""
    if is_fund(name):
        return ""
    return next((kind for kind, pattern in _NAME_PATTERNS.items() if pattern.search(name)), "")


def names_contract(symbol: str) -> bool:
    """Whether a future's symbol has its month and year, as CLZ27 and CL DEC27 do, and is not only a root."""
    return re.search(rf"(?i)\w ?([FGHJKMNQUVXZ] ?(\d\d?|\d{{4}})|{_MONTH} ?(\d\d|\d{{4}}))\b", symbol) is not None


def exercise_of(root: str) -> str | None:
    """Options that are listed in the US are American, but for those on indices. OEX is an index with American ones."""
    return None if _EUROPEAN.fullmatch(root) else "american"


def option_terms(symbol: str) -> dict[str, Any]:
    """The keys of a position that an option's symbol gives, or none."""
    for pattern in _SYMBOLS:
        if found := pattern.fullmatch(symbol):
            month = int(found["month"]) if found["month"].isdigit() else month_of(found["month"]) or 0
            try:
                expiry = date(2000 + int(found["year"]) % 100, month, int(found["day"]))
            except ValueError:
                return {}
            return {
                "asset": found["asset"],
                "option": "call" if found["option"] == "C" else "put",
                "strike": float(found["strike"]) / (1000 if pattern is _CLEARING else 1),
                "expiry": expiry,
            }
    return {}
