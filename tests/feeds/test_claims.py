"""Which of the sources' words on an event is in force."""

import random
from datetime import date, timedelta

import pytest

from tailcast.engine.event import Event
from tailcast.feeds.claim import Claim
from tailcast.feeds.claims import Claims

DAY = date(2023, 11, 20)


def claim(source, kind="split", value=2.0, later=0, asset="AAA", until=None, **more):
    event = Event(DAY + timedelta(later), asset, kind, value, more.pop("new_name", None))
    return Claim(event, source, f"a {source}", until=until and DAY + timedelta(until), **more)


def in_force(*claims):
    known = Claims()
    for one in claims:
        known.add([one])
    return known.in_force.all


@pytest.mark.parametrize("seed", range(5))
def test_one_split_from_every_source_counts_once_as_the_user_dates_it_in_any_order(seed):
    claims = [claim("rescaling", later=-12, until=1), claim("closes", later=1), claim("column", later=1), claim("file")]
    random.Random(seed).shuffle(claims)
    assert in_force(*claims) == [claim("file").event]


def test_the_later_of_two_users_words_wins_and_a_file_that_repeats_itself_undoes_no_command():
    file, command = claim("file", "dividend", 0.38), claim("command", "dividend", 0.83)
    assert in_force(file, command) == in_force(file, command, file) == [command.event]
    assert in_force(file, command, mended := claim("file", "dividend", 0.84)) == [mended.event]


def test_a_denial_removes_the_event_of_its_own_day_only():
    wrong, right = claim("rescaling", until=3), claim("command", later=5)
    denial = claim("command", later=2, is_denial=True)
    assert in_force(wrong, denial) == []
    assert in_force(wrong, right, denial) == [right.event]


def test_a_dividend_that_two_sources_date_a_day_apart_counts_once_but_daily_ones_all_count():
    assert len(in_force(claim("file", "dividend", 0.83), claim("column", "dividend", 0.83, later=1))) == 1
    assert len(in_force(claim("file", "dividend", 0.83), claim("column", "dividend", 5.0, later=1))) == 2
    assert len(in_force(*(claim("column", "dividend", 0.001, later=day) for day in range(5)))) == 5


def test_an_event_under_the_old_name_and_under_the_new_counts_once():
    rename = claim("file", "rename", None, later=30, new_name="NEW")
    assert in_force(claim("file"), claim("column", asset="NEW"), rename) == [claim("file").event, rename.event]
