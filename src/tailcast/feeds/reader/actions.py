"""The cells of corporate actions: a split's ratio, and an amount of cash for each share."""

import re
from fractions import Fraction
from math import isfinite

from tailcast.errors import InputError
from tailcast.feeds.reader.dates import looks_like_date

_SIDE = r"([0-9]+(?:[.,][0-9]+)?)"
_PAIR = re.compile(rf"{_SIDE}[\s-]*(?::|/|for|für|pour|por|per|voor)\s*(?:(?<=[a-z])-)?{_SIDE}", re.IGNORECASE)
_TIMES = re.compile(rf"{_SIDE}\s*[x×]", re.IGNORECASE)
# A spreadsheet takes 4:1 for one minute past four, and 25:1 for a day and an hour and a minute.
_CLOCK = re.compile(r"(?:([0-9]+) days?, )?([0-9]+):([0-9]{2})(?::00)?(?:\s*([AP])M)?", re.IGNORECASE)
_MAY_BE_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}(,[0-9]{3}|\.000)")
_MINUTES_A_DAY = 1440
_HOW = "Write the new shares for each old one, like 4, 0.1 or 3-for-2."
_BARE_NUMBER = re.compile(r"[\d\s.,'’+−()-]*([eE][+-]?\d+)?")

_CODE = re.compile(r"[A-Z]{3}")
_CURRENCY_CODES = (
    "AED ARS AUD BGN BRL CAD CHF CLP CNH CNY COP CZK DKK EGP EUR GBP GBX HKD HUF IDR ILA ILS INR ISK JPY KES KRW KWD "
    "MAD MXN MYR NGN NOK NZD PEN PHP PKR PLN QAR RMB RON RUB SAR SEK SGD THB TRY TWD UAH USD VND ZAC ZAR"
)


def ratio_of(cell: str, number: float | str) -> float:
    """New shares for each old one. ``number`` is the cell read as one, or why it is none. Raises `InputError`."""
    ratio = written_as_pair(cell)
    if ratio is None:
        if isinstance(number, str):
            raise InputError(number if _BARE_NUMBER.fullmatch(cell) and "-" not in cell else _not_a_ratio(cell))
        if isfinite(number) and not _BARE_NUMBER.fullmatch(cell.strip('="')):
            raise InputError(_not_a_ratio(cell))
        if _is_time_of_day(ratio := number):
            hours, minutes = divmod(round(ratio * _MINUTES_A_DAY), 60)
            raise InputError(f"{cell!r} looks like {hours}:{minutes}, which a spreadsheet took for a time. {_HOW}")
    if not (isfinite(ratio) and ratio > 0):
        raise InputError(f"a split's ratio must be finite and above zero, and {cell!r} is not. {_HOW}")
    return ratio


def written_as_pair(cell: str) -> float | None:
    """The ratio of a cell such as 4:1 or 3-for-2, and None for any other."""
    cell = cell.removeprefix("'").removeprefix('="').removesuffix('"')
    if clock := _CLOCK.fullmatch(cell):
        hours = int(clock[2]) % 12 + 12 * (clock[4] in "Pp") if clock[4] else int(clock[2])
        new, old = 24.0 * int(clock[1] or 0) + hours, float(clock[3])
    elif pair := _PAIR.fullmatch(cell) or _TIMES.fullmatch(cell):
        if any(map(_MAY_BE_THOUSANDS.fullmatch, pair.groups())):
            raise InputError(f"{cell!r} is ambiguous: its mark may set off decimals or thousands. Write it without.")
        new, old, *_ = (*(float(side.replace(",", ".")) for side in pair.groups()), 1.0)
    else:
        return None
    return new / old if old else float("inf")


def _not_a_ratio(cell: str) -> str:
    if looks_like_date(cell) or looks_like_date(f"{cell}-2000"):
        return f"{cell!r} is no ratio, but a date, which a spreadsheet makes of 3/2. {_HOW}"
    return f"{cell!r} is not a split's ratio. {_HOW}"


def _is_time_of_day(ratio: float) -> bool:
    """A whole number of minutes, as a fraction of a day, that is no ratio which a company would choose."""
    if not 0 < ratio < 1 or round(ratio, 4) == ratio:
        return False
    minutes = round(ratio * _MINUTES_A_DAY)
    fraction = Fraction(minutes, _MINUTES_A_DAY)
    is_whole = abs(ratio * _MINUTES_A_DAY - minutes) < 1e-3
    return is_whole and fraction.numerator > 1 and fraction.denominator > 20


def amount_of(cell: str, number: float | str) -> float:
    """Cash for each share. ``number`` is the cell read as one, or why it is none. Raises `InputError`."""
    if isinstance(number, str):
        raise InputError(number)
    if not (isfinite(number) and number >= 0):
        raise InputError(f"the amount {cell!r} is negative or infinite. Give the cash that each share receives.")
    # The reader of numbers drops any unit, but 5% or 0.5 IBM is no cash, and 83¢ is not 83.
    if "%" in cell or "¢" in cell or ((code := _CODE.search(cell)) and code[0] not in _CURRENCY_CODES.split()):
        raise InputError(f"{cell!r} is not plainly an amount. Give the cash per share, in the units of the quotes.")
    return number + 0.0
