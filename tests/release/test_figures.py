"""The figures that release 0.1.0 had right still come out."""

import pytest

from tests.release import figures
from tests.release.records import TOLERANCE, nearly, recorded

RELEASE = recorded("figures")
CENT = 0.01  # for a figure that is zero, or a difference of two that nearly cancel


@pytest.mark.parametrize(("call", "argument"), [(call, argument) for call in RELEASE for argument in RELEASE[call]])
def test_the_figures_are_those_of_the_release(call, argument):
    found, expected = getattr(figures, call)(argument), RELEASE[call][argument]
    assert found.keys() == expected.keys()
    for key, row in expected.items():
        assert found[key] == nearly(row, rel=TOLERANCE, abs=CENT), key
