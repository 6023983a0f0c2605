"""Histories that today's figure cannot be compared with, or that have no explanations."""

import lzma

import pytest

from tests.release.database import LAST_DAY, set_up_project
from tests.release.records import BACKUP
from tests.report.reading import answers, workbook
from tests.support import desks


def test_a_database_of_the_first_release_has_its_figures_and_no_made_up_explanation(new_workspace, tmp_path):
    (backup := tmp_path / "backup.dump").write_bytes(lzma.decompress(BACKUP.read_bytes()))
    work = set_up_project(new_workspace(), None)
    work.cli("db", "restore", backup)
    sheets = workbook(work)
    stored = work.view("official_forecasts", f"as_of = '{LAST_DAY}'")
    assert sorted(sheets["Figures"]["VaR"].dropna()) == pytest.approx(sorted(stored["var"].dropna()))
    assert {"VaR bridge", "Last loss", "Exposures"}.isdisjoint(sheets)
    assert "largest part" not in answers(sheets)["What changed"]
    assert "No explanation is stored" in (work.folder / work.cli("report").out.strip()).read_text()


def test_a_var_in_a_new_currency_is_not_compared_with_the_last(new_workspace):
    work = new_workspace().write(desks.PRICES)
    for day, currency in zip(desks.DAYS[-2:], ("USD", "EUR"), strict=True):
        portfolios = {"fund": {"positions": desks.STOCKS, "currency": currency}}
        work.write(settings=desks.settings(portfolios, models=["historical"])).run(day)
    sheets = workbook(work)
    told = answers(sheets, "fund")
    assert told["Why did VaR move?"] == "The last VaR was in USD, so the two are not compared."
    assert sheets["Overview"][["Change", "Loss"]].isna().all(axis=None)
    assert set(sheets["Last loss"]["Currency"]) == {"USD"}
    assert "VaR bridge" not in sheets
