"""Files of trades, for a what-if."""

from datetime import date

import pytest

from tailcast.errors import InputError
from tailcast.feeds.holdings.trades import read_trades

BOTH = [("AAPL", 1500), ("CVX", -6000)]


def read(tmp_path, text):
    (tmp_path / "trades.csv").write_text(text)
    trades = read_trades(tmp_path / "trades.csv", "core", "USD", date(2020, 3, 9))
    return sorted((one.asset, one.quantity) for one in trades)


@pytest.mark.parametrize(
    ("text", "trades"),
    [
        ("asset,quantity\nAAPL,1500\nCVX,-6000", BOTH),
        ("asset,side,quantity\nAAPL,Buy,1500\nCVX,Sell,6000", BOTH),
        ("Symbol,Buy/Sell,Quantity\nAAPL,BUY,1500\nCVX,SELL,-6000", BOTH),
        ("Symbol,Transaction Type,Quantity\nAAPL,Bought,1500\nCVX,Sold,6000", BOTH),
        ("Symbol,Side,Quantity\nAAPL,Buy to cover,1500\nCVX,Sell short,6000", BOTH),
        ("Symbol,Action,Quantity,Trade Price,Commission\nAAPL,B,1500,60,1\nCVX,S,6000,80,1", BOTH),
        ("date,asset,side,quantity\n2020-03-06,AAPL,Buy,1500\n2020-03-09,CVX,Sell,6000", BOTH),
        ("Trade Date,Symbol,Action,Quantity\n03/19/2020,AAPL,BUY,1500\n03/20/2020,CVX,SELL,6000", BOTH),
        ("Symbol,Action,Quantity\nCVX,SELL,6000", [("CVX", -6000)]),
        ("asset,action,quantity\nCVX,sell,6000", [("CVX", -6000)]),
        ("Symbol,Action,Quantity\nCVX,S,6000\nS,S,10", [("CVX", -6000), ("S", -10)]),
        ("Symbol,Rating,Quantity\nCVX,Sell,6000", [("CVX", 6000)]),
        ("portfolio,asset,quantity\ncore,AAPL,1500\nother,CVX,-6000", [("AAPL", 1500)]),
    ],
)
def test_a_sale_is_negative_however_it_is_written(tmp_path, text, trades):
    assert read(tmp_path, text) == trades


def test_a_row_that_is_neither_a_purchase_nor_a_sale_is_named(tmp_path):
    with pytest.raises(InputError, match="'Dividend' does not say which side AAPL is on"):
        read(tmp_path, "Symbol,Action,Quantity\nCVX,Sell,6000\nAAPL,Dividend,12")
