"""A sign such as $ is read for the portfolio that the file belongs to."""

from functools import partial

import pytest

from tailcast.config.base import parse
from tailcast.config.settings import Settings
from tailcast.engine.portfolios import build_portfolios
from tailcast.feeds.holdings import read_holdings


@pytest.mark.parametrize(("currency", "expected"), [("EUR", "USD"), ("CAD", None)])
def test_dollars_of_cash_in_a_book_of_euros_are_no_euros(tmp_path, currency, expected):
    (tmp_path / "book.csv").write_text("As of 2024-03-15\nSymbol,Shares,Market Value\nACME,10,$184.00\nCash,,$50.00\n")
    settings = parse(Settings, {"portfolios": {"fund": {"holdings": "book.csv", "currency": currency}}}, "")
    (fund,) = build_portfolios(settings, {"fund": {}}, partial(read_holdings, folder=tmp_path))
    cash = fund.members[0].timeline.snapshots[0][1]
    assert (cash.cash, cash.currency) == (50, expected)
