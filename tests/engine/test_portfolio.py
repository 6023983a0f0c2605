"""From positions and dated holdings to each day's book."""

import pandas as pd
import pytest

import tailcast
from tailcast.errors import InputError
from tests.support.mixed_book import DAYS, MIXED, PRICES, PUT, QUICK, var


@pytest.mark.parametrize("model", ["historical", "garch-t", "riskmetrics", "fhs", "tdcc-skewt", "delta-normal"])
def test_a_position_and_its_opposite_show_no_risk_and_cash_has_none(model):
    opposite = [
        position | {key: -position[key] for key in ("value", "quantity", "cash") if key in position}
        for position in MIXED
    ]
    assert var(MIXED + opposite, model) == pytest.approx(0, abs=1e-6)
    assert var([{"cash": 1e6}], model) == 0
    assert var([{"cash": 1e6}, {"asset": "AAA", "value": 1e3}], model) == pytest.approx(var({"AAA": 1e3}, model))


@pytest.mark.parametrize(
    ("position", "message"),
    [
        (PUT | {"expiry": "2016-12-16"}, f"position AAA put {PUT['strike']} 2016-12-16: it expired"),
        (PUT | {"rate": "LIBOR", "name": "hedge"}, "position hedge: there are no prices for 'LIBOR'"),
        (PUT | {"rate": None}, "give the AAA put a rate"),
        (PUT | {"volatility": 25}, "positions[2].volatility: 25 would be 2500% a year"),
        (PUT | {"barrier": 50, "knock": "down-and-out"}, "give the AAA put a start"),
        ({"cash": 1, "currency": "GBP"}, "position GBP cash: no exchange rate leads from GBP to USD"),
        ({"asset": "AAA", "value": 1, "strike": 5}, "strike belongs to an option"),
    ],
)
def test_a_position_that_cannot_be_valued_is_named_and_never_left_out(position, message):
    with pytest.raises(InputError) as error:
        var([{"asset": "BBB", "value": 1e6}, position])
    assert message in str(error.value)


def test_dated_holdings_give_each_day_its_own_book():
    holdings = pd.DataFrame(
        {"date": [DAYS[-6], DAYS[-6], DAYS[-3]], "asset": ["AAA", "BBB", "BBB"], "quantity": [100, -50, 300]}
    )
    moves = PRICES.diff().iloc[-5:]
    expected = [*-(100 * moves["AAA"] - 50 * moves["BBB"])[:3], *-300 * moves["BBB"][3:]]
    assert tailcast.backtest(PRICES, holdings, "normal", **QUICK)["loss"].tolist() == pytest.approx(expected)
