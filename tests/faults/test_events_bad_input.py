"""A bad file of events is refused whole, by its line, and only the books that it bears on are in doubt."""

import re

import pytest

from tailcast.errors import InputError
from tests.faults.events import DAYS, PROJECT, SMOOTH, event, forecast, write_events

EVE, DAY = DAYS[-2], DAYS[-1]
STORED, SOUND = event(DAYS[-20], "CCC", "dividend", 0.5), event(DAY, "BBB", "dividend", 0.5)
# Each is put below those two, so from the third row and the fourth line on.
BAD = {
    "unknown asset": [event(DAY, "QQQ", "split", 2)],
    "unknown kind": [event(DAY, "AAA", "merger", 2)],
    "ratio of zero": [event(DAY, "AAA", "split", 0)],
    "no ratio": [event(DAY, "AAA", "split")],
    "negative dividend": [event(DAY, "AAA", "dividend", -1)],
    "rename in a circle": [event(DAY, "AAA", "rename", "ZZZ"), event(DAY, "ZZZ", "rename", "AAA")],
    "two ratios": [event(DAY, "AAA", "split", 2), event(DAY, "AAA", "split", 3)],
    "two new names": [event(DAY, "AAA", "rename", "YYY"), event(DAY, "AAA", "rename", "ZZZ")],
    "closed and open": [event(DAY, "AAA", "closure"), event(DAY, "AAA", "session")],
}
THROUGH_THE_FLOWS = ["unknown asset", "unknown kind", "ratio of zero", "rename in a circle", "two ratios"]
PORTFOLIOS = "".join(f"[portfolios.{name}]\npositions = {{ {name} = 1e6 }}\n" for name in SMOOTH)


def place(word, first, fault):
    """Of two rows that clash, either may be named."""
    return rf"{word}s? ({'|'.join(str(first + offset) for offset in range(len(BAD[fault])))})\b"


def statuses(work, day):
    rows = work.view("forecasts", f"is_official AND as_of = '{day:%F}'")
    return dict(zip(rows["portfolio"], rows["status"], strict=True))


@pytest.fixture(scope="module")
def project(new_workspace):
    work = new_workspace().write(SMOOTH, PROJECT + PORTFOLIOS)
    write_events(work, [STORED])
    work.run(EVE)
    return work


@pytest.mark.parametrize("fault", BAD)
def test_python_names_the_row(fault):
    with pytest.raises(InputError, match=place("row", 3, fault)):
        forecast(SMOOTH, {"AAA": 1e6}, DAY, events=[STORED, SOUND, *BAD[fault]])


@pytest.mark.parametrize("fault", THROUGH_THE_FLOWS)
def test_a_run_names_the_line_stores_no_row_and_goes_on(project, fault):
    write_events(project, [STORED, SOUND, *BAD[fault]])
    message = project.run(DAY, status=3).err
    assert re.search(r"events\.csv.*" + place("line", 4, fault), message), message
    assert project.view("events")["asset"].tolist() == ["CCC"]
    holder = "ok" if fault == "unknown asset" else "degraded"
    assert statuses(project, DAY) == {"AAA": holder, "BBB": "degraded", "CCC": "ok"}


def test_a_refused_event_puts_no_earlier_day_in_doubt_and_the_mended_file_lifts_the_doubt(work):
    work.write(SMOOTH, PROJECT + PORTFOLIOS)
    write_events(work, [SOUND, *BAD["ratio of zero"]])
    work.backfill(EVE, DAY, status=3)
    assert statuses(work, EVE) == dict.fromkeys(SMOOTH, "ok")
    assert statuses(work, DAY) == {"AAA": "degraded", "BBB": "degraded", "CCC": "ok"}
    write_events(work, [SOUND])
    assert "tailcast recompute" in work.cli("ingest").err
    assert set(work.view("stale_forecasts")["as_of"]) == {DAY.date()}
    work.cli("recompute")
    assert statuses(work, DAY) == dict.fromkeys(SMOOTH, "ok")
    assert work.view("events")["asset"].tolist() == ["BBB"]


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (("add", DAY.date(), "split", "QQQ", 2), "QQQ"),
        (("add", DAY.date(), "merger", "AAA", 2), "merger"),
        (("add", DAY.date(), "split", "AAA", 0), "ratio"),
        (("withdraw", DAY.date(), "split", "AAA"), "AAA"),
    ],
)
def test_a_bad_command_says_what_is_wrong_and_stores_nothing(project, arguments, named):
    assert named in project.cli("events", *arguments, "--reason", "a slip", status=2).err
    assert project.view("events")["asset"].tolist() == ["CCC"]
