"""The manual's oldest versions are those that pyproject.toml allows."""

import re

from tests.support.floors import PROJECT, floors
from tests.support.paths import ROOT

PAGE = (ROOT / "docs" / "versions.md").read_text()


def test_the_table_has_every_floor_and_a_reason_for_it():
    assert dict(re.findall(r"^\| `([\w-]+)` \| ([\d.]+) \| \S.* \|$", PAGE, re.M)) == floors()


def test_the_manual_and_the_script_have_the_range_of_pythons():
    oldest, beyond = re.fullmatch(r">=3\.(\d+),<3\.(\d+)", PROJECT["requires-python"]).groups()
    ends = [f"3.{oldest}", f"3.{int(beyond) - 1}"]
    for text in (PAGE, (ROOT / "README.md").read_text()):
        assert f"Python {' to '.join(ends)}" in text
    assert re.findall(r"python=([\d.]+)", (ROOT / ".ci" / "versions").read_text()) == ends
