"""Series of futures prices that change contracts, told by their names."""

import re
from datetime import date

_CONTINUOUS = re.compile(r"[A-Z0-9]{1,4}(=F|\.F|c\d\d?|\d!)|[A-Z]{1,3} ?[012]?\d( Comdty| Index)?")
"""How vendors name the series of whichever contract is the nearest, or the second nearest."""
_MONTH_AND_YEAR = re.compile(r"[FGHJKMNQUVXZ] ?(\d{1,4})\b")


def _looks_continuous(asset: str, expiry: date) -> bool:
    """NG01 could be a contract of February 2001, but not if it expires in another year."""
    year = _MONTH_AND_YEAR.search(asset)
    is_contract = year is not None and any(str(expiry.year + ahead).endswith(year[1]) for ahead in (-1, 0, 1))
    return not is_contract and _CONTINUOUS.fullmatch(asset) is not None


def on_continuous(asset: str, expiry: date) -> str:
    """The remark, if a series is named like one that changes contracts."""
    if not _looks_continuous(asset, expiry):
        return ""
    root = re.sub(r"(=F|\.F|c\d\d?|\d!| ?\d\d?( Comdty| Index)?)$", "", asset)
    return (
        "its name is that of a series which changes contracts, so each roll counts as a return: list it as nearby "
        f'under [futures.{root}], with expiries, and hold a contract of "{root}"'
    )
