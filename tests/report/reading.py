"""The report's workbook and page, read back."""

import openpyxl
import pandas as pd


def workbook(work, *arguments):
    """A frame for each sheet, as a library other than the writer reads it."""
    book = openpyxl.load_workbook(work.cli("report", "-o", work.folder / "report.xlsx", *arguments).out.strip())
    return {sheet.title: pd.DataFrame(rows[1:], columns=rows[0]) for sheet in book if (rows := list(sheet.values))}


def of(sheet, portfolio):
    return sheet[sheet["Portfolio"] == portfolio]


def answers(sheets, portfolio=None):
    """By question: those of the first screen, or of one portfolio."""
    rows = sheets["Summary"]
    rows = of(rows, portfolio) if portfolio else rows[rows["Portfolio"].isna()]
    return dict(zip(rows["Question"], rows["Answer"], strict=True))


def chapter(page, portfolio):
    return page.locator(page.locator("#summary").get_by_role("link", name=portfolio, exact=True).get_attribute("href"))


def shown(place, sheet):
    """The first table of that kind, as a frame of texts."""
    cells = (
        "table => [...table.rows].map(row => [...row.querySelectorAll(':scope > :not(.bar)')].map(c => c.innerText))"
    )
    head, *rows = place.locator(f'table[data-sheet="{sheet}"]').first.evaluate(cells)
    return pd.DataFrame([dict(zip(head, row, strict=False)) for row in rows])


def numbers(texts):
    return [float(text.replace(",", "").replace("−", "-")) for text in texts]
