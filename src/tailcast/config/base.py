"""What all sections of the settings share: strict keys, and errors that name the place and the cure."""

import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationError, model_validator

from tailcast.errors import InputError, suggest


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, given: Any) -> Any:
        for key in given if isinstance(given, Mapping) else ():
            if key not in cls.model_fields:
                raise ValueError(f"unknown key {key!r}. {suggest(str(key), cls.model_fields)}")
        return given


def _refuse_truth_values(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("this must be a number, not true or false.")
    return value


def _as_list(value: Any) -> Any:
    return [value] if np.isscalar(value) else value


def _distinct(values: tuple[Any, ...]) -> tuple[Any, ...]:
    if not values:
        raise ValueError("the list is empty. Give at least one value.")
    return tuple(dict.fromkeys(values))


def composed(text: str) -> str:
    """With each accented letter as one character. macOS writes two, and the names would look alike but not match."""
    return unicodedata.normalize("NFC", text)


def _printable(name: str) -> str:
    if not name.strip() or not name.isprintable():
        raise ValueError(f"{name!r} is not a usable name. Use visible characters.")
    return composed(name)


Item = TypeVar("Item")
Number = Annotated[float, BeforeValidator(_refuse_truth_values)]
Whole = Annotated[int, BeforeValidator(_refuse_truth_values)]
Name = Annotated[str, AfterValidator(_printable)]
Several = Annotated[tuple[Item, ...], BeforeValidator(_as_list), AfterValidator(_distinct)]
"""One value, or a list of at least one."""

Parsed = TypeVar("Parsed", bound=BaseModel)


def parse(section: type[Parsed], given: Mapping[str, Any], source: str) -> Parsed:
    """Validate ``given``, or raise one `InputError` about the first mistake in it."""
    try:
        return section.model_validate(given)
    except ValidationError as errors:
        error = errors.errors()[0]
        keys = (step for step in error["loc"] if not str(step).startswith("function-"))  # the members of a union
        steps = (f"[{step + 1}]" if isinstance(step, int) else f".{step}" for step in keys)
        place = "".join(steps).lstrip(".")
        if error["type"] == "value_error":
            problem = error["msg"].removeprefix("Value error, ")
        elif error["type"] == "missing":
            problem = "this key is required. Add it."
        else:
            rule = _PLAINER.get(error["type"]) or error["msg"].removeprefix("Input should ")
            value = str(error["input"])
            may_be_secret = _ADDRESS.search(value) or not _OF_ACCESS.isdisjoint(error["loc"][2:])
            problem = f"this must {rule}." if may_be_secret else f"this must {rule}, not {value[:60]!r}."
        message = ": ".join(filter(None, (source, place, problem)))
        raise InputError(_LOGIN.sub("***@", message)) from None


_ADDRESS = re.compile(r"://|:.*@")
_LOGIN = re.compile(r"(?<=://)\S+@")
_OF_ACCESS = frozenset({"url", "server", "headers", "url_variable"})

_PLAINER = {
    "model_type": "be a table of keys",
    "dict_type": "be a table of keys",
    "tuple_type": "be a list",
    "float_parsing": "be a number",
    "int_parsing": "be a whole number",
    "int_from_float": "be a whole number",
    "string_type": "be text in quotes",
    "string_pattern_mismatch": "have the form that the manual gives",
    "string_too_short": "not be empty",
    "string_too_long": "be shorter",
}
