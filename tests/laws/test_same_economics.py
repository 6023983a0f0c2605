"""However a book is written down, its figures are the same."""

import pytest

from tests.laws import books
from tests.laws.grid import assert_same, assert_same_but_for_the_draws, base, figures

DIRHAMS_A_DOLLAR = 3.6725  # the peg since 1997

WITH_CURRENCIES = ("foreign-stock", "foreign-cash", "currency-pair", "mixed")
WITHOUT_US_STOCKS = ("foreign-stock", "foreign-cash", "currency-pair")
WITH_SEVERAL_FACTORS = ("stocks", "long-short", "foreign-stock", "absolute", "implied", "mixed")


def requoted(case, data, series, factor, setting):
    """The arguments, with the quotes of ``series`` and their strikes times ``factor``."""
    prices, assets = case.prices(data), books.settings_of(case.book)["assets"]
    return {
        "prices": prices.assign(**{name: factor * prices[name] for name in series}),
        "positions": [
            position | ({"strike": factor * position["strike"]} if "strike" in position else {})
            for position in case.positions(data)
        ],
        "assets": assets | {name: assets.get(name, {}) | setting for name in series},
    }


def renamed(case, data, names):
    arguments = case.arguments(data)
    return {
        "prices": arguments["prices"].rename(columns=names),
        "positions": [
            position | {key: names[position[key]] for key in ("asset", "volatility") if position.get(key) in names}
            for position in arguments["positions"]
        ],
        "assets": {names[name]: settings for name, settings in arguments["assets"].items()},
        **({"index": names[arguments["index"]]} if "index" in arguments else {}),
    }


@pytest.mark.cases(only=lambda case: case.book in WITH_CURRENCIES, per_model=2)
def test_a_rate_may_be_quoted_the_other_way(case, data):
    """To be long the dollar against the yen is to be short the yen against the dollar."""
    prices, assets = case.prices(data), books.settings_of(case.book)["assets"]
    turned = {
        name: {"exchange_rate": " per ".join(reversed(settings["exchange_rate"].split(" per ")))}
        for name, settings in assets.items()
        if "exchange_rate" in settings
    }
    found = figures(
        case,
        data,
        prices=prices.assign(**{name: 1 / prices[name] for name in turned}),
        positions=[books.times(one, -1 if one.get("asset") in turned else 1) for one in case.positions(data)],
        assets=assets | turned,
    )
    assert_same(found, base(case, data))


@pytest.mark.cases(only=lambda case: case.book not in ("foreign-cash", "currency-pair"), per_model=1)
def test_prices_may_be_in_pence(case, data):
    in_pence = requoted(case, data, (*books.STOCKS, "DAX", "WTI"), 100, {"scale": 0.01})
    assert_same(figures(case, data, **in_pence), base(case, data))


@pytest.mark.cases(only=lambda case: case.book not in WITHOUT_US_STOCKS, per_model=1)
def test_prices_may_be_in_a_pegged_currency(case, data):
    pegged = requoted(case, data, books.STOCKS, DIRHAMS_A_DOLLAR, {"currency": "AED"})
    pegged["prices"] = pegged["prices"].assign(USDAED=DIRHAMS_A_DOLLAR)
    pegged["assets"]["USDAED"] = {"exchange_rate": "AED per USD"}
    found = figures(case, data, **pegged)
    assert_same(found, base(case, data))
    assert found["status"].equals(base(case, data)["status"])


@pytest.mark.cases(per_model=1)
def test_a_position_may_come_in_two_halves(case, data):
    first, *others = case.positions(data)
    half = books.times(first, 0.5)
    assert_same(figures(case, data, positions=[half, *others, half | {"name": "its other half"}]), base(case, data))


@pytest.mark.cases(per_model=1)
def test_series_may_have_new_tickers(case, data):
    names = {name: f"NEW.{name}" for name in case.prices(data)}
    assert_same(figures(case, data, **renamed(case, data, names)), base(case, data), 1e-9)


@pytest.mark.cases(only=lambda case: case.book in WITH_SEVERAL_FACTORS and case.day != books.CALM, per_model=1)
def test_tickers_that_sort_the_other_way_change_at_most_the_draws(case, data):
    names = {name: f"T{99 - place}" for place, name in enumerate(sorted(case.prices(data)))}
    assert_same_but_for_the_draws(case, data, **renamed(case, data, names))
