"""Statements in which each row begins with its section and its kind, as Interactive Brokers writes them."""

from dataclasses import replace

import numpy as np

from tailcast.feeds.reader.grid import Grid
from tailcast.feeds.reader.headed import rows_of
from tailcast.feeds.reader.money import CODES

_LISTED_APART = {"Futures": "Expiry", "Options On Futures": "Underlying"}


def positions_of(grid: Grid) -> Grid:
    """A statement's period, open positions and closing cash, as one plain table. Any other grid stays as it is."""
    if len(grid.columns) < 4 or not {"Header", "Data"} <= set(grid.columns[1].distinct()[0]):
        return grid
    rows = rows_of(grid)
    # The sections' names are translated, but these words are not.
    sections = {row[0] for row in rows if row[1:3] == ["Data", "Summary"]}
    if not sections:
        return grid
    kept = {
        at: [*row[2:4], *[""] * (len(row) - 4)]
        for at, row in enumerate(rows)
        if row[0] == rows[0][0] and row[0] not in sections and row[1] == "Data"
    }
    own = [at for at, row in enumerate(rows) if row[0] in sections and row[1] in ("Header", "Data")]
    kept |= {at: rows[at][2:] for at in own}
    headings = next(rows[at][2:] for at in reversed(own) if rows[at][1] == "Header")
    if {"Symbol", "Quantity", "Currency"} <= set(headings):
        for at, (currency, amount) in _closing_cash(rows).items():
            cash = {headings[0]: "Summary", "Symbol": f"{currency} Cash", "Quantity": amount, "Currency": currency}
            kept[at] = [cash.get(heading, "") for heading in headings]
        _add_terms(kept, own, rows)
    return replace(grid, columns=Grid.of_rows("", "", list(kept.values())).columns, lines=grid.lines[np.array([*kept])])


def _add_terms(kept: dict[int, list[str]], own: list[int], rows: list[list[str]]) -> None:
    """A future's expiry, and the contract that an option is on, stand in a section of their own."""
    listed = _records([row for row in rows if row[0] == "Financial Instrument Information"])
    held = dict(zip(own, _records([rows[at] for at in own]), strict=True))
    for category, heading in _LISTED_APART.items():
        terms = {
            (category, one.get(name)): one[heading]
            for one in listed
            for name in ("Description", "Symbol")
            if one.get("Asset Category") == category and one.get(name) and one.get(heading)
        }
        found = {at: terms.get((one.get("Asset Category", ""), one.get("Symbol")), "") for at, one in held.items()}
        if any(found.values()):
            for at, cells in kept.items():
                cells.append(heading if rows[at][1] == "Header" else found.get(at, ""))


def _records(section: list[list[str]]) -> list[dict[str, str]]:
    """Each row by the headings above it, which change with the category."""
    records, headings = [], list[str]()
    for row in section:
        headings = row if row[1] == "Header" else headings
        records.append(dict(zip(headings, row, strict=False)))
    return records


def _closing_cash(rows: list[list[str]]) -> dict[int, tuple[str, str]]:
    """By row. The sum in the base currency stands alone only if no other currency is held."""
    ending = {at: (row[3], row[4]) for at, row in enumerate(rows) if row[:3] == ["Cash Report", "Data", "Ending Cash"]}
    base = next((row[3] for row in rows if row[1:3] == ["Data", "Base Currency"]), "")
    by_currency = {at: found for at, found in ending.items() if found[0] in CODES}
    return by_currency or {at: (base, amount) for at, (_, amount) in ending.items()}
