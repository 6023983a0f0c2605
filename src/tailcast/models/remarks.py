"""What the reader of a figure should know, and the status that follows from it."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

_MOST_REMARKS = 5


@dataclass(frozen=True)
class Remark:
    """A serious one makes the forecast ``degraded``."""

    text: str
    is_serious: bool = True


def join_notes(*notes: str) -> str:
    return "; ".join(dict.fromkeys(note for note in notes if note))


def listed(names: Sequence[str]) -> str:
    return ", ".join(names[:3]) + (f" and {len(names) - 3} more" if len(names) > 3 else "")


def status_and_note(remarks: Iterable[Remark]) -> tuple[str, str | None]:
    """The serious remarks come first."""
    ordered = sorted(dict.fromkeys(remarks), key=lambda remark: not remark.is_serious)
    texts = [remark.text for remark in ordered]
    if len(texts) > _MOST_REMARKS:
        texts[_MOST_REMARKS:] = [f"and {len(texts) - _MOST_REMARKS} more"]
    return "degraded" if ordered and ordered[0].is_serious else "ok", join_notes(*texts) or None
