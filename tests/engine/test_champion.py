"""The model that forecasts with the best of its candidates."""

import tailcast
from tests.support.prices import index_prices


def test_the_champion_forecasts_with_the_winner_on_the_outcomes_known_by_then():
    prices, candidates = index_prices().loc[:"2008-10-31"], ["historical", "normal", "fhs-garch"]
    champion = tailcast.forecast(
        prices,
        {"SP500": 1e6},
        {"base": "champion", "candidates": candidates},
        confidence=[0.95, 0.99],
        sides=["long", "short"],
    )
    past = tailcast.backtest(
        prices, {"SP500": 1e6}, candidates, prices.index[-251], confidence=[0.95, 0.99], sides=["long", "short"]
    )
    winners = tailcast.compare(past).query("rank == 1")
    for row, winner in zip(champion.itertuples(), winners["model"], strict=True):
        assert f"the winner is {winner}" in row.note
        assert (
            row.var
            == tailcast.forecast(prices, {"SP500": 1e6}, winner, confidence=row.confidence, sides=row.side)[
                "var"
            ].item()
        )
