"""Runs the year as its operator would: on some evenings, with that evening's files, and `recompute` when it is due."""

import contextlib
import io
import os
from dataclasses import dataclass, field

import numpy as np

from tailcast.cli import run_command
from tests.support.workspace import Output, Workspace
from tests.year import books
from tests.year.market import (
    BUY_OUT,
    CLOSURE,
    CORRECTED,
    EVENTS,
    FIRST,
    LAST,
    LATE_DIVIDEND,
    RENAME,
    SILENT_SPLIT,
    WRONG_CLOSE,
)

SEED, BY_CHANCE = 2024, 3


def evenings(sessions):
    """Those around the events, and a few by chance. With EVERY_EVENING=1 in the environment, all (a quarter hour).

    The silent split and the changes of settings need the evening before too, since nothing else dates them.
    """
    if os.environ.get("EVERY_EVENING"):
        return list(sessions)
    with_the_eve = [SILENT_SPLIT.date, RENAME.date, BUY_OUT.date, books.EXPIRY, books.NEW_MODEL, books.NEW_NAME]
    chosen = {
        *(FIRST, LAST, WRONG_CLOSE[1], CORRECTED, LATE_DIVIDEND.date, *with_the_eve),
        *(sessions[sessions < day][-1] for day in with_the_eve),
        sessions[sessions > CLOSURE.date][0],
        *(one.told for one in EVENTS if one.told),
        *sessions[np.random.default_rng(SEED).choice(len(sessions), BY_CHANCE, replace=False)],
    }
    return sorted(chosen)


def deliver(work, year, evening):
    work.write(settings=books.settings(evening))
    for name, prices in year.price_files(evening).items():
        work.feed(prices, name)
    year.events_file(evening).to_csv(work.folder / "events.csv", index=False)
    books.holdings(evening).to_csv(work.folder / "holdings.csv", index=False)


def command(work, *arguments):
    """Whatever its exit status, so that one bad evening does not hide the rest of the year."""
    out, err = io.StringIO(), io.StringIO()
    with work.entered(), contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = run_command(list(arguments))
    return Output(status, out.getvalue(), err.getvalue())


@dataclass
class Diary:
    """By evening: what `run` said, the forecasts that were then stale, and what `recompute` said."""

    work: Workspace
    runs: dict = field(default_factory=dict)
    stale: dict = field(default_factory=dict)
    recomputes: dict = field(default_factory=dict)


def live_through(work, year):
    diary = Diary(work)
    for evening in evenings(year.sessions):
        deliver(work, year, evening)
        diary.runs[evening] = command(work, "run")
        if len(stale := work.view("stale_forecasts")):
            diary.stale[evening], diary.recomputes[evening] = stale, command(work, "recompute")
    return diary
