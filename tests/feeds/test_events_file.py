"""Events from files, frames, lists and the command line."""

import io
import random
import subprocess
import sys
from datetime import date, time, timedelta

import pandas as pd
import pytest

from tailcast.config.sources import ReadingSettings
from tailcast.engine.event import Event
from tailcast.errors import InputError
from tailcast.feeds.events_file import given_events, parse_event, parse_kind, parse_ratio, read_events

DAY = date(2026, 11, 20)
HEAD = "date,asset,event,value\n"
GOOD = "2026-11-20,MSFT,dividend,0.83\n"
DIVIDEND = Event(DAY, "MSFT", "dividend", 0.83)
EVENTS = [
    DIVIDEND,
    Event(date(2026, 11, 23), "AAPL", "split", 4.0),
    Event(date(2026, 11, 30), "PFE", "cash-out", 31.5),
    Event(date(2026, 12, 3), None, "closure"),
    Event(date(2026, 12, 9), "FB", "rename", new_name="0700"),
]
ROWS = [(event.date, event.asset, event.kind, event.new_name or event.value) for event in EVENTS]


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    stated, faults = read_events(content, "events.csv", ReadingSettings(**options))
    return [each.event for each in stated], faults


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        (HEAD, []),
        ("[]", []),
        ("date,event\n2026-11-20,Holiday\n", [Event(DAY, None, "closure")]),
        ("date,exchange,event\n2026-11-20,XLON,extra session\n", [Event(DAY, "XLON", "session")]),
        (f"Corporate actions\nAs of,2026-11-01\n{HEAD}{GOOD}{HEAD}{GOOD}Source: the custodian\n", [DIVIDEND] * 2),
        ("Datum;Kürzel;Ereignis;Betrag\n20.11.26;MSFT;Dividende;0,83 €\n", [DIVIDEND]),
        ("Pay date,Ex-Date,Name,Ticker,Type,Amount\n12/10/2026,11/20/2026,Micro,MSFT,Cash Dividend,$0.83", [DIVIDEND]),
        ("ex-date,symbol,dividend,# status\n20-Nov-26,MSFT,0.83,paid\n", [DIVIDEND]),
        ("date,asset,action,amount,ratio\n2026-11-20,MSFT,div,0.83,1\n2026-11-23,AAPL,split,0,4:1\n", EVENTS[:2]),
        ('date,asset,event,value,note\n2026-11-20,A,dividend,1.250,"a, b"\n', [Event(DAY, "A", "dividend", 1.25)]),
        (HEAD + "2026-11-20,NA,reverse split,1:10\n", [Event(DAY, "NA", "split", 0.1)]),
        (HEAD + "2026-11-20, e\u0301 ,buy-out,0\n", [Event(DAY, "é", "cash-out", 0.0)]),
    ],
)
def test_ordinary_files_are_read_without_a_fault(content, expected):
    assert read(content) == (expected, [])


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (",A,split,4", "date is missing"),
        ("next week,A,split,4", "not a date"),
        ("next week,A,,", "not a date"),
        ("2026-02-30,A,closure,", "not a date"),
        ("03/04/2026,A,split,4", "Write 2026-03-04 or 2026-04-03"),
        ("2026-11-20,A,divdend,1", "Did you mean 'dividend'"),
        ("2026-11-20,A,stock dividend,5", "as a split"),
        ("2026-11-20,A,reverse split,10", "Write 1:10"),
        ("2026-11-20,A,Aktiensplit,1:4", "Write 4:1"),
        ("2026-11-20,A,split,", "no value"),
        ("2026-11-20,A,dividend,-1", "negative"),
        ("2026-11-20,A,dividend,5%", "not plainly an amount"),
        ("2026-11-20,A,dividend,83¢", "not plainly an amount"),
        ("2026-11-20,A,cash-out,0.5 IBM", "not plainly an amount"),
        ("2026-11-20,A,dividend,0,83", "under no heading"),
        ("2026-11-20,A,rename,A", "to itself"),
        ("2026-11-20,A,closure,1", "takes no value"),
    ],
)
def test_a_bad_row_is_named_at_the_top_and_at_the_bottom_and_the_rest_are_read(row, cause):
    for line, content in ((2, f"{HEAD}{row}\n{GOOD}"), (3, f"{HEAD}{GOOD}{row}\n")):
        events, (fault,) = read(content)
        assert events == [DIVIDEND]
        assert fault.message.startswith(f"events.csv, line {line}: ")
        assert cause in fault.message
        assert (fault.asset, fault.date) == ("A", DAY if row.startswith(str(DAY)) else None)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "no row has the headings"),
        (GOOD, "no row has the headings"),
        (b"\x1f\x8bbroken", "damaged"),
        (GOOD + HEAD, "above the headings"),
        (HEAD + GOOD.replace(",", ";"), "events.csv"),
        ("pay date,asset,event,value\n" + GOOD, "ex-date"),
        ("date,asset,event,value,currency\n2026-11-20,A,dividend,1,EUR\n", "in EUR"),
        ("date,asset,event,value,status\n2026-11-20,A,split,2,cancelled\n", "unknown heading 'status'"),
        ("date,asset,event,value,reason\n2026-11-20,A,dividend,0,83\n", "cut at its comma"),
        ("date;asset;event;value\n2026-11-20;A;dividend;1.250\n", "Write 1.2500 or 1250"),
        ("date,asset,event,amount,ratio\n2026-11-20,A,cash-out,10,0.5\n", "no use for '0.5'"),
    ],
)
def test_what_could_be_misread_is_one_fault(content, cause):
    events, (fault,) = read(content)
    assert events == []
    assert cause in fault.message


def test_ratios_are_read_in_every_usual_form():
    forms = {"4": 4, "0.1": 0.1, "4:1": 4, "1:10": 0.1, "3-for-2": 1.5, "3 for 2": 1.5, "3/2": 1.5, "1,5": 1.5, "1": 1}
    forms |= {"04:01:00": 4, "4:01": 4, "3:01:00 PM": 15, "25:01:00": 25, "0.333333": 0.333333, "1:100": 0.01}
    assert {text: parse_ratio(text) for text in forms} == forms


@pytest.mark.parametrize("text", ["0", "-2", "inf", "4:0", "4:-1", "02-Mar", "0.167361111", "5%", "$4", "1:1,000", ""])
def test_what_is_no_ratio_is_refused(text):
    with pytest.raises(InputError):
        parse_ratio(text)


def test_a_ratio_that_excel_took_for_a_time_is_recovered_and_one_taken_for_a_date_is_not():
    from openpyxl import Workbook

    workbook, content = Workbook(), io.BytesIO()
    workbook.active.append(HEAD.strip().split(","))
    for value in (time(4, 1), time(1, 10), timedelta(hours=25, minutes=1), date(2026, 3, 2)):
        workbook.active.append([DAY, 7203, "split", value])
    workbook.create_sheet("Notes").append(["Kept by the back office"])
    workbook.save(content)
    events, (fault,) = read(content.getvalue())
    assert events == [Event(DAY, "7203", "split", ratio) for ratio in (4, 0.1, 25)]
    assert "line 5" in fault.message
    assert "but a date" in fault.message


def test_who_and_why_are_kept():
    content = b"date,asset,event,value,comment,by\n2026-11-20,MSFT,dividend,0.83,late,ann\n"
    assert read_events(content, "e.csv", ReadingSettings()) == ([(DIVIDEND, "e.csv, line 2", "ann", "late")], [])


def test_a_command_gives_the_same_event_as_a_row():
    assert [parse_event(day, asset, kind, value and str(value)) for day, asset, kind, value in ROWS] == EVENTS
    assert parse_kind("Ticker Change") == "rename"
    with pytest.raises(InputError, match="names no asset"):
        parse_event(DAY, None, "split", "4")


def test_python_may_give_events_in_any_shape(tmp_path):
    frame = pd.DataFrame(ROWS, columns=HEAD.strip().split(",")).astype({"date": "datetime64[ns]"})
    frame.to_csv(path := tmp_path / "events.csv")
    indexed = frame.set_index("date")
    shapes = [ROWS, EVENTS, frame, frame.to_dict("records"), indexed, indexed.rename_axis(None), path, str(path)]
    for shape in (*shapes, frame.set_index(["date", "asset"]), indexed.tz_localize("Asia/Tokyo")):
        stated, faults = given_events(shape)
        assert ([each.event for each in stated], faults) == (EVENTS, [])
    assert given_events([]) == given_events(pd.DataFrame()) == ([], [])


def test_bad_rows_from_python_are_counted_from_one(tmp_path):
    stated, faults = given_events([ROWS[0], "split", (pd.NaT, "A", "split", 4), (DAY, "A", "split", float("nan"))])
    assert [each.place for each in stated] == ["events, row 1"]
    assert [fault.message.split(":")[0] for fault in faults] == [f"events, row {row}" for row in (2, 3, 4)]
    assert "Check the path" in given_events(tmp_path / "none.csv")[1][0].message


def test_reading_events_needs_no_database_or_scheduler():
    heavy = "{'prefect', 'sqlalchemy', 'great_expectations'}"
    code = f"import sys, tailcast.feeds.events_file; sys.exit(bool({heavy} & set(sys.modules)))"
    assert subprocess.run([sys.executable, "-c", code], check=False).returncode == 0


@pytest.mark.parametrize("seed", range(30))
def test_every_row_comes_back_as_its_event_or_as_a_fault_however_it_is_written(seed):
    rng = random.Random(seed)
    separator, mark = rng.choice([(",", "."), (";", ","), ("\t", "."), ("|", ",")])
    form, order = rng.choice(["%F", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y", "%Y%m%d"]), rng.sample(range(4), 4)
    rows, expected, spoilt = [HEAD.strip().split(",")], [], []
    for line in range(2, 40):
        event = rng.choice(EVENTS)._replace(date=DAY + timedelta(rng.randrange(900)))
        event = event._replace(value=event.value and rng.randrange(1, 9999) / 100)
        value = event.new_name or str(event.value or "").replace(".", mark)
        rows.append([event.date.strftime(form), event.asset or "", event.kind.upper(), value])
        if rng.random() < 0.2:
            rows[-1][rng.choice([0, 2])] = rng.choice(["", "to be confirmed"])
            spoilt.append(f"events.csv, line {line}")
        else:
            expected.append(event)
    text = "\r\n".join(separator.join(row[index] for index in order) for row in rows)
    events, faults = read(text.encode(rng.choice(["utf-8-sig", "utf-16", "cp1252"])))
    assert events == expected
    assert [fault.message.split(":")[0] for fault in faults] == spoilt
