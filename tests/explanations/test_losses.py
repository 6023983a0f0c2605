"""Each position's loss and its parts, against QuantLib and plain arithmetic."""

from itertools import permutations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tailcast
from tests.laws.reference import option_price
from tests.laws.test_rates_priced_truly import AS_OF, BOOK, NAMED, World
from tests.laws.test_rates_priced_truly import PRICES as RATE_PRICES
from tests.support import quantlib_rates as peer
from tests.support.desks import DAYS, EVERYTHING, PRICES, QUICK
from tests.support.futures import SPREAD, dated, made_chain
from tests.support.rates import MARKET, bond


def parts(losses):
    return losses.filter(like="from_")


def one(positions, prices=PRICES, **settings):
    (row,) = tailcast.position_losses(prices, positions, **(QUICK | settings)).to_dict("records")
    return row


def nonzero(row):
    return {name.removeprefix("from_"): part for name, part in row.items() if name.startswith("from_") and part}


@given(
    st.lists(st.floats(-3, 3), min_size=len(EVERYTHING), max_size=len(EVERYTHING)),
    st.integers(2, 40),
    st.integers(1, 10),
)
def test_the_parts_add_up_to_each_loss_and_the_losses_to_the_backtests(sizes, ago, horizon):
    book = [
        position
        | {key: size * position[key] for key in ("quantity", "value", "face", "notional", "cash") if key in position}
        for position, size in zip(EVERYTHING, sizes, strict=True)
    ]
    day, settings = DAYS[-ago - horizon], QUICK | {"horizons": horizon}
    losses = tailcast.position_losses(PRICES, book, day, day, **settings)
    np.testing.assert_allclose(parts(losses).sum(axis=1), losses["loss"], atol=1e-7)
    scored = tailcast.backtest(PRICES, book, "historical", day, day, **settings)
    assert losses["loss"].sum() == pytest.approx(scored["loss"].item(), abs=1e-7)


def test_a_foreign_stock_shares_the_cross_term_between_its_price_and_the_currency():
    stock, euro = (PRICES[name].iloc[-1] / PRICES[name].iloc[-2] - 1 for name in ("SAP", "EURUSD"))
    row = one([{"asset": "SAP", "value": 1e6}])
    assert nonzero(row) == pytest.approx({"equity": -1e6 * stock * (1 + euro / 2), "fx": -1e6 * euro * (1 + stock / 2)})
    assert row["tags"] == {"country": "DE", "sector": "tech"}


def test_an_options_parts_are_time_and_then_the_mean_over_the_orders_of_its_moves():
    put = {
        "asset": "SAP",
        "quantity": 1000,
        "option": "put",
        "strike": 120,
        "expiry": "2024-06-21",
        "volatility": "VOL",
    }
    before, after = PRICES.loc["2023-12-22"], PRICES.loc["2023-12-26"]

    def worth(moved, day="2023-12-26"):
        close = {name: (after if name in moved else before)[name] for name in ("SAP", "VOL", "EURUSD")}
        days = (pd.Timestamp("2024-06-21") - pd.Timestamp(day)).days
        return 1000 * close["EURUSD"] * option_price("put", close["SAP"], 120, days, close["VOL"] / 100, 0.03)

    def share(name):
        earlier = [order[: order.index(name)] for order in permutations(("SAP", "VOL", "EURUSD"))]
        return np.mean([worth(some) - worth((*some, name)) for some in earlier])

    expected = {"equity": share("SAP"), "volatility": share("VOL"), "fx": share("EURUSD")}
    expected["time"] = worth((), "2023-12-22") - worth(())
    assert nonzero(one([put | {"rate": 0.03}], PRICES[:"2023-12-26"])) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("asset", ["AAA", "SAP", "OIL"])
def test_a_dividend_is_cash_and_its_drop_belongs_to_the_price_whatever_a_split_does(asset):
    prices = PRICES.copy()
    prices.loc[DAYS[-1], "EURUSD"] = euro = prices["EURUSD"].iloc[-2]
    prices.loc[DAYS[-1], asset] = (prices[asset].iloc[-2] - 3) / 2
    events = [
        {"date": DAYS[-1], "asset": asset, "event": "split", "value": 2},
        {"date": DAYS[-1], "asset": asset, "event": "dividend", "value": 1.0},
    ]
    row = one([{"asset": asset, "quantity": -1000}], prices, events=events)
    unit, price = euro if asset == "SAP" else 1, "commodity" if asset == "OIL" else "equity"
    assert nonzero(row) == pytest.approx({price: -3000 * unit, "cash": 2000 * unit})


def test_a_small_dividend_that_is_stated_is_cash_too():
    events = [{"date": DAYS[-1], "asset": "AAA", "event": "dividend", "value": 0.01}]
    assert one([{"asset": "AAA", "quantity": 1000}], events=events)["from_cash"] == pytest.approx(-10)


@pytest.mark.parametrize("horizon", [1, 10, 30])
def test_interest_and_time_are_those_of_quantlib_across_coupons_resets_and_maturities(horizon):
    closes = RATE_PRICES.iloc[: RATE_PRICES.index.get_loc(AS_OF) + horizon + 1]
    still, last = closes.copy(), closes.index[-1]
    still.loc[AS_OF:] = closes.loc[AS_OF].to_numpy()
    losses = tailcast.position_losses(closes, NAMED, horizons=horizon, **MARKET).set_index("position")

    def interest(terms, world):
        if terms.get("instrument") == "bond":
            flows = peer.bond_of(terms, AS_OF).cashflows()[:-1]
            paid = terms["face"] / 100 * peer.paid(flows, AS_OF, last)
        elif terms.get("instrument") == "swap":

            def curve_on(day):
                return world.curve_on(terms["curve"], day)

            paid = peer.swap_worth(terms, curve_on, AS_OF, last) - peer.swap_worth(terms, curve_on, last, last)
        else:
            return 0.0
        return paid * (world.closes["EURUSD"].iloc[-1] if terms["curve"] == "ECB" else 1)

    for name, terms in BOOK.items():
        start, actual, unmoved = World(closes[:AS_OF]).worth(terms), World(closes), World(still)
        assert losses.loc[name, "loss"] == pytest.approx(start - actual.worth(terms), abs=1e-3), name
        if "fixing" not in terms:  # which the peer would take for that of the later period
            assert losses.loc[name, "from_cash"] == pytest.approx(-interest(terms, actual), abs=1e-3), name
            decay = start - unmoved.worth(terms) + interest(terms, unmoved)
            assert losses.loc[name, "from_time"] == pytest.approx(decay, abs=1e-3), name
    np.testing.assert_allclose(parts(losses).sum(axis=1), losses["loss"], atol=1e-6)
    assert losses.loc["matures on Saturday", "from_cash"] == pytest.approx(-20_000)


def test_a_swap_that_is_set_and_paid_within_the_horizon_pays_its_fixing():
    monthly = BOOK["starts in a week"] | {"start": "2023-11-13", "maturity": "2028-11-13"}
    closes = RATE_PRICES[:"2023-12-15"]
    horizon = len(closes[AS_OF:]) - 1
    (row,) = tailcast.position_losses(closes, [monthly], horizons=horizon, **MARKET).to_dict("records")
    curve = World(closes).curve_on("UST", pd.Timestamp("2023-11-13"))
    assert row["from_cash"] == pytest.approx(-1e6 * (1 / curve.discount(peer.as_date("2023-12-13")) - 1))


def test_what_a_bonds_price_does_beyond_its_curve_is_its_spread():
    prices = PRICES.assign(QUOTE=90.0)
    prices.iloc[-1, :] = prices.iloc[-2]
    prices.loc[DAYS[-1], "QUOTE"] = 88.0
    row = one([bond(price="QUOTE")], prices)
    assert nonzero(row).keys() == {"spread", "time"}
    assert row["loss"] == pytest.approx(20_000 - 20_000 / 182)
    assert row["from_spread"] + row["from_time"] == pytest.approx(row["loss"])


def test_a_knock_out_is_the_doing_of_the_price_that_touched_on_the_way():
    prices = PRICES.copy()
    prices.iloc[-3:, :] = prices.iloc[-4].to_numpy()
    prices.loc[DAYS[-2], "AAA"] *= 0.9
    call = {
        "asset": "AAA",
        "value": 1e6,
        "option": "call",
        "moneyness": 1.0,
        "tenor": "3m",
        "volatility": 0.3,
        "rate": 0,
    }
    row = one([call | {"knock": "down-and-out", "barrier": 0.95}], prices, horizons=3)
    assert row["loss"] == pytest.approx(row["value"])
    assert row["from_equity"] > 20 * abs(row["from_time"]) > 0


def test_futures_are_commodities_unless_their_chain_says_otherwise_and_stop_at_their_expiry():
    chain = made_chain()
    contract = chain.trading(chain.by_contract.index[-40])[0]
    last = chain.before(contract, -3)
    book, prices = [*SPREAD, dated(contract)], chain.by_contract[:last]
    losses = tailcast.position_losses(prices, book, horizons=5, futures=chain.settings()).set_index("position")
    np.testing.assert_allclose(losses["from_commodity"], losses["loss"])
    own = prices[contract].dropna()
    assert losses.loc[contract, "loss"] == pytest.approx(1000 * (own.iloc[-3] - own.iloc[-1]))
    other = tailcast.position_losses(prices, book, horizons=5, futures=chain.settings(factor_class="rate"))
    np.testing.assert_allclose(other["from_rate"], other["loss"])


def test_a_missing_price_leaves_every_position_in_with_no_loss_and_the_reason():
    prices = PRICES.copy()
    prices.loc[DAYS[-1], "BBB"] = np.nan
    losses = tailcast.position_losses(prices, {"AAA": 1e6, "BBB": 1e6}, **QUICK)
    assert losses["position"].tolist() == ["AAA", "BBB"]
    assert losses["loss"].isna().all()
    assert set(losses["note"]) == {"BBB has no usable price for 2023-12-29"}


def test_an_unknown_asset_is_named():
    with pytest.raises(tailcast.InputError, match=r"no prices for 'AAB'. Did you mean"):
        tailcast.position_losses(PRICES, {"AAB": 1e6}, **QUICK)


def test_the_dividend_that_a_call_is_exercised_for_is_cash():
    prices, day = PRICES.copy(), DAYS[-1].date()
    prices.loc[DAYS[-1], "AAA"] = prices["AAA"].iloc[-2] - 3
    call = {"asset": "AAA", "quantity": 5000, "option": "call", "exercise": "american", "expiry": "2024-03-15"}
    call |= {"strike": round(prices["AAA"].iloc[-1] / 2), "volatility": 0.3, "rate": 0.02, "dividends": {day: 3}}
    row = one([call], prices, events=[{"date": day, "asset": "AAA", "event": "dividend", "value": 3}])
    assert (row["from_cash"], row["from_equity"]) == pytest.approx((-15_000, 15_000))
    assert abs(row["from_time"]) < 50
