"""Vendors' nightly deliveries in which one event could pass for another, or count twice. All are in one project."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from tests.faults.events import DAYS, PROJECT, SMOOTH, event, write_events
from tests.feeds.loading import load

MOVES = SMOOTH["AAA"].pct_change().fillna(0).to_numpy()
FIRST, RENAMED, EX_DATE, LAST = 286, 287, 289, 295  # sessions
OVERLAP = 6  # so that the time before the rename slides out of it


@dataclass(frozen=True)
class Story:
    """``style`` is that of the vendor's file, and ``lacks`` the sessions that it has no price for on some evenings."""

    style: str
    ratio: float = 1.0
    paid: float = 0.0
    is_stated: bool = False
    is_renamed: bool = False
    lacks: dict = field(default_factory=dict)
    overlap: int = OVERLAP

    @property
    def closes(self):
        return 100 * np.cumprod(1 + MOVES) * np.where(np.arange(len(DAYS)) < EX_DATE, 1, (1 - self.paid) / self.ratio)

    @property
    def dividend(self):
        return self.paid * self.closes[EX_DATE - 1]

    def file(self, evening, bad_tick=None):
        """Adjusted as Yahoo does it, by the dividend's share of the close before."""
        closes, is_earlier = self.closes, (np.arange(len(DAYS)) < EX_DATE) & (evening >= EX_DATE)
        closes[bad_tick or 0] *= 0.85 if bad_tick else 1
        for_splits = closes / np.where(is_earlier, self.ratio, 1)
        adjusted = for_splits * np.where(is_earlier, 1 - self.paid, 1)
        columns = {
            "yahoo": {"Close": for_splits, "Adj Close": adjusted},
            "beside": {"Close": closes, "Adj Close": adjusted},
            "one": {"Close": adjusted},
        }[self.style]
        first = 0 if evening == FIRST else evening - self.overlap
        return pd.DataFrame(columns, DAYS)[first : evening + 1].drop(DAYS[self.lacks.get(evening, [])])


HALT = {evening: list(range(288, min(evening, 290) + 1)) for evening in range(288, 294)}
STORIES = {
    "SIXTEEN": Story("yahoo", 1 / 16),
    "STOCKDIV": Story("yahoo", 1.05, is_stated=True),
    "STOCKDIV1": Story("one", 1.05, is_stated=True),
    "SPINOFF": Story("beside", paid=0.33, is_stated=True),
    "SPINOFF1": Story("one", paid=0.2, is_stated=True),
    "RENAMED": Story("yahoo", 4, is_renamed=True),
    "RENAMED1": Story("one", paid=0.02, is_renamed=True),
    "SHORT": Story("one", paid=0.03, is_stated=True, overlap=1),
    "HALTED": Story("yahoo", 1 / 10, is_stated=True, lacks=HALT | {294: [288, 289, 290], 295: [289, 290]}),
    "LAGGING": Story("yahoo", 2, is_stated=True, lacks={288: [288], 289: [288, 289]}, overlap=9),
    "MENDED": Story("one", paid=0.01),
}
BAD_TICK = 284


def stated():
    for name, story in STORIES.items():
        if story.is_stated:
            yield event(DAYS[EX_DATE], name, *(("dividend", story.dividend) if story.paid else ("split", story.ratio)))
        if story.is_renamed:
            yield event(DAYS[RENAMED], name, "rename", f"{name}_NEW")


@pytest.fixture(scope="module")
def delivered(new_workspace):
    books = "".join(
        f'[portfolios.{name}]\npositions_date = {DAYS[FIRST]:%F}\npositions = [{{ asset = "{name}", quantity = 1 }}]\n'
        for name in STORIES
    )
    work = new_workspace().write(None, f'{PROJECT}{books}[[sources]]\npath = "spare/*.csv"')
    (work.folder / "spare").mkdir()
    write_events(work, list(stated()))
    for evening in range(FIRST, LAST + 1):
        for name, story in STORIES.items():
            ticker = f"{name}_NEW" if story.is_renamed and evening >= RENAMED else name
            work.feed(story.file(evening, BAD_TICK if name == "MENDED" else None), f"{ticker}.csv")
        Story("yahoo", 2).file(evening).to_csv(work.folder / "spare" / "LAGGING.csv")
        assert load(work).failures == []
        if evening == FIRST:
            STORIES["MENDED"].file(FIRST).iloc[[BAD_TICK]].to_csv(work.folder / "MENDED.csv")
            work.cli("ingest", "MENDED.csv")
    work.backfill(DAYS[BAD_TICK], DAYS[LAST], "--model", "historical")
    return work


@pytest.mark.parametrize("name", STORIES)
def test_each_days_value_and_loss_are_those_of_the_shares_held_and_the_cash_received(delivered, name):
    story, sessions = STORIES[name], np.arange(BAD_TICK, LAST + 1)
    values = story.closes[sessions] * np.where(sessions < EX_DATE, 1, story.ratio)
    losses = -np.diff(values) - np.where(sessions[1:] == EX_DATE, story.dividend, 0)
    is_trading = ~np.isin(sessions, HALT[290] if name == "HALTED" else [])
    forecasts, days = (delivered.view(view, f"portfolio = '{name}'") for view in ("forecasts", "backtest_days"))
    np.testing.assert_allclose(forecasts["value"][is_trading], values[is_trading], rtol=1e-6)
    assert set(forecasts["status"][is_trading]) == {"ok"}
    is_scored = is_trading[:-1] & is_trading[1:]
    np.testing.assert_allclose(days["loss"][is_scored], losses[is_scored], atol=1e-4)


def test_each_asset_has_its_one_event_and_no_other(delivered):
    found = delivered.view("events", "event <> 'rename'")
    assert sorted(zip(found["asset"].str.removesuffix("_NEW"), found["event"], strict=True)) == sorted(
        (name, "dividend" if story.paid else "split") for name, story in STORIES.items()
    )
