"""Dated holdings, from files or a query: in a position's own keys, or as a broker or a fund house exports them.

The rows of one date are the whole book from that close on. A row that cannot be read spoils its date's book.

A table goes through `columns`, `rows`, `dating`, `totals`, `owners` and `positions`, in the order that `tables` gives.
"""

from tailcast.feeds.holdings.books import Holdings, find_holdings, read_holdings

__all__ = ["Holdings", "find_holdings", "read_holdings"]
