"""Labels such as a sector or a strategy, by which risk is summed."""

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, PlainSerializer

from tailcast.config.base import Name

UNTAGGED = "untagged"
"""The value of a tag for the positions that lack it."""


def _pairs(given: Any) -> Any:
    """From a table, or from one text, as a cell of a holdings file has them. A number, such as a sector's code, is
    taken as its text."""
    if isinstance(given, str):
        given = [part.partition("=")[::2] for part in given.split(";") if part.strip()]
    elif isinstance(given, Mapping):
        given = list(given.items())
    if not isinstance(given, list | tuple) or not all(_is_pair(one) for one in given):
        raise ValueError('give each tag one value, as in { sector = "energy" } or "sector=energy; country=NO".')
    return [(name.strip(), str(value).strip()) for name, value in given]


def _is_pair(given: Any) -> bool:
    if not (isinstance(given, list | tuple) and len(given) == 2 and isinstance(given[0], str)):
        return False
    return type(given[1]) in (str, int) and all(str(part).strip() for part in given)


def _by_name(pairs: tuple[tuple[str, str], ...]) -> tuple[tuple[str, str], ...]:
    for name, value in pairs:
        if dict(pairs)[name] != value:
            raise ValueError(f"the tag {name} is both {value} and {dict(pairs)[name]}. Keep one.")
    return tuple(sorted(set(pairs)))


Tags = Annotated[
    tuple[tuple[Name, Name], ...], BeforeValidator(_pairs), AfterValidator(_by_name), PlainSerializer(dict)
]
"""Pairs of a tag and its value, so that what has them can be hashed."""
