"""Which headings are the keys of bonds, swaps, forwards and futures.

Exports use the same words in their own way: Instrument heads the tickers, and Price or Spread is only shown. So they
are keys only in a table whose `instrument` column names kinds of instrument.
"""

import re
from collections.abc import Mapping

from tailcast.config.option_terms import OF_OPTIONS
from tailcast.feeds.holdings.cells import Cells
from tailcast.feeds.holdings.headings import KEYS, SHARED_WORDS, hint_of, own_key
from tailcast.feeds.holdings.labels import name_in

INSTRUMENTS = frozenset({"bond", "swap", "forward", "future"})
OF_UNITS = frozenset({"stock", "equity", "etf", "fund", "asset"})
"""What a table may write under `instrument` where a position has none."""
OWN_ROLES = frozenset({*KEYS, "date", "as of", "account", "fund", "note", "ignored", "blank"})

_UNMISTAKABLE = {"curve", "base_curve", "base_rate", "nearby"}
_OF_NO_ASSET = {"face", "pay"}


def has_instrument_headings(headings: list[str]) -> bool:
    keys = set(map(own_key, headings))
    return "instrument" in keys and bool(keys & {"curve", *_OF_NO_ASSET})


def is_written_for_tailcast(headings: list[str]) -> bool:
    return not _UNMISTAKABLE.isdisjoint(map(own_key, headings))


def shared_keys(cells: Cells, roles: Mapping[str, list[int]]) -> dict[int, str]:
    """By column, those of `SHARED_WORDS` that are keys in this table."""
    named = {index: key for index, heading in enumerate(cells.headings) if (key := own_key(heading)) in SHARED_WORDS}
    if _names_instruments(cells, named, roles):
        return named
    options = [cells.text[index] for index in roles["option"]]
    return {
        index: key
        for index, key in named.items()
        if (key in OF_OPTIONS and options and _is_filled_only_beside(cells.text[index], options[0]))
        or (key == "exercise" and {name_in(cell).lower() for cell in cells.text[index]} <= {"american", "european", ""})
    }


def _is_filled_only_beside(column: list[str], other: list[str]) -> bool:
    return all(name_in(beside) for cell, beside in zip(column, other, strict=True) if name_in(cell))


def _names_instruments(cells: Cells, named: dict[int, str], roles: Mapping[str, list[int]]) -> bool:
    """BOND and SWAP are tickers too, so other headings must bear it out."""
    index = next((index for index, key in named.items() if key == "instrument"), None)
    if index is None or cells.settings.asset_column == cells.headings[index]:
        return False
    written = {name_in(cell) for cell in cells.text[index]} - {""}
    if any(cells.settings.rows.get(word) == "asset" for word in written):
        return False
    words = {word.lower() for word in written}
    if is_written_for_tailcast(cells.headings):
        return not words or bool(words & INSTRUMENTS) or "asset" in map(own_key, cells.headings)
    is_on_curves = not _OF_NO_ASSET.isdisjoint(named.values())
    if len(roles["asset"]) > 1:  # another column names the assets
        may_be_of_chain = "future" in words and "asset" in map(own_key, cells.headings)  # which has its terms
        has_terms = is_on_curves or may_be_of_chain or bool(roles["expiry"] or roles["tenor"])
    else:
        has_terms = is_on_curves and not (roles["quantity"] or roles["value"])
    are_kinds = words & INSTRUMENTS and words <= {*INSTRUMENTS, *OF_UNITS, "option", "cash"}
    others = [heading for at, heading in enumerate(cells.headings) if heading and at not in named]
    is_own = all(hint_of(heading).role in OWN_ROLES for heading in others)
    return bool(has_terms and are_kinds and is_own) and not _shows_values(cells, roles)


def _shows_values(cells: Cells, roles: Mapping[str, list[int]]) -> bool:
    """Beside the sizes, as an export does."""
    sizes = roles["quantity"] + [index for index, heading in enumerate(cells.headings) if own_key(heading) == "face"]
    return any(
        (cells.numbers[size].is_number & cells.numbers[value].is_number).any()
        for size in sizes
        for value in roles["value"]
    )


def check_no_other_spread(cells: Cells, index: int) -> None:
    """Were it passed over, a bond would lose its credit risk."""
    if re.search(r"(?i)spread|\boas\b", cells.headings[index]):
        cells.body.fail(
            None, f"unknown heading {cells.title(index)}. Did you mean 'spread'? Or put # before it, to ignore it."
        )
