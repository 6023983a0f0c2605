"""Which columns name the assets."""

import re
from collections import defaultdict

from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.labels import is_code, is_isin, is_only_cash, name_in
from tailcast.feeds.holdings.sizes import Sizes
from tailcast.feeds.reader.headed import says_total

Roles = defaultdict[str, list[int]]


def find_codes(cells: Cells, roles: Roles, sizes: Sizes) -> list[int]:
    used = {sizes.quantity, sizes.price, *sizes.values}
    roles["name"] = [index for index in roles["name"] if index not in used]
    unknown = [index for index in sorted(roles[""] + roles["blank"]) if index not in used]
    roles["words"] = [index for index in unknown if index not in cells.numeric and _vary(cells, index)]
    coded = [index for index in unknown if _are_codes(cells, index, sizes)]
    if named := [index for index in roles["asset"] if any(cells.text[index])]:
        # Prices go by tickers more often than by ISINs.
        tickers = [index for index in coded if _are_tickers(cells, index)]
        is_bettered = (
            len(tickers) == 1 and not cells.settings.asset_column and all(map(is_isin, _labels(cells, named[0])))
        )
        return tickers * is_bettered + named + roles["name"]
    if roles["underlying"] and not coded and not roles["name"]:
        return roles["underlying"][:1]
    isins = [index for index in coded if all(map(is_isin, _labels(cells, index)))]
    for candidates in ([index for index in coded if index not in isins], isins, roles["name"][:1], roles["words"]):
        if len(candidates) > 1:
            first, second = candidates[:2]
            cells.body.fail(
                None,
                f"{cells.title(first)} or {cells.title(second)} may name the assets. Set "
                f'{setting("asset_column", cells.headings[first])}, or "{cells.headings[second]}".',
            )
        if candidates:
            return list(dict.fromkeys(candidates + isins + roles["name"]))
    if roles["fund"]:
        return [roles["fund"].pop(0)]
    if not roles["cash"] and not roles["asset"]:
        cells.body.fail(None, f"no column names the assets. Set {setting('asset_column', cells.headings[0])}.")
    return []


def _labels(cells: Cells, index: int) -> list[str]:
    """Of the rows that are the fullest, which leaves out most totals and cash."""
    widths = {row: sum(bool(name_in(column[row])) for column in cells.text) for row in cells.sample.tolist()}
    usual = sorted(widths.values())[len(widths) // 2] if widths else 0
    labels = (name_in(cells.text[index][row]) for row, width in widths.items() if width >= usual)
    return [label for label in labels if label and not says_total(label) and not is_only_cash(label)]


def _vary(cells: Cells, index: int) -> bool:
    """Assets come again only in lots and on other dates. Sectors and exchanges do so more often."""
    others = set(range(len(cells.text))).difference(cells.numeric, cells.only_tags)
    most = max(len(set(_labels(cells, other))) for other in others)
    return len(set(_labels(cells, index))) > 0.8 * most


def share_of_codes(cells: Cells, index: int) -> float:
    labels = _labels(cells, index)
    return sum(map(is_code, labels)) / max(len(labels), 1)


def _are_tickers(cells: Cells, index: int) -> bool:
    labels = set(_labels(cells, index))
    return len(labels) > 3 and all(re.fullmatch(r"[A-Z]{1,5}([. ][A-Z]{1,2})?", label) for label in labels)


def _are_codes(cells: Cells, index: int, sizes: Sizes) -> bool:
    labels = _labels(cells, index)
    if share_of_codes(cells, index) < 0.7:
        return False
    if index not in cells.numeric:
        return _vary(cells, index)
    # Digits alone are codes if they have zeros in front, or are of one length and stand before the figures.
    if not all(re.fullmatch(r"\d[\dA-Z]{3,5}", label) for label in labels) or len(set(labels)) < len(labels) / 2:
        return False
    is_first = all(index < other for other in (sizes.quantity, sizes.price, *sizes.values) if other is not None)
    return any(label[0] == "0" for label in labels) or (is_first and len(set(map(len, labels))) == 1)
