"""The tags in a frame of positions."""

from collections.abc import Mapping
from typing import Any


def with_tags(record: dict[str, Any]) -> dict[str, Any]:
    """With a row's `tags`, and its cells under headings like tag:sector, as one key."""
    if not any(key.lstrip().lower().startswith("tag") for key in record):
        return record
    from tailcast.feeds.holdings import tag_cells  # the reader is slow to import

    keys, pairs = {}, list[Any]()
    for key, cell in record.items():
        if tag := tag_cells.tag_in(key):
            pairs += _pairs({tag: cell})
        elif not tag_cells.is_of_all_tags(key):
            keys[key] = cell
        elif isinstance(cell, Mapping):
            pairs += _pairs(cell)
        elif isinstance(cell, str):
            found, rest = tag_cells.pairs_in(cell)
            pairs += [*found, *rest]  # what is no pair is for `PositionSettings` to refuse
        else:
            pairs += cell if isinstance(cell, list | tuple) else [cell]
    return keys | {"tags": pairs} if pairs else keys


def _pairs(table: Mapping[Any, Any]) -> list[Any]:
    """A list of values is left as it is, to be refused."""
    from tailcast.feeds.holdings.tag_cells import pairs_of

    several = {tag: cell for tag, cell in table.items() if isinstance(cell, Mapping | list | tuple | set)}
    return [*pairs_of({tag: cell for tag, cell in table.items() if tag not in several}), *several.items()]
