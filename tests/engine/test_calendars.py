"""What the sessions need of exchange_calendars, whose older releases lack some holidays."""

from datetime import date

import numpy as np
import pytest

from tailcast.engine.calendars import sessions_since


@pytest.mark.parametrize(("calendar", "day"), [("XNYS", "1962-12-25"), ("XNYS", "2025-01-09"), ("XHKG", "2023-09-08")])
def test_a_holiday_before_1970_and_a_recent_closure_are_no_sessions(calendar, day):
    sessions = sessions_since(calendar, date.fromisoformat(day))
    assert sessions[0] < np.datetime64(day) < sessions[-1]
    assert np.datetime64(day) not in sessions
