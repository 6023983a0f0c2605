"""Which rows are the portfolio's, where a table holds those of several portfolios, accounts or funds."""

from tailcast.errors import suggest
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.columns import Columns
from tailcast.feeds.holdings.rows import Row
from tailcast.feeds.reader.words import plain

EVERY = "*"
OF_ANOTHER = "another portfolio's"


def set_aside_others(rows: list[Row], cells: Cells, columns: Columns, portfolio: str | None) -> str:
    """Says what was done. Without a ``portfolio``, as in a preview, there must be nothing to choose."""
    given = cells.settings.portfolio
    wanted = given or portfolio
    rows = [row for row in rows if not row.passed_over]
    found = {
        index: {row.cell(index) for row in rows} - {""}
        for role in ("portfolio", "account", "fund")
        for index in columns.roles[role]
    }
    if wanted == EVERY or not found:
        return ""
    if (index := next((index for index, names in found.items() if wanted in names), None)) is not None:
        for row in rows:
            if not row.cell(index):
                row.fault = row.fault or "the row names no portfolio."
            elif row.cell(index) != wanted:
                row.passed_over = OF_ANOTHER
        return f"the rows with {wanted!r} under {cells.title(index)}"
    for index, names in found.items():
        is_misspelt = wanted is not None and plain(wanted) in map(plain, names)
        if given or is_misspelt or _must_choose(index, names, cells, columns, wanted):
            problem = f"no row belongs to the portfolio {wanted!r}" if wanted else "the rows are of several portfolios"
            cells.body.fail(
                None,
                f"{problem}. {suggest(wanted or '', names)} Set portfolio under holdings (--portfolio on the command "
                f'line), or to "{EVERY}" for all rows.',
            )
    several = [f"{len(names)} under {cells.title(index)}" for index, names in found.items() if len(names) > 1]
    return f"all accounts together: {several[0]}" if several else ""


def _must_choose(index: int, names: set[str], cells: Cells, columns: Columns, wanted: str | None) -> bool:
    """A broker's accounts are one owner's, and a fund house's funds are not."""
    if index in columns.roles["portfolio"]:
        return wanted is not None or len(names) > 1
    if index in columns.roles["fund"]:
        return len(names) > 1 and not columns.is_literal
    is_per_fund = "netassets" in map(plain, cells.headings)
    return (columns.is_literal and wanted is not None) or (len(names) > 1 and (columns.is_literal or is_per_fund))
