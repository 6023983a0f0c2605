"""Reading prices by the structure of a table, with its words as hints.

`sheets` picks the tables. In each, `layout` finds the `headings` and the `keys`. Then `choice` finds the price of each
`series` in a `sample` of rows, by its `bars` if it has any. `quotes` reads those columns, and `reading` joins tables.
"""

from tailcast.feeds.reader.prices.reading import read_file, read_grids, read_prices

__all__ = ["read_file", "read_grids", "read_prices"]
