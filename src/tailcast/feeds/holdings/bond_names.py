"""What a bond's name and description say: its coupon and maturity, its issuer, and whether it is a plain one."""

import re
from datetime import date
from typing import NamedTuple

from tailcast.feeds.holdings.labels import is_isin
from tailcast.feeds.holdings.terms import in_this_century
from tailcast.feeds.reader.dates.stamps import read_stamp
from tailcast.models.curves.dates import is_month_end

_DAY = (
    r"(?<![\d/.-])(\d{4}-\d\d-\d\d|\d\d?[/.-]\d\d?[/.-](\d{4}|\d\d)|\d\d?[ -]?[A-Za-z]{3}[ -]?(\d{4}|\d\d)|"
    r"[A-Za-z]{3} \d\d?,? ?'?(\d{4}|\d\d))(?![\d/%]|[.,]\d)"
)
_COUPON = rf"(?<![\w/.,-])(?P<whole>\d\d?([.,]\d+)?)( (?P<part>\d\d?)/(?P<parts>2|4|8|16|32))?(?= ?%| +{_DAY})"
_FRACTIONS = str.maketrans(dict(zip("⅛¼⅜½⅝¾⅞", (" 1/8", " 1/4", " 3/8", " 1/2", " 5/8", " 3/4", " 7/8"), strict=True)))
_NO_COUPON = re.compile(r"(?i)\bzero (coupon|cpn)\b")
_BILL = re.compile(r"(?i)\b((treas(ury)?|tsy) bills?|t-?bills?|bubills?)\b")
_CLASS_OF_BILLS = re.compile(r"(?i)(u\.?s\.? )?(treasury |government |t-?)?bills?")
_NOTE = re.compile(r"(?i)\b(notes?|nts?|bonds?|bds?|n/b)\b|\b(T|UST) \d")

_FEATURES = {
    "a floating or changing coupon": r"float\w*|frn|flt\w*|fltg|var|variab\w*|v/r|sofr\w*|sonia|\w+ibor|step\w*|pik|"
    r"^tf(?= \d)|(?!^flr \d)flr|stufenzins\w*|gleitzins\w*",  # FLR is also Fluor's ticker
    "a link to inflation": r"tips|tii|infl\w*|i/l|il|link\w*|index\w*|idx|cpi|rpi|ukti|dbri|obli|oat[e€]?i|btp[e€]?i|"
    r"ilb|DE00010305\d\d",  # the ISINs of Germany's
    "a call or a put": r"(?<!non-)(?<!non )(?<!not )(call(able|ed)?|put+(able)?)|clb|make[ -]whole|kündbar",
    "a right to convert": r"conv|convertibles?|cv|cvt|exchangeable|(pflicht)?wandel\w*|coco|at1|"
    r"(umtausch|options)anl\w*",
    "payments that depend on another asset": r"(aktien|bonitäts|express)-?anl\w*|\w*zertifikat\w*",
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
    country: str


_TREASURY = Government("a US Treasury", "USD", 2, "US")
_GILT = Government("a gilt", "GBP", 2, "GB")
_BUND = Government("a German federal bond", "EUR", 1, "DE")
_GOVERNMENTS = {
    _TREASURY: r"(u\.?s\.?|united states) (treas(ury)?|tsy)\b|ust \d|(US)?912[0-9A-Z]{6}\d?($| - )",
    _BUND: r"(dbr|obl|bko) \d|dbr$|bundesrep(ublik|\.)? ?(deutschland|dtl)|bund(es)?(anl|obl|schatzanw)|"
    r"germany,? \(?federal rep|federal republic of germany",
    _GILT: r"ukt \d|(uk|united kingdom) (treasury|gilt)\b",
}
_IN_OWN_CURRENCY = {_TREASURY: r"treasury (note|bond|bill)\b", _GILT: r"treasury (\d|gilt\b|stock\b)"}
_LEADING_COUPON = re.compile(r"^\d[\d.,/ ⅛¼⅜½⅝¾⅞]*% *")
_OF_ANOTHER = re.compile(r"(?i)\bcorp|^([A-Z]{2})?\d{3}[0-9A-Z]{5}\d\d?$")


def coupon_in(name: str) -> float | None:
    """In percent."""
    if found := re.search(_COUPON, " ".join(name.translate(_FRACTIONS).split())):
        return float(found["whole"].replace(",", ".")) + int(found["part"] or 0) / int(found["parts"] or 1)
    return 0.0 if _NO_COUPON.search(name) else None


def is_bill(names: list[str], classes: list[str]) -> bool:
    """A rate beside a bill is its discount or its yield. Notes that are soon due may be classed with the bills."""
    if any(map(_BILL.search, names)):
        return True
    return any(map(_CLASS_OF_BILLS.fullmatch, classes)) and not any(map(_NOTE.search, names))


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
    """Austria has a Bundesanleihe too, and many states a Treasury. So an ISIN must not be of another country."""
    names = [_LEADING_COUPON.sub("", cell) for cell in cells]
    countries = {cell[:2] for cell in cells if is_isin(cell) and not cell.startswith("BBG")}  # not a FIGI
    by_currency = [(one, pattern) for one, pattern in _IN_OWN_CURRENCY.items() if one.currency == currency]
    for government, pattern in (*_GOVERNMENTS.items(), *by_currency):
        is_foreign = countries and government.country not in countries
        if not is_foreign and any(re.match(pattern, name, re.IGNORECASE) for name in names):
            return government
    return None


def treasury_by_ticker(cells: list[str], coupon: float, maturity: date) -> Government | None:
    """T is also AT&T. A Treasury pays eighths and matures in the middle or at the end of a month."""
    is_like_one = (8 * coupon).is_integer() and (maturity.day == 15 or is_month_end(maturity))
    has_ticker = any(re.match(r"T \d", cell) for cell in cells)
    return _TREASURY if has_ticker and is_like_one and not any(map(_OF_ANOTHER.search, cells)) else None
