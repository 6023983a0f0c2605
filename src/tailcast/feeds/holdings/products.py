"""Quantity times price is value. That tells the three columns in any language, and the decimal mark too."""

import re
from itertools import combinations
from typing import NamedTuple

import numpy as np

from tailcast.feeds.holdings.cells import Cells
from tailcast.models.numerics.arrays import Array, Mask

_MOST_COLUMNS = 30


class Product(NamedTuple):
    """Two columns whose product is a third, in so many of the sample's rows."""

    factors: tuple[int, int]
    result: int
    rows: int

    def other(self, factor: int) -> int:
        return sum(self.factors) - factor


def _agree(first: Array, second: Array, result: Array) -> Mask:
    """Within what rounding to cents explains. A factor of one, or a result of nothing, would fit any column."""
    rounding = 0.005 * (np.abs(first) * (second % 1 != 0) + np.abs(second) * (first % 1 != 0))
    slack = np.minimum(rounding + np.where(result % 1 == 0, 0.51, 0.011), 0.004 * np.abs(result))
    is_telling = (np.abs(first) != 1) & (np.abs(second) != 1) & (result != 0)
    return np.asarray(is_telling & (np.abs(np.abs(first * second) - np.abs(result)) <= slack))


def _products_under(cells: Cells, columns: list[int], mark: str) -> list[Product]:
    numbers = np.array([cells.under(index, mark)[cells.sample] for index in columns])
    found = []
    for first, second in combinations(range(len(columns)), 2):
        with np.errstate(invalid="ignore", over="ignore"):
            agreeing = _agree(numbers[first], numbers[second], numbers).sum(axis=1)
        rows = int(np.isfinite(numbers[first] + numbers[second]).sum())
        # The other rows may be contracts, or be priced in other currencies.
        for result in np.flatnonzero(agreeing >= max(1, min(rows, 2), rows / 4)).tolist():
            if result not in (first, second):
                found.append(Product((columns[first], columns[second]), columns[result], int(agreeing[result])))
    return sorted(found, key=lambda product: -product.rows)


def find_products(cells: Cells, columns: list[int]) -> list[Product]:
    """The best first. If they hold in more rows under one decimal mark, that becomes the table's."""
    by_mark = {mark: _products_under(cells, columns[:_MOST_COLUMNS], mark) for mark in cells.marks}
    best = {mark: products[0].rows if products else 0 for mark, products in by_mark.items()}
    cells.marks = [mark for mark in cells.marks if best[mark] == max(best.values())]
    return by_mark[cells.marks[0]]


def quantity_among(products: list[Product], cells: Cells) -> int | None:
    """Either factor might be the quantity. It takes two signs that agree, one of them strong, and none against."""
    told = {
        factor
        for product in products
        for factor in product.factors
        if _is_quantity(factor, product, products, cells)
        and not _strong_signs(product.other(factor), product, products, cells)
    }
    columns = [cells.under(index, cells.marks[0])[cells.sample] for index in sorted(told)]
    are_alike = all(np.array_equal(columns[0], column, equal_nan=True) for column in columns)
    return min(told) if told and are_alike else None


def _is_quantity(factor: int, product: Product, products: list[Product], cells: Cells) -> bool:
    strong, prices = _strong_signs(factor, product, products, cells), cells.filled(product.other(factor))
    has_cents = len(prices) > 2 and all(re.search(r"[.,]\d\d\D*$", cell) for cell in prices)
    return strong > 0 and strong + has_cents + (factor < product.other(factor)) > 1


def _strong_signs(factor: int, product: Product, products: list[Product], cells: Cells) -> int:
    """Shares are mostly whole, and prices are not. And a quantity also turns a cost price into a cost."""

    def numbers(index: int) -> Array:
        return cells.under(index, cells.marks[0])[cells.sample]

    own, other = numbers(factor), numbers(product.other(factor))
    rows = np.isfinite(own + other) & (other != 1)
    is_whole = rows.any() and (own[rows] % 1 == 0).mean() >= 0.6 and (other[rows] % 1 == 0).mean() <= 0.5
    is_shared = any(
        factor in second.factors
        and product.other(factor) not in second.factors
        and not np.allclose(numbers(second.result)[rows], numbers(product.result)[rows], equal_nan=True)
        for second in products
    )
    # A weight times the net assets of the fund is a value too.
    is_constant = rows.sum() > 2 and np.ptp(own[rows]) == 0 and own[rows][0] > 1e5
    return 0 if is_constant else int(is_whole) + int(is_shared)
