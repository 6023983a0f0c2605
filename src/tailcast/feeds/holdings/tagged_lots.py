"""A summary stands for its lots, unless their tags differ. It is then shared out among them."""

from collections import defaultdict
from typing import Any

from tailcast.feeds.holdings.rows import Row, number
from tailcast.feeds.holdings.tag_cells import Pairs

_SIZES = ("quantity", "value", "cash", "face", "notional")


def check_lots(rows: list[Row]) -> None:
    """A summary that cannot be shared out becomes a fault."""
    for row in rows:
        if row.is_open and len(parts := _parts(row)) > 1:
            whole, total = _size(row, row), sum(parts.values())
            if not (whole and abs(whole - total) < 1e-3):
                problem = f"add up to {total:,g}, and not to {whole:,g}" if whole else "cancel out"
                row.fault = (
                    f"the lots of {row.label} differ in their tags, but {problem}. Give them as positions, with no "
                    "summary."
                )


def tagged_keys(row: Row) -> list[dict[str, Any]]:
    """The positions of a row that was read. Its lots seldom repeat its terms, so they give only sizes and tags."""
    parts = _parts(row)
    if len(parts) < 2:
        return [_with_tags(row.keys, list(next(iter(parts), row.tags)))]
    per_unit = {key: row.keys[key] / _size(row, row) for key in _SIZES if isinstance(row.keys.get(key), float)}
    return [
        _with_tags(row.keys | {key: size * unit for key, unit in per_unit.items()}, list(tags))
        for tags, size in parts.items()
        if size
    ]


def _with_tags(keys: dict[str, Any], tags: Pairs) -> dict[str, Any]:
    return keys | {"tags": tags} if tags else keys


def _parts(summary: Row) -> dict[tuple[tuple[str, str], ...], float]:
    """The lots' sizes, by their tags. A lot has those of its summary that it does not give itself."""
    parts = defaultdict[tuple[tuple[str, str], ...], float](float)
    for lot in summary.lots:
        inherited = [pair for pair in summary.tags if pair[0] not in dict(lot.tags)]
        parts[tuple(sorted({*inherited, *lot.tags}))] += _size(lot, summary)
    return parts


def _size(row: Row, summary: Row) -> float:
    return number(row.value if summary.quantity is None else row.quantity)
