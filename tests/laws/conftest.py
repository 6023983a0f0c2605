"""Gives each test that takes a `case` its share of the grid.

A test's mark `cases(only=..., per_model=...)` says which cases its law is about, and how many are sampled per model.
"""

import re

from tests.laws.grid import CELLS_IN_A_CASE, sample, whole_grid

PER_MODEL = 3
CASE_IN_AN_ID = r"\[([^]]+:(?:scale|simulate))"


def pytest_configure(config):
    config.addinivalue_line("markers", "cases(only, per_model): the part of the grid that a law is tested on")


def pytest_generate_tests(metafunc):
    if "case" in metafunc.fixturenames:
        mark = metafunc.definition.get_closest_marker("cases")
        wishes = mark.kwargs if mark else {}
        cases = list(filter(wishes.get("only"), whole_grid()))
        if not metafunc.config.getoption("--whole-grid"):
            cases = sample(cases, wishes.get("per_model", PER_MODEL))
        metafunc.parametrize("case", cases, ids=str)


def pytest_terminal_summary(terminalreporter):
    names = {str(case) for case in whole_grid()}
    reports = [report for outcome in ("passed", "failed") for report in terminalreporter.stats.get(outcome, [])]
    if tested := names & {name for report in reports for name in re.findall(CASE_IN_AN_ID, report.nodeid)}:
        terminalreporter.write_line(
            f"laws: {len(tested) * CELLS_IN_A_CASE:,} of the grid's {len(names) * CELLS_IN_A_CASE:,} cells were tested"
        )
