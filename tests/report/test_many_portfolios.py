"""The first screen of a large firm."""

import re

from tests.report.reading import shown, workbook
from tests.support import desks
from tests.support.browser import browser_page
from tests.support.prices import made_prices

COUNT = 30


def test_the_first_screen_stays_short_and_starts_with_the_breach(new_workspace):
    prices = made_prices(300)
    portfolios = {
        f"desk-{at:02}": {"positions": [{"asset": "AAA", "value": 1e6}], "var_limit": 1e3 if at >= 25 else 1e6}
        for at in range(COUNT)
    }
    settings = desks.settings(portfolios, models=["historical"], assets={}, curves={}, stress={})
    work = new_workspace().write(prices, settings)
    work.cli("run")
    with browser_page() as page:
        page.goto((work.folder / "report.html").as_uri())
        box = page.locator("#summary").bounding_box()
        assert box["y"] + box["height"] < page.viewport_size["height"]
        names = shown(page.locator("#summary"), "Overview")["Portfolio"].tolist()
        assert names[:5] == [f"desk-{at}" for at in range(25, COUNT)]
        assert names[10:] == ["20 more, in the full list"]
        assert shown(page.locator("#all"), "Overview")["Portfolio"].tolist() == list(portfolios)
        assert f"5 of {COUNT} limits are breached" in page.inner_text("#summary")
        printed_pages = len(re.findall(rb"/Type /Page\b", page.pdf(format="A4")))
        assert COUNT < printed_pages < 1.5 * COUNT  # one for each of these small books, and a few for the rest
    assert len(workbook(work)["Overview"]) == COUNT
