"""Numbers and lists as the report writes them."""

from collections.abc import Iterable, Sequence
from typing import Any

from tailcast.report.facts import LARGEST

NOTHING = 0.005
"""An amount below it is written as zero."""
UNEXPLAINED = "No explanation is stored for this date."


def money(amount: float | None, sign: str = "", is_whole: bool = False) -> str:
    """Small amounts have their cents, unless they are to be whole."""
    if amount is None:
        return "–"
    if (size := abs(amount)) < NOTHING or (is_whole and size <= 0.5):
        return "0"
    return format(amount, f"{sign},.0f" if is_whole or size >= 100 else f"{sign}.2f").replace("-", "−")


def share(fraction: float, sign: str = "") -> str:
    return format(fraction, f"{sign},.1%").replace("-", "−")


def level(figure: Any) -> str:
    return f"{figure.horizon}-day {figure.confidence * 100:g}%{' short' if figure.side == 'short' else ''}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str], most: int = LARGEST) -> str:
    """The first few, and the number of the others."""
    shown = [*items[:most], f"{len(items) - most} more"] if len(items) > most else list(items)
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def sentence(text: str) -> str:
    return f"{text[:1].upper()}{text[1:].rstrip('.')}." if text else ""


def joined(*parts: str | None, by: str = " ") -> str:
    return by.join(filter(None, parts))


def amounts(pairs: Iterable[tuple[str, float | None]]) -> str:
    """The first few that are not nothing."""
    named = [f"{name}: {money(amount)}" for name, amount in pairs if amount and abs(amount) >= NOTHING]
    return "; ".join(named[:LARGEST])


def largest_losses(rows: Iterable[Any]) -> str:
    """Of positions, which come with the largest loss first."""
    return amounts((row.position, row.loss) for row in rows if row.loss is not None and row.loss > 0)


def largest_moves(rows: Iterable[Any]) -> str:
    """A move by differences is in the units of its quotes."""

    def move(row: Any) -> str:
        return format(row.move, "+.3g").replace("-", "−") if row.is_absolute else share(row.move, "+")

    return "; ".join(f"{row.factor} {move(row)}" for row in rows if row.place <= LARGEST and row.move)
