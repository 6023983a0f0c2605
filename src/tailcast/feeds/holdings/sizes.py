"""Which columns hold the quantity, the price and the value."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from tailcast.feeds.holdings.cells import Cells, setting
from tailcast.feeds.holdings.headings import is_in_base
from tailcast.feeds.holdings.products import Product, find_products, quantity_among

_MAY_BE_A_FACTOR = ("", "quantity", "count", "size", "value", "price", "rate", "name")
_FREE = re.compile(r"(?i)(quantity|qty) available|available (quantity|qty|shares)")
_BOUND = re.compile(r"(?i)pledged|discrepant|locked|frozen")


@dataclass(frozen=True)
class Sizes:
    """``values`` may be several, in the asset's currency and in the account's. ``is_proved`` says that the first is
    the quantity times the price."""

    quantity: int | None
    price: int | None
    values: list[int]
    is_proved: bool = False


def find_sizes(cells: Cells, roles: Mapping[str, list[int]], taken: set[int]) -> Sizes:
    """``roles`` has the columns that headings suggest, the best first. Raises `InputError` at two readings."""
    settings = cells.settings
    quantities = _counts(cells, roles["quantity"])
    values, prices = ([index for index in roles[role] if index in cells.numeric] for role in ("value", "price"))
    values.sort(key=lambda index: is_in_base(cells.headings[index]))  # the others need no rate of exchange
    if settings.value_column:
        values = [cells.table.column_named(settings.value_column)]
    if settings.quantity_column:
        quantities = [cells.table.column_named(settings.quantity_column)]
        values = [index for index in values if index not in quantities]
    elif settings.value_column:
        return Sizes(None, None, values)

    suggested = {index for role in _MAY_BE_A_FACTOR for index in roles[role]}
    columns = sorted((suggested & set(cells.numeric)) - taken | {*quantities, *values})
    products = [
        product
        for product in (find_products(cells, columns) if len(columns) > 2 else [])
        if product.result not in (*quantities, *prices) and not set(product.factors) & set(values)
    ]
    quantity = _quantity(cells, quantities or _counts(cells, roles["count"]) or _all_free(cells), prices, products)
    if quantity is not None and (own := [product for product in products if quantity in product.factors]):
        best = max(own, key=lambda product: _merit(product, product.other(quantity), prices, values, cells))
        if best.result in values or not values:
            others = [index for index in values if index != best.result]
            return Sizes(quantity, best.other(quantity), [best.result, *others], is_proved=True)
    if quantity is not None and not values:
        values = [index for index in roles["size"] if index in cells.numeric and index != quantity][:1]
    if quantity is None and values:
        _check_no_count(cells, [index for index in columns if index in roles[""] + roles["size"]], values[0])
    if quantity is None and not values and not roles["cash"] and not roles["value"]:
        _ask_which(cells, [index for index in columns if index not in prices])
    return Sizes(quantity, next(iter(prices), None), values or roles["value"][:1])


def _check_no_count(cells: Cells, unknown: list[int], value: int) -> None:
    """A value stays as it is when prices move, and may be in any currency. So a quantity must not be overlooked."""
    for index in unknown:
        numbers = cells.under(index, cells.marks[0])[cells.sample]
        numbers = numbers[np.isfinite(numbers)]
        is_numbering = (np.diff(numbers) == 1).all() and len(numbers) > 1
        if len(numbers) and not is_numbering and (numbers % 1 == 0).mean() >= 0.5 and abs(numbers).max() > 100:
            heading = cells.headings[index] if len(unknown) == 1 else "HEADING"
            cells.body.fail(
                None,
                f"{' or '.join(map(cells.title, unknown[:4]))} may hold the quantities, or only {cells.title(value)} "
                f'the sizes. Set {setting("quantity_column", heading)}, or value_column = "{cells.headings[value]}".',
            )


def _counts(cells: Cells, columns: list[int]) -> list[int]:
    """Position may head a long or a short, or the rows' numbers."""
    if len(columns) < 2:
        return columns
    numbered = [str(number) for number in range(1, len(cells.sample) + 1)]
    return [index for index in columns if index in cells.numeric and cells.filled(index) != numbered] or columns[:1]


def _all_free(cells: Cells) -> list[int]:
    """The shares that may be sold are all that are held, if the table shows that none is pledged or frozen."""
    free = [index for index in cells.numeric if _FREE.fullmatch(cells.headings[index])]
    bound = [index for index in cells.numeric if _BOUND.search(cells.headings[index])]
    return free if bound and not any(np.nansum(cells.under(index, cells.marks[0])) for index in bound) else []


def _merit(product: Product, price: int, prices: list[int], values: list[int], cells: Cells) -> tuple[int, ...]:
    """A cost is a product too, but cash has none, and a gain may have either sign."""
    is_positive = not (cells.under(price, cells.marks[0]) < 0).any()
    filled = int(cells.numbers[product.result].is_number.sum())
    return product.result in values, price in prices, is_positive, filled, product.rows


def _quantity(cells: Cells, named: list[int], prices: list[int], products: list[Product]) -> int | None:
    if len(named) > 1:
        return _one_of(cells, named, products)
    if named:
        return named[0]
    if priced := [product.other(price) for product in products for price in prices if price in product.factors]:
        return _one_of(cells, list(dict.fromkeys(priced)), products)
    if not products:
        return None
    if (told := quantity_among(products, cells)) is None:
        first, second = products[0].factors
        cells.body.fail(
            None,
            f"{cells.title(first)} times {cells.title(second)} is {cells.title(products[0].result)}, but either may be "
            f"the quantity. Set {setting('quantity_column', cells.headings[first])}, or "
            f'"{cells.headings[second]}".',
        )
    return told


def _one_of(cells: Cells, columns: list[int], products: list[Product]) -> int:
    """Such as the shares held and those free to sell: the value is that of the first."""
    rows = {index: max((one.rows for one in products if index in one.factors), default=0) for index in columns}
    best, *others = (index for index in columns if rows[index] == max(rows.values()))
    for other in others:
        if not np.array_equal(cells.under(best, cells.marks[0]), cells.under(other, cells.marks[0]), equal_nan=True):
            cells.body.fail(
                None,
                f"both {cells.title(best)} and {cells.title(other)} would be the quantity. Set "
                f"{setting('quantity_column', cells.headings[best])}, or the other.",
            )
    return best


def _ask_which(cells: Cells, columns: list[int]) -> NoReturn:
    if not columns:
        cells.body.fail(None, "no column holds a quantity or a value. Weights alone do not say how much is held.")
    heading = cells.headings[columns[0]] if len(columns) == 1 else "HEADING"
    cells.body.fail(
        None,
        f"{' or '.join(map(cells.title, columns[:4]))} may hold quantities or values, and nothing tells which. Set "
        f'{setting("quantity_column", heading)}, or value_column = "{heading}".',
    )
