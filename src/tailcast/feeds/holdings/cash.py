"""Which rows are cash. Words suggest it, and figures must bear it out: CASH and USD are tickers too."""

import math

from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.contracts import contract_in, is_fund
from tailcast.feeds.holdings.labels import class_of, class_of_title, is_code, is_only_cash, mentions_cash
from tailcast.feeds.holdings.own_keys import INSTRUMENTS
from tailcast.feeds.holdings.rows import Row, number
from tailcast.feeds.reader.money import CODES


def class_of_row(row: Row, columns: Columns) -> tuple[str, str]:
    """By its own cells or its subtitle, with the words that say so."""
    for index in columns.roles["kind"]:
        if kind := class_of(row.cells[index]):
            return kind, row.cells[index]
    return class_of_title(row.title) if row.title else "", ""


def is_cash(row: Row, columns: Columns) -> bool:
    if row.told or "cash" in row.terms:
        return row.told == "cash" or "cash" in row.terms
    if row.terms.get("instrument") in INSTRUMENTS:
        return False
    if columns.is_literal:
        return not is_code(row.code) and mentions_cash(row.code) and is_only_cash(row.code)
    kind = class_of_row(row, columns)[0]
    label = row.label or next((cell for cell in row.cells if mentions_cash(cell)), "")
    if kind in ("stock", "future", "forward", "swap", "option") and row.quantity is not None:
        return False
    quantity, price, value = number(row.quantity), number(row.price), number(row.value)
    is_mentioned = mentions_cash(label) or mentions_cash(row.name)
    is_at_par = price == 1 or math.isclose(quantity, value, rel_tol=1e-4)
    lacks_quantity = row.quantity is None and columns.sizes.quantity is not None and not columns.has_only_keys
    if is_at_par or (lacks_quantity and row.price is None):
        is_nameless_deposit = is_at_par and not row.code and kind != "bond" and not contract_in(row.name)
        is_money_fund = price == 100 and is_fund(row.name)
        return kind == "cash" or is_mentioned or is_only_cash(label) or is_nameless_deposit or is_money_fund
    if row.code in CODES:
        return kind == "cash" or is_only_cash(row.name)
    if math.isclose(quantity * price, value, rel_tol=0.01):
        return not is_code(row.code) and is_only_cash(label)  # at its rate of exchange
    if is_only_cash(row.name) or (is_only_cash(label) and not (is_code(label) and label.isalpha())):
        return math.isnan(quantity * value) or not row.code or is_mentioned or kind == "cash"
    if kind == "cash":
        return is_mentioned or row.quantity is None
    return is_mentioned and not row.code and row.price is None
