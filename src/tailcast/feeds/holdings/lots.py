"""One position may be given twice: whole, and by its lots or its accounts. It must count once."""

import re
from collections import defaultdict
from itertools import groupby

from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.labels import is_code
from tailcast.feeds.holdings.rows import LOT, Row, number, way_to_say
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.headed import says_total

_ALL_LOTS = re.compile(r"(?i)all( lots)?|total")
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


def set_aside_groups(rows: list[Row]) -> None:
    """A pivot table gives each group's sum a row like any other. Its rows then add up to twice its total."""
    totals = [row for row in rows if says_total(row.label) and row.quantity is None and row.has_size]
    rest = [row for row in rows if row.is_open and not says_total(row.label)]
    if len(totals) != 1 or not abs(sum(number(row.value) for row in rest) - 2 * number(totals[0].value)) < 0.02:
        return
    ways = [heads for heads in (_heads(rest), _heads(rest[::-1])) if heads]
    ways = [heads for heads in ways if not all(is_code(row.code) for row in heads)] or ways
    if len(ways) == 1:
        for row in ways[0]:
            row.passed_over = "the sum of a group, as the total shows"
    elif ways:
        totals[0].passed_over = ""
        totals[0].fault = (
            f"the rows add up to twice {totals[0].label!r}, so some are sums of groups. For each of those, set "
            f"{way_to_say(totals[0], 'ignore', cell='ITS NAME')}."
        )


def _heads(rows: list[Row]) -> list[Row]:
    """The rows that are each the sum of those up to the next of them, if they leave none over."""
    heads: list[Row] = []
    left = 0.0
    for row in rows:
        if not row.label or looks_like_date(row.label) or (heads and row.label == heads[-1].label):
            return []  # these are lots
        if abs(left) < 0.02:
            heads.append(row)
            left = number(row.value)
        else:
            left -= number(row.value)
    return heads if abs(left) < 0.02 else []


def _shape(row: Row, columns: Columns) -> tuple[tuple[bool, bool], ...]:
    """Which cells are filled, and which have digits: a summary has Various or All for a lot's date or number."""
    names = columns.roles["account"] + columns.roles["name"] + columns.roles["note"]
    has_digits = [at not in names and any(map(str.isdigit, cell)) for at, cell in enumerate(row.cells)]
    return tuple(zip(row.shape, has_digits, strict=True))


def set_aside_lots(rows: list[Row], columns: Columns) -> None:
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
            shapes = (_shape(summary, columns), _shape(lots[0], columns))
            is_called_so = any(_ALL_LOTS.fullmatch(cell) for cell in summary.cells if cell != summary.label)
            are_nameless = all(lot.label != summary.label for lot in lots)
            is_set_apart = all(_shape(lot, columns) != shapes[0] for lot in lots) and (
                len(lots) > 1 or shapes in seen or is_called_so
            )
            if are_nameless or is_set_apart:
                seen.add(shapes)
                summary.lots = lots
                for lot in lots:
                    lot.passed_over = LOT
                break
