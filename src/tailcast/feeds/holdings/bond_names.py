"""What a bond's name and description say: its coupon and maturity, its issuer, and whether it is a plain one."""

import re
from datetime import date
from typing import NamedTuple

from tailcast.feeds.holdings.terms import in_this_century
from tailcast.feeds.reader.dates.stamps import read_stamp
from tailcast.models.curves.dates import is_month_end

_DAY = (
    r"(?<![\d/.-])(\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-](\d{4}|\d\d)|\d\d?[ -]?[A-Za-z]{3}[ -]?(\d{4}|\d\d)|"
    r"[A-Za-z]{3} \d\d?,? ?'?(\d{4}|\d\d))(?![\d/%]|[.,]\d)"
)
_COUPON = rf"(?<![\w/.,-])(?P<whole>\d\d?([.,]\d+)?)( (?P<part>\d\d?)/(?P<parts>2|4|8|16|32))?(?= ?%| +{_DAY})"
_FRACTIONS = str.maketrans(dict(zip("⅛¼⅜½⅝¾⅞", (" 1/8", " 1/4", " 3/8", " 1/2", " 5/8", " 3/4", " 7/8"), strict=True)))
_NO_COUPON = re.compile(r"(?i)\b(treas(ury)? bills?|t-bills?|zero (coupon|cpn))\b")

_FEATURES = {
    "a floating or changing coupon": r"float\w*|frn|flt\w*|fltg|var|variab\w*|v/r|sofr\w*|sonia|\w+ibor|step\w*|pik|"
    r"^tf(?= \d)",
    "a link to inflation": r"tips|tii|infl\w*|i/l|il|link\w*|index\w*|idx|cpi|rpi|ukti|dbri|obli|oat[e€]?i|btp[e€]?i",
    "a call or a put": r"(?<!non-)(?<!non )(?<!not )(call(able|ed)?|put+(able)?)|clb|make[ -]whole|kündbar",
    "a right to convert": r"conv|convertibles?|cv|cvt|exchangeable|wandel\w*|coco|at1",
    "early repayments": r"[acrmu]*mbs|abs|cmo|clo|mortgages?|mtge?|pool|pass[ -]?thr\w*|fnma|gnma\w*|fhlmc|tba|"
    r"asset[ -]backed|securiti[sz]ed|sink\w*|amorti\w*|loans?",
    "no fixed end": r"perp\w*|undated|hybrid",
    "a default": r"default\w*",
}
_FEATURE_PATTERNS = {feature: re.compile(rf"(?i)\b({pattern})\b") for feature, pattern in _FEATURES.items()}


class Government(NamedTuple):
    name: str
    currency: str
    frequency: int


_TREASURY = Government("a US Treasury", "USD", 2)
_GOVERNMENTS = {
    _TREASURY: r"(u\.?s\.?|united states) (treas(ury)?|tsy)\b|ust \d|(US)?912[0-9A-Z]{6}\d?$",
    Government("a German federal bond", "EUR", 1): r"(dbr|obl|bko) \d|bundes(republik deutschland|anleihe|obligation)",
    Government("a gilt", "GBP", 2): r"ukt \d|(uk|united kingdom) (treasury|gilt)\b",
}
_OF_ANOTHER = re.compile(r"(?i)\bcorp|^([A-Z]{2})?\d{3}[0-9A-Z]{5}\d\d?$")


def coupon_in(name: str) -> float | None:
    """In percent."""
    if found := re.search(_COUPON, " ".join(name.translate(_FRACTIONS).split())):
        return float(found["whole"].replace(",", ".")) + int(found["part"] or 0) / int(found["parts"] or 1)
    return 0.0 if _NO_COUPON.search(name) else None


def maturities_in(name: str, order: str | None) -> set[date]:
    """What its last date may be."""
    texts = [found[0] for found in re.finditer(_DAY, name) if read_stamp(found[0]).by_order]
    if not texts:
        return set()
    by_order = read_stamp(text := texts[-1]).by_order
    order = "dmy" if order is None and text.count(".") == 2 else order
    days = [by_order[order]] if order in by_order else [day for one, day in by_order.items() if one != "ymd"]
    return {in_this_century(day, text) for day in days or by_order.values()}


def feature_in(text: str) -> str | None:
    """What it says that a bond with fixed payments does not have."""
    for feature, pattern in _FEATURE_PATTERNS.items():
        if found := pattern.search(text):
            return f"{feature} ({found[0]!r})"
    return None


def government_of(cells: list[str], currency: str | None) -> Government | None:
    for government, pattern in _GOVERNMENTS.items():
        if any(re.match(pattern, cell, re.IGNORECASE) for cell in cells):
            return government
    is_treasury = any(re.match(r"(?i)treasury (note|bond|bill)\b", cell) for cell in cells)
    return _TREASURY if is_treasury and currency == "USD" else None


def treasury_by_ticker(cells: list[str], coupon: float, maturity: date) -> Government | None:
    """T is also AT&T. A Treasury pays eighths and matures in the middle or at the end of a month."""
    is_like_one = (8 * coupon).is_integer() and (maturity.day == 15 or is_month_end(maturity))
    has_ticker = any(re.match(r"T \d", cell) for cell in cells)
    return _TREASURY if has_ticker and is_like_one and not any(map(_OF_ANOTHER.search, cells)) else None
