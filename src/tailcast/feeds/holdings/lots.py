"""One position may be given twice: whole, and by its lots or its accounts. It must count once."""

import re
from collections import defaultdict
from itertools import groupby

from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.rows import LOT, Row, number, way_to_say
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.headed import says_total

_ALL_ACCOUNTS = re.compile(r"(?i)all( accounts)?|consolidated|combined|summary")


def set_aside_consolidated(rows: list[Row], columns: Columns) -> None:
    """Rows whose account is all of them. One that is not the sum of the others becomes a fault."""
    if (index := columns.first("account")) is None:
        return
    wholes, held = [], defaultdict[str, float](float)
    for row in (row for row in rows if row.is_open and row.label and not row.told and row.quantity):
        account = row.cell(index)
        if _ALL_ACCOUNTS.fullmatch(account) or (says_total(account) and len(account.split()) == 1):
            wholes.append(row)
        else:
            held[row.label] += number(row.quantity)
    for row in wholes if held else ():
        if abs(number(row.quantity) - held[row.label]) < 1e-3:
            row.passed_over = "the sum of its accounts"
        else:
            row.fault = (
                f"{row.label} is {row.quantity} in all, but its accounts hold {held[row.label]:,g}. Export the file "
                f"again, or set {way_to_say(row, 'ignore', 'asset', cell=row.cell(index))}."
            )


def set_aside_lots(rows: list[Row]) -> None:
    """Some exports give a position and then its lots, which fill other cells than it does."""
    owner, owners = "", []
    for row in rows:
        is_nameless = not row.label or looks_like_date(row.label)
        owners.append(owner := owner if is_nameless else row.label)
    groups = [[row for _, row in group] for _, group in groupby(zip(owners, rows, strict=True), lambda pair: pair[0])]
    seen = set()
    for group in sorted((group for group in groups if len(group) > 1), key=len, reverse=True):
        for summary, lots in ((group[0], group[1:]), (group[-1], group[:-1])):
            whole, *parts = (number(row.quantity if summary.quantity else row.value) for row in (summary, *lots))
            if not summary.label or not abs(whole - sum(parts)) < 1e-3:
                continue
            shapes = (summary.shape, lots[0].shape)
            are_nameless = all(lot.label != summary.label for lot in lots)
            is_set_apart = all(lot.shape != summary.shape for lot in lots) and (len(lots) > 1 or shapes in seen)
            if are_nameless or is_set_apart:
                seen.add(shapes)
                for lot in lots:
                    lot.passed_over = LOT
                break
