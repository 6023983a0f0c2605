"""Totals are known by being sums, and show that no row was lost. All here works on the rows of one date."""

import math
import re
from collections.abc import Iterator

import numpy as np

from tailcast.feeds.holdings.cash import is_cash
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.contracts import is_fund
from tailcast.feeds.holdings.labels import is_code, mentions_cash
from tailcast.feeds.holdings.lots import set_aside_consolidated, set_aside_groups, set_aside_lots
from tailcast.feeds.holdings.own_keys import INSTRUMENTS
from tailcast.feeds.holdings.rows import Row, number, way_to_say
from tailcast.feeds.reader.dates import looks_like_date
from tailcast.feeds.reader.headed import says_total
from tailcast.models.numerics.arrays import Array

# These count what the table may not list, so that they need not add up.
_OF_THE_WHOLE = re.compile(
    r"(?i)(total )?net (assets?( value)?|liquidation.*)[\W\d]*|(fonds|netto)vermögen|actif net|"
    r"純資産.*|资产净值|설정현금액|"
    r"(total|unreali[sz]ed|(to)?day'?s?) (gains?|loss|cost|p&l)\b.*|cost basis|gewinn/verlust|kaufwert|buying power"
)


def set_aside_totals(rows: list[Row], columns: Columns) -> None:
    """A total that does not add up becomes a fault."""
    if not columns.is_literal:
        set_aside_consolidated(rows, columns)
        set_aside_groups(rows)
    rows = [row for row in rows if row.is_open or row.passed_over.startswith("ignored")]
    if not rows:
        return
    usual = _usual_columns(rows, columns)
    doubted = {at for at, row in enumerate(rows) if row.is_open and not row.told and _may_be_total(row, usual, columns)}
    sizes = np.array([_sizes(row) for row in rows])
    is_counted = np.array([at not in doubted for at in range(len(rows))], dtype=bool)
    for at in sorted(doubted):
        is_counted[at] = is_cash(rows[at], columns) and not _total_word(rows[at])
    for at in sorted(doubted):
        is_counted[at] = False
        is_counted[at] = not _judge(rows, at, sizes, is_counted, columns)
    counted = [row for at, row in enumerate(rows) if is_counted[at]]
    _check_unmarked(counted, sizes[is_counted, : 1 + len(columns.sizes.values)], columns)
    if not columns.is_literal:
        set_aside_lots([row for row in counted if row.is_open], columns)


def set_aside_last_lines(rows: list[Row], columns: Columns) -> None:
    """Those that follow the last date's rows: a total of all dates, or a footer that names no asset."""
    dated = [row for row in rows if row.day and row.is_open]
    if not dated:
        return
    whole = np.nansum([_sizes(row) for row in dated], axis=0)
    for row in rows[dated[-1].index + 1 :]:
        if not row.is_open or row.day or row.terms.get("instrument") in INSTRUMENTS:
            continue
        is_labelled = re.fullmatch(r"\D+", row.cell(columns.first("as of", "date")))
        if columns.is_literal and is_labelled and not row.label and ("cash" not in row.terms or _total_word(row)):
            row.passed_over = "a footnote"
        elif _total_word(row) and np.isclose(_sizes(row), whole).any():
            row.passed_over = f"the total of {len(dated):,} rows, which add up to it"


def _sizes(row: Row) -> list[float]:
    values = [number(value) for value in row.values]
    if values and "cash" in row.terms:
        values[0] = number(row.terms["cash"])
    return [number(row.quantity), *values, *row.others]


def _usual_columns(rows: list[Row], columns: Columns) -> list[int]:
    """Those that most positions fill, and a total would not."""
    candidates = [*columns.codes[:1], columns.first("as of", "date")]
    if not columns.has_only_keys:
        candidates += [columns.sizes.quantity, columns.sizes.price, columns.first("name", "words")]
    positions = [row for row in rows if row.label and not says_total(row.label)]
    return [
        index
        for index in candidates
        if index is not None and sum(bool(row.cell(index)) for row in positions) >= len(positions) / 2
    ]


def _total_word(row: Row) -> str:
    """SUM and TOT are tickers. A fund with Total in its name has a code beside it."""
    if is_code(row.code) and not says_total(row.code):
        return row.name if re.fullmatch(r"(?i)(sub)?total:?", row.name) else ""
    labels = (next(filter(None, row.cells)), row.code, row.name, *(row.cells if not row.label else ()))
    return next((cell for cell in labels if says_total(cell) and not (cell.isupper() and len(cell) < 5)), "")


def _may_be_total(row: Row, usual: list[int], columns: Columns) -> bool:
    if row.terms.get("instrument") in INSTRUMENTS or ("cash" in row.terms and not _total_word(row)):
        return False
    if row.code and math.isfinite(product := number(row.price) * number(row.quantity)):
        # A spreadsheet may add up the prices too.
        return _is_bare_total(row.code) and not np.isclose(abs(product), abs(number(row.value)), rtol=0.01)
    is_undated = (dates := columns.first("as of", "date")) in usual and not looks_like_date(row.cell(dates), True)
    if is_undated or not all(map(row.cell, usual)):
        return True
    return bool(_total_word(row)) and not _is_named_like_a_fund(row)


def _is_named_like_a_fund(row: Row) -> bool:
    word = _total_word(row)
    return isinstance(row.quantity, float) and (is_fund(word) or len(word.split()) > 2)


def _is_bare_total(label: str) -> bool:
    return says_total(label) and len(label.split()) == 1


def _runs(at: int, sizes: Array, is_counted: np.ndarray, slack: float) -> Iterator[tuple[int, np.ndarray]]:
    """The rows that one is the sum of, by each column in which it is: those just above, those just below, or all."""
    counted = np.flatnonzero(is_counted)
    for column in np.flatnonzero(np.isfinite(sizes[at])).tolist():
        total, numbers = sizes[at, column], np.nan_to_num(sizes[:, column])
        unit = 1e-6 if column == 0 else 0.01 if (numbers % 1).any() else 1.0
        for side in (counted[counted < at][::-1], counted[counted > at], counted):
            rounding = unit * 0.6 * np.sqrt(np.arange(len(side))) + unit / 100
            fits = np.abs(np.cumsum(numbers[side]) - total) <= rounding + slack * abs(total)
            fits[: len(side) - 1 if side is counted else 0] = False
            if fits.any():
                yield column, side[: int(np.flatnonzero(fits)[-1]) + 1]


def _judge(rows: list[Row], at: int, sizes: Array, is_counted: np.ndarray, columns: Columns) -> bool:
    """Whether a row that lacks something is a total, rightly or not, or a footnote."""
    row = rows[at]
    word = _total_word(row)
    # The values say the most. Quantities of different things are seldom added up, and unknown columns may be anything.
    values = [1 + which for which, value in enumerate(row.values) if np.isfinite(sizes[at, 1 + which])]
    telling = values or ([0] if row.has_size else list(range(sizes.shape[1])))
    for column, run in _runs(at, sizes, is_counted, 1e-5 if word else 0):
        parts = [rows[index] for index in run]
        is_of_all = len(parts) == is_counted.sum() and np.count_nonzero(np.nan_to_num(sizes[run, column])) > 1
        is_total = is_of_all and _is_bare_total(row.code) and not is_code(row.code)
        if columns.is_literal and row.day and row.code and not is_total:
            continue  # Total is a company too
        if column in telling and _is_sum_of(row, parts, sizes[at, column], word, columns):
            row.passed_over = f"the total of {len(parts)} row{'s' * (len(parts) > 1)}, which add up to it"
            row.is_total = True
            return True
    label = word or row.label or next(filter(None, row.cells))
    if is_cash(row, columns) or (row.code and (columns.is_literal or isinstance(row.price, float))):
        return False
    if _is_named_like_a_fund(row):
        return False
    if _OF_THE_WHOLE.fullmatch(label.rstrip(":")) and not (is_code(row.code) and len(row.code) < 7):
        row.passed_over = "a figure of the whole account"
    elif word and not (row.has_size and sizes[at, telling[0]]):
        row.passed_over = "a total of nothing, or of other columns"
    elif word and _are_in_one_currency(rows, columns):
        column = telling[0]
        total, found = sizes[at, column], np.nansum(sizes[is_counted, column])
        row.fault = f"{word!r} is {total:,.2f}, but the rows add up to {found:,.2f}, so some may " + (
            f"be sums of others. For each of those, set {way_to_say(row, 'ignore', cell='ITS NAME')}."
            if found / total > 1.9 and abs(found / total - round(found / total)) < 1e-4
            else f"be lost. Export the file again, or set {way_to_say(row, 'ignore', 'asset', cell=word)}."
        )
    elif word:
        row.passed_over = "a total over several currencies, which cannot be checked"
    elif not is_counted[at:].any() and not is_code(row.code) and _is_footnote(row, label, int(is_counted.sum())):
        row.passed_over = "a footnote"
    return not row.is_open


def _is_sum_of(row: Row, parts: list[Row], total: float, word: str, columns: Columns) -> bool:
    """Two round positions easily add up to a third, so a row with a name of its own needs more than that."""
    if is_cash(row, columns):
        return all(is_cash(part, columns) for part in parts) and bool(word or parts[0].shape != row.shape)
    if word:
        return len(parts) > 1 or not _is_named_like_a_fund(row)
    if total == 0 or (isinstance(row.price, float) and row.label):
        return False
    lacks_quantity = row.quantity is None and all(part.quantity is not None for part in parts)
    if not row.label or (lacks_quantity and not is_code(row.label)):
        return True
    return len(parts) > 1 and _is_unlikely(total) and parts[0].code != row.code


def _is_unlikely(total: float) -> bool:
    return len(f"{abs(total):.2f}".replace(".", "").strip("0")) > 3


def _are_in_one_currency(rows: list[Row], columns: Columns) -> bool:
    index = columns.first("currency", "own currency")
    return len({row.cell(index) for row in rows} - {""}) < 2


def _is_footnote(row: Row, label: str, count: int) -> bool:
    is_count = all(figure == count for figure in _sizes(row) if np.isfinite(figure)) and row.has_size
    return not mentions_cash(label) and (label.endswith(":") or is_count)


def _check_unmarked(rows: list[Row], sizes: Array, columns: Columns) -> None:
    """The first or last row may be a total in a word that is not known, and be as full as any other."""
    if len(rows) < 3:
        return
    for at in (-1, 0):
        row, rest = rows[at], np.nansum(np.delete(sizes, at, axis=0), axis=0)
        sums = np.flatnonzero((np.abs(sizes[at] - rest) <= 0.006 * np.sqrt(len(rows))) & (rest != 0))
        if row.told or "instrument" in row.terms or not row.is_open or len(sums) < max(1, np.isfinite(sizes[at]).sum()):
            continue
        others = [other.code for other in rows if other is not row and other.code]
        if row.code in others or isinstance(row.price, float) or is_cash(row, columns):
            continue
        is_odd = not is_code(row.code) and sum(map(is_code, others)) > len(others) / 2
        signs = is_odd + any(map(_is_unlikely, rest[sums])) + (len(sums) > 1)
        if signs > 1 and is_odd and not columns.is_literal:
            row.passed_over = f"the total of {len(rows) - 1} rows, which add up to it"
        elif signs > columns.is_literal:
            row.fault = (
                f"{row.label!r} is the sum of the other rows, so it may be their total or a position. Set "
                f"{way_to_say(row, 'ignore', 'asset')}."
            )
