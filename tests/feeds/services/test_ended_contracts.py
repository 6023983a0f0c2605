"""No price is due from a futures contract after its last trading day."""

import pytest

from tests.feeds.loading import load
from tests.support.prices import made_prices
from tests.support.services import Listing

PRICES = made_prices(60, ["XBF24", "XBG24"])
END = "2023-12-14"
WAYS_TO_SAY = {
    "table": f"[futures.XB]\nexpiries = {{ XBF2024 = {END}, XBG24 = 2024-01-19 }}\n",
    "file": '[futures.XB]\nexpiries = "expiries.csv"\n',
    "position": (
        f'[portfolios.oil]\npositions = [{{ instrument = "future", asset = "XBF24", quantity = 1, expiry = {END} }}]\n'
    ),
}


def write(work, settings):
    work.write(settings=settings)
    (work.folder / "expiries.csv").write_text(f"contract,last_trade\nXBF24,{END}\nXBG24,2024-01-19\n")


@pytest.mark.parametrize("way", WAYS_TO_SAY)
def test_a_service_is_not_asked_for_a_contract_that_has_ended(work, services, way):
    services.listings |= {name: Listing(PRICES[name][:END]) for name in PRICES}
    write(work, services.source("tiingo", list(PRICES)) + WAYS_TO_SAY[way])
    load(work)
    services.symbols()
    load(work)
    assert services.symbols() == ["XBG24"]


@pytest.mark.parametrize("way", [*WAYS_TO_SAY, "heading"])
def test_only_the_sessions_of_a_contracts_life_can_be_missing(work, way):
    prices = PRICES.assign(AAA=PRICES["XBG24"] + 1)
    prices.loc["2023-12-15":, "XBF24"] = prices.loc["2023-12-05", "XBF24"] = prices.loc["2023-12-29", "XBG24"] = None
    write(work, '[[sources]]\npath = "prices"\n' + WAYS_TO_SAY.get(way, "[futures.XB]\n"))
    load(work, prices)
    rows = work.rows("SELECT asset, date FROM reporting.data_issues WHERE rule = 'missing_session' ORDER BY date")
    late = [("XBG24", "2023-12-29")] * (way != "heading")
    assert [(row["asset"], str(row["date"])) for row in rows] == [("XBF24", "2023-12-05"), *late]
